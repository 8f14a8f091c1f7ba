"""Against mpmath, over the whole plane of eccentricity and mean anomaly."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from osculate.errors import InputError
from osculate.twobody.anomalies import (
    eccentric_from_mean,
    eccentric_from_true,
    mean_from_eccentric,
    mean_from_true,
    true_from_eccentric,
    true_from_mean,
    true_sine_and_cosine,
)


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


ELLIPTIC = st.floats(0, 1, exclude_max=True) | powers_of_ten(-16, 0).map(lambda gap: 1 - gap)
ANY_E = ELLIPTIC | st.just(1.0) | powers_of_ten(-15.6, 6).map(lambda gap: 1 + gap)
ANY_M = st.floats(1e-3, 20) | powers_of_ten(-20, 12) | powers_of_ten(-280, 300)


def exact_mean(x, e):
    return x - e * mpmath.sin(x) if e < 1 else x + x**3 / 3 if e == 1 else e * mpmath.sinh(x) - x


@settings(max_examples=1500)
@given(ANY_M, ANY_E, st.sampled_from([1, -1]))
@example(math.tau, 1 - 1e-15, 1)
@example(1000 * math.tau, 1 - 1e-15, 1)
@example(math.pi, 1 - 1e-15, 1)
@example(1e-22, 1 - 1e-15, 1)
@example(1e-30, 1 - 2**-53, 1)
@example(2.0**30, 0.5, -1)
@example(1.7e308, 1 + 1e-15, 1)
@example(1.7e308, 1.0, -1)
def test_the_root_lies_within_four_units_in_the_last_place(size, e, sign):
    found = float(eccentric_from_mean(sign * size, e))
    with mpmath.workdps(700):
        below, above = (exact_mean(found + side * 4 * mpmath.mpf(math.ulp(found)), mpmath.mpf(e)) for side in (-1, 1))
        assert below <= sign * size <= above


@given(st.floats(-100, 100) | powers_of_ten(-20, 25), ELLIPTIC)
def test_the_true_anomaly_of_an_ellipse(mean, e):
    with mpmath.workdps(90):
        reduced, low, high = mean - 2 * mpmath.pi * mpmath.nint(mean / (2 * mpmath.pi)), -4, 4
        for _ in range(170):
            middle = mpmath.mpf(low + high) / 2
            low, high = (middle, high) if exact_mean(middle, e) < reduced else (low, middle)
        true = 2 * mpmath.atan(mpmath.sqrt((1 + mpmath.mpf(e)) / (1 - mpmath.mpf(e))) * mpmath.tan(low / 2))
        expected = float(mpmath.sin(true)), float(mpmath.cos(true))
    assert true_sine_and_cosine(mean, e) == pytest.approx(expected, abs=2e-15)
    assert math.remainder(true_from_mean(mean, e) - float(true), math.tau) == pytest.approx(0, abs=2e-15)


@given(st.floats(1e-3, 3) | powers_of_ten(-100, 0), ANY_E)
def test_the_mean_anomaly_keeps_its_digits(anomaly, e):
    with mpmath.workdps(400):
        expected = float(exact_mean(mpmath.mpf(anomaly), mpmath.mpf(e)))
    assert mean_from_eccentric(anomaly, e) == pytest.approx(expected, rel=1e-15, abs=0)


@given(st.floats(-0.999, 0.999), ANY_E)
def test_a_true_anomaly_comes_back(share, e):
    true = share * math.acos(-1 / max(e, 1))
    assert true_from_eccentric(eccentric_from_true(true, e), e) == pytest.approx(true, rel=2e-15, abs=1e-280)
    assert true_from_mean(mean_from_true(true, e), e) == pytest.approx(true, rel=3e-15, abs=1e-280)


def test_barkers_equation():
    assert eccentric_from_mean(1.6 / 3, 1) == pytest.approx(0.493315540178774, abs=1e-15)


@pytest.mark.parametrize("count", [0, 1, 7, 8, 9, 255, 257, 1000])
def test_an_array_gives_what_each_item_gives_alone(count):
    mean, e = np.random.default_rng(count).uniform((-9, 0), (9, 1.1), (count, 2)).T
    assert eccentric_from_mean(mean, e).tolist() == [eccentric_from_mean(*pair) for pair in zip(mean, e, strict=True)]


def test_arguments_broadcast_and_numbers_stay_numbers():
    assert eccentric_from_mean([1, 2, 3], [[0.5], [1], [2]]).shape == (3, 3)
    assert isinstance(true_from_mean(1, 0.5), float)


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (eccentric_from_mean, (1, [0.5, -0.1]), r"e is -0.1 \(item 1\)"),
        (true_sine_and_cosine, (1, math.nan), "e is nan"),
        (true_sine_and_cosine, ([1] * 300 + [math.nan], 0.5), r"mean_anomaly is nan \(item 300\)"),
        (true_sine_and_cosine, (1, [0.5] * 8 + [-0.1]), r"e is -0.1 \(item 8\)"),
        (true_from_mean, (math.inf, 0.5), "mean_anomaly is inf"),
        (mean_from_true, (2.2, 2), "true_anomaly is 2.2, but lies at or beyond the asymptote, which is at 2.094"),
        (mean_from_true, (math.pi, 1), "asymptote"),
    ],
)
def test_bad_input_is_refused_by_name(function, arguments, words):
    with pytest.raises(InputError, match=words):
        function(*arguments)
