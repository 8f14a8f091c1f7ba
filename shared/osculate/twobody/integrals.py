"""What stays constant along an orbit, and the speeds and directions that follow. NaN marks what an orbit lacks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from osculate.arrays import Floats
from osculate.checks import positive, require
from osculate.twobody.conics import semimajor_axis
from osculate.twobody.elements import NEGLIGIBLE, Conic


class Integrals(NamedTuple):
    """Of the relative motion, for each unit of reduced mass."""

    energy: Floats
    angular_momentum: Floats
    laplace_runge_lenz: Floats  # v x h - GM r / |r|, which is GM times the eccentricity vector
    eccentricity_vector: Floats
    areal_speed: Floats


class Speeds(NamedTuple):
    periapsis: Floats
    apoapsis: Floats
    at_infinity: Floats


class Hodograph(NamedTuple):
    """The circle that the velocity draws."""

    radius: Floats
    centre: Floats


class Asymptotes(NamedTuple):
    """Angles are in radians; the last two are the directions of motion long before and long after."""

    true_anomaly: Floats
    turning_angle: Floats
    impact_parameter: Floats
    incoming: Floats
    outgoing: Floats


def _scaled(sizes: Floats, vectors: Floats) -> Floats:
    return np.asarray(sizes)[..., None] * vectors + 0.0


def _unless_zero(values: Floats) -> Floats:
    return np.where(values == 0, np.nan, values)


def integrals(conic: Conic) -> Integrals:
    (toward, ahead), h = conic.axes, conic.angular_momentum
    return Integrals(
        0.0 - conic.gm * conic.inverse_a / 2,
        _scaled(h, np.cross(toward, ahead)),
        _scaled(conic.gm * conic.e, toward),
        _scaled(conic.e, toward),
        h / 2,
    )


def vis_viva_speed(conic: Conic, distance: ArrayLike) -> Floats:
    """The speed that this orbit's energy gives at a distance."""
    r = positive("distance", distance)
    squared = 2 / r - conic.inverse_a
    require(squared * r >= -NEGLIGIBLE, "distance", r, "this energy does not reach past twice the semi-major axis")
    return np.sqrt(conic.gm * np.maximum(squared, 0))


def speeds(conic: Conic) -> Speeds:
    h = conic.angular_momentum
    at_apoapsis = np.where(conic.closed, h / (semimajor_axis(conic) * (1 + conic.e)), np.nan)
    at_infinity = np.where(conic.closed, np.nan, np.sqrt(conic.gm * np.abs(conic.inverse_a)))
    return Speeds(h / _unless_zero(conic.q), at_apoapsis[()], at_infinity[()])


def hodograph(conic: Conic) -> Hodograph:
    radius = conic.gm / _unless_zero(conic.angular_momentum)
    return Hodograph(radius, _scaled(conic.e * radius, conic.axes[1]))


def asymptotes(conic: Conic) -> Asymptotes:
    excess, (toward, ahead) = speeds(conic).at_infinity, conic.axes
    slope = conic.angular_momentum * excess / conic.gm  # sqrt(e^2 - 1), with no cancellation
    along, across = _scaled(1 / np.hypot(1, slope), toward), _scaled(slope / np.hypot(1, slope), ahead)
    impact_parameter = conic.angular_momentum / _unless_zero(excess)
    return Asymptotes(np.arctan2(slope, -1), 2 * np.arctan2(1, slope), impact_parameter, across + along, across - along)
