"""Rows of text separated by commas, semicolons, tabs or bars."""

import csv

from osculate.errors import InputError

_DELIMITERS = "|,;\t"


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
