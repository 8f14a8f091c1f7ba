"""The 16 massive asteroids as orbits, so that they can be asked for by name without a catalogue."""

from osculate.constants import J2000_JD
from osculate.orbit import Orbit
from osculate.sky.bodies import ASTEROIDS, N_MAJOR, SUN
from osculate.sky.kernels import asteroids_installed, body_states

_EPOCH_JD = 2_461_000.5


def massive_asteroids() -> list[Orbit]:
    """From their states in SB441-N16, which gives no magnitudes. Empty if that is not installed."""
    day, present = _EPOCH_JD - J2000_JD, ASTEROIDS if asteroids_installed() else ()
    return [
        Orbit(body.name, _EPOCH_JD, body_states(index, day) - body_states(SUN, day))
        for index, body in enumerate(present, N_MAJOR)
    ]
