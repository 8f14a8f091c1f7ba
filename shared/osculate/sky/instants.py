"""Instants known in UTC, TT and TDB at once."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from osculate.arrays import Floats
from osculate.constants import CENTURY_DAYS, COVERAGE, DAY_S, FIRST_JD, J2000_JD, LAST_JD
from osculate.errors import InputError
from osculate.sky.iso_times import Reading, format_utc, parse_iso, parse_step_s
from osculate.sky.utc import MJD_ZERO_JD, ends_with_leap_second, tt_minus_utc_s

SCALES = ("utc", "tt", "tdb")

_J2000_MJD = J2000_JD - MJD_ZERO_JD
# Amplitude in seconds, radians per century and phase: USNO Circular 179, good to 10 microseconds.
_TDB_TERMS = (
    (0.001657, 628.3076, 6.2401),
    (0.000022, 575.3385, 4.2970),
    (0.000014, 1256.6152, 6.1969),
    (0.000005, 606.9777, 4.0212),
    (0.000005, 52.9691, 0.4444),
    (0.000002, 21.3299, 5.5431),
)
# A stop given as a Julian date is rounded by up to 40 microseconds, which must not cost the last step.
_ROUNDING_S = 1e-4


def tdb_minus_tt_s(days: Floats) -> Floats:
    centuries = days / CENTURY_DAYS
    periodic = sum(size * np.sin(rate * centuries + phase) for size, rate, phase in _TDB_TERMS)
    return periodic + 0.000010 * centuries * np.sin(628.3076 * centuries + 4.2490)


def require_covered(jd: ArrayLike) -> None:
    values = np.ravel(jd)
    outside = ~((values >= FIRST_JD) & (values <= LAST_JD))
    if outside.any():
        value = values[outside][0]
        hint = "; it looks like an MJD, so add 2400000.5" if 15_000 < value < 100_000 else ""
        raise InputError(f"JD {value} lies outside {COVERAGE}{hint}")


def range_length(start: Reading, stop: Reading, step_s: float) -> int:
    """How many times a range holds, its stop included."""
    span_s = (stop.day - start.day) * DAY_S + stop.seconds - start.seconds
    if span_s < 0:
        raise InputError("the stop is before the start")
    return math.floor((span_s + min(_ROUNDING_S, step_s / 2)) / step_s) + 1


@functools.lru_cache(maxsize=64)
def as_reading(time: str | float, scale: str) -> Reading:
    """From ISO 8601 text or a Julian date."""
    reading = parse_iso(time, scale) if isinstance(time, str) else Reading.from_jd(time)
    require_covered(reading.jd)
    return reading


def _utc_of(day: Floats, seconds_tt: Floats) -> tuple[Floats, Floats]:
    def seconds_utc(earlier: Floats) -> Floats:
        seconds = seconds_tt + earlier * DAY_S
        return seconds - tt_minus_utc_s(day - earlier, seconds - tt_minus_utc_s(day - earlier, seconds))

    earlier = (seconds_utc(np.zeros_like(day)) < 0).astype(float)
    day, seconds = day - earlier, seconds_utc(earlier)
    later = (seconds >= DAY_S) & ~ends_with_leap_second(day)
    return day + later, seconds - later * DAY_S


@dataclass(frozen=True, eq=False)
class Instants:
    """TT and TDB are held as days from J2000. Before 1960, what is called UTC is UT1."""

    day_utc: Floats
    seconds_utc: Floats
    days_tt: Floats
    days_tdb: Floats

    @classmethod
    def from_readings(cls, day: ArrayLike, seconds: ArrayLike, scale: str = "utc") -> "Instants":
        """From modified Julian days and the seconds into them."""
        if scale not in SCALES:
            raise InputError(f"the time scale must be one of {', '.join(SCALES)}")
        day, seconds = np.atleast_1d(np.asarray(day, dtype=float)), np.atleast_1d(np.asarray(seconds, dtype=float))
        require_covered(MJD_ZERO_JD + day + seconds / DAY_S)
        whole = day - _J2000_MJD
        tdb_ahead = tdb_minus_tt_s(whole + seconds / DAY_S)
        if scale == "utc":
            seconds_tt, utc = seconds + tt_minus_utc_s(day, seconds), (day, seconds)
        else:
            seconds_tt = seconds - tdb_ahead if scale == "tdb" else seconds
            utc = _utc_of(day, seconds_tt)
        seconds_tdb = seconds if scale == "tdb" else seconds_tt + tdb_ahead
        return cls(*utc, whole + seconds_tt / DAY_S, whole + seconds_tdb / DAY_S)

    @classmethod
    def from_jd(cls, jd: ArrayLike, scale: str = "utc") -> "Instants":
        """Every day is taken as 86,400 seconds, so no Julian date in UTC falls in a leap second."""
        require_covered(jd)
        day, fraction = np.divmod(np.asarray(jd, dtype=float) - MJD_ZERO_JD, 1)
        return cls.from_readings(day, fraction * DAY_S, scale)

    @classmethod
    def from_iso(cls, texts: Sequence[str], scale: str = "utc") -> "Instants":
        day, seconds = np.array([parse_iso(text, scale) for text in texts]).T
        return cls.from_readings(day, seconds, scale)

    @classmethod
    def from_range(cls, start: str | float, stop: str | float, step: str, scale: str = "utc") -> "Instants":
        """Even steps of the clock: in UTC they stay on round times across a leap second."""
        first, step_s = as_reading(start, scale), parse_step_s(step)
        elapsed = step_s * np.arange(range_length(first, as_reading(stop, scale), step_s))
        days, seconds = np.divmod(first.seconds + elapsed, DAY_S)
        days[0], seconds[0] = 0, first.seconds
        return cls.from_readings(first.day + days, seconds, scale)

    def __len__(self) -> int:
        return len(self.days_tdb)

    def __getitem__(self, rows: slice | np.ndarray) -> "Instants":
        return Instants(self.day_utc[rows], self.seconds_utc[rows], self.days_tt[rows], self.days_tdb[rows])

    @property
    def mjd_utc(self) -> Floats:
        return self.day_utc + self.seconds_utc / DAY_S

    @property
    def jd_utc(self) -> Floats:
        return MJD_ZERO_JD + self.day_utc + self.seconds_utc / DAY_S

    @property
    def jd_tdb(self) -> Floats:
        return J2000_JD + self.days_tdb

    @property
    def iso_utc(self) -> np.ndarray:
        return format_utc(self.day_utc, self.seconds_utc)
