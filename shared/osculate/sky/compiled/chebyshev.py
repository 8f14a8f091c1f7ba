"""A body's state from JPL's Chebyshev records, in au and au/day, at TDB days from J2000."""

from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, Ints
from osculate.compiled import inline, kernel, routine
from osculate.compiled.triples import Triple, plus, times, write
from osculate.constants import AU_KM
from osculate.sky.bodies import EARTH, MOON, N_MAJOR, SUN


class Kernels(NamedTuple):
    """The two files, mapped into memory, and where each body's records lie in them."""

    planets: Floats
    asteroids: Floats
    series: np.ndarray  # a row for each body present, then one for the Earth-Moon barycentre


@inline
def body_count(kernels: Kernels) -> int:
    return len(kernels.series) - 1


@routine
def _chebyshev(words: Floats, series: np.void, day: float, extra_days: float) -> tuple[Triple, Triple]:
    length = series["record_days"]
    record = min(max(int((day + extra_days - series["first_day"]) / length), 0), series["records"] - 1)
    # The record's start is taken from the large part of the time first, so the small part keeps its digits.
    x = 2 * ((day - (series["first_day"] + record * length)) + extra_days) / length - 1
    terms = (series["record_size"] - 2) // 3
    at = series["offset"] + record * series["record_size"] + 2
    px, py, pz, vx, vy, vz = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    value, previous, slope, previous_slope = x, 1.0, 1.0, 0.0
    for term in range(1, terms):
        cx, cy, cz = words[at + term], words[at + terms + term], words[at + 2 * terms + term]
        px, py, pz = px + cx * value, py + cy * value, pz + cz * value
        vx, vy, vz = vx + cx * slope, vy + cy * slope, vz + cz * slope
        slope, previous_slope = 2 * x * slope + (2 * value - previous_slope), slope
        value, previous = 2 * x * value - previous, value
    position = (px + words[at], py + words[at + terms], pz + words[at + 2 * terms])
    return times(1 / AU_KM, position), times(2 / (length * AU_KM), (vx, vy, vz))


@inline
def stored_state(kernels: Kernels, body: int, day: float, extra_days: float) -> tuple[Triple, Triple]:
    """A body's state at `day + extra_days`, except that an asteroid's is heliocentric, as its file holds it."""
    words = kernels.planets if body < N_MAJOR else kernels.asteroids
    position, velocity = _chebyshev(words, kernels.series[body], day, extra_days)
    if body == EARTH or body == MOON:  # noqa: SIM109
        centre, centre_velocity = _chebyshev(words, kernels.series[body_count(kernels)], day, extra_days)
        return plus(position, centre), plus(velocity, centre_velocity)
    return position, velocity


@routine
def body_state(kernels: Kernels, body: int, day: float, extra_days: float) -> tuple[Triple, Triple]:
    position, velocity = stored_state(kernels, body, day, extra_days)
    if body < N_MAJOR:
        return position, velocity
    sun, sun_velocity = _chebyshev(kernels.planets, kernels.series[SUN], day, extra_days)
    return plus(position, sun), plus(velocity, sun_velocity)


@kernel
def fill_states(kernels: Kernels, bodies: Ints, days: Floats, states: Floats) -> None:
    for row in range(len(days)):
        position, velocity = (np.nan, np.nan, np.nan), (np.nan, np.nan, np.nan)
        if np.isfinite(days[row]):
            position, velocity = body_state(kernels, bodies[row], days[row], 0.0)
        write(states[row], 0, position)
        write(states[row], 3, velocity)
