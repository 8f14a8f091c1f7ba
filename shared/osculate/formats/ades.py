"""One record of the IAU's Astrometry Data Exchange Standard, whichever way the file spells its records."""

import math
import re
from collections.abc import Mapping

from osculate.constants import AU_KM
from osculate.errors import InputError, quoted
from osculate.formats.astrometry import Astrometry, Note, Observation, Offset
from osculate.formats.designations import plain_designation
from osculate.formats.numbers import last_digit, read_number
from osculate.sky.bodies import MAJOR_BODIES
from osculate.sky.clock import parse_iso
from osculate.sky.sites import FARTHEST_KM, Site

EMPTY = frozenset({"", "nan", "null", "none", "na", "n/a", "#n/a", "--"})
_CENTERS = {0: None, 199: 1, 299: 2, 499: 5} | {body.naif_id: index for index, body in enumerate(MAJOR_BODIES)}
_TECHNIQUES = {**dict.fromkeys(("PHO", "ENC", "PMT", "MIC", "MER"), "plate"), "OCC": "occultation"}
_CCD_MODES = ("CCD", "CMO", "VID", "TDI")


class Record:
    """Fields by their ADES names, in any letter case; `cells` has lower-case keys and no empty values."""

    def __init__(self, cells: Mapping[str, str]) -> None:
        self.cells = cells

    def __contains__(self, name: str) -> bool:
        return name.lower() in self.cells

    def text(self, name: str, default: str | None = None) -> str:
        value = self.cells.get(name.lower(), default)
        if value is None:
            raise InputError(f"{name} is missing")
        return value

    def digits(self, name: str) -> str:
        """A number's text with a decimal point. Only an observer's position can be large enough to group digits."""
        text = self.text(name)
        if (
            name.startswith("pos")
            and re.fullmatch(r"[+-]?\d{1,3},\d{3}", text)
            and "," not in self.text("ra", self.text("raStar", ""))
        ):
            raise InputError(f"{name} is {quoted(text)}, where the comma could mark decimals or thousands")
        return text.replace(",", ".")

    def number(self, name: str, low: float = -math.inf, high: float = math.inf) -> float:
        return read_number(self.digits(name), name, low, high)


def _position(record: Record) -> tuple[float, float, float]:
    """RA and Dec in degrees, and the last digit's worth in arcsec."""
    if "raStar" not in record or "ra" in record:
        ra, dec = record.number("ra", 0, 360), record.number("dec", -90, 90)
        # The finer of the two, because spreadsheets drop trailing zeros.
        return ra, dec, 3600 * min(last_digit(record.digits("ra")), last_digit(record.digits("dec")))
    ra, dec = record.number("raStar", 0, 360), record.number("decStar", -90, 90)
    if "dist" in record:
        distance, angle = record.number("dist", 0, 3600), math.radians(record.number("pa", 0, 360))
        east, north = distance * math.sin(angle), distance * math.cos(angle)
    else:
        east, north = record.number("deltaRA", -3600, 3600), record.number("deltaDec", -3600, 3600)
    return ra + east / 3600 / math.cos(math.radians(dec)), dec + north / 3600, 0.0


def _place(record: Record) -> Site | Offset | None:
    if not any(name in record for name in ("sys", "pos1", "pos2", "pos3")):
        return None
    system = record.text("sys").upper()
    center = record.number("ctr") if "ctr" in record else 399
    if system in ("ICRF_KM", "ICRF_AU") and center in _CENTERS:
        per_au = AU_KM if system == "ICRF_KM" else 1.0
        most = FARTHEST_KM * per_au / AU_KM
        x, y, z = (record.number(name, -most, most) / per_au for name in ("pos1", "pos2", "pos3"))
        return Offset((x, y, z), _CENTERS[int(center)])
    if system == "WGS84" and center == 399:
        longitude, latitude = record.number("pos1", -180, 360), record.number("pos2", -90, 90)
        return Site.geodetic(longitude, latitude, record.number("pos3", -12_000, 100_000))
    if system == "ITRF" and center == 399:
        longitude, from_axis = math.radians(record.number("pos1", -180, 360)), record.number("pos2", 0, 6500)
        return Site(
            from_axis * math.cos(longitude), from_axis * math.sin(longitude), record.number("pos3", -6500, 6500)
        )
    raise InputError(f"a position with sys {quoted(system)} and ctr {center:g} is not supported")


def _time_resolution_s(record: Record) -> float:
    clock = re.search(r"\d:\d\d(:\d\d(?:\.\d*)?)?", record.text("obsTime"))
    if clock is None:
        raise InputError(f"obsTime is {quoted(record.text('obsTime'))}, which has no time of day")
    return last_digit(clock[1]) if clock[1] else 60.0


def _optical(line: int, record: Record, notes: list[Note]) -> Observation:
    def optional(name: str, low: float, high: float) -> float | None:
        try:
            return record.number(name, low, high) if name in record else None
        except InputError as error:
            notes.append(Note(line, f"{error}; the observation is read without it"))
            return None

    time, (ra, dec, resolution_arcsec) = parse_iso(record.text("obsTime")), _position(record)
    official = [record.text(name) for name in ("permID", "provID") if name in record]
    names = official or [record.text(name) for name in ("artSat", "trkSub") if name in record][:1]
    station, mode = record.text("stn").upper(), record.text("mode", "OCC" if "raStar" in record else "").upper()
    return Observation(
        line=line,
        designations=tuple(plain_designation(name) for name in names),
        time_utc=time,
        ra_deg=ra % 360,
        dec_deg=dec,
        station=station.zfill(3) if station.isdigit() else station,  # spreadsheets drop leading zeros
        place=_place(record),
        technique="ccd" if mode in _CCD_MODES else _TECHNIQUES.get(mode, "unknown"),
        has_catalogue=record.text("astCat", "").upper() != "UNK",
        rms_ra_arcsec=optional("rmsRA", 0, 1e5),
        rms_dec_arcsec=optional("rmsDec", 0, 1e5),
        rms_correlation=optional("rmsCorr", -1, 1) or 0.0,
        rms_time_s=math.hypot(optional("rmsTime", 0, 1e5) or 0, optional("uncTime", 0, 1e5) or 0) or None,
        resolution_arcsec=max(resolution_arcsec, 15 * (optional("precRA", 0, 60) or 0)),
        resolution_s=max(_time_resolution_s(record), 0.0864 * (optional("precTime", 0, 1e5) or 0)),
        magnitude=optional("mag", -30, 40),
        band=record.text("band", ""),
        unusable="replaced by a later measurement" if record.text("deprecated", "").upper() == "X" else None,
    )


def add_record(astrometry: Astrometry, line: int, record: Record) -> None:
    if "delay" in record or "doppler" in record:
        astrometry.n_radar += 1
        return
    try:
        astrometry.observations.append(_optical(line, record, astrometry.notes))
    except InputError as error:
        astrometry.notes.append(Note(line, f"passed over: {error}"))
