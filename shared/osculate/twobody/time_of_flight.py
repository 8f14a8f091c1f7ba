"""Times along an orbit, real and complex. NaN marks what never happens."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from osculate.arrays import Floats
from osculate.checks import finite, not_negative, require
from osculate.twobody.conics import period
from osculate.twobody.domain import require_reachable, wrapped
from osculate.twobody.elements import Conic

# (atanh s - s) / s^3 in powers of s^2, to rounding for |s^2| under the limit.
_ARCTANH_DEFECT, _SERIES_LIMIT = 1 / np.arange(3.0, 110.0, 2), 0.5


class Collision(NamedTuple):
    """The distance is zero at `real` +- i `imaginary`, and on an ellipse at every period from there."""

    real: Floats
    imaginary: Floats
    taylor_radius: Floats  # within which a power series in time about 0 converges


def _arc_over_root(x: Floats, squared: Floats) -> Floats:
    """atan(k x) / k for k^2 = `squared`, continued through zero to atanh."""
    k = np.sqrt(np.abs(squared))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(k == 0, x, np.where(squared > 0, np.arctan(k * x), np.arctanh(k * x)) / k)


def _from_periapsis(conic: Conic, name: str, true_anomaly: Floats) -> Floats:
    require(conic.q > 0, name, true_anomaly, "a true anomaly does not place a body on a radial orbit")
    require_reachable(name, true_anomaly, np.where(conic.closed, 0.0, conic.e))
    reduced = wrapped(true_anomaly)
    stretched = np.tan(reduced / 2) * conic.q / conic.angular_momentum
    elapsed = conic.time_to_anomaly(2 * _arc_over_root(stretched, conic.gm * conic.inverse_a))
    return elapsed + np.where(conic.closed, np.rint((true_anomaly - reduced) / math.tau) * period(conic), 0.0)


def time_of_flight(conic: Conic, start: ArrayLike, end: ArrayLike) -> Floats:
    """From one true anomaly to another, in radians.

    On a closed orbit whole turns count, and an `end` below `start` is next reached on the following turn. On an open
    orbit the time is negative if the end comes first.
    """
    first, last = finite("start", start), finite("end", end)
    elapsed = _from_periapsis(conic, "end", last) - _from_periapsis(conic, "start", first)
    return np.where(conic.closed & (elapsed < 0), elapsed % period(conic), elapsed)[()]


def time_to_periapsis(conic: Conic) -> Floats:
    """Until the next passage."""
    return np.where(conic.since_periapsis > 0, period(conic), 0.0) - conic.since_periapsis


def time_to_apoapsis(conic: Conic) -> Floats:
    """Until the next passage, which is now if the body is there within rounding."""
    whole = period(conic)
    share = 0.5 - conic.since_periapsis / whole
    return np.where(np.abs(share - np.rint(share)) < 1e-15, 0 * whole, whole / 2 - conic.since_periapsis)[()]


def time_inside(conic: Conic, radius: ArrayLike) -> Floats:
    """How long one passage stays within a distance of the centre; a whole period if it never leaves."""
    reach = not_negative("radius", radius) - conic.q
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        room = 2 * conic.e - conic.inverse_a * reach
        half_anomaly = _arc_over_root(np.sqrt(reach / (conic.gm * room)), conic.gm * conic.inverse_a)
        # Far out on a hyperbola, atanh loses the digits that asinh keeps.
        rate = np.sqrt(-conic.gm * conic.inverse_a)
        far_out = np.arcsinh(np.sqrt(-conic.inverse_a * reach / (2 * conic.e))) / rate
    passage = 2 * conic.time_to_anomaly(2 * np.where(conic.inverse_a < 0, far_out, half_anomaly))
    return np.where(reach < 0, 0.0, np.where(room <= 0, period(conic), passage))[()]


def nearest_collision(conic: Conic) -> Collision:
    """A circle has none: its imaginary time and its Taylor radius are infinite."""
    semilatus = conic.q * (1 + conic.e)
    squared = semilatus * conic.inverse_a  # 1 - e^2
    s = np.sqrt(np.abs(squared))
    with np.errstate(divide="ignore", invalid="ignore"):
        direct = np.where(squared > 0, np.log((1 + s) / conic.e) - s, s - np.arctan(s)) / s**3
    near_parabola = polyval(np.clip(squared, -_SERIES_LIMIT, _SERIES_LIMIT), _ARCTANH_DEFECT)
    imaginary = (
        np.where(np.abs(squared) < _SERIES_LIMIT, near_parabola, direct) * semilatus * np.sqrt(semilatus / conic.gm)
    )
    return Collision(0.0 - conic.since_periapsis, imaginary, np.hypot(conic.since_periapsis, imaginary))
