"""Gauss's method: the distances at which three lines of sight can meet one Kepler orbit."""

import numpy as np

from osculate.arrays import Floats
from osculate.constants import GM_SUN_AU3_D2


def gauss_ranges(days: Floats, toward: Floats, observers: Floats) -> Floats:
    """A row of three ranges for each root of the eighth-degree equation; `observers` are heliocentric.

    Complex roots contribute their real parts: noise and the series' truncation can push a true root off the axis.
    """
    before, after = days[1] - days[0], days[2] - days[1]
    if before <= 0 or after <= 0 or abs(np.linalg.det(toward)) < 1e-18:
        return np.empty((0, 3))
    whole = before + after
    # The middle position is c1 r1 + c3 r3, where each c is its `straight` part plus its `curved` part over r^3.
    straight = np.array([after / whole, -1.0, before / whole])
    curved = GM_SUN_AU3_D2 / 6 * straight * np.array([whole**2 - after**2, 0.0, whole**2 - before**2])
    in_sight_lines = np.linalg.solve(toward.T, observers.T)
    a, b = in_sight_lines[1] @ straight, in_sight_lines[1] @ curved
    along, squared = toward[1] @ observers[1], observers[1] @ observers[1]
    roots = np.roots([1, 0, -(a * a + 2 * a * along + squared), 0, 0, -2 * b * (a + along), 0, 0, -b * b])
    distances = np.unique(roots.real[(roots.real > 1e-3) & (np.abs(roots.imag) < 0.2 * roots.real)])
    coefficients = straight + curved / distances[:, None] ** 3
    ranges = -(coefficients @ in_sight_lines.T) / coefficients
    return ranges[(ranges > 0).all(axis=1)]
