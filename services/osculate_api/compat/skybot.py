"""IMCCE's SkyBoT cone search, as a `field-search` of each catalogue and an `ephemeris` of the planets."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from osculate import __version__
from osculate.arrays import angle_between
from osculate.errors import InputError, quoted
from osculate.formats.designations import is_comet
from osculate.formats.exports.votable import write_votable
from osculate.formats.names import identity
from osculate.formats.numbers import read_number
from osculate.sky.bodies import MAJOR_NAMES
from osculate.sky.frames import direction
from osculate.sky.iso_times import parse_iso
from osculate_api.compat.blocking_jobs import ask
from osculate_api.job_lookup import JobLookup

_DEFAULTS = {
    "-loc": "500",
    "-objfilter": "111",
    "-filter": "120",
    "-refsys": "EQJ2000",
    "-output": "all",
    "-mime": "votable",
}
_OTHERS = ("-ra", "-dec", "-rd", "-ep", "-from", "catalogue")
# SkyBoT's name for each column, with ours and its unit.
_COLUMNS = {
    "magV": ("v_mag", "mag"),
    "errpos": ("", "arcsec"),
    "angdist": ("separation_arcsec", "arcsec"),
    "dracosdec": ("ra_rate_cosdec_arcsec_h", "arcsec.h**-1"),
    "ddec": ("dec_rate_arcsec_h", "arcsec.h**-1"),
    "dgeo": ("delta_au", "AU"),
    "dhelio": ("r_au", "AU"),
    "phase": ("phase_deg", "deg"),
}
_SCHEMA = pa.schema(
    dict.fromkeys(("num", "name", "ra", "de", "class"), pa.string()) | dict.fromkeys(_COLUMNS, pa.float64())
)
_NUMBERED = re.compile(r"\(?\d+\)? \(?(.+?)\)?(?: \(.*\))?")


def _sexagesimal(value: float, decimals: int) -> str:
    minutes, seconds = divmod(round(abs(value) * 3600, decimals), 60)
    return f"{minutes // 60:02.0f} {minutes % 60:02.0f} {seconds:0{decimals + 3}.{decimals}f}"


def _row(match: dict[str, Any], kind: str) -> dict[str, Any]:
    number = identity(match["object"]) if identity(match["object"]).isdigit() else "-"
    named = _NUMBERED.fullmatch(match["object"]) if number != "-" else None
    return {
        "num": number,
        "name": named[1] if named else match["object"],
        "ra": _sexagesimal(round(match["ra_deg"] * 240, 4) % 86_400 / 3600, 4),
        "de": "+-"[match["dec_deg"] < 0] + _sexagesimal(match["dec_deg"], 3),
        "class": kind,
        **{theirs: match.get(ours) for theirs, (ours, _) in _COLUMNS.items()},
    }


def _planets(lookup: JobLookup, field: dict[str, float], observer: str) -> Iterator[dict[str, Any]]:
    request = {"bodies": [name for name in MAJOR_NAMES[1:] if name != "earth"], "observer": observer}
    for row in ask(lookup, "ephemeris", request | {"times": {"jd": [field["time_jd_utc"]]}})[1].to_pylist():
        ends = (direction(*np.radians([each["ra_deg"], each["dec_deg"]])) for each in (row, field))
        if (apart_deg := math.degrees(angle_between(*ends))) <= field["radius_deg"]:
            yield _row(row | {"object": row["object"].title(), "separation_arcsec": 3600 * apart_deg}, "Planet")


def cone_search(lookup: JobLookup, arguments: Mapping[str, str]) -> Iterator[bytes]:
    given = _DEFAULTS | {name.lower(): value.strip() for name, value in arguments.items()}
    if unknown := given.keys() - {*_DEFAULTS, *_OTHERS}:
        raise InputError(f"the parameter {quoted(min(unknown))} is not supported")
    if (given["-refsys"], given["-mime"]) != ("EQJ2000", "votable") or not re.fullmatch("[01]{3}", given["-objfilter"]):
        raise InputError("-refsys must be EQJ2000, -mime votable, and -objFilter three digits of 0 or 1")
    if read_number(given["-filter"], "-filter") not in (0, 120):
        raise InputError("-filter cannot be narrowed, since a catalogue does not give each position's error")
    epoch = given.get("-ep", "")
    field = {
        ours: read_number(given.get(theirs, ""), theirs)
        for ours, theirs in (("ra_deg", "-ra"), ("dec_deg", "-dec"), ("radius_deg", "-rd"))
    }
    field["time_jd_utc"] = parse_iso(epoch).jd if "-" in epoch else read_number(epoch, "-ep")
    kinds = {
        kind for kind, digit in zip(("Asteroid", "Planet", "Comet"), given["-objfilter"], strict=True) if digit == "1"
    }
    names = [given["catalogue"]] if "catalogue" in given else [each.name for each in lookup.catalogues()]
    if not names and kinds != {"Planet"}:
        raise InputError("no catalogue is loaded")
    found: dict[str, dict[str, Any]] = {}
    if kinds - {"Planet"}:
        for name in names:
            _, matches = ask(lookup, "field-search", {"catalogue": name, "observer": given["-loc"], "fields": [field]})
            for match in matches.to_pylist():
                body = identity(match["object"])
                found.setdefault(body, _row(match, "Comet" if is_comet(body.upper()) else "Asteroid"))
    rows = list(found.values())
    if "Planet" in kinds:
        rows += _planets(lookup, field, given["-loc"])
    table = pa.Table.from_pylist([row for row in rows if row["class"] in kinds], _SCHEMA).sort_by("angdist")
    params = {"source": f"Osculate {__version__}", "catalogues": "; ".join(names)}
    return write_votable([table], "skybot", params, units={name: unit for name, (_, unit) in _COLUMNS.items()})
