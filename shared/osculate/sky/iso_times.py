"""Clock readings as text: ISO 8601 dates in the proleptic Gregorian calendar, and step lengths."""

import datetime
import re
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats
from osculate.constants import DAY_S
from osculate.errors import InputError, quoted
from osculate.sky.utc import MJD_ZERO, MJD_ZERO_JD, ends_with_leap_second

_ISO = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d?):(\d\d)(?::(\d\d(?:[.,]\d*)?))?)? ?(Z|UTC|[+-]\d\d(?::?[0-5]\d)?)?",
    re.ASCII | re.IGNORECASE,
)
_STEP = re.compile(r"(\d{1,12}(?:\.\d{0,12})?|\.\d{1,12}) ?(s|m|min|h|d)", re.ASCII)
_UNIT_S = {"s": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0, "d": DAY_S}


class Reading(NamedTuple):
    """A modified Julian day and the seconds into it, which pass 86,400 only in a leap second."""

    day: float
    seconds: float

    @classmethod
    def from_jd(cls, jd: float) -> "Reading":
        day, fraction = divmod(jd - MJD_ZERO_JD, 1)
        return cls(day, fraction * DAY_S)

    @property
    def jd(self) -> float:
        return MJD_ZERO_JD + self.day + self.seconds / DAY_S


def calendar_mjd(year: int, month: int, day: int) -> int:
    try:
        return (datetime.date(year, month, day) - MJD_ZERO).days
    except ValueError:
        raise InputError(f"there is no date {year:04}-{month:02}-{day:02}") from None


def _zone_minutes(zone: str | None) -> int:
    if zone is None or zone[0] not in "+-":
        return 0
    digits = zone[1:].replace(":", "").ljust(4, "0")
    return (int(digits[:2]) * 60 + int(digits[2:])) * (1 if zone[0] == "+" else -1)


def has_zone(text: str) -> bool:
    """Whether an ISO 8601 time says that it is in UTC, or how far from it."""
    match = _ISO.fullmatch(text.strip())
    return bool(match and match[7])


def parse_iso(text: str, scale: str = "utc") -> Reading:
    match = _ISO.fullmatch(text.strip())
    if match is None:
        raise InputError(f"{quoted(text)} is not an ISO 8601 time such as 2027-01-10 or 2027-01-10T03:25:00.5Z")
    if match[7] and scale != "utc":
        raise InputError(f"{quoted(text)} names a time zone, which a time in {scale.upper()} cannot have")
    hour, minute, second = int(match[4] or 0), int(match[5] or 0), float((match[6] or "0").replace(",", "."))
    days, minutes = divmod(hour * 60 + minute - _zone_minutes(match[7]), 1440)
    day, seconds = calendar_mjd(int(match[1]), int(match[2]), int(match[3])) + days, minutes * 60 + second
    leap = scale == "utc" and DAY_S <= seconds < DAY_S + 1 and ends_with_leap_second(day)
    # A second of exactly 60 is what rounding leaves in many files; it means the next minute.
    if hour > 23 or minute > 59 or (second > 60 and not leap):
        raise InputError(f"{quoted(text)} is not a time of that day")
    return Reading(day, seconds) if leap or seconds < DAY_S else Reading(day + 1, seconds - DAY_S)


def parse_step_s(text: str) -> float:
    match = _STEP.fullmatch(text.strip())
    if match is None or float(match[1]) == 0:
        raise InputError(f"{quoted(text)} is not a step such as 30s, 10m, 1.5h or 1d")
    return float(match[1]) * _UNIT_S[match[2]]


def calendar_times(days: Floats) -> np.ndarray:
    """Days from J2000, in a scale with no leap seconds, as NumPy's dates to the microsecond."""
    return np.datetime64("2000-01-01T12:00", "us") + np.rint(days * DAY_S * 1e6).astype("m8[us]")


def format_utc(day: Floats, seconds: Floats) -> np.ndarray:
    """ISO 8601 text, to the millisecond."""
    milliseconds = np.rint(seconds * 1000).astype(np.int64)
    in_leap = (milliseconds >= 86_400_000) & ends_with_leap_second(day)
    since_zero = day.astype(np.int64) * 86_400_000 + milliseconds - 1000 * in_leap
    text = np.datetime_as_string(np.datetime64(MJD_ZERO, "ms") + since_zero.astype("m8[ms]"), timezone="UTC")
    for row in np.flatnonzero(in_leap):
        text[row] = text[row].replace("23:59:59", "23:59:60")
    return text
