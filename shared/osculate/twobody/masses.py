"""Two bodies that both have mass, and masses found from orbits."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from osculate.arrays import Floats, dot, norm
from osculate.checks import finite, not_negative, positive, spatial_states
from osculate.errors import InputError
from osculate.twobody.domain import orbiting_states


class ClassicalIntegrals(NamedTuple):
    """The ten: three vectors and the energy."""

    centre_of_mass_position: Floats  # at time 0
    centre_of_mass_velocity: Floats
    angular_momentum: Floats
    energy: Floats


class ThirdLaw(NamedTuple):
    semimajor_axis: Floats
    period: Floats
    total_mass: Floats


def _shares(first_mass: ArrayLike, second_mass: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Each body's share of the total mass, and that total."""
    first, second = not_negative("first_mass", first_mass), not_negative("second_mass", second_mass)
    total = positive("the total mass", first + second)
    return first / total, second / total, total


def reduced_mass(first_mass: ArrayLike, second_mass: ArrayLike) -> Floats:
    first, second, total = _shares(first_mass, second_mass)
    return first * second * total


def mass_function(first_mass: ArrayLike, second_mass: ArrayLike) -> Floats:
    """m2^3 / (m1 + m2)^2: the mass at the barycentre that would hold the first body in its orbit."""
    _, second, total = _shares(first_mass, second_mass)
    return second**3 * total


def barycentric_states(first_mass: ArrayLike, second_mass: ArrayLike, relative: ArrayLike) -> tuple[Floats, Floats]:
    """Each body's state about the barycentre, from the second's relative to the first."""
    first, second, _ = _shares(first_mass, second_mass)
    states = np.asarray(relative, dtype=float)
    return 0.0 - second[..., None] * states, first[..., None] * states


def classical_integrals(
    gravity: float, masses: tuple[ArrayLike, ArrayLike], states: tuple[ArrayLike, ArrayLike], time: ArrayLike = 0.0
) -> ClassicalIntegrals:
    """From both bodies' states at `time` in an inertial frame; `gravity` is the constant G."""
    first, second, total = _shares(*masses)
    one, other = (spatial_states("states", each) for each in states)
    relative, centre = orbiting_states(other - one), first[..., None] * one + second[..., None] * other
    reduced, drift = first * second * total, centre[..., 3:]
    binding = dot(relative[..., 3:], relative[..., 3:]) / 2 - positive("gravity", gravity) * total / norm(
        relative[..., :3]
    )
    spin = reduced[..., None] * np.cross(relative[..., :3], relative[..., 3:])
    return ClassicalIntegrals(
        centre[..., :3] - finite("time", time)[..., None] * drift,
        drift,
        spin + total[..., None] * np.cross(centre[..., :3], drift),
        reduced * binding + total * dot(drift, drift) / 2,
    )


def third_law(
    gravity: float,
    *,
    semimajor_axis: ArrayLike | None = None,
    period: ArrayLike | None = None,
    total_mass: ArrayLike | None = None,
) -> ThirdLaw:
    """Any two give the third, by G M P^2 = 4 pi^2 a^3; `gravity` is G."""
    given = dict(zip(ThirdLaw._fields, (semimajor_axis, period, total_mass), strict=True))
    known = {name: positive(name, value)[()] for name, value in given.items() if value is not None}
    if len(known) != 2:
        raise InputError("give two of semimajor_axis, period and total_mass")
    k = positive("gravity", gravity) / math.tau**2
    if total_mass is None:
        known["total_mass"] = known["semimajor_axis"] * (known["semimajor_axis"] / known["period"]) ** 2 / k
    elif period is None:
        known["period"] = known["semimajor_axis"] * np.sqrt(known["semimajor_axis"] / (k * known["total_mass"]))
    else:
        known["semimajor_axis"] = np.cbrt(k * known["total_mass"] * known["period"] ** 2)
    return ThirdLaw(**known)


def astrometric_mass(angular_axis: ArrayLike, parallax: ArrayLike, period_years: ArrayLike) -> Floats:
    """(axis / parallax)^3 / P^2 in solar masses, with both angles in one unit.

    For one star's orbit about the barycentre this is its mass function; for the relative orbit, the total mass.
    """
    axis_au = positive("angular_axis", angular_axis) / positive("parallax", parallax)
    return third_law(math.tau**2, semimajor_axis=axis_au, period=positive("period_years", period_years)).total_mass


def companion_mass(function: ArrayLike, primary_mass: ArrayLike) -> Floats:
    """The mass that gives the primary this mass function."""
    f, primary = positive("function", function), positive("primary_mass", primary_mass)
    # With w^2 = m2 / f the equation is w^3 - w^2 = m1 / f, which Newton's method solves from above.
    ratio = primary / f
    w = 1 + np.cbrt(ratio)
    for _ in range(8):
        w = (w * (2 * w - 1) + ratio / w) / (3 * w - 2)
    return f * w * w
