import math

import numpy as np
import pytest

from osculate.errors import InputError
from osculate.twobody.anomalies import eccentric_from_mean
from osculate.twobody.convergence import iterate_kepler

MEANS = np.r_[0, 1e-9, np.linspace(-math.pi, math.pi, 25)]


@pytest.mark.parametrize(
    ("method", "eccentricities", "within"),
    [
        ("newton", [0, 0.5, 0.99, 1 - 1e-15, 1, 1 + 1e-15, 3], 2e-15),
        ("secant", [0, 0.5, 0.99, 1 - 1e-15, 1, 1 + 1e-15, 3], 2e-15),
        ("fixed-point", [0, 0.5, 0.99, 1, 1.1], 1e-12),
        ("bessel", [0, 0.5, 0.9], 2e-14),
        ("lagrange", [0, 0.3, 0.65], 5e-15),
    ],
)
def test_each_method_reaches_the_production_solvers_root(method, eccentricities, within):
    e = np.array(eccentricities)[:, None]
    run = iterate_kepler(MEANS, e, method)
    assert run.converged.all()
    np.testing.assert_allclose(run.eccentric_anomaly, eccentric_from_mean(MEANS, e), rtol=within, atol=1e-300)


@pytest.mark.parametrize("guess", ["mean-anomaly", "pi", "series"])
def test_newtons_first_step_from_each_guess(guess):
    mean, e = 1.0, 0.6
    x = e * math.sin(mean) / (1 - e * math.cos(mean))
    start = {"mean-anomaly": mean, "pi": math.pi, "series": mean + x * (1 - x * x / 2)}[guess]
    expected = start - (start - e * math.sin(start) - mean) / (1 - e * math.cos(start))
    assert iterate_kepler(mean, e, "newton", guess, trace=True).iterates[0][0] == pytest.approx(
        expected, rel=1e-15, abs=0
    )


def test_lagranges_partial_sums_are_the_textbook_terms():
    mean, e = 1.0, 0.4
    terms = [e * math.sin(mean), e**2 / 2 * math.sin(2 * mean), e**3 / 8 * (3 * math.sin(3 * mean) - math.sin(mean))]
    assert iterate_kepler(mean, e, "lagrange", trace=True).iterates[0][:3] == pytest.approx(
        mean + np.cumsum(terms), rel=1e-15, abs=0
    )


def test_a_tolerance_bounds_the_error_and_not_just_the_step():
    run = iterate_kepler(1e-3, 0.999, "fixed-point", tolerance=1e-6)
    assert run.converged
    assert abs(run.eccentric_anomaly - eccentric_from_mean(1e-3, 0.999)) < 1.01e-6


@pytest.mark.parametrize(
    ("mean", "e", "method", "guess"),
    [(1e-9, 1 - 1e-9, "fixed-point", None), (0.01, 0.999, "bessel", None), (1e4, 2, "newton", "mean-anomaly")],
)
def test_a_method_that_does_not_converge_says_so(mean, e, method, guess):
    assert not iterate_kepler(mean, e, method, guess, most_iterations=500).converged


def test_the_map_shows_where_newton_from_m_is_wild_and_from_pi_is_not():
    mean, e = np.linspace(0.01, 0.5, 60), np.linspace(0.97, 0.999, 30)[:, None]
    wild, tame = (iterate_kepler(mean, e, "newton", guess).iterations for guess in ("mean-anomaly", "pi"))
    assert wild.shape == (30, 60)
    assert wild.max() > 30 > 12 > tame.max()


def test_lagranges_series_is_refused_past_the_laplace_limit():
    with pytest.raises(InputError, match=r"0\.662743419"):
        iterate_kepler(1, 0.6628, "lagrange")
