"""The Earth's orientation: IAU 2006/2000A precession-nutation, with UT1 and polar motion from the IERS."""

import functools
from pathlib import Path
from typing import NamedTuple

import astropy_iers_data
import erfa
import numpy as np

from osculate.arrays import Floats
from osculate.constants import ARCSEC_RAD, DAY_S, J2000_JD
from osculate.sky.instants import Instants
from osculate.sky.utc import MJD_ZERO_JD, tt_minus_utc_s

_NUTATION_GRID_DAYS, _FEW_CELLS = 0.5, 8


class RotationTable(NamedTuple):
    mjd: Floats
    x_arcsec: Floats
    y_arcsec: Floats
    ut1_minus_tt_s: Floats  # unlike UT1 - UTC it has no jumps, so it can be interpolated


class Orientation(NamedTuple):
    """Rotations from the ICRF."""

    to_date: Floats  # to the true equator of date, and its equinox unless the orientation is coarse
    to_earth: Floats  # to the ITRF


@functools.cache
def rotation_table() -> RotationTable:
    """The measured C04 series from 1962, continued by Bulletin A and its year of predictions."""
    measured = np.loadtxt(astropy_iers_data.IERS_B_FILE, usecols=(4, 5, 6, 7))
    rapid = [
        [float(line[7:15]), float(line[18:27]), float(line[37:46]), float(line[58:68])]
        for line in Path(astropy_iers_data.IERS_A_FILE).read_text().splitlines()
        if line[58:68].strip() and float(line[7:15]) > measured[-1, 0]
    ]
    mjd, x, y, ut1_minus_utc = np.vstack([measured, *rapid]).T.copy()
    return RotationTable(mjd, x, y, ut1_minus_utc - tt_minus_utc_s(mjd, np.zeros_like(mjd)))


def ut1_minus_utc_s(instants: Instants) -> Floats:
    """Zero before the table, where civil time followed UT1; the last value after it."""
    table, mjd = rotation_table(), instants.mjd_utc
    offset = np.interp(mjd, table.mjd, table.ut1_minus_tt_s) + tt_minus_utc_s(instants.day_utc, instants.seconds_utc)
    return np.where(mjd < table.mjd[0], 0.0, offset)


def _slow_angles(days_tt: Floats) -> Floats:
    """For each time, the rotation to the true equator and equinox as nine numbers, then the equation of the origins."""
    to_date = erfa.pnm06a(J2000_JD, days_tt)
    return np.column_stack(
        [to_date.reshape(-1, 9), erfa.eors(to_date, erfa.s06(J2000_JD, days_tt, *erfa.bpn2xy(to_date)))]
    )


def _cells(grid: bytes) -> Floats:
    return _slow_angles(np.frombuffer(grid) * _NUTATION_GRID_DAYS)


# Most requests are for the same few nights.
_few_cells = functools.lru_cache(maxsize=64)(_cells)


def _precession_and_nutation(days_tt: Floats) -> Floats:
    """The series has 1,365 terms, so close-set times are interpolated; that errs by under 10 microarcseconds."""
    cell, u = np.divmod(days_tt / _NUTATION_GRID_DAYS, 1)
    grid = np.unique(np.unique(cell) + np.arange(-1, 3)[:, None])
    if len(grid) > max(len(days_tt), _FEW_CELLS):
        return _slow_angles(days_tt)
    values = (_few_cells if len(grid) <= _FEW_CELLS else _cells)(grid.tobytes())
    cubic = np.stack(
        [-u * (u - 1) * (u - 2), 3 * (u * u - 1) * (u - 2), -3 * u * (u + 1) * (u - 2), u * (u * u - 1)], -1
    )
    return np.einsum("tk,tkj->tj", cubic / 6, values.take(np.searchsorted(grid, cell)[:, None] + np.arange(-1, 3), 0))


def _turn_and_pole(instants: Instants) -> tuple[Floats, Floats, Floats]:
    """UT1 as a fraction of the UTC day, and the pole's two angles."""
    table = rotation_table()
    x, y = (
        np.interp(instants.mjd_utc, table.mjd, axis, left=0) * ARCSEC_RAD for axis in (table.x_arcsec, table.y_arcsec)
    )
    return (instants.seconds_utc + ut1_minus_utc_s(instants)) / DAY_S, x, y


def earth_orientation(instants: Instants) -> Orientation:
    slow, (ut1, x, y) = _precession_and_nutation(instants.days_tt), _turn_and_pole(instants)
    to_date, sidereal = slow[:, :9].reshape(-1, 3, 3), erfa.era00(MJD_ZERO_JD + instants.day_utc, ut1) - slow[:, 9]
    return Orientation(to_date, erfa.c2teqx(to_date, sidereal, erfa.pom00(x, y, erfa.sp00(J2000_JD, instants.days_tt))))


def coarse_orientation(instants: Instants) -> Orientation:
    """With IAU 2000B, held for an hour at a time. It is far quicker, and still places a station within a metre."""
    hours, which = np.unique(np.round(24 * instants.days_tt), return_inverse=True)
    to_date, (ut1, x, y) = erfa.c2i00b(J2000_JD, hours / 24)[which], _turn_and_pole(instants)
    return Orientation(
        to_date, erfa.c2tcio(to_date, erfa.era00(MJD_ZERO_JD + instants.day_utc, ut1), erfa.pom00(x, y, 0.0))
    )
