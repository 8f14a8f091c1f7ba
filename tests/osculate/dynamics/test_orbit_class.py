import numpy as np
import pytest
from scipy.optimize import minimize

from examples.synthetic import EPOCH_JD_TDB, invented_orbit
from osculate.constants import GM_SUN_AU3_D2, J2000_JD
from osculate.dynamics.moid import earth_moid_au
from osculate.dynamics.orbit_class import orbit_class
from osculate.sky.bodies import EARTH, MOON, SUN
from osculate.sky.kernels import body_states
from osculate.twobody.conics import conic_from_state


@pytest.mark.parametrize(
    ("a", "e", "i", "comet", "name"),
    [
        (0.74, 0.32, 25, False, "Atira"),
        (0.92, 0.19, 3, False, "Aten"),
        (1.27, 0.89, 22, False, "Apollo"),
        (1.46, 0.22, 11, False, "Amor"),
        (2.77, 0.08, 11, False, "main belt"),
        (5.2, 0.02, 18, False, "Jupiter Trojan"),
        (13.7, 0.38, 7, False, "Centaur"),
        (44, 0.07, 2, False, "trans-Neptunian"),
        (3.46, 0.64, 7, True, "Jupiter-family comet"),
        (17.8, 0.967, 162, True, "Halley-type comet"),
        (-1.27, 1.2, 123, False, "interstellar"),
    ],
)
def test_classes(a, e, i, comet, name):
    assert orbit_class(invented_orbit(a_au=a, e=e, i_deg=i), comet) == name


@pytest.mark.parametrize(
    ("a", "e", "i"),
    [(0.92, 0.19, 3), (1.0, 0.01, 0.1), (2.7, 0.1, 10), (900, 0.9999, 80), (-1.27, 1.2, 123), (44, 0.1, 5)],
)
def test_the_moid_is_what_a_general_minimiser_finds(a, e, i):
    orbit, day = invented_orbit(a_au=a, e=e, i_deg=i), EPOCH_JD_TDB - J2000_JD
    pair = np.average(body_states([EARTH, MOON], day), axis=0, weights=[81.30056822, 1]) - body_states(SUN, day)
    conics = conic_from_state(GM_SUN_AU3_D2, orbit.state), conic_from_state(GM_SUN_AU3_D2 * (1 + 3.0404e-6), pair)

    def distance(angles):
        one, other = (
            conic.q
            * (1 + conic.e)
            / max(1 + conic.e * np.cos(v), 1e-9)
            * (np.cos(v) * conic.axes[0] + np.sin(v) * conic.axes[1])
            for conic, v in zip(conics, angles, strict=True)
        )
        return np.linalg.norm(one - other)

    starts = [(v, w) for v in (-2.4, -1, 1, 2.4) for w in (0, 2, 4)]
    least = min(
        minimize(distance, start, method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12}).fun for start in starts
    )
    assert earth_moid_au(orbit) == pytest.approx(least, abs=1e-8)
