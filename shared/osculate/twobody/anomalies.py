"""Kepler's equation and the conversions among anomalies, for every conic. Angles are in radians.

The eccentric anomaly stands for E on an ellipse, D on a parabola and H on a hyperbola:

    M = E - e sin E        M = D + D^3 / 3, with D = tan(v / 2)        M = e sinh H - H

Arguments are numbers or arrays that broadcast. A true anomaly is returned within half a turn of zero.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from osculate.arrays import Floats
from osculate.checks import finite, not_negative
from osculate.twobody.compiled.kepler_equation import solve_ellipses, try_ellipses
from osculate.twobody.domain import require_reachable, wrapped

Formula: TypeAlias = Callable[[Floats, Floats], Floats]

HYPERBOLIC_STEPS = 6
_DEFECT = [1 / math.factorial(2 * k + 3) for k in range(12)]
_SERIES_LIMIT = 2.0


def _by_conic(name: str, angle: ArrayLike, e: ArrayLike, *formulas: Formula) -> Floats:
    """Apply the formulas for an ellipse, a parabola and a hyperbola, each where it belongs."""
    angles, eccentricities = np.broadcast_arrays(finite(name, angle), not_negative("e", e))
    out = np.empty(angles.shape)
    for formula, rows in zip(formulas, (eccentricities < 1, eccentricities == 1, eccentricities > 1), strict=True):
        if rows.all():
            return formula(angles.ravel(), eccentricities.ravel()).reshape(angles.shape)[()]
        if rows.any():
            out[rows] = formula(angles[rows], eccentricities[rows])
    return out


def _defect(x: Floats, sign: float) -> Floats:
    """x - sin x for a sign of -1, and sinh x - x for +1."""
    small = np.clip(x, -_SERIES_LIMIT, _SERIES_LIMIT)
    with np.errstate(over="ignore"):
        direct = np.sinh(x) - x if sign > 0 else x - np.sin(x)
    return np.where(x == small, small**3 * polyval(sign * small**2, _DEFECT), direct)


def _solve_ellipse(mean: Floats, e: Floats) -> Floats:
    anomaly, reduced = solve_ellipses(mean, e)
    return np.where(reduced == mean, anomaly, mean + (anomaly - reduced))


def _solve_parabola(mean: Floats, e: Floats) -> Floats:
    """Barker's closed form loses digits for large M, which one of Newton's steps restores."""
    d = np.where(
        np.abs(mean) < 1e100,
        2 * np.sinh(np.arcsinh(1.5 * np.clip(mean, -1e100, 1e100)) / 3),
        3 ** (1 / 3) * np.cbrt(mean),
    )
    slope = 1 + d * d
    return d - (d * ((1 + d * d / 3) / slope) - mean / slope)


def hyperbolic_bound(mean: Floats, e: Floats) -> Floats:
    """For M >= 0, a value above H and within half as much again."""
    with np.errstate(over="ignore"):
        bound = np.minimum(mean / (e - 1), 6 ** (1 / 3) * np.cbrt(mean / e))
    return np.minimum(bound, np.arcsinh(mean / e + bound / e))


def _solve_hyperbola(mean: Floats, e: Floats) -> Floats:
    """Newton's method from above; far out, on H = asinh((M + H) / e), which cannot overflow."""
    m = np.abs(mean)
    h = hyperbolic_bound(m, e)
    far = h > _SERIES_LIMIT
    for _ in range(HYPERBOLIC_STEPS):
        x, sinh = h[far], m[far] / e[far] + h[far] / e[far]
        h[far] = x - (x - np.arcsinh(sinh)) / (1 - 1 / e[far] / np.hypot(1, sinh))
        x, excess = h[~far], (e[~far] - 1) / e[~far]
        h[~far] = x - (excess * x + _defect(x, 1) - m[~far] / e[~far]) / (excess + 2 * np.sinh(x / 2) ** 2)
    return np.copysign(h, mean)


def _true_of_ellipse(anomaly: Floats, e: Floats) -> Floats:
    return 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(anomaly / 2))


def _true_of_hyperbola(anomaly: Floats, e: Floats) -> Floats:
    return 2 * np.arctan(np.sqrt((e + 1) / (e - 1)) * np.tanh(anomaly / 2))


def _hyperbola_from_true(true: Floats, e: Floats) -> Floats:
    # Rounding may put an angle that is just inside the asymptote onto it.
    inside = np.nextafter(1, 0)
    return 2 * np.arctanh(np.clip(np.sqrt((e - 1) / (e + 1)) * np.tan(true / 2), -inside, inside))


def eccentric_from_mean(mean_anomaly: ArrayLike, e: ArrayLike) -> Floats:
    """Solve Kepler's equation to a few units in the last place. On an ellipse, E keeps the whole turns of M."""
    return _by_conic("mean_anomaly", mean_anomaly, e, _solve_ellipse, _solve_parabola, _solve_hyperbola)


def mean_from_eccentric(eccentric_anomaly: ArrayLike, e: ArrayLike) -> Floats:
    return _by_conic(
        "eccentric_anomaly",
        eccentric_anomaly,
        e,
        lambda x, e: (1 - e) * x + e * _defect(x, -1),
        lambda x, e: x + x * (x * x / 3),
        lambda x, e: (e - 1) * x + e * _defect(x, 1),
    )


def true_from_eccentric(eccentric_anomaly: ArrayLike, e: ArrayLike) -> Floats:
    formulas = (_true_of_ellipse, lambda x, e: 2 * np.arctan(x), _true_of_hyperbola)
    return _by_conic("eccentric_anomaly", eccentric_anomaly, e, *formulas)


def eccentric_from_true(true_anomaly: ArrayLike, e: ArrayLike) -> Floats:
    require_reachable("true_anomaly", true_anomaly, not_negative("e", e))
    formulas = (lambda x, e: _true_of_ellipse(x, -e), lambda x, e: np.tan(x / 2), _hyperbola_from_true)
    return _by_conic("true_anomaly", wrapped(np.asarray(true_anomaly, dtype=float)), e, *formulas)


def mean_from_true(true_anomaly: ArrayLike, e: ArrayLike) -> Floats:
    return mean_from_eccentric(eccentric_from_true(true_anomaly, e), e)


def true_from_mean(mean_anomaly: ArrayLike, e: ArrayLike) -> Floats:
    formulas = (lambda m, e: solve_ellipses(m, e)[0], _solve_parabola, _solve_hyperbola)
    return true_from_eccentric(_by_conic("mean_anomaly", mean_anomaly, e, *formulas), e)


def true_sine_and_cosine(mean_anomaly: ArrayLike, e: ArrayLike) -> tuple[Floats, Floats]:
    """Of the true anomaly. For ellipses this is the quickest way from time to place."""
    mean, eccentricity = np.broadcast_arrays(np.asarray(mean_anomaly, dtype=float), np.asarray(e, dtype=float))
    if (solved := try_ellipses(mean.ravel(), eccentricity.ravel(), as_true=True)) is None:
        true = true_from_mean(mean_anomaly, e)
        return np.sin(true), np.cos(true)
    sine, cosine = solved
    return sine.reshape(mean.shape)[()], cosine.reshape(mean.shape)[()]
