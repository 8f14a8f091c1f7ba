"""Fixed frames and spherical coordinates."""

import math

import numpy as np

from osculate.arrays import Floats
from osculate.constants import OBLIQUITY_RAD

_COS, _SIN = math.cos(OBLIQUITY_RAD), math.sin(OBLIQUITY_RAD)
_TO_ECLIPTIC = np.kron(np.eye(2), [[1, 0, 0], [0, _COS, _SIN], [0, -_SIN, _COS]]).astype(float)


def _rotated(matrix: Floats, states: Floats) -> Floats:
    return np.einsum("ij,...j->...i", matrix, states)


def to_ecliptic(states: Floats) -> Floats:
    """ICRF states in the ecliptic of J2000."""
    return _rotated(_TO_ECLIPTIC, states)


def from_ecliptic(states: Floats) -> Floats:
    return _rotated(_TO_ECLIPTIC.T, states)


def spherical(vectors: Floats) -> tuple[Floats, Floats]:
    """Longitude and latitude in radians."""
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    return np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))


def direction(longitude: Floats, latitude: Floats) -> Floats:
    cosine = np.cos(latitude)
    return np.stack([cosine * np.cos(longitude), cosine * np.sin(longitude), np.sin(latitude)], axis=-1)


def east_and_north(longitude: Floats, latitude: Floats) -> Floats:
    """The two unit vectors across a line of sight, along the last axis but one."""
    sin_lon, cos_lon, sin_lat = np.sin(longitude), np.cos(longitude), np.sin(latitude)
    east = np.stack([-sin_lon, cos_lon, np.zeros_like(sin_lon)], axis=-1)
    north = np.stack([-sin_lat * cos_lon, -sin_lat * sin_lon, np.cos(latitude)], axis=-1)
    return np.stack([east, north], axis=-2)
