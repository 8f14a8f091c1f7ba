"""What class an orbit belongs to, by JPL's rules."""

import numpy as np

from osculate.arrays import Floats
from osculate.constants import GM_SUN_AU3_D2
from osculate.orbit import Orbit
from osculate.sky.frames import to_ecliptic
from osculate.twobody.elements import Conic, elements_from_state

_JUPITER_AU, _NEPTUNE_AU = 5.203, 30.1
# A near-Earth body has its perihelion inside this.
NEAR_EARTH_AU = 1.3


def _tisserand(conic: Conic) -> Floats:
    momentum = np.sqrt(conic.q * (1 + conic.e) / _JUPITER_AU)
    return _JUPITER_AU * conic.inverse_a + 2 * np.cos(conic.inclination) * momentum


def tisserand(ecliptic_state: Floats) -> float:
    """Tisserand's parameter for Jupiter, which is under 3 for most comets and few asteroids."""
    return float(_tisserand(elements_from_state(GM_SUN_AU3_D2, ecliptic_state)))


def orbit_classes(states: Floats, comet: bool = False) -> np.ndarray:
    """Of heliocentric states, by the usual bounds on the elements; a comet's by its Tisserand parameter and period."""
    conic = elements_from_state(GM_SUN_AU3_D2, to_ecliptic(states))
    q, e, a, jovian = conic.q, conic.e, 1 / np.where(conic.closed, conic.inverse_a, 1.0), _tisserand(conic)
    unbound = {"interstellar": ~conic.closed & (e > 1.1), "hyperbolic comet" if comet else "hyperbolic": ~conic.closed}
    comets = {
        "long-period comet": a > 200 ** (2 / 3),
        "Halley-type comet": jovian < 2,
        "Jupiter-family comet": jovian <= 3,
        "Encke-type comet": a < _JUPITER_AU,
    }
    asteroids = {
        "Atira": a * (1 + e) < 0.983,
        "Aten": a < 1,
        "Apollo": q < 1.017,
        "Amor": q < NEAR_EARTH_AU,
        "Mars-crosser": (q < 1.666) & (a < 3.2),
        "inner main belt": a < 2.0,
        "main belt": a < 3.2,
        "outer main belt": a < 4.6,
        "Jupiter Trojan": (a < 5.5) & (e < 0.3),
        "other": a < 5.5,
        "Centaur": a < _NEPTUNE_AU,
    }
    tests = unbound | (comets if comet else asteroids)
    names = np.array([*tests, "Chiron-type comet" if comet else "trans-Neptunian"])
    return names[np.argmax([*tests.values(), np.ones(len(states), dtype=bool)], axis=0)]


def orbit_class(orbit: Orbit, comet: bool = False) -> str:
    return str(orbit_classes(np.asarray(orbit.state)[None], comet)[0])
