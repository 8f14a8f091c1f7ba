"""Integrals, times, averages and series, against their definitions and against figures found to 40 digits."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from osculate.arrays import norm
from osculate.twobody.anomalies import eccentric_from_mean, true_from_mean
from osculate.twobody.averages import mean_distances, time_average
from osculate.twobody.conics import conic_from_elements, conic_from_state, period
from osculate.twobody.integrals import asymptotes, hodograph, integrals, speeds, vis_viva_speed
from osculate.twobody.series import fourier_series
from osculate.twobody.time_of_flight import (
    nearest_collision,
    time_inside,
    time_of_flight,
    time_to_apoapsis,
    time_to_periapsis,
)

EVERY_E = [0, 0.5, 1 - 1e-12, 1, 1 + 1e-12, 2.5]
FALL = conic_from_state(1, (1, 0, 0, 0))


def tilted(e, **phase):
    return conic_from_elements(2, q=0.7, e=e, inclination=2, node=4, periapsis=1, **phase)


@pytest.mark.parametrize("e", EVERY_E)
def test_the_integrals_and_the_hodograph_hold_along_the_orbit(e):
    conic = tilted(e)
    position, velocity = np.split(conic.states(np.linspace(-4, 4, 9)), 2, axis=-1)
    found, circle, momentum = integrals(conic), hodograph(conic), np.cross(position, velocity)
    assert np.abs(norm(velocity) ** 2 / 2 - 2 / norm(position) - found.energy).max() < 1e-14
    assert np.abs(momentum - found.angular_momentum).max() < 1e-14
    assert (
        np.abs(np.cross(velocity, momentum) - 2 * position / norm(position)[:, None] - found.laplace_runge_lenz).max()
        < 1e-13
    )
    assert norm(velocity - circle.centre) == pytest.approx(circle.radius, rel=1e-14, abs=0)
    assert vis_viva_speed(conic, norm(position)) == pytest.approx(norm(velocity), rel=1e-14, abs=0)
    assert (speeds(conic).periapsis, found.areal_speed) == pytest.approx((norm(velocity[4]), norm(momentum[0]) / 2))


def test_a_hyperbola_arrives_and_leaves_along_its_asymptotes():
    conic = tilted(2.5)
    found, (before, after) = asymptotes(conic), conic.states([-1e13, 1e13])[:, 3:] / speeds(conic).at_infinity
    assert np.r_[before, after] == pytest.approx(np.r_[found.incoming, found.outgoing], abs=1e-12)
    assert (found.turning_angle, found.true_anomaly) == pytest.approx(
        (2 * math.asin(0.4), math.acos(-0.4)), rel=1e-15, abs=0
    )
    assert found.impact_parameter == pytest.approx(0.7 / 1.5 * math.sqrt(2.5**2 - 1), rel=1e-15, abs=0)
    assert np.isnan(asymptotes(tilted(0.5)).turning_angle)


@pytest.mark.parametrize("e", EVERY_E)
def test_time_of_flight_is_the_area_swept(e):
    with mpmath.workdps(30):
        semilatus = 0.7 * (1 + mpmath.mpf(e))
        area = mpmath.quad(lambda v: (semilatus / (1 + e * mpmath.cos(v))) ** 2, [-1, 0, 1.9])
        assert time_of_flight(tilted(e), -1, 1.9) == pytest.approx(
            float(area / mpmath.sqrt(2 * semilatus)), rel=1e-14, abs=0
        )


def test_time_of_flight_goes_forward_round_a_closed_orbit():
    conic = tilted(0.5)
    assert time_of_flight(conic, 0, [math.pi, math.tau, 3 * math.pi]) / period(conic) == pytest.approx([0.5, 1, 1.5])
    assert time_of_flight(conic, 5, 1) + time_of_flight(conic, 1, 5) == pytest.approx(period(conic))
    assert time_of_flight(tilted(2), 1, 0) == -time_of_flight(tilted(2), 0, 1)


def test_times_to_the_next_apsis():
    leaving, arriving = tilted(0.5, tp=-1), tilted(0.5, tp=1)
    whole = period(leaving)
    assert (time_to_periapsis(leaving), time_to_apoapsis(leaving)) == pytest.approx((whole - 1, whole / 2 - 1))
    assert (time_to_periapsis(arriving), time_to_apoapsis(arriving)) == pytest.approx((1, whole / 2 + 1))
    assert np.isnan([time_to_periapsis(tilted(2, tp=-1)), time_to_apoapsis(tilted(2, tp=1))]).all()
    assert (time_to_periapsis(FALL), time_to_apoapsis(FALL)) == pytest.approx((math.pi / 8**0.5, 0), abs=1e-15)


def test_a_parabolic_comets_time_inside_the_earths_orbit():
    assert time_inside(conic_from_elements(math.tau**2, q=0.5, e=1), 1) == pytest.approx(0.212206590789194, abs=1e-15)


@pytest.mark.parametrize(
    ("conic", "radius"), [*((tilted(e), 2) for e in EVERY_E[1:]), (tilted(2.5), 1e12), (FALL, 0.5)]
)
def test_the_time_inside_a_radius_ends_on_it(conic, radius):
    leaving = time_inside(conic, radius) / 2 - conic.since_periapsis
    assert norm(conic.states(leaving)[:3]) == pytest.approx(radius, rel=2e-14, abs=0)


def test_the_time_inside_a_radius_never_crossed():
    assert time_inside(tilted(0.5), [0.5, 3]).tolist() == [0, period(tilted(0.5))]
    assert time_inside(tilted(0), [0.5, 0.7, 3]).tolist() == [0, period(tilted(0)), period(tilted(0))]


def test_time_averages_at_half_eccentricity():
    conic = conic_from_elements(1, a=1, e=0.5)
    expected = [1.125, 1, 1, 1.15470053837925, 1.539600717839, 2.3094010767585, 3.76346842138423]
    assert time_average(conic, [1, 0, -1, -2, -3, -4, -5]) == pytest.approx(expected, rel=4e-15, abs=0)
    assert mean_distances(conic) == pytest.approx((1.125, 0.75**0.5, 1), rel=1e-15, abs=0)
    assert time_average(FALL, [1, -1, -2]) == pytest.approx([0.75, 2, math.inf])
    assert np.isnan(time_average(tilted(1), 1))


@given(st.floats(-15, 0), st.floats(-12, 12))
def test_time_averages_of_any_power(log_gap, power):
    e = 1 - 10**log_gap
    with mpmath.workdps(60):
        exact, raised = mpmath.mpf(e), mpmath.mpf(power + 1)
        expected = (1 + exact) ** raised * mpmath.hyp2f1(-raised, 0.5, 1, 2 * exact / (1 + exact))
    assert time_average(conic_from_elements(1, a=1, e=e), power) == pytest.approx(float(expected), rel=1e-14, abs=0)


@pytest.mark.parametrize(("e", "terms"), [(0, 1), (0.3, 50), (0.8, 400)])
def test_the_fourier_bessel_series_sum_to_the_motion(e, terms):
    mean = np.linspace(-3, 3, 13)
    eccentric = eccentric_from_mean(mean, e)
    expected = (1 - e * np.cos(eccentric), eccentric, true_from_mean(mean, e))
    np.testing.assert_allclose(fourier_series(e, terms).at(mean), expected, rtol=0, atol=2e-14)


def test_collision_times():
    found = nearest_collision(conic_from_elements(1, a=1, e=0.5, tp=0.6))
    assert found == pytest.approx((0.6, 0.450932493140378, math.hypot(0.6, 0.450932493140378)), abs=1e-15)
    assert nearest_collision(tilted(0)).taylor_radius == math.inf
    assert nearest_collision(FALL).imaginary == 0


@pytest.mark.parametrize("e", [1e-9, 0.7, 0.71, 1 - 1e-12, 1 + 1e-12, 1.22, 1.23, 30])
def test_the_distance_vanishes_at_the_imaginary_time(e):
    with mpmath.workdps(80):
        exact = mpmath.mpf(e)
        anomaly = mpmath.acos(1 / exact)
        expected = abs(anomaly - exact * mpmath.sin(anomaly)) * abs(1 - exact) ** -1.5
    assert nearest_collision(conic_from_elements(1, q=1, e=e)).imaginary == pytest.approx(
        float(expected), rel=5e-15, abs=0
    )
