"""An absolute magnitude from the observers' photometry, so that a fitted orbit's ephemeris has a brightness."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from osculate.arrays import angle_between, norm
from osculate.determination.model import Residuals
from osculate.ephemeris.magnitudes import asteroid_dimming
from osculate.formats.astrometry import Observation
from osculate.orbit import Orbit

# V minus the band, for an average asteroid, as the Minor Planet Center applies it.
_TO_V = {
    **{"U": -1.3, "B": -0.8, "V": 0.0, "R": 0.4, "I": 0.8, "J": 1.2, "H": 1.4, "K": 1.7, "C": 0.4, "W": 0.4},
    **{"g": -0.35, "r": 0.14, "i": 0.32, "z": 0.26, "y": 0.32, "w": -0.13, "G": 0.28, "c": -0.05, "o": 0.33},
}


@functools.lru_cache(maxsize=256)
def _to_v(band: str) -> float:
    """ADES puts a survey's letter before its filter (Pw, Ao, Sg), and a system's after Johnson's (Vj, Rc)."""
    letter = band[1:] if band[:1] in "PASL" and len(band) == 2 else band[:1]
    return _TO_V.get(letter, np.nan)


def with_brightness(orbit: Orbit, observations: Sequence[Observation], residuals: Residuals, comet: bool) -> Orbit:
    """The median H, or a comet's M1. Magnitudes with no known band, or of a comet's nucleus, are a last resort."""
    magnitudes = np.array([observation.magnitude for observation in observations], dtype=float)
    line, from_sun = residuals.lines[:, :3], residuals.lines[:, 3:]
    r, delta = norm(from_sun), norm(line)
    if comet:
        absolute = magnitudes - 5 * np.log10(delta) - orbit.K1 * np.log10(r)
        preferred = np.where([observation.band == "N" for observation in observations], np.nan, absolute)
    else:
        phase_deg = np.degrees(angle_between(line, from_sun))
        absolute = magnitudes - asteroid_dimming(orbit.G, r, delta, phase_deg)
        preferred = absolute + [_to_v(observation.band) for observation in observations]
    for values in (preferred, absolute):
        if np.isfinite(values).any():
            median = round(float(np.nanmedian(values)), 2)
            return replace(orbit, M1=median) if comet else replace(orbit, H=median)
    return orbit
