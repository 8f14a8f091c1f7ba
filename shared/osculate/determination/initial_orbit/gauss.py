"""Gauss's method: the distances at which three lines of sight can meet one Kepler orbit."""

import numpy as np

from osculate.arrays import Floats, dot
from osculate.constants import GM_SUN_AU3_D2


def gauss_ranges(days: Floats, toward: Floats, observers: Floats) -> Floats:
    """For many triplets, a row of three ranges for each root of the eighth-degree equation. Observers are heliocentric.

    Complex roots contribute their real parts: noise and the series' truncation can push a true root off the axis.
    """
    sound = (np.diff(days) > 0).all(axis=1) & (np.abs(np.linalg.det(toward)) >= 1e-18)
    (before, after), toward, observers = np.diff(days[sound]).T, toward[sound], observers[sound]
    whole = before + after
    # The middle position is c1 r1 + c3 r3, where each c is its `straight` part plus its `curved` part over r^3.
    straight = np.column_stack([after, -whole, before]) / whole[:, None]
    curved = GM_SUN_AU3_D2 / 6 * straight * (whole[:, None] ** 2 - np.column_stack([after, whole, before]) ** 2)
    in_sight_lines = np.linalg.solve(toward.mT, observers.mT).astype(float)
    a, b = dot(in_sight_lines[:, 1], straight), dot(in_sight_lines[:, 1], curved)
    along, squared = dot(toward[:, 1], observers[:, 1]), dot(observers[:, 1], observers[:, 1])
    companions = np.tile(np.eye(8, k=-1), (len(a), 1, 1))
    companions[:, 0, [1, 4, 7]] = np.column_stack([a * a + 2 * a * along + squared, 2 * b * (a + along), b * b])
    roots = np.linalg.eigvals(companions)
    triplet, which = np.nonzero((roots.real > 1e-3) & (roots.imag >= 0) & (roots.imag < 0.2 * roots.real))
    coefficients = straight[triplet] + curved[triplet] / roots.real[triplet, which, None] ** 3
    ranges = -(in_sight_lines[triplet] @ coefficients[..., None])[..., 0] / coefficients
    return ranges[(ranges > 0).all(axis=1)]
