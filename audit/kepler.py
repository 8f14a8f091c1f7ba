"""Kepler's equation by every method, on every conic and near the parabola, against mpmath."""

import mpmath
import numpy as np
from marshmallow import ValidationError

from audit.tally import REFUSED, RIGHT, WARNED, WRONG, Judgement, tally
from osculate.errors import InputError
from tests.runners import run_kind

_METHODS = ("auto", "auto", "newton", "secant", "fixed-point", "bessel", "lagrange")
_TOLERANCE_DEG = 1e-7


def _true_anomaly_deg(eccentricity: float, mean_deg: float) -> float:
    e, mean = mpmath.mpf(eccentricity), mpmath.radians(mean_deg)
    low, high = (mean - 1, mean + 1) if e < 1 else (mpmath.mpf(-60), mpmath.mpf(60))
    for _ in range(90):
        x = (low + high) / 2
        reached = x - e * mpmath.sin(x) if e < 1 else x + x**3 / 3 if e == 1 else e * mpmath.sinh(x) - x
        low, high = (x, high) if reached < mean else (low, x)
    half = x if e == 1 else mpmath.sqrt((1 + e) / abs(1 - e)) * (mpmath.tan if e < 1 else mpmath.tanh)(x / 2)
    return float(mpmath.degrees(2 * mpmath.atan(half)))


def judged(number: int) -> Judgement:
    random = np.random.default_rng([19, number])
    near = 10 ** random.uniform(-9, -1)
    e = float(random.choice([0, random.uniform(0, 0.6), random.random(), 1 - near, 1, 1 + near, random.uniform(1, 50)]))
    mean_deg, method = float(random.choice([-1, 1]) * 10 ** random.uniform(-4, 3.5)), str(random.choice(_METHODS))
    try:
        ran = run_kind("kepler", {"eccentricity": e, "mean_anomaly_deg": mean_deg, "method": method})
    except (ValidationError, InputError):
        return Judgement(REFUSED)
    with mpmath.workdps(40):
        off = abs((ran.column("solutions", "true_anomaly_deg")[0] - _true_anomaly_deg(e, mean_deg) + 180) % 360 - 180)
    if off <= _TOLERANCE_DEG:
        return Judgement(RIGHT)
    return Judgement(WARNED) if ran.warnings else Judgement(WRONG, f"{method}, e {e}, M {mean_deg}: {off:.1e} deg")


def run(numbers: range) -> bool:
    return tally("kepler", numbers, map(judged, numbers))
