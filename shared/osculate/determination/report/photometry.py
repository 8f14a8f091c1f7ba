"""An absolute magnitude from the observers' photometry, so that a fitted orbit's ephemeris has a brightness."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from osculate.arrays import Floats, angle_between, norm
from osculate.determination.correction.model import Residuals
from osculate.determination.observations.magnitude_bands import to_v
from osculate.ephemeris.magnitudes import asteroid_dimming
from osculate.formats.astrometry.records import Observation
from osculate.orbit import DEFAULT_SLOPE, Orbit

# Few telescopes that measure asteroids reach fainter.
_FAINTEST_V = 24.0


def rough_absolute_magnitude(v_mag: Floats, residuals: Residuals) -> float:
    """H, as of an asteroid. With no photometry, that of the smallest body that could have been seen."""
    line, from_sun = residuals.lines[:, :3], residuals.lines[:, 3:6]
    dimming = asteroid_dimming(DEFAULT_SLOPE, norm(from_sun), norm(line), np.degrees(angle_between(line, from_sun)))
    for values in (v_mag - dimming, _FAINTEST_V - dimming):
        if len(known := values[np.isfinite(values)]):
            return float(np.median(known))
    return _FAINTEST_V


def with_brightness(orbit: Orbit, observations: Sequence[Observation], residuals: Residuals, comet: bool) -> Orbit:
    """The median H, or a comet's M1. Magnitudes with no known band, or of a comet's nucleus, are a last resort."""
    magnitudes = np.array([observation.magnitude for observation in observations], dtype=float)
    line, from_sun = residuals.lines[:, :3], residuals.lines[:, 3:6]
    r, delta = norm(from_sun), norm(line)
    if comet:
        absolute = magnitudes - 5 * np.log10(delta) - orbit.K1 * np.log10(r)
        preferred = np.where([observation.band == "N" for observation in observations], np.nan, absolute)
    else:
        phase_deg = np.degrees(angle_between(line, from_sun))
        absolute = magnitudes - asteroid_dimming(orbit.G, r, delta, phase_deg)
        preferred = absolute + [to_v(observation.band) for observation in observations]
    for values in (preferred, absolute):
        if np.isfinite(values).any():
            median = round(float(np.nanmedian(values)), 2)
            return replace(orbit, M1=median) if comet else replace(orbit, H=median)
    return orbit
