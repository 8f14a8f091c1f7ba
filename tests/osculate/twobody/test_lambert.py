import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from osculate.errors import InputError
from osculate.twobody.conics import conic_from_elements, conic_from_state, period, semimajor_axis
from osculate.twobody.integrals import integrals
from osculate.twobody.lambert import solve_lambert
from osculate.twobody.time_of_flight import time_of_flight


@given(
    st.sampled_from([0, 0.3, 0.95, 1 - 1e-9, 1, 1 + 1e-9, 1.5, 30]),
    st.floats(-0.95, 0.9),
    st.floats(0.02, 1),
    st.floats(0, 3.1),
)
def test_the_orbit_through_two_of_its_own_points_is_found(e, start, share, inclination):
    first, last = np.array([start, start + share * (0.95 - start)]) * math.acos(-1 / max(e, 1))
    assume(abs(last - first - math.pi) > 0.01)
    conic = conic_from_elements(3, q=2, e=e, inclination=inclination, node=1, periapsis=2, true_anomaly=first)
    duration = time_of_flight(conic, first, last)
    ends = conic.states([0, duration])
    found = solve_lambert(3, ends[0, :3], ends[1, :3], duration, pole=integrals(conic).angular_momentum)
    assert np.abs(np.array(found) - ends[:, 3:]).max() < 2e-12 * np.abs(ends[:, 3:]).max()


@pytest.mark.parametrize("revolutions", [1, 2, 7])
def test_whole_revolutions_have_two_orbits(revolutions):
    axes, duration = [], 14.0 * revolutions + 3
    for long_period in (False, True):
        found = solve_lambert(1, (1, 0), (-0.5, 1.2), duration, revolutions=revolutions, long_period=long_period)
        conic = conic_from_state(1, np.r_[1, 0, 0, found.departure_velocity])
        assert conic.states(duration) == pytest.approx(np.r_[-0.5, 1.2, 0, found.arrival_velocity], abs=1e-12)
        assert duration // period(conic) == revolutions
        axes.append(semimajor_axis(conic))
    assert axes[0] < axes[1]


@pytest.mark.parametrize("side", [1, -1])
def test_a_hohmann_transfer_goes_round_the_pole(side):
    found = solve_lambert(1, (1, 0), (-3, 0), math.pi * 2**1.5, pole=(0, 0, side))
    assert found.departure_velocity == pytest.approx([0, side * 1.5**0.5, 0], abs=1e-15)


def test_positions_on_one_ray_are_joined_radially_and_arrays_broadcast():
    found = solve_lambert(1, (0, 0, 1), (0, 0, 2), [0.1, 1, 30]).departure_velocity
    arrived = conic_from_state(1, np.c_[np.tile([0, 0, 1], (3, 1)), found]).states([0.1, 1, 30])
    assert arrived[:, :3] == pytest.approx(np.tile([0, 0, 2], (3, 1)), abs=1e-12)


@pytest.mark.parametrize(
    ("arrival", "options", "words"),
    [
        ((0, 1), {"revolutions": 1}, "too short"),
        ((1, 0), {}, "arrival - departure"),
        ((-1, 0), {"pole": (1, 0)}, "pole"),
    ],
)
def test_a_problem_with_no_single_answer_is_refused(arrival, options, words):
    with pytest.raises(InputError, match=words):
        solve_lambert(1, (1, 0), arrival, 2, **options)
