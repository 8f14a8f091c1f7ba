import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from osculate.twobody.conics import conic_from_state
from osculate.twobody.regularisation import (
    dual_orbit,
    dual_power,
    from_kustaanheimo_stiefel,
    from_levi_civita,
    oscillate,
    to_kustaanheimo_stiefel,
    to_levi_civita,
)

S = np.linspace(-3, 3, 13)


@pytest.mark.parametrize("state", [(1, 0.2, -0.3, 0.9), (-1, 0, 0, 2**0.5), (-0.5, -1, 1.5, 0.4)])
def test_an_oscillator_in_the_plane_maps_to_a_kepler_orbit(state):
    oscillator, elapsed = oscillate(1, to_levi_civita(state), S)
    np.testing.assert_allclose(
        from_levi_civita(oscillator), conic_from_state(1, state).states(elapsed)[:, [0, 1, 3, 4]], atol=1e-13
    )


@pytest.mark.parametrize(
    "state", [(1, 0.2, 0.5, -0.3, 0.6, 0.1), (-1, 0, 0, 0, 1, 1), (-0.5, -1, 0.3, 1.5, 0.4, 0), (0, 0, 1, 1, 0, 0)]
)
def test_an_oscillator_in_four_dimensions_maps_to_a_kepler_orbit(state):
    oscillator, elapsed = oscillate(1, to_kustaanheimo_stiefel(state), S)
    np.testing.assert_allclose(
        from_kustaanheimo_stiefel(oscillator), conic_from_state(1, state).states(elapsed), atol=1e-13
    )


@pytest.mark.parametrize(
    ("there", "back", "rest"),
    [
        (to_levi_civita, from_levi_civita, (0.6, -0.8, 0, 0)),
        (to_kustaanheimo_stiefel, from_kustaanheimo_stiefel, (-0.6, 0, 0.8, 0, 0, 0)),
    ],
)
def test_a_radial_fall_rebounds(there, back, rest):
    collision, half = math.pi / 2**0.5, len(rest) // 2
    oscillator, elapsed = oscillate(1, there(rest), collision + np.array([-0.1, 0, 0.1, collision]))
    falling, hitting, rising, again = back(oscillator)
    assert elapsed[1] == pytest.approx(math.pi / 8**0.5, rel=1e-15, abs=0)
    assert hitting[:half] == pytest.approx([0] * half, abs=1e-30)
    assert rising == pytest.approx(np.r_[falling[:half], -falling[half:]], rel=1e-13, abs=0)
    assert again == pytest.approx(rest, abs=1e-15)


def test_dual_powers():
    assert dual_power([-2, 1, -4, -5, -1]).tolist() == [1, -2, -7, -5, -1]


@pytest.mark.parametrize("power", [1, -2, -4, -5, 2.5])
def test_the_image_of_an_orbit_is_an_orbit_of_the_dual_law(power):
    def equations(t, state, power, strength):
        r = math.hypot(*state[:2])
        return np.r_[state[2:4], -strength * r ** (power - 1) * state[:2], r ** (power + 1)]

    def follow(power, strength, state, duration):
        return solve_ivp(
            equations, (0, duration), np.r_[state, 0], "DOP853", args=(power, strength), rtol=1e-13, atol=1e-14
        ).y[:, -1]

    start = (1, 0.1, 0.2, 0.9)
    *end, dual_time = follow(power, 1, start, 0.7)
    assert follow(*dual_orbit(power, 1, start), dual_time)[:4] == pytest.approx(
        dual_orbit(power, 1, end).state, abs=1e-11
    )
