import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from osculate.errors import InputError
from osculate.twobody.conics import conic_from_elements, conic_from_state, listed_elements
from osculate.twobody.universal import propagate_conic

ECCENTRICITIES = [0, 1e-16, 1e-9, 0.3, 1 - 1e-9, 1 - 1e-15, 1, 1 + 1e-15, 1.00022, 40]
INCLINATIONS = [0, 1e-17, 1e-9, 0.7, math.pi / 2, 2.5, math.pi - 1e-9, math.pi]
COMPONENTS = st.sampled_from([0.0, 1.0, -1.0, 2**0.5, 1e-9, -1e-14]) | st.floats(0.01, 3) | st.floats(-3, -0.01)


def kepler_equations(t, state):
    return np.r_[state[3:], -state[:3] / np.linalg.norm(state[:3]) ** 3]


def assert_same_state(found, expected, within):
    """The velocity is judged against the orbital speed at that distance, since it may be zero."""
    distance = np.linalg.norm(expected[..., :3], axis=-1)
    speed = np.linalg.norm(expected[..., 3:], axis=-1) + distance**-0.5
    assert (np.linalg.norm((found - expected)[..., :3], axis=-1) <= within * distance).all()
    assert (np.linalg.norm((found - expected)[..., 3:], axis=-1) <= within * speed).all()


@given(st.tuples(*[COMPONENTS] * 6).filter(lambda state: math.hypot(*state[:3]) > 1e-3))
def test_any_state_comes_back(state):
    assert_same_state(conic_from_state(1, state).states(), np.array(state), 1e-14)


@pytest.mark.parametrize(("e", "inclination"), list(itertools.product(ECCENTRICITIES, INCLINATIONS)))
def test_the_listed_elements_give_the_state_back_in_every_quadrant(e, inclination):
    node, peri, tp = np.array(list(itertools.product([0, 2, 4, 5.5], [0, 1, math.pi, 5], [-2, 0, 0.3]))).T
    states = conic_from_elements(1, q=0.8, e=e, inclination=inclination, node=node, periapsis=peri, tp=tp).states()
    listed = listed_elements(conic_from_state(1, states))
    angles = dict(
        zip(
            ("inclination", "node", "periapsis"),
            np.radians([listed[f"{name}_deg"] for name in ("i", "node", "peri")]),
            strict=True,
        )
    )
    assert_same_state(
        conic_from_elements(1, q=listed["q"], e=listed["e"], tp=listed["tp"], **angles).states(), states, 2e-14
    )
    if e >= 0.3 and 0.1 < inclination < 3:
        np.testing.assert_allclose(np.exp(1j * angles["node"]), np.exp(1j * node), atol=1e-14)
        np.testing.assert_allclose(np.exp(1j * angles["periapsis"]), np.exp(1j * peri), atol=1e-14)


@pytest.mark.parametrize("speed", [0, 0.5, -0.5, 2**0.5, -3])
@pytest.mark.parametrize("line", [(1, 0, 0), (0, 0, -1), (0.6, -0.48, 0.64)])
def test_a_radial_orbits_elements_give_the_state_back(line, speed):
    state = np.r_[line, speed * np.array(line)]
    conic = conic_from_state(1, state)
    listed = listed_elements(conic)
    size = {} if math.isnan(listed["a"]) else {"a": listed["a"]}
    angles = {name: getattr(conic, name) for name in ("inclination", "node", "periapsis")}
    assert (listed["conic"], listed["q"], listed["e"]) == ("radial", 0, 1)
    assert_same_state(conic_from_elements(1, q=0, e=1, tp=listed["tp"], **size, **angles).states(), state, 1e-14)


@pytest.mark.parametrize(
    ("state", "expected"),
    [
        ((0, 1, -1, 0), {"conic": "circle", "node_deg": 0, "peri_deg": 0, "M_deg": 90, "mean_longitude_deg": 90}),
        ((0, 1, 1.2, 0), {"conic": "ellipse", "i_deg": 180, "node_deg": 0, "peri_deg": 270, "M_deg": 0}),
        ((0, -1, 2**0.5, 0), {"conic": "parabola", "e": 1, "peri_longitude_deg": 270, "a": math.nan}),
        ((0, -2, 0.5, 1.5), {"conic": "hyperbola", "period": math.nan, "mean_longitude_deg": math.nan}),
        ((0, 0, 1, 1, 0, 0), {"conic": "circle", "i_deg": 90, "node_deg": 180, "true_anomaly_deg": 90}),
    ],
)
def test_conventions(state, expected):
    listed = listed_elements(conic_from_state(1, state))
    assert {name: listed[name] for name in expected} == pytest.approx(expected, abs=1e-13, nan_ok=True)


@pytest.mark.parametrize(("inclination", "peri_deg"), [(0, 50), (math.pi, 350)])
def test_given_angles_that_have_no_meaning_are_folded_into_the_others(inclination, peri_deg):
    angles = {"inclination": inclination, "node": math.radians(30), "periapsis": math.radians(20)}
    ellipse, circle = (listed_elements(conic_from_elements(1, a=1, e=e, **angles)) for e in (0.1, 0))
    assert (ellipse["node_deg"], ellipse["peri_deg"], circle["peri_deg"], circle["M_deg"]) == pytest.approx(
        (0, peri_deg, 0, peri_deg)
    )


@pytest.mark.parametrize("e", [0, 0.9, 1, 3])
def test_both_propagators_follow_the_equations_of_motion(e):
    conic, times = conic_from_elements(1, q=0.5, e=e, inclination=1, node=2, periapsis=3, tp=1), np.linspace(0, 9, 19)
    expected = solve_ivp(kepler_equations, (0, 9), conic.states(), "DOP853", times, rtol=1e-13, atol=1e-14).y.T
    assert_same_state(conic.states(times), expected, 1e-10)
    assert_same_state(propagate_conic(1, conic.states(), times), conic.states(times), 1e-13)


@pytest.mark.parametrize(
    ("elements", "words"),
    [
        ({"a": 1, "e": -0.1}, "e is -0.1"),
        ({"a": 1, "e": 1.5}, "a is 1, but must be positive for e < 1 and negative"),
        ({"a": -1, "e": 0.5}, "a is -1"),
        ({"a": 1, "e": 1}, "needs q"),
        ({"q": 0, "e": 0.5}, "q is 0"),
        ({"q": 1, "e": 2, "true_anomaly": 2.1}, "asymptote"),
        ({"q": 1, "e": 0.5, "node": math.nan}, "node is nan"),
        ({"q": 1, "e": 0.5, "tp": 0, "mean_anomaly": 0}, "only one of"),
    ],
)
def test_bad_elements_are_refused_by_name(elements, words):
    with pytest.raises(InputError, match=words):
        conic_from_elements(1, **elements)
