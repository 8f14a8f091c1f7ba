"""ADES as a table: pipe-separated (PSV), or separated by commas, semicolons or tabs (CSV)."""

import re
from collections import Counter
from typing import NamedTuple

from osculate.arrays import Tick, no_tick
from osculate.errors import InputError, quoted
from osculate.formats.astrometry.ades import Record, add_record, filled_cells
from osculate.formats.astrometry.headings import TIME_FIELDS, ades_headings
from osculate.formats.astrometry.records import Astrometry, Note
from osculate.formats.delimited import likeliest_delimiter, row_length, split_cells
from osculate.formats.text import ticking

_ESSENTIAL = frozenset({*TIME_FIELDS, "stn", "ra", "dec"})
_TIME_HEADING = re.compile("time|jd|epoch|date", re.IGNORECASE)


class Header(NamedTuple):
    delimiter: str
    names: list[str]


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == "|" and not line.lstrip().startswith('"'):
        return [cell.strip() for cell in line.split("|")]
    return split_cells(line, delimiter)


def as_header(line: str) -> Header | None:
    if not _TIME_HEADING.search(line) or line.lstrip().startswith(("#", "!")):
        return None
    if (delimiter := likeliest_delimiter(line)) == " ":
        return None
    try:
        names = ades_headings([cell.lower() for cell in _cells(line, delimiter)])
    except InputError:
        return None
    is_ades = "obstime" in names and "obstime" in line.lower() and len(names) > 1
    is_other = {"ra", "dec"} <= set(names) and any(field in names for field in TIME_FIELDS)
    return Header(delimiter, names) if is_ades or is_other else None


def _check(header: Header, number: int) -> None:
    names = set(header.names)
    repeated = [name for name, count in Counter(header.names).items() if name and count > 1]
    if repeated:
        raise InputError(f"line {number}: the header has the column {quoted(repeated[0])} twice")
    wanted = ["stn"] if names & {"rastar", "obscenter"} else ["stn", "ra", "dec"]
    missing = [name for name in wanted if name not in names]
    if missing and not names & {"delay", "doppler"}:
        raise InputError(f"line {number}: the ADES header lacks the column {' and '.join(missing)}")


def _record(header: Header, line: str) -> Record:
    cells, names = _cells(line, header.delimiter), header.names
    surplus = any(cells[len(names) :]) and names[-1] != "remarks"
    cut_short = len(cells) < len(names) and names[len(cells) - 1] in _ESSENTIAL and any(names[len(cells) :])
    if any(cells) and (surplus or cut_short):
        raise InputError(f"the row has {len(cells)} fields, but its header has {len(names)}")
    return Record(filled_cells(zip(names, cells, strict=False)))


def read_ades_table(lines: list[str], tick: Tick = no_tick) -> Astrometry:
    """Lines above the first header are titles. A later header replaces it."""
    astrometry, header, last_read = Astrometry("ades-psv"), None, 0
    for number, line in enumerate(ticking(lines, tick), 1):
        if number <= last_read:
            continue
        if newer := as_header(line):
            _check(newer, number)
            header, astrometry.format = newer, "ades-psv" if newer.delimiter == "|" else "ades-csv"
        elif header is None:
            if sum(map(str.isdigit, line)) >= 24 and not line.startswith(("#", "!")):
                astrometry.notes.append(Note(number, "passed over: it stands above the ADES header"))
        elif line.strip() and not line.lstrip().startswith(("#", "!")):
            last_read = number - 1 + row_length(lines, number - 1, header.delimiter)
            if last_read > number:
                astrometry.notes.append(Note(number, f"a quoted cell runs on to line {last_read}"))
            try:
                record = _record(header, " ".join(lines[number - 1 : last_read]))
            except InputError as error:
                astrometry.notes.append(Note(number, f"passed over: {error}"))
                continue
            if record.cells:
                add_record(astrometry, number, record)
    return astrometry
