"""An orbit's covariance, mapped linearly to an ellipse on the sky."""

import numpy as np

from osculate.arrays import Floats
from osculate.constants import ARCSEC_RAD
from osculate.dynamics.motion import Motion
from osculate.ephemeris.light import Sight, direction_partials
from osculate.orbit import Orbit, parameter_indexes
from osculate.sky.frames import east_and_north, spherical

_COLUMNS = ("sigma_major_arcsec", "sigma_minor_arcsec", "sigma_pa_deg")


def _padded_covariances(orbits: list[Orbit]) -> Floats:
    covariances = np.full((len(orbits), 9, 9), np.nan)
    for padded, orbit in zip(covariances, orbits, strict=True):
        if orbit.covariance is not None:
            indexes = parameter_indexes(orbit.covariance_terms)
            padded[:] = 0
            padded[np.ix_(indexes, indexes)] = orbit.covariance
    return covariances


def error_ellipses(orbits: list[Orbit], motion: Motion, seen: Sight) -> dict[str, Floats]:
    """One-sigma semi-axes, and the major axis' position angle from north through east, in [0, 180)."""
    if all(orbit.covariance is None for orbit in orbits):
        return dict.fromkeys(_COLUMNS, np.full_like(seen.distance, np.nan))
    mapping = direction_partials(seen, motion.partials(seen.emitted_tdb), east_and_north(*spherical(seen.line)))
    count = mapping.shape[-1]
    sky = mapping @ _padded_covariances(orbits)[:, None, :count, :count] @ mapping.swapaxes(-1, -2) / ARCSEC_RAD**2
    east, north, mixed = sky[..., 0, 0], sky[..., 1, 1], sky[..., 0, 1]
    middle, split = (east + north) / 2, np.hypot((north - east) / 2, mixed)
    major, minor = (np.sqrt(np.maximum(variance, 0)) for variance in (middle + split, middle - split))
    angle = (np.degrees(np.arctan2(2 * mixed, north - east)) / 2 + 180) % 180
    return dict(zip(_COLUMNS, (major, minor, angle), strict=True))
