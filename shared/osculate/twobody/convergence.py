"""Run a method of solving Kepler's equation until it converges, and say whether it did."""

import itertools
import math
import sys
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from osculate.arrays import Bools, Floats, Ints, Tick, no_tick
from osculate.checks import finite, not_negative, positive
from osculate.twobody.anomalies import HYPERBOLIC_STEPS, eccentric_from_mean
from osculate.twobody.classical import ITERATIONS, Equation
from osculate.twobody.domain import MOST_ITERATIONS, require_method, wrapped

_ROUNDING = 4 * sys.float_info.epsilon
# The methods that add to M, instead of solving for E, gather rounding errors of the order of 1 / (1 - e).
_MOST_AMPLIFICATION = {"newton": 1.0, "secant": 1.0, "fixed-point": 1e3, "bessel": 1e3, "lagrange": 1e3}


class KeplerRun(NamedTuple):
    """Where `converged` is false the anomaly is only the last iterate."""

    eccentric_anomaly: Floats
    iterations: Ints
    converged: Bools
    iterates: list[Floats]  # if traced: for each pair in flat order, the anomaly after each step


def _run(equation: Equation, method: str, guess: str | None, tolerance: float, most: int) -> tuple[list[float], bool]:
    """The error is estimated by Newton's correction: a small step alone would pass slow convergence for the end."""
    rounding = _ROUNDING * min(_MOST_AMPLIFICATION[method], max(1.0, equation.e) / max(abs(1 - equation.e), 1e-3))
    iterates: list[float] = []
    with suppress(OverflowError, ValueError):
        for x in itertools.islice(ITERATIONS[method](equation, guess), most):
            if not math.isfinite(x):
                break
            iterates.append(x)
            if abs(equation.excess(x) / equation.slope(x)) <= max(tolerance, rounding * abs(x), sys.float_info.min):
                return iterates, True
    return iterates, False


def iterate_kepler(
    mean_anomaly: ArrayLike,
    e: ArrayLike,
    method: str = "newton",
    first_guess: str | None = None,
    *,
    tolerance: float = 0.0,
    most_iterations: int = MOST_ITERATIONS,
    trace: bool = False,
    tick: Tick = no_tick,
) -> KeplerRun:
    """Solve to rounding, or to `tolerance` in radians. On an ellipse M is first brought within half a turn of zero.

    The arguments broadcast, so a column of e against a row of M gives a map of the iteration counts.
    """
    require_method(method, first_guess, e)
    not_negative("tolerance", tolerance)
    positive("most_iterations", most_iterations)
    mean, e = np.broadcast_arrays(finite("mean_anomaly", mean_anomaly), np.asarray(e, dtype=float))
    mean = np.where(e < 1, wrapped(mean), mean)
    if method == "auto":
        solved = eccentric_from_mean(mean, e)
        steps = np.where(e > 1, HYPERBOLIC_STEPS, 1)
        return KeplerRun(solved, steps[()], (steps > 0)[()], list(np.reshape(solved, (-1, 1))) if trace else [])

    anomaly, counts, converged = np.empty(e.shape), np.empty(e.shape, np.int64), np.empty(e.shape, bool)
    traces = []
    for index in np.ndindex(e.shape):
        tick()
        equation, sign = Equation(abs(float(mean[index])), float(e[index])), math.copysign(1, mean[index])
        iterates, converged[index] = _run(equation, method, first_guess, tolerance, most_iterations)
        anomaly[index], counts[index] = sign * iterates[-1] if iterates else math.nan, len(iterates)
        if trace:
            traces.append(sign * np.array(iterates))
    return KeplerRun(anomaly[()], counts[()], converged[()], traces)
