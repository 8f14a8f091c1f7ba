"""What kind of body a fit has found, said only as far as all the orbits that fit agree."""

from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats
from osculate.constants import GM_SUN_AU3_D2, J2000_JD
from osculate.dynamics.moid import earth_moid_au
from osculate.dynamics.orbit_class import NEAR_EARTH_AU, orbit_class, orbit_classes
from osculate.dynamics.satellites import primaries
from osculate.orbit import Orbit
from osculate.sky.bodies import EARTH, MOON, SUN
from osculate.sky.kernels import body_states
from osculate.twobody.elements import elements_from_state

_AGREEING_SHARE = 0.95
_CLASSED = 200


class Classification(NamedTuple):
    primary: int | None  # None if the orbits that fit disagree
    neo_probability: float
    orbit_class: str | None = None
    earth_moid_au: float | None = None


def classify(orbit: Orbit, samples: Floats, undetermined: bool, comet: bool, itself: int) -> Classification:
    """`samples` are heliocentric, at the orbit's epoch."""
    day = orbit.epoch_jd_tdb - J2000_JD
    centres = primaries(np.vstack([orbit.state, samples]) + body_states(SUN, day), day, itself)
    own, others = centres[0], centres[1:]
    inside = elements_from_state(GM_SUN_AU3_D2, samples).q < NEAR_EARTH_AU
    # The perihelion of a distant planet's moon swings with its motion about the planet, and means nothing.
    neo_probability = float(np.mean(inside & np.isin(others, (SUN, EARTH, MOON))))
    if np.mean(others == own) < _AGREEING_SHARE:
        return Classification(None, neo_probability)
    if own != SUN or undetermined:
        return Classification(int(own), neo_probability)
    name = orbit_class(orbit, comet)
    agreed = np.mean(orbit_classes(samples[:_CLASSED], comet) == name) >= _AGREEING_SHARE
    return Classification(SUN, neo_probability, name if agreed else None, earth_moid_au(orbit))
