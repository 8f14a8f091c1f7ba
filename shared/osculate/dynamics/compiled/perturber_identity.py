"""Whether an orbit is that of a perturber, which must not pull on itself.

It is if both its position and its velocity are close to the perturber's. The bounds leave room for rounded or mean
elements, and are far too tight in velocity for anything that orbits or passes the perturber.
"""

import numpy as np

from osculate.compiled import inline
from osculate.compiled.triples import Triple, dot
from osculate.sky.bodies import BODIES, N_MAJOR, SUN

# What a caller may know in advance, beside a perturber's index.
BY_STATE, NO_PLANET = SUN, -1

# In au and au/day. For a planet this is 0.1% of its orbit's size and speed, or 1% from Jupiter outward. The Earth and
# the Moon get less room, since things do fall on them from rest.
_PLANETS = {
    "sun": (0.0, 0.0),
    "mercury": (4e-4, 2.7e-5),
    "venus": (7e-4, 2e-5),
    "earth": (2e-4, 1.7e-5),
    "moon": (2e-5, 1.7e-5),
    "mars": (1.5e-3, 1.4e-5),
    "jupiter": (0.05, 7.5e-5),
    "saturn": (0.1, 5.6e-5),
    "uranus": (0.2, 3.9e-5),
    "neptune": (0.3, 3.1e-5),
    "pluto": (0.4, 3e-5),
}
# Chance brings about one asteroid in 1e8 this near a massive one in both position and velocity.
_ASTEROID = (0.02, 2e-4)
_SAME_BODY = np.array([_PLANETS.get(body.name, _ASTEROID) for body in BODIES])


@inline
def is_itself(identity: int, body: int, offset: Triple, drift: Triple) -> bool:
    """`offset` and `drift` are the position and velocity relative to the perturber."""
    if identity > BY_STATE:
        return body == identity
    if identity == NO_PLANET and body < N_MAJOR:
        return False
    return dot(offset, offset) < _SAME_BODY[body, 0] ** 2 and dot(drift, drift) < _SAME_BODY[body, 1] ** 2


def describe_identity(body: int) -> str:
    name = BODIES[body].name
    return (
        f"the orbit is taken for that of {name} itself, whose pull on it is left out; "
        f'an ephemeris with bodies: ["{name}"] gives the place from DE440, which is more accurate'
    )
