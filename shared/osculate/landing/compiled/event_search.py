"""Looking within a step, eight instants at a time: for the first event, and for peaks."""

import numpy as np

from osculate.arrays import Floats
from osculate.compiled import glue, inline, routine
from osculate.compiled.lanes import WIDTH, Lanes, load, sqrt, store
from osculate.compiled.triples import Triple, dot, minus, read, read_lanes, times
from osculate.landing.compiled.equations import air_at, air_force, braking, heat_flux
from osculate.landing.flight_state import (
    AIRSPEED,
    ALTITUDE,
    CLIMB,
    DENSITY,
    DRAG,
    HEAT_FLUX,
    HEAT_LOAD,
    LOAD,
    POSITION,
    ROW,
    TIME,
    TRACK,
    VELOCITY,
)

EVEN = np.arange(1, WIDTH + 1) / WIDTH
# The last two lie close together, and tell whether a quantity is still rising at the end.
SURVEY = np.r_[np.arange(1, WIDTH - 1) / (WIDTH - 1), 1 - 1e-5, 1]
_ROUNDS, _PEAK_ROUNDS = 12, 11


@inline
def _angle(start: Triple, position: Triple) -> Lanes:
    """From the chord, to a part in 10,000 for a whole radian."""
    chord = minus(times(1.0 / sqrt(dot(position, position)), position), times(dot(start, start) ** -0.5, start))
    squared = dot(chord, chord)
    return sqrt(squared) * (1.0 + squared * (1 / 24 + squared * (3 / 640 + squared * (5 / 7168))))


@routine
def sample(flight: np.void, layer: Floats, means: Floats, step: float, elapsed: Lanes, rows: Floats) -> None:
    """Fill `rows`, which has a lane for each instant."""
    x = elapsed * (2 / step) - 1.0
    x2 = x * x
    store(rows, (TIME,), flight["now"][TIME] + elapsed)
    for row in range(POSITION, HEAT_LOAD + 1):
        c = means[row - POSITION]
        mean = ((c[0] + c[1] * x) + (c[2] + c[3] * x) * x2) + ((c[4] + c[5] * x) + (c[6] + c[7] * x) * x2) * (x2 * x2)
        store(rows, (row,), flight["now"][row] + elapsed * mean)
    velocity = read_lanes(rows, VELOCITY)
    air = air_at(flight, layer, read_lanes(rows, POSITION), velocity, elapsed)
    store(rows, (ALTITUDE,), air.altitude)
    store(rows, (CLIMB,), dot(air.up, velocity))
    store(rows, (AIRSPEED,), air.airspeed)
    store(rows, (DENSITY,), air.density)
    drag = flight["mass"] * braking(flight, air) * air.area * air.airspeed
    store(rows, (DRAG,), drag)
    store(rows, (LOAD,), air_force(flight, air, drag))
    store(rows, (TRACK,), flight["now"][TRACK] + _angle(read(flight["now"], POSITION), read_lanes(rows, POSITION)))
    store(rows, (HEAT_FLUX,), heat_flux(flight, air))


@inline
def copy_row(rows: Floats, index: int, out: Floats) -> None:
    for column in range(ROW):
        out[column] = rows[column, index]


@inline
def first_beyond(flight: np.void, rows: Floats, drag_limit: float) -> int:
    """The first lane past a bound of this stretch, or WIDTH.

    A turn between climb and descent is a bound too. Altitude is then monotonic in a step, and no graze can be missed.
    """
    for index in range(WIDTH):
        altitude, speed = rows[ALTITUDE, index], rows[AIRSPEED, index]
        turned = flight["sense"] * rows[CLIMB, index] < -1e-7 * speed - 1e-9
        outside = altitude < flight["floor"] or altitude > flight["ceiling"]
        if outside or turned or speed < flight["slowest"] or rows[DRAG, index] > drag_limit:
            return index
    return WIDTH


@glue
def crossing(
    flight: np.void, layer: Floats, means: Floats, step: float, high: float, drag_limit: float, rows: Floats
) -> float:
    """The time just past the first bound, which `high` is known to be beyond."""
    low = 0.0
    for _ in range(_ROUNDS):
        sample(flight, layer, means, step, high - (high - low) * (1.0 - load(EVEN, ())), rows)
        index = min(first_beyond(flight, rows, drag_limit), WIDTH - 1)
        low, high = low + (high - low) * index / WIDTH, high - (high - low) * (1.0 - EVEN[index])
    return high


@inline
def highest(rows: Floats, column: int) -> int:
    best = 0
    for index in range(1, WIDTH):
        if rows[column, index] > rows[column, best]:
            best = index
    return best


@glue
def peak(flight: np.void, layer: Floats, means: Floats, step: float, length: float, column: int, rows: Floats) -> int:
    """Narrow `rows` onto a column's greatest value within `length`, and return its lane."""
    low, high, index = 0.0, length, 0
    for _ in range(_PEAK_ROUNDS):
        sample(flight, layer, means, step, low + (high - low) * load(EVEN, ()), rows)
        index, spacing = highest(rows, column), (high - low) / WIDTH
        low, high = low + index * spacing, min(low + (index + 2) * spacing, length)
    return index
