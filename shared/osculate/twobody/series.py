"""Elliptic motion as Fourier series in the mean anomaly, whose coefficients are Bessel functions."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import jv, jvp

from osculate.arrays import Floats
from osculate.checks import finite, not_negative, require

# J_n(x) is below rounding once n passes x by this many times the cube root of x, and a little more.
_BESSEL_REACH = 14


class FourierSeries(NamedTuple):
    """Coefficients for k = 0, 1, 2, ... along the last axis."""

    radius: Floats  # of cos kM in r / a
    eccentric_anomaly: Floats  # of sin kM in E - M
    true_anomaly: Floats  # of sin kM in v - M, the equation of the centre

    def at(self, mean_anomaly: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The sums: r / a, E and v."""
        mean = finite("mean_anomaly", mean_anomaly)
        phases = mean[..., None] * np.arange(self.radius.shape[-1])
        eccentric, true = (
            mean + (part * np.sin(phases)).sum(-1) for part in (self.eccentric_anomaly, self.true_anomaly)
        )
        return (self.radius * np.cos(phases)).sum(-1), eccentric, true


def fourier_series(e: ArrayLike, terms: int) -> FourierSeries:
    """Up to the harmonic `terms`. The series converge for every ellipse, but slowly near e = 1."""
    e = not_negative("e", e)
    require(e < 1, "e", e, "the series are for ellipses")
    require(terms >= 1, "terms", terms, "must be at least 1")
    radius, eccentric, true = np.zeros((3, *e.shape, terms + 1))
    radius[..., 0] = 1 + e * e / 2
    ratio = (e / (1 + np.sqrt((1 - e) * (1 + e))))[..., None]
    for k in range(1, terms + 1):
        reach = k + int(_BESSEL_REACH * (1 + k ** (1 / 3)))
        orders = np.arange(-reach, reach + 1)
        radius[..., k], eccentric[..., k] = -2 * e * jvp(k, k * e) / k, 2 * jv(k, k * e) / k
        true[..., k] = 2 / k * (ratio ** np.abs(orders - k) * jv(orders, k * e[..., None])).sum(-1)
    return FourierSeries(radius, eccentric, true)
