"""Rows of text separated by commas, semicolons, tabs or bars."""

import csv
from collections.abc import Sequence

from osculate.errors import InputError

_DELIMITERS = "|,;\t"
_MOST_LINES_IN_A_ROW = 10


def likeliest_delimiter(line: str) -> str:
    """A space if the line has no other."""
    delimiter = max(_DELIMITERS, key=line.count)
    return delimiter if delimiter in line else " "


def split_cells(line: str, delimiter: str) -> list[str]:
    if delimiter != " " and '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error as error:
        raise InputError(f"the row cannot be split into fields ({error})") from None


def _is_whole(row: str, delimiter: str) -> bool:
    try:
        next(csv.reader([row], delimiter=delimiter, skipinitialspace=True, strict=True), None)
    except csv.Error:
        return False
    return True


def row_length(lines: Sequence[str], first: int, delimiter: str) -> int:
    """In lines: a spreadsheet keeps a line break that stands inside a quoted cell."""
    if delimiter == "|" or not lines[first].count('"') % 2:
        return 1
    lengths = range(1, _MOST_LINES_IN_A_ROW + 1)
    return next((count for count in lengths if _is_whole(" ".join(lines[first : first + count]), delimiter)), 1)
