"""A weak preference for ordinary orbits.

It keeps a short arc's fit finite and ranks rival solutions. Where the observations fix the velocity to 1%, it moves
the orbit by about a hundredth of its uncertainty.
"""

import numpy as np

from osculate.arrays import Floats, norm
from osculate.constants import GM_SUN_AU3_D2
from osculate.determination.compiled.prior_cost import LOG_RANGE_SIGMA, MOST_EXCESS_SPEED_AU_D, USUAL_RANGE_AU

PRIOR_ROWS = 4


def escape_speed(states: Floats) -> Floats:
    return np.sqrt(2 * GM_SUN_AU3_D2 / norm(states[..., :3]))


def is_possible(states: Floats) -> np.ndarray:
    """Interstellar objects are allowed, up to 200 km/s. NaN is not."""
    return norm(states[..., 3:]) ** 2 - escape_speed(states) ** 2 < MOST_EXCESS_SPEED_AU_D**2


def prior_costs(states: Floats, earth: Floats) -> Floats:
    """`prior_cost`, for arrays."""
    log_ranges = np.log(norm((states - earth)[..., :3]) / USUAL_RANGE_AU)
    return (norm(states[..., 3:]) / escape_speed(states)) ** 2 + (log_ranges / LOG_RANGE_SIGMA) ** 2
