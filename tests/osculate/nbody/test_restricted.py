import math

import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from osculate.threebody.lagrange_points import ROUTH_LIMIT, jacobi_constant, lagrange_points
from osculate.threebody.restricted import restricted_path
from osculate.threebody.zero_velocity import zero_velocity_curves

FRACTIONS = [1e-12, 3e-6, 0.0121505856, 0.3, 0.5]


def equations(t, state, mu):
    pull = sum(
        mass * (centre - state[:3]) / np.linalg.norm(centre - state[:3]) ** 3
        for mass, centre in ((1 - mu, np.r_[-mu, 0, 0]), (mu, np.r_[1 - mu, 0, 0]))
    )
    return np.r_[state[3:], pull + np.r_[state[0] + 2 * state[4], state[1] - 2 * state[3], 0]]


@pytest.mark.parametrize("mu", [1e-30, *FRACTIONS])
def test_the_collinear_points_against_mpmath(mu):
    def force(x):
        return x - (1 - exact) * (x + exact) / abs(x + exact) ** 3 - exact * (x - 1 + exact) / abs(x - 1 + exact) ** 3

    points = lagrange_points(mu)
    assert points[2].x < -mu < points[0].x < 1 - mu < points[1].x
    with mpmath.workdps(60):
        exact = mpmath.mpf(mu)
        assert all(force(mpmath.mpf(point.x) - 5e-16) < 0 < force(mpmath.mpf(point.x) + 5e-16) for point in points[:3])


@pytest.mark.parametrize("mu", [0.0121505856, 0.3])
def test_rates_and_frequencies_are_the_eigenvalues_of_the_motion(mu):
    for point in lagrange_points(mu):
        rest = np.r_[point.x, point.y, 0, 0, 0, 0]
        values = np.linalg.eigvals(
            [(equations(0, rest + step, mu) - equations(0, rest - step, mu)) / 2e-6 for step in 1e-6 * np.eye(6)]
        )
        frequencies = sorted([point.slow_frequency, point.fast_frequency, point.vertical_frequency])
        assert point.growth_rate == pytest.approx(values.real.max(), abs=1e-7)
        assert frequencies == pytest.approx(np.sort(np.abs(values.imag))[::2], abs=1e-7)
        assert point.jacobi_constant == pytest.approx(jacobi_constant(mu, rest), rel=1e-15, abs=0)


@pytest.mark.parametrize(("mu", "stable"), [(1e-30, True), (0.03852089, True), (0.0385209, False)])
def test_only_the_triangular_points_can_be_stable(mu, stable):
    assert pytest.approx(0.0385208965045514, abs=1e-16) == ROUTH_LIMIT
    assert [point.stable for point in lagrange_points(mu)] == [False] * 3 + [stable] * 2


@pytest.mark.parametrize("mu", FRACTIONS[1:4])
def test_zero_velocity_curves_open_at_each_point_in_turn(mu):
    levels = np.array([5.0, *(point.jacobi_constant for point in lagrange_points(mu)[:4]), 0.0])
    for constant, count in zip((levels[1:] + levels[:-1]) / 2, (3, 2, 1, 2, 0), strict=True):
        curves = zero_velocity_curves(mu, constant)
        assert len(curves) == count
        for curve in curves:
            assert np.array_equal(curve[0], curve[-1])
            assert jacobi_constant(mu, np.c_[curve, 0 * curve]) == pytest.approx(constant, rel=1e-10, abs=0)


def test_arenstorfs_orbit_closes():
    start, period = (0.994, 0, 0, 0, -2.00158510637908252240537862224, 0), 17.0652165601579625588917206249
    states, endings = restricted_path(0.012277471, start, [period, -period, 0])
    assert np.abs(states - start).max() < 5e-11
    assert endings == []


def test_a_path_out_of_the_plane_matches_scipy_whatever_times_are_asked():
    start, times = (0.8, 0.1, 0.1, 0, 0.3, 0.1), np.linspace(0, 6, 25)
    expected = solve_ivp(equations, (0, 6), start, "DOP853", times, args=(0.1,), rtol=1e-13, atol=1e-14).y.T
    states = restricted_path(0.1, start, times).states
    np.testing.assert_allclose(states, expected, atol=1e-9)
    assert np.array_equal(restricted_path(0.1, start, [6.0]).states[0], states[-1])


def test_a_tadpole_stays_about_l4_and_keeps_its_constant():
    start = (0.505, math.sqrt(0.75), 0, 0)
    states = restricted_path(0.001, start, np.linspace(0, 10_000, 2000)).states
    assert states[:, 1].min() > 0.5
    assert np.abs(jacobi_constant(0.001, states) - jacobi_constant(0.001, start)).max() < 1e-14


def test_a_collision_ends_the_path_and_names_the_primary():
    states, endings = restricted_path(1e-30, (0.5, 0, 0, -0.5), [0.1, 1.0])
    assert np.isfinite(states[:, 0]).tolist() == [True, False]
    assert endings[0].startswith(f"the path collides with the heavier primary at t = {math.pi / 8:.8f}")
