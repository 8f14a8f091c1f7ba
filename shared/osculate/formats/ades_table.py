"""ADES as a table: pipe-separated (PSV), or separated by commas, semicolons or tabs (CSV)."""

from collections import Counter
from typing import NamedTuple

from osculate.errors import InputError, quoted
from osculate.formats.ades import EMPTY, Record, add_record
from osculate.formats.astrometry import Astrometry, Note
from osculate.formats.delimited import likeliest_delimiter, row_length, split_cells

_ESSENTIAL = frozenset({"obstime", "stn", "ra", "dec"})


class Header(NamedTuple):
    delimiter: str
    names: list[str]


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == "|" and not line.lstrip().startswith('"'):
        return [cell.strip() for cell in line.split("|")]
    return split_cells(line, delimiter)


def as_header(line: str) -> Header | None:
    if "obstime" not in line.lower() or line.lstrip().startswith(("#", "!")):
        return None
    if (delimiter := likeliest_delimiter(line)) == " ":
        return None
    try:
        names = [cell.lower() for cell in _cells(line, delimiter)]
    except InputError:
        return None
    return Header(delimiter, names) if "obstime" in names and len(names) > 1 else None


def _check(header: Header, number: int) -> None:
    names = set(header.names)
    repeated = [name for name, count in Counter(header.names).items() if name and count > 1]
    if repeated:
        raise InputError(f"line {number}: the header has the column {quoted(repeated[0])} twice")
    wanted = ["stn"] if "rastar" in names else ["stn", "ra", "dec"]
    missing = [name for name in wanted if name not in names]
    if missing and not names & {"delay", "doppler"}:
        raise InputError(f"line {number}: the ADES header lacks the column {' and '.join(missing)}")


def _record(header: Header, line: str) -> Record:
    cells, names = _cells(line, header.delimiter), header.names
    surplus = any(cells[len(names) :]) and names[-1] != "remarks"
    cut_short = len(cells) < len(names) and names[len(cells) - 1] in _ESSENTIAL and any(names[len(cells) :])
    if any(cells) and (surplus or cut_short):
        raise InputError(f"the row has {len(cells)} fields, but its header has {len(names)}")
    filled = {name: cell for name, cell in zip(names, cells, strict=False) if name and cell.lower() not in EMPTY}
    return Record(filled)


def read_ades_table(lines: list[str]) -> Astrometry:
    """Lines above the first header are titles. A later header replaces it."""
    astrometry, header, last_read = Astrometry("ades-psv"), None, 0
    for number, line in enumerate(lines, 1):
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
