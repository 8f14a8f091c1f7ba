"""Random positions, written by code of the audit's own in a random mixture of formats, must come back as they were."""

import datetime
from typing import NamedTuple

import numpy as np

from audit.tally import NEEDLESS, REFUSED, RIGHT, WRONG, Judgement, tally
from osculate.errors import InputError
from osculate.formats.astrometry.reading import read_observations
from tests.runners import run_kind

_MJD_ZERO = datetime.datetime(1858, 11, 17)
# Half of the last digit of an 80-column record, in degrees and in days.
_ANGLE_TOLERANCE, _TIME_TOLERANCE = 3e-5, 6e-6


class Position(NamedTuple):
    name: str
    station: str
    mjd: float
    ra: float
    dec: float

    @property
    def time(self) -> datetime.datetime:
        return _MJD_ZERO + datetime.timedelta(days=self.mjd)


def _sexagesimal(value: float, between: str) -> str:
    minutes, hundredths = divmod(round(abs(value) * 360_000), 6000)
    return between.join([f"{minutes // 60:02}", f"{minutes % 60:02}", f"{hundredths / 100:05.2f}"])


def _angles(row: Position, between: str) -> tuple[str, str]:
    return _sexagesimal(row.ra / 15, between), "+-"[row.dec < 0] + _sexagesimal(row.dec, between)


def _records(rows: list[Position], random: np.random.Generator) -> str:
    lines, quoting = [], random.choice(["", "> "])
    for row in rows:
        (ra, dec), day = _angles(row, " "), row.time.day + row.mjd % 1
        lines.append(f"{quoting}     {row.name:7}  C{row.time:%Y %m} {day:08.5f} {ra} {dec}{'':21}{row.station}")
    return "\n".join(lines)


def _web_page(rows: list[Position], random: np.random.Generator) -> str:
    lines = [f'<a href="#x">{line[:20]}</a>{line[20:]}' for line in _records(rows, random).split("\n")]
    return "\n".join(["<pre>", *lines, "</pre>"])


def _xml(rows: list[Position], _: np.random.Generator) -> str:
    records = [
        f"<optical><trkSub>{row.name}</trkSub><stn>{row.station}</stn><obsTime>{row.time.isoformat()}Z</obsTime>"
        f"<ra>{row.ra:.7f}</ra><dec>{row.dec:.7f}</dec></optical>"
        for row in rows
    ]
    return "\n".join(['<?xml version="1.0"?>', "<ades>", *records, "</ades>"])


def _table(rows: list[Position], random: np.random.Generator) -> str:
    delimiter, clock, spelt = random.choice([*"|,;\t"]), random.integers(3), random.random() < 0.4
    lines = [[random.choice(["trkSub", "ObjID"]), "stn", ["obsTime", "MJD", "jd"][clock], "RA", "Dec", "permID"]]
    for row in rows:
        time = [f"{row.time.isoformat()}Z", row.mjd, row.mjd + 2400000.5][clock]
        angles = _angles(row, ":") if spelt else (row.ra, row.dec)
        lines.append([row.name, row.station, time, *angles, random.choice(["", "\\N", "NA"])])
    order = random.permutation(6)
    return "\n".join(delimiter.join(str(line[column]) for column in order) for line in lines)


_MIXTURES = ((_records, _xml), (_xml, _records), (_xml, _xml), (_table, _table), (_table, _xml), (_web_page, _records))


def judged(number: int) -> Judgement:
    random = np.random.default_rng([24, number])
    names, stations = random.choice(["1", "01", "NA", "ab12", "P10xY"], 8), random.choice(["568", "G96", "033"], 8)
    places = random.uniform([50_000, 0, -1], [61_000, 359.9, 1], (8, 3)) * [1, 1, random.choice([1, 89])]
    rows = [
        Position(str(name), str(code), *place)
        for name, code, place in zip(names, stations, places.tolist(), strict=True)
    ]
    first, second = _MIXTURES[number % len(_MIXTURES)]
    text = f"Dear colleagues,\n{first(rows[:4], random)}\n\n{second(rows[4:], random)}\n"
    text = text.replace("\n", random.choice(["\n", "\r\n"]))
    try:
        read = read_observations(text.encode(random.choice(["utf-8", "utf-8-sig", "utf-16"])))
    except InputError as error:
        return Judgement(REFUSED, str(error))
    if len(read.observations) != len(rows):
        return Judgement(REFUSED, str(read.notes[0])) if read.notes else Judgement(WRONG, "positions vanished")
    for row, found in zip(rows, read.observations, strict=True):
        off = max(abs(found.ra_deg - row.ra), abs(found.dec_deg - row.dec)) / _ANGLE_TOLERANCE
        late = abs(found.time_utc.jd - 2400000.5 - row.mjd) / _TIME_TOLERANCE
        if (found.designations, found.station) != ((row.name,), row.station) or max(off, late) > 1:
            return Judgement(WRONG, f"{row} is read as {found[:6]}")
    checked = run_kind("observation-check", {"observations": text})
    if (checked["n_optical"], len(checked["objects"])) != (len(rows), len(set(names))):
        return Judgement(WRONG, "the job counts otherwise than the reader")
    return Judgement(NEEDLESS, str(read.notes[0])) if read.notes else Judgement(RIGHT)


def run(numbers: range) -> bool:
    return tally("observation-check", numbers, map(judged, numbers))
