"""TT minus civil time: leap seconds from 1972, drifting UTC from 1960, and delta-T before that."""

import datetime
import functools
import re
from pathlib import Path
from typing import NamedTuple

import astropy_iers_data
import erfa
import numpy as np
from numpy.polynomial.polynomial import polyval

from osculate.arrays import Floats
from osculate.constants import DAY_S

MJD_ZERO_JD = 2_400_000.5
MJD_ZERO = datetime.date(1858, 11, 17)
FIRST_UTC_MJD = 36_934
TT_MINUS_TAI_S = 32.184
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_FIRST_LEAP_MJD = 41_317

# Espenak and Meeus (2006): from this year on, TT - UT1 in seconds is a polynomial in the years since the origin.
_DELTA_T = (
    (-np.inf, 1000, (1574.2, -5.5601, 7.123472e-3, 3.19781e-7, -8.503463e-9, -5.050998e-13, 8.3572073e-15)),
    (1600, 1600, (120, -0.9808, -0.01532, 1 / 7129)),
    (1700, 1700, (8.83, 0.1603, -0.0059285, 0.00013336, -1 / 1174000)),
    (1800, 1800, (13.72, -0.332447, 0.0068612, 0.0041116, -0.00037436, 1.21272e-5, -1.699e-7, 8.75e-10)),
    (1860, 1860, (7.62, 0.5737, -0.251754, 0.01680668, -0.0004473624, 1 / 233174)),
    (1900, 1900, (-2.79, 1.494119, -0.0598939, 0.0061966, -0.000197)),
    (1920, 1920, (21.20, 0.84493, -0.076100, 0.0020936)),
    (1941, 1950, (29.07, 0.407, -1 / 233, 1 / 2547)),
)


class LeapSeconds(NamedTuple):
    mjd: Floats
    tai_minus_utc_s: Floats
    expires_mjd: int


@functools.cache
def leap_seconds() -> LeapSeconds:
    text = Path(astropy_iers_data.IERS_LEAP_SECOND_FILE).read_text()
    ((day, month, year),) = re.findall(r"expires on\s+(\d+) (\w{3})\w* (\d{4})", text)
    expires = datetime.date(int(year), MONTHS.index(month) + 1, int(day))
    mjd, offset = np.loadtxt(text.splitlines(), usecols=(0, 4), unpack=True)
    return LeapSeconds(mjd, offset, (expires - MJD_ZERO).days)


def delta_t_s(mjd: Floats) -> Floats:
    """TT - UT1 before 1961."""
    year = 2000 + (mjd - 51_544) / 365.2425
    seconds = np.empty_like(year)
    for first_year, origin, coefficients in _DELTA_T:
        seconds = np.where(year >= first_year, polyval(year - origin, coefficients), seconds)
    return seconds


def tt_minus_utc_s(day: Floats, seconds: Floats) -> Floats:
    """For a civil MJD and the seconds into it. After the table's end the last leap second holds."""
    table = leap_seconds()
    offset = TT_MINUS_TAI_S + table.tai_minus_utc_s[np.searchsorted(table.mjd, day, side="right") - 1]
    drifting, before = (day >= FIRST_UTC_MJD) & (day < _FIRST_LEAP_MJD), day < FIRST_UTC_MJD
    if drifting.any():
        year, month, date, _ = erfa.jd2cal(MJD_ZERO_JD, day[drifting])
        offset[drifting] = TT_MINUS_TAI_S + erfa.dat(year, month, date, np.clip(seconds[drifting] / DAY_S, 0, 1))
    if before.any():
        offset[before] = delta_t_s(day[before] + seconds[before] / DAY_S)
    return offset


def ends_with_leap_second(day: Floats | float) -> np.ndarray:
    following, starts = np.add(day, 1), leap_seconds().mjd[1:]
    return starts.take(np.searchsorted(starts, following), mode="clip") == following
