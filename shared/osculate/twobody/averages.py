"""Averages over a closed orbit. They are NaN for an open one."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import beta

from osculate.arrays import Floats
from osculate.checks import finite, require
from osculate.twobody.conics import semimajor_axis
from osculate.twobody.domain import HIGHEST_POWER
from osculate.twobody.elements import Conic

# The integrand below is analytic near the real axis and dies away as exp(-|x|), so the trapezoid rule is exact to
# rounding with this spacing and margin.
_SPACING, _MARGIN = 1 / 16, 45.0


class MeanDistances(NamedTuple):
    over_time: Floats
    over_true_anomaly: Floats
    over_eccentric_anomaly: Floats


def _closed_axis(conic: Conic) -> Floats:
    return np.where(conic.closed, semimajor_axis(conic), np.nan)[()]


def mean_distances(conic: Conic) -> MeanDistances:
    a = _closed_axis(conic)
    return MeanDistances(a * (1 + conic.e**2 / 2), np.sqrt(a * conic.q * (1 + conic.e)), a)


def _over_eccentric_anomaly(near: float, far: float, power: float) -> float:
    """The mean of r^power, integrated in x = ln tan(E/2), which spreads out a narrow periapsis passage."""
    if math.isnan(far):
        return math.nan
    if near == 0:
        return float(np.power(far, power) * beta(power + 0.5, 0.5)) / math.pi if power > -0.5 else math.inf
    x = np.arange(math.floor(math.log(near / far) / 2 - _MARGIN), _MARGIN, _SPACING)
    r = near / (1 + np.exp(2 * x)) + far / (1 + np.exp(-2 * x))
    return float(np.sum(r**power / np.cosh(x))) * _SPACING / math.pi


def time_average(conic: Conic, power: ArrayLike) -> Floats:
    """Of r to any real power. It is infinite where a radial orbit's collision makes it so."""
    powers, a = finite("power", power), _closed_axis(conic)
    require(np.abs(powers) <= HIGHEST_POWER, "power", powers, f"must lie within {HIGHEST_POWER} of zero")
    with np.errstate(over="ignore"):
        return np.vectorize(_over_eccentric_anomaly, otypes=[float])(conic.q, a * (1 + conic.e), powers + 1) / a
