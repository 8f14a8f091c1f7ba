"""The cost that the prior adds to a least-squares fit, and its derivatives."""

import math

from osculate.arrays import Floats
from osculate.compiled import inline, routine
from osculate.compiled.triples import Triple, dot, minus, read
from osculate.constants import AU_KM, DAY_S, GM_SUN_AU3_D2

USUAL_RANGE_AU = 2.0
LOG_RANGE_SIGMA = 3.0
MOST_EXCESS_SPEED_AU_D = 200 * DAY_S / AU_KM


@inline
def _escape_squared(position: Triple) -> float:
    return 2 * GM_SUN_AU3_D2 / math.sqrt(dot(position, position))


@inline
def is_slow_enough(position: Triple, velocity: Triple) -> bool:
    """`is_possible`, for compiled code."""
    return dot(velocity, velocity) - _escape_squared(position) < MOST_EXCESS_SPEED_AU_D**2


@inline
def prior_cost(position: Triple, velocity: Triple, range_au: float) -> float:
    """The squares of four residuals: the velocity against the escape speed, and the logarithm of the range."""
    return (
        dot(velocity, velocity) / _escape_squared(position)
        + (math.log(range_au / USUAL_RANGE_AU) / LOG_RANGE_SIGMA) ** 2
    )


@routine
def add_prior(state: Floats, earth: Floats, columns: Floats, first: int) -> float:
    """Write those residuals and their derivatives as rows of a least-squares problem, and return their cost."""
    position, velocity, geocentric = read(state, 0), read(state, 3), minus(read(state, 0), read(earth, 0))
    speed, range_au = math.sqrt(_escape_squared(position)), math.sqrt(dot(geocentric, geocentric))
    for row in range(3):
        for axis in range(3):
            columns[axis, first + row] = velocity[row] * position[axis] / (2 * speed * dot(position, position))
        columns[3 + row, first + row], columns[-1, first + row] = 1 / speed, -velocity[row] / speed
        columns[row, first + 3] = geocentric[row] / (LOG_RANGE_SIGMA * range_au**2)
    columns[-1, first + 3] = -math.log(range_au / USUAL_RANGE_AU) / LOG_RANGE_SIGMA
    return prior_cost(position, velocity, range_au)
