"""The curves in the primaries' plane that bound the motion for a given Jacobi constant.

With g(r) = (r - 1) sqrt(1 + 2 / r), the constant at rest exceeds that of L4 by (1 - mu) g(r1)^2 + mu g(r2)^2. So the
curves are arcs of one ellipse in g(r1) and g(r2), and can be traced exactly, however thin or small they are.
"""

import math

import numpy as np
from scipy.optimize import brentq

from osculate.arrays import Floats
from osculate.checks import finite, require
from osculate.threebody.lagrange_points import lagrange_points

LARGEST_JACOBI_CONSTANT = 1e4


def _g(r: Floats | float) -> Floats:
    return (r - 1) * np.sqrt(1 + 2 / r)


def _distance(g: Floats) -> Floats:
    """Newton's method climbs the concave g from a start that is too low."""
    r = np.where(g < 0, 2 / (3 + g * g), np.maximum(1, g))
    for _ in range(7):
        stretch = np.sqrt(1 + 2 / r)
        r = r - (_g(r) - g) / (stretch - (r - 1) / (r * r * stretch))
    return r


def _axis_crossings(mu: float, excess: float, equilibria: list[float]) -> list[tuple[float, float]]:
    """Where the curves meet the x axis, as distances from the two primaries."""
    inner, outer, opposite = equilibria
    nearest, farthest = mu / (excess + 4), 3 + math.sqrt(excess)
    # From each equilibrium the constant rises both ways. A stretch runs from a primary: which one, and to which side.
    stretches = [(0, 1, nearest, inner + mu), (1, -1, nearest, 1 - mu - inner)]
    stretches += [(1, 1, *ends) for ends in ((nearest, outer - 1 + mu), (outer - 1 + mu, farthest))]
    stretches += [(0, -1, *ends) for ends in ((nearest, -mu - opposite), (-mu - opposite, farthest))]

    def distances(gap: float, primary: int, side: int) -> tuple[float, float]:
        return (1 + side * gap, gap) if primary else (gap, 1 - side * gap)

    def surplus(gap: float, primary: int, side: int) -> float:
        r1, r2 = distances(gap, primary, side)
        return float((1 - mu) * _g(r1) ** 2 + mu * _g(r2) ** 2) - excess

    return [
        distances(brentq(surplus, low, high, (primary, side), xtol=1e-300, maxiter=500), primary, side)
        for primary, side, low, high in stretches
        if (surplus(low, primary, side) > 0) != (surplus(high, primary, side) > 0)
    ]


def _upper_half(mu: float, excess: float, angles: Floats) -> tuple[Floats, Floats]:
    """x and y squared, which is negative where the two distances make no triangle."""
    r1 = _distance(math.sqrt(excess / (1 - mu)) * np.cos(angles))
    r2 = _distance(math.sqrt(excess / mu) * np.sin(angles))
    near, far = np.minimum(r1, r2), np.maximum(r1, r2)
    along = (near * near - (far - 1) * (far + 1)) / 2
    return np.where(r1 < r2, along - mu, 1 - mu - along), (near - along) * (near + along)


def zero_velocity_curves(mass_fraction: float, jacobi_constant: float, points: int = 400) -> list[Floats]:
    """Each curve is closed: rows of x and y, the last the same as the first. None exists at or below L4's constant."""
    equilibria, mu = lagrange_points(mass_fraction), float(mass_fraction)
    constant = finite("jacobi_constant", jacobi_constant)
    require(
        constant <= LARGEST_JACOBI_CONSTANT, "jacobi_constant", constant, f"the limit is {LARGEST_JACOBI_CONSTANT:g}"
    )
    require(points >= 4, "points", points, "must be at least 4")
    excess = float(constant) - 3 + mu * (1 - mu)
    if constant <= equilibria[3].jacobi_constant or excess <= 0:
        return []
    crossings = _axis_crossings(mu, excess, [point.x for point in equilibria[:3]])
    if not crossings:
        x, squared = _upper_half(mu, excess, math.tau * (np.arange(points + 1) % points) / points)
        return [np.c_[x, side * np.sqrt(np.maximum(squared, 0))] for side in (1, -1)]

    ends = sorted(math.atan2(math.sqrt(mu) * _g(r2), math.sqrt(1 - mu) * _g(r1)) for r1, r2 in crossings)
    # y goes as a square root at the axis, so the points crowd toward the ends of an arc.
    spacing, curves = (1 - np.cos(np.linspace(0, math.pi, points // 2 + 1))) / 2, []
    for first, last in zip(ends, [*ends[1:], ends[0] + math.tau], strict=True):
        x, squared = _upper_half(mu, excess, first + (last - first) * spacing)
        if squared[len(x) // 2] > 0:
            y = np.r_[0, np.sqrt(np.maximum(squared[1:-1], 0)), 0]
            curves.append(np.c_[np.r_[x, x[-2::-1]], np.r_[y, 0.0 - y[-2::-1]]])
    return curves
