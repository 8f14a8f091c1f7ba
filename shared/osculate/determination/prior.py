"""A weak preference for ordinary orbits.

It keeps a short arc's fit finite and ranks rival solutions. Where the observations fix the velocity to 1%, it moves
the orbit by about a hundredth of its uncertainty.
"""

import numpy as np

from osculate.arrays import Floats, norm
from osculate.constants import AU_KM, DAY_S, GM_SUN_AU3_D2

_USUAL_RANGE_AU = 2.0
_LOG_RANGE_SIGMA = 3.0
_MOST_EXCESS_SPEED_AU_D = 200 * DAY_S / AU_KM


def escape_speed(states: Floats) -> Floats:
    return np.sqrt(2 * GM_SUN_AU3_D2 / norm(states[..., :3]))


def is_possible(states: Floats) -> np.ndarray:
    """Interstellar objects are allowed, up to 200 km/s. NaN is not."""
    return norm(states[..., 3:]) ** 2 - escape_speed(states) ** 2 < _MOST_EXCESS_SPEED_AU_D**2


def prior_residuals(states: Floats, ranges_au: Floats) -> Floats:
    """Four residuals in sigmas: the velocity against the escape speed, and the logarithm of the range."""
    log_range = np.log(ranges_au / _USUAL_RANGE_AU) / _LOG_RANGE_SIGMA
    return -np.concatenate([states[..., 3:] / escape_speed(states)[..., None], log_range[..., None]], axis=-1)


def prior_design(state: Floats, geocentric: Floats, parameters: int) -> Floats:
    design = np.zeros((4, parameters))
    position, velocity, speed = state[:3], state[3:], escape_speed(state)
    design[:3, :3] = np.outer(velocity, position) / (2 * speed * (position @ position))
    design[:3, 3:6] = np.eye(3) / speed
    design[3, :3] = geocentric[:3] / (_LOG_RANGE_SIGMA * (geocentric[:3] @ geocentric[:3]))
    return design
