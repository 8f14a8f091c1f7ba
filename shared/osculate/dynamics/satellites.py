"""Which planet, if any, a body goes round."""

import numpy as np

from osculate.arrays import Floats, Ints, norm
from osculate.sky.bodies import EARTH, MAJOR_BODIES, MOON, N_MAJOR, SUN
from osculate.sky.kernels import body_states

GM_MAJOR = np.array([body.gm_au3_d2 for body in MAJOR_BODIES])
_PRIMARIES = np.where(np.arange(N_MAJOR) == MOON, EARTH, SUN)


def hill_radii_au(majors: Floats) -> Floats:
    """From the states of all the major bodies. The Moon's is against the Earth, and the Sun's is 0."""
    return norm((majors - majors[_PRIMARIES])[:, :3]) * np.cbrt(GM_MAJOR / (3 * GM_MAJOR[_PRIMARIES]))


def primaries(states: Floats, day_tdb: float, itself: int = SUN) -> Ints:
    """For barycentric states: the body within whose Hill sphere each moves below the escape speed, or else the Sun."""
    majors = body_states(np.arange(N_MAJOR), day_tdb)
    relative = states[:, None] - majors
    distance, speed = norm(relative[..., :3]), norm(relative[..., 3:])
    bound = (distance < hill_radii_au(majors)) & (distance * speed**2 < 2 * GM_MAJOR) & (np.arange(N_MAJOR) != itself)
    # The Moon comes after the Earth, so the last body that binds is the innermost.
    return (bound * np.arange(N_MAJOR)).max(axis=1)
