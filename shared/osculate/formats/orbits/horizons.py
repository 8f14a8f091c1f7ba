"""The orbit in the header of an output of JPL Horizons or, where the header has none, its first state vector."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from osculate.constants import AU_KM, DAY_S, J2000_JD
from osculate.errors import InputError, quoted
from osculate.formats.astrometry.records import Note
from osculate.formats.numbers import NUMBER, read_number
from osculate.formats.orbits.rows import Batch, batch_of
from osculate.formats.orbits.solutions import JPL_FORCES, jpl_forces
from osculate.orbit import STATE_COLUMNS
from osculate.sky.bodies import MAJOR_BODIES, SUN
from osculate.sky.frames import from_ecliptic
from osculate.sky.instants import require_covered
from osculate.sky.kernels import body_states

SIGN = re.compile(r"^\s*(?:JPL/HORIZONS|Target body name:)", re.MULTILINE | re.IGNORECASE)
_ELEMENTS = {
    "EPOCH": "epoch_jd_tdb",
    "EC": "e",
    "QR": "q_au",
    "TP": "tp_jd_tdb",
    "OM": "node_deg",
    "W": "peri_deg",
    "IN": "i_deg",
}
_PHYSICAL = {name: name for name in ("H", "G", "M1", "K1")}
# A label with digits after it, and not the legend that gives its unit.
_FORCE_LABEL = re.compile(rf"(?<![\w-])({'|'.join(JPL_FORCES)}) ?= *[-+]?\.?\d")
_VALUE = re.compile(rf"(?<![\w-])(\w{{1,6}}) ?= *({NUMBER})(?![\w.,-])")
_NAME = re.compile(
    r"Target body name:(.{1,200}?)(?:\{|$)|JPL/HORIZONS(.{1,200}?)\d{4}-\w{3}-\d\d", re.MULTILINE | re.IGNORECASE
)
_UNITS = {"AU-D": (1.0, 1.0), "KM-S": (1 / AU_KM, DAY_S / AU_KM), "KM-D": (1 / AU_KM, 1 / AU_KM)}
_CENTRES = {0: None, 199: 1, 299: 2} | {body.naif_id: index for index, body in enumerate(MAJOR_BODIES)}
_AXES = ("X", "Y", "Z", "VX", "VY", "VZ")
_MOST_HEADER_LINES, _ROW_LINES = 400, 3


def _values(text: str) -> dict[str, float]:
    """The first of each, since TP is given again as a calendar date."""
    return {name.upper(): read_number(value, name) for name, value in reversed(_VALUE.findall(text))}


def _setting(header: str, label: str) -> str:
    found = re.search(rf"^{label} *:(.*)", header, re.MULTILINE | re.IGNORECASE)
    return found[1].partition("{")[0].strip().upper() if found else ""


def _first_row(header: str, rows: list[str]) -> tuple[float, list[float]]:
    if "," in rows[0]:
        heading = next((line for line in reversed(header.splitlines()) if "JDTDB" in line.upper()), "")
        cells = zip(heading.upper().split(","), rows[0].split(","), strict=False)
        values = _values(" ".join(f"{name.strip()}={cell}" for name, cell in cells))
    else:
        values = _values(" ".join(["JDTDB=" + rows[0].strip(), *rows[1:]]))
    if not values.keys() >= {"JDTDB", *_AXES} or "JDTDB" not in header.upper():
        raise InputError("the header has no elements, and the table no labelled position and velocity at a time in TDB")
    return values["JDTDB"], [values[axis] for axis in _AXES]


def _vector(header: str, rows: list[str]) -> dict[str, Any]:
    jd, given = _first_row(header, rows or [""])
    units, centre = _setting(header, "Output units")[:4], _setting(header, "Center body name")
    axes = _setting(header, "Reference frame") + _setting(header, "Coordinate systm")
    code = int(found[1]) if (found := re.search(r"\((-?\d{1,9})\)", centre)) else None
    if units not in _UNITS or not _setting(header, "Output type").startswith("GEOMETRIC"):
        raise InputError("the vectors must be geometric, in AU-D, KM-S or KM-D")
    if code not in _CENTRES or _setting(header, "Center-site name") not in ("", "BODY CENTER"):
        raise InputError(f"the vectors are from {quoted(centre)} or a site on it; ask for the Sun or the barycentre")
    if not re.search("ICRF|J2000", axes) or re.search("B1950|BODY|OF DATE", axes):
        raise InputError("the vectors must be in ICRF or the ecliptic of J2000")
    require_covered(jd)
    state = np.multiply(given, np.repeat(_UNITS[units], 3))
    state = from_ecliptic(state) if "ECLIPTIC" in axes else state
    origin = 0 if (body := _CENTRES[code]) is None else body_states(body, jd - J2000_JD)
    return {
        "epoch_jd_tdb": jd,
        **dict(zip(STATE_COLUMNS, state + origin - body_states(SUN, jd - J2000_JD), strict=True)),
    }


def _record(header: str, rows: list[str]) -> dict[str, Any]:
    names, values = _NAME.findall(header), _values(header)
    name = " ".join("".join(names[-1]).split()) if names else ""
    if "EPOCH" not in values:
        return {"name": name, **_vector(header, rows)}
    if missing := [label for label in _ELEMENTS if label not in values]:
        raise InputError(f"the header's elements lack a number for {', '.join(missing)}")
    record = {ours: values[label] for label, ours in (_ELEMENTS | _PHYSICAL).items() if label in values}
    if unread := [label for label in _FORCE_LABEL.findall(header) if label not in values]:
        raise InputError(f"the header's {unread[0]} is not a decimal number")
    return {"name": name, **record, **jpl_forces(name, {term: values[term] for term in JPL_FORCES if term in values})}


def _outputs(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """Where each output begins, and its first lines. Several may have been pasted into one file."""
    first, kept, named = 0, list[str](), False
    for number, line in enumerate(lines, 1):
        if sign := SIGN.match(line):
            is_target = "target" in sign[0].lower()
            if first and (named or not is_target):
                yield first, kept
                first, kept = 0, []
            first, named = first or number, is_target
        if first and len(kept) < _MOST_HEADER_LINES:
            kept.append(line)
    if first:
        yield first, kept


def _output_record(lines: list[str]) -> dict[str, Any]:
    header, _, table = "\n".join(lines).partition("$$SOE")
    return _record(header, [row for row in table.split("\n") if row.strip()][:_ROW_LINES])


def read_reply(reply: dict[str, Any]) -> dict[str, Any]:
    """The JSON of Horizons' API, which holds one output as text."""
    for _, kept in _outputs(reply["result"].split("\n")):
        return _output_record(kept)
    raise InputError(f"the reply holds no orbit, but says {quoted(reply['result'].strip(), 100)}")


def read_horizons(lines: Iterable[str]) -> Batch:
    records, notes = [], []
    for number, kept in _outputs(lines):
        try:
            records.append((number, _output_record(kept)))
        except InputError as error:
            notes.append(Note(number, f"passed over: {error}"))
    return batch_of(records, notes)
