"""Calendar dates as orbit files write them."""

import datetime
import re

from osculate.errors import InputError, quoted

_WRITTEN = re.compile(r"(-?\d{1,4})[-/ ]+(\d\d?)[-/ ]+(\d\d?(?:\.\d*)?)|(\d{4})(\d\d)(\d\d(?:\.\d*)?)", re.ASCII)
_JD_OF_ORDINAL_ZERO = 1721424.5
_FIRST_GREGORIAN = (1582, 10, 15)


def calendar_jd(year: int, month: int, day: float) -> float:
    """The calendar is Julian before 15 October 1582."""
    if not (1 <= month <= 12 and 0 <= day < 32):
        raise InputError(f"there is no day {day:g} in month {month}")
    if (year, month, day) >= _FIRST_GREGORIAN:
        return datetime.date(year, month, 1).toordinal() + _JD_OF_ORDINAL_ZERO + day - 1
    years, months = divmod(12 * year + month - 3, 12)
    return 1721116.5 + 1461 * years // 4 + (153 * months + 2) // 5 + day


def written_jd(text: str) -> float:
    """From 2024-07-18.25, 2024 07 18.25 or 20240718.25."""
    if not (found := _WRITTEN.fullmatch(text)):
        raise InputError(f"{quoted(text)} is not a date written as year, month and day")
    year, month, day = filter(None, found.groups())
    return calendar_jd(int(year), int(month), float(day))
