"""The equilibria of the circular restricted three-body problem, and Jacobi's constant.

The frame turns with the primaries, which stand at x = -mu and 1 - mu; their distance, total mass and spin are 1.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from osculate.arrays import Floats, dot
from osculate.checks import finite, require, spatial_states

# L4 and L5 are stable below this mass fraction.
ROUTH_LIMIT = 2 / (27 + math.sqrt(621))
LEAST_MASS_FRACTION = 1e-30


class LagrangePoint(NamedTuple):
    """Small motions about the point grow as exp(growth_rate t), and swing at the three angular frequencies."""

    point: str
    x: float
    y: float
    jacobi_constant: float
    stable: bool
    growth_rate: float
    fast_frequency: float
    slow_frequency: float
    vertical_frequency: float


def checked_fraction(mass_fraction: ArrayLike) -> Floats:
    mu = finite("mass_fraction", mass_fraction)
    rule = f"must lie between {LEAST_MASS_FRACTION:g} and 0.5: it is the lighter primary's share"
    require((mu >= LEAST_MASS_FRACTION) & (mu <= 0.5), "mass_fraction", mu, rule)
    return mu


def primary_distances(mu: Floats | float, states: Floats) -> tuple[Floats, Floats]:
    x, off_axis = states[..., 0], np.hypot(states[..., 1], states[..., 2])
    return np.hypot(x + mu, off_axis), np.hypot(x - (1 - mu), off_axis)


def clear_states(mu: Floats | float, state: ArrayLike) -> Floats:
    states = spatial_states("state", state)
    require(np.minimum(*primary_distances(mu, states)) > 0, "x in state", states[..., 0], "that is a primary's centre")
    return states


def jacobi_constant(mass_fraction: ArrayLike, state: ArrayLike) -> Floats:
    """x^2 + y^2 + 2 (1 - mu) / r1 + 2 mu / r2 - v^2."""
    mu = checked_fraction(mass_fraction)
    states = clear_states(mu, state)
    r1, r2 = primary_distances(mu, states)
    return dot(states[..., :2], states[..., :2]) + 2 * ((1 - mu) / r1 + mu / r2) - dot(states[..., 3:], states[..., 3:])


def _point(
    name: str, place: tuple[float, float], jacobi: float, trace: float, product: float, vertical: float
) -> LagrangePoint:
    """The exponents of motion in the plane solve s^4 + trace s^2 + product = 0."""
    larger = -(trace + math.copysign(1, trace) * cmath.sqrt(trace * trace - 4 * product)) / 2
    exponents = cmath.sqrt(larger), cmath.sqrt(product / larger)
    growth = max(abs(each.real) for each in exponents)
    slow, fast = sorted(abs(each.imag) for each in exponents)
    return LagrangePoint(name, *place, jacobi, growth == 0, growth, fast, slow, vertical)


def _gap(near: float, far: float, side: int) -> float:
    """The distance from a primary to the equilibrium beyond it (side 1), or toward the other primary (side -1)."""

    def balance(gap: float) -> float:
        return gap**3 * (1 + far * (2 + side * gap) / (1 + side * gap) ** 2) / near - 1

    hill = (near / 3) ** (1 / 3)
    return brentq(balance, hill / 2, 1.7 * hill, xtol=1e-300, rtol=4 * np.finfo(float).eps)


def _collinear(name: str, mu: float, from_first: float, r2: float) -> LagrangePoint:
    x = from_first - mu
    excess = mu * (r2**-3 - 1) / from_first  # (1 - mu) / r1^3 + mu / r2^3 - 1, with no cancellation
    jacobi = x * x + 2 * (1 - mu) / abs(from_first) + 2 * mu / r2
    return _point(name, (x, 0.0), jacobi, 1 - excess, -excess * (3 + 2 * excess), math.sqrt(1 + excess))


def lagrange_points(mass_fraction: float) -> list[LagrangePoint]:
    """L1 between the primaries, L2 beyond the lighter, L3 beyond the heavier, L4 ahead of the lighter, L5 behind."""
    mu = float(checked_fraction(mass_fraction))
    inner, outer, opposite = _gap(mu, 1 - mu, -1), _gap(mu, 1 - mu, 1), _gap(1 - mu, mu, 1)
    return [
        _collinear("L1", mu, 1 - inner, inner),
        _collinear("L2", mu, 1 + outer, outer),
        _collinear("L3", mu, -opposite, 1 + opposite),
        *(
            _point(name, (0.5 - mu, side * math.sqrt(0.75)), 3 - mu * (1 - mu), 1.0, 6.75 * mu * (1 - mu), 1.0)
            for name, side in (("L4", 1), ("L5", -1))
        ),
    ]
