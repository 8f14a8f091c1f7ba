"""The time that light takes from a body to an observer, and what follows from it."""

from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, dot, norm, unit
from osculate.constants import SPEED_OF_LIGHT_AU_D
from osculate.dynamics.motion import Track


class Sight(NamedTuple):
    """Each array is shaped (body, time, ...); NaN where the body's path had ended."""

    emitted_tdb: Floats
    state: Floats  # barycentric, when the light left
    line: Floats  # from the observer to that position: the astrometric direction
    distance: Floats


def sight(motion: Track, days_tdb: Floats, observer: Floats) -> Sight:
    """Solve for the light time by Newton's method. The Shapiro delay, under 0.2 ms, is left out."""
    first, last = motion.span_days[:, :1], motion.span_days[:, 1:]
    emitted = np.clip(days_tdb, first, last)
    for _ in range(2):
        state = motion.states(emitted)
        line = state[..., :3] - observer
        distance = norm(line)
        with np.errstate(invalid="ignore"):
            closing = SPEED_OF_LIGHT_AU_D + dot(line, state[..., 3:]) / distance
        emitted = emitted + ((days_tdb - emitted) * SPEED_OF_LIGHT_AU_D - distance) / closing
    state = motion.states(emitted)
    line = state[..., :3] - observer
    return Sight(emitted, state, line, norm(line))


def line_rate(seen: Sight, observer_velocity: Floats) -> Floats:
    """How fast the line of sight changes, with the changing light time."""
    toward, velocity = unit(seen.line), seen.state[..., 3:]
    receding = dot(toward, velocity - observer_velocity) / (SPEED_OF_LIGHT_AU_D + dot(toward, velocity))
    return velocity * (1 - receding[..., None]) - observer_velocity


def direction_partials(seen: Sight, partials: Floats, axes: Floats) -> Floats:
    """Derivatives of the angles along two `axes` across the line of sight, from those of the state."""
    toward, velocity = unit(seen.line), seen.state[..., 3:]
    delayed = (axes @ velocity[..., None]) / (SPEED_OF_LIGHT_AU_D + dot(toward, velocity))[..., None, None]
    return (axes - delayed * toward[..., None, :]) @ partials[..., :3, :] / seen.distance[..., None, None]
