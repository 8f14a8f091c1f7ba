"""The classical ways of solving Kepler's equation, each an endless series of iterates for one M >= 0."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import jv

from osculate.twobody.anomalies import hyperbolic_bound

_DEFECT = [1 / math.factorial(2 * k + 3) for k in reversed(range(9))]


class Equation(NamedTuple):
    """Kepler's, Barker's or the hyperbolic equation, written so that nothing cancels near e = 1."""

    mean: float
    e: float

    def excess(self, x: float) -> float:
        """The mean anomaly of `x`, less the one sought."""
        if self.e == 1:
            return x + x**3 / 3 - self.mean
        if abs(x) > 1:
            defect = x - math.sin(x) if self.e < 1 else math.sinh(x) - x
        else:
            defect, z = 0.0, math.copysign(x * x, self.e - 1)
            for coefficient in _DEFECT:
                defect = defect * z + coefficient
            defect *= x**3
        return abs(1 - self.e) * x - self.mean + self.e * defect

    def slope(self, x: float) -> float:
        if self.e == 1:
            return 1 + x * x
        return abs(1 - self.e) + 2 * self.e * (math.sin(x / 2) if self.e < 1 else math.sinh(x / 2)) ** 2

    def upper_bound(self) -> float:
        if self.e < 1:
            return min(self.mean + self.e, math.pi)
        if self.e == 1:
            return min(self.mean, math.cbrt(3 * self.mean))
        return float(hyperbolic_bound(np.array(self.mean), np.array(self.e)))

    def guess(self, name: str | None) -> float:
        if name == "series":
            x = self.e * math.sin(self.mean) / (1 - self.e * math.cos(self.mean))
            return self.mean + x * (1 - x * x / 2)
        if name == "mean-anomaly":
            return self.mean
        return math.pi if self.e < 1 else self.upper_bound()


def newton(equation: Equation, first_guess: str | None) -> Iterator[float]:
    """From pi, the default, it always converges."""
    x = equation.guess(first_guess)
    while True:
        x -= equation.excess(x) / equation.slope(x)
        yield x


def fixed_point(equation: Equation, first_guess: str | None) -> Iterator[float]:
    """E = M + e sin E; for open orbits, D = cbrt(3 (M - D)) or 3 M / (3 + D^2), and H = asinh((M + H) / e)."""
    (mean, e), x = equation, equation.guess(first_guess or "mean-anomaly")
    while True:
        if e == 1:
            x = math.cbrt(3 * (mean - x)) if mean > 2.5 else 3 * mean / (3 + x * x)
        else:
            x = mean + e * math.sin(x) if e < 1 else math.asinh((mean + x) / e)
        yield x


def secant(equation: Equation, first_guess: str | None) -> Iterator[float]:
    """The root stays bracketed; an end that is kept has its value halved (the Illinois rule)."""
    kept, x = equation.mean if equation.e < 1 else 0.0, equation.upper_bound()
    kept_excess, excess = equation.excess(kept), equation.excess(x)
    while True:
        share = kept_excess / (kept_excess - excess) if excess != kept_excess else 0.5
        newer = kept + (x - kept) * share if share < 0.5 else x - (x - kept) * (excess / (excess - kept_excess or 1.0))
        newer_excess = equation.excess(newer)
        kept, kept_excess = (x, excess) if (newer_excess < 0) != (excess < 0) else (kept, kept_excess / 2)
        x, excess = newer, newer_excess
        yield x


def _partial_sums(first: float, terms: Iterator[float]) -> Iterator[float]:
    """Compensated, since there may be thousands of terms."""
    lost = 0.0
    for term in terms:
        following = first + (term + lost)
        first, lost = following, (term + lost) - (following - first)
        yield first


def bessel(equation: Equation, first_guess: str | None) -> Iterator[float]:
    """E = M + sum of (2/k) J_k(k e) sin kM."""
    mean, e = equation
    return _partial_sums(mean, (2 / k * float(jv(k, k * e)) * math.sin(k * mean) for k in itertools.count(1)))


def _lagrange_terms(mean: float, e: float) -> Iterator[float]:
    """The series of E, sin E and cos E in powers of e determine one another, order by order."""
    series = np.zeros((3, 64))
    series[1:, 0] = math.sin(mean), math.cos(mean)
    for k in itertools.count(1):
        if k == series.shape[1]:
            series = np.hstack([series, np.zeros_like(series)])
        rate, sine, cosine = series
        term = e * float(sine[k - 1])
        rate[k] = k * term
        sine[k], cosine[k] = rate[k:0:-1] @ cosine[:k] / k, -(rate[k:0:-1] @ sine[:k]) / k
        yield term


def lagrange(equation: Equation, first_guess: str | None) -> Iterator[float]:
    """E as a power series in e."""
    return _partial_sums(equation.mean, _lagrange_terms(*equation))


ITERATIONS = {"newton": newton, "secant": secant, "fixed-point": fixed_point, "bessel": bessel, "lagrange": lagrange}
