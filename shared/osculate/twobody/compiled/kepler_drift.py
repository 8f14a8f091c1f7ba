"""A short stretch of Kepler motion for eight orbits at once, in universal variables."""

import math

import numpy as np

from osculate.arrays import Floats
from osculate.compiled import inline, routine
from osculate.compiled.lanes import WIDTH, Lanes, absolute, lane, less, load_at, spread, sqrt, total
from osculate.compiled.triples import Triple, dot, plus, plus_times, read_columns, times, write_column, write_columns
from osculate.twobody.compiled.universal_variables import conic_step

_C2, _C3 = (np.array([(-1) ** k / math.factorial(2 * k + n) for k in range(10)]) for n in (2, 3))
_SERIES_LIMIT = 1.5
# After a correction smaller than the root of this, in radians of the fastest rate, what remains is rounding.
_SETTLED = 2.5e-7
_MOST_ITERATIONS = 4


@inline
def _series(c: Floats, z: Lanes) -> Lanes:
    """By Estrin's scheme, whose chain of dependent operations is short."""
    z2 = z * z
    z4 = z2 * z2
    tail = ((c[4] + c[5] * z) + (c[6] + c[7] * z) * z2) + (c[8] + c[9] * z) * z4
    return c[0] + ((c[1] * z + (c[2] + c[3] * z) * z2) + tail * z4)


@inline
def _reverted(time: Lanes, inverse: Lanes, radial: Lanes, bend: Lanes, beta: Lanes) -> Lanes:
    """The anomaly after a short time, to fourth order, from 1/r and the derivatives r' and r'' by the anomaly."""
    h = time * inverse
    a, b = 0.5 * radial * inverse * h, bend * inverse * (h * h) * (1 / 6)
    return h + h * ((2.0 * a * a - b - a) + a * (5.0 * (b - a * a) + beta * (h * h) * (1 / 12)))


@inline
def _try_drift(gm: Lanes, position: Triple, velocity: Triple, time: float) -> tuple[Triple, Triple, Lanes]:
    """The new state, and 1 in each lane where it can be trusted."""
    squared, radial = dot(position, position), dot(position, velocity)
    radius = sqrt(squared)
    inverse = radius * (1.0 / squared)
    beta = 2.0 * gm * inverse - dot(velocity, velocity)
    bend = gm - beta * radius
    s = _reverted(spread(time), inverse, radial, bend, beta)
    for _ in range(_MOST_ITERATIONS):
        z = beta * s * s
        g2, g3 = s * s * _series(_C2, z), s * s * s * _series(_C3, z)
        g0, g1 = 1.0 - beta * g2, s - beta * g3
        nearness, slope = 1.0 / (radius + radial * g1 + bend * g2), radial * g0 + bend * g1
        change = _reverted(
            (time - radius * s) - (radial * g2 + bend * g3), nearness, slope, bend * g0 - beta * radial * g1, beta
        )
        pace = absolute(beta) + nearness * (gm + slope * slope * nearness)
        good = less(change * change * pace, _SETTLED) * less(absolute(z), _SERIES_LIMIT)
        if total(good) == WIDTH:
            break
        s += change
    small = beta * change * change
    d1, d2 = change - change * small * (1 / 6), change * change * (0.5 - small * (1 / 24))
    g1, g2 = g1 + (g0 * d1 - beta * g1 * d2), g2 + (g1 * d1 + g0 * d2)
    pull = (0.0 - gm) / (radius + radial * g1 + bend * g2)
    moved = plus_times(times((0.0 - gm) * inverse * g2, position), radius * g1 + radial * g2, velocity)
    turned = plus_times(times(pull * inverse * g1, position), pull * g2, velocity)
    return plus(position, moved), plus(velocity, turned), good


@routine
def _drift_one(gm: float, state: Floats, column: int, position: Triple, velocity: Triple, time: float) -> None:
    position, velocity = conic_step(gm, position, velocity, time)
    write_column(state, 0, column, position)
    write_column(state, 3, column, velocity)


@inline
def drift_columns(gms: Floats, source: Floats, target: Floats, first: int, time: float) -> None:
    """Rows 0 to 5 hold the states. An orbit that turns too far for the series is done alone."""
    position, velocity = read_columns(source, 0, first), read_columns(source, 3, first)
    moved, turned, good = _try_drift(load_at(gms, first), position, velocity, time)
    write_columns(target, 0, first, moved)
    write_columns(target, 3, first, turned)
    if total(good) != WIDTH:
        for k in range(WIDTH):
            if not lane(good, k):
                place = lane(position[0], k), lane(position[1], k), lane(position[2], k)
                motion = lane(velocity[0], k), lane(velocity[1], k), lane(velocity[2], k)
                _drift_one(gms[first + k], target, first + k, place, motion, time)
