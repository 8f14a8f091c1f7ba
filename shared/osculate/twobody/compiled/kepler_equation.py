"""Kepler's equation for ellipses, eight at a time and without branches.

A cubic (Markley 1995) gives E to 3e-4, and one fifth-order correction gives the rest. E - sin E and 1 - cos E come
from their own series, so that nothing cancels as e nears 1.
"""

import math

import numpy as np

from osculate.arrays import Floats, aligned_zeros
from osculate.compiled import inline, kernel
from osculate.compiled.lanes import (
    WIDTH,
    Lanes,
    absolute,
    copysign,
    fused,
    less,
    load,
    load_at,
    nearest_integer,
    rough_inverse,
    rough_inverse_cube_root,
    rough_root,
    spread,
    sqrt,
    store,
    store_at,
    total,
)

# Up to here, three parts of 2 pi reduce an angle to full relative precision.
LARGEST_ANGLE = 2.0**30
_TAU_PARTS = (6.283185307179586, 2.4492935982947064e-16, -5.989539619436679e-33)
# In powers of E^2, up to E = pi: (E - sin E) / E^3 and (1 - cos E) / E^2.
_SINE_DEFECT = np.array([(-1) ** k / math.factorial(2 * k + 3) for k in range(14)])
_VERSINE = np.array([(-1) ** k / math.factorial(2 * k + 2) for k in range(14)])

# Each stage runs over a block of vectors before the next begins. Their chains of dependent operations are then short
# enough for the processor to overlap several vectors.
_BLOCK = 32
_REDUCED, _ANOMALY, _SINE, _ONE_MINUS_COSINE, _AXIS_RATIO = range(5)


@inline
def _reduced(angle: Lanes) -> Lanes:
    turns = nearest_integer(angle * (-1 / math.tau))
    return fused(turns, _TAU_PARTS[2], fused(turns, _TAU_PARTS[1], fused(turns, _TAU_PARTS[0], angle)))


@inline
def _series(coefficients: Floats, z: Lanes) -> Lanes:
    squared = z * z
    even, odd = spread(coefficients[12]), spread(coefficients[13])
    for degree in range(10, -1, -2):
        even, odd = even * squared + coefficients[degree], odd * squared + coefficients[degree + 1]
    return even + odd * z


@inline
def _start(m: Lanes, e: Lanes) -> Lanes:
    """For m from 0 to pi."""
    alpha = (3 * math.pi**2 + 1.6 * math.pi * (math.pi - m) * rough_inverse(1.0 + e)) * (1 / (math.pi**2 - 6))
    d = 3.0 * (1.0 - e) + alpha * e
    q = 2.0 * alpha * d * (1.0 - e) - m * m
    r = (3.0 * alpha * d * (d - 1.0 + e) + m * m) * m
    # As e nears 1 the discriminant falls to 1e-42, so it is scaled into the range of single precision.
    cube = r + 2.0**-30 * rough_root(2.0**60 * (q * q * q + r * r))
    root = rough_inverse_cube_root(cube)
    for _ in range(2):
        root *= 4 / 3 - (cube * (1 / 3) * root) * (root * root)
    w = cube * root
    below = w * w + w * q + q * q
    inverse = rough_inverse(below * d)
    return r * (2.0 * w * inverse) + m * (below * inverse)


@inline
def _corrected(m: Lanes, e: Lanes, start: Lanes, defect: Lanes, versine: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """E, sin E and 1 - cos E, by reverting the Taylor series of Kepler's equation about `start`."""
    sine, cosine = start - defect, 1.0 - versine
    inverse = 1.0 / ((1.0 - e) + e * versine)
    h = (fused(e - 1.0, start, m) - e * defect) * inverse
    a, b = (0.5 * e * sine) * inverse * h, (e * cosine * (1 / 6)) * inverse * (h * h)
    step = h + h * ((2.0 * a * a - b - a) + a * (5.0 * (b - a * a) + h * h * (1 / 12)))
    squared = step * step
    step_sine, step_versine = step - step * squared * (1 / 6), squared * (0.5 - squared * (1 / 24))
    return (
        start + step,
        sine + (cosine * step_sine - sine * step_versine),
        versine + (sine * step_sine + cosine * step_versine),
    )


@kernel
def _solve(mean: Floats, eccentricity: Floats, work: Floats, as_true: bool, first: Floats, second: Floats) -> bool:
    """Whether all were ellipses within the largest angle. Checked here, since a pass through memory costs as much."""
    last, faults = len(mean) - WIDTH, spread(0.0)
    for begin in range(0, len(mean), _BLOCK * WIDTH):
        vectors = min(_BLOCK, (len(mean) - begin + WIDTH - 1) // WIDTH)
        for row in range(vectors):
            # The last vector overlaps the one before instead of passing the end.
            at = min(begin + row * WIDTH, last)
            angle, e = load_at(mean, at), load_at(eccentricity, at)
            faults += less(e, 0.0) + (1.0 - less(e, 1.0) * less(absolute(angle), LARGEST_ANGLE))
            store(work, (row, _REDUCED), _reduced(angle))
        for row in range(vectors):
            e = load_at(eccentricity, min(begin + row * WIDTH, last))
            store(work, (row, _ANOMALY), _start(absolute(load(work, (row, _REDUCED))), e))
        for row in range(vectors):
            start = load(work, (row, _ANOMALY))
            z = start * start
            store(work, (row, _SINE), start * z * _series(_SINE_DEFECT, z))
            store(work, (row, _ONE_MINUS_COSINE), z * _series(_VERSINE, z))
            if as_true:
                # The divider is otherwise idle in this stage.
                e = load_at(eccentricity, min(begin + row * WIDTH, last))
                store(work, (row, _AXIS_RATIO), sqrt((1.0 - e) * (1.0 + e)))
        for row in range(vectors):
            at = min(begin + row * WIDTH, last)
            reduced, e = load(work, (row, _REDUCED)), load_at(eccentricity, at)
            start, defect = load(work, (row, _ANOMALY)), load(work, (row, _SINE))
            anomaly, sine, versine = _corrected(
                absolute(reduced), e, start, defect, load(work, (row, _ONE_MINUS_COSINE))
            )
            store(work, (row, _ANOMALY), copysign(anomaly, reduced))
            store(work, (row, _SINE), sine * copysign(1.0, reduced))
            store(work, (row, _ONE_MINUS_COSINE), versine)
        for row in range(vectors):
            at = min(begin + row * WIDTH, last)
            if as_true:
                e, versine = load_at(eccentricity, at), load(work, (row, _ONE_MINUS_COSINE))
                nearness = 1.0 / ((1.0 - e) + e * versine)
                store_at(first, at, load(work, (row, _AXIS_RATIO)) * load(work, (row, _SINE)) * nearness)
                store_at(second, at, ((1.0 - e) - versine) * nearness)
            else:
                store_at(first, at, load(work, (row, _ANOMALY)))
                store_at(second, at, load(work, (row, _REDUCED)))
    return total(faults) == 0


def try_ellipses(mean: Floats, e: Floats, *, as_true: bool) -> tuple[Floats, Floats] | None:
    """For flat arrays: E and M, both reduced to half a turn from zero; or else the true anomaly's sine and cosine.

    None, unless all are ellipses with angles below the largest.
    """
    count = len(mean)
    if count < WIDTH:
        mean, e = np.resize(mean, WIDTH), np.resize(e, WIDTH)
    first, second = np.empty(len(mean)), np.empty(len(mean))
    mean, e = (np.require(array, requirements=("C", "W")) for array in (mean, e))
    solved = _solve(mean, e, aligned_zeros(_BLOCK, 5, WIDTH), as_true, first, second)
    return (first[:count], second[:count]) if solved else None


def solve_ellipses(mean: Floats, e: Floats) -> tuple[Floats, Floats]:
    """The reduced E and M, for angles of any size."""
    solved = try_ellipses(mean, e, as_true=False)
    if solved is None:
        within_reach = np.where(np.abs(mean) < LARGEST_ANGLE, mean, np.arctan2(np.sin(mean), np.cos(mean)))
        solved = try_ellipses(within_reach, e, as_true=False)
    if solved is None:
        raise ValueError("angles must be finite, and eccentricities from 0 to below 1")
    return solved
