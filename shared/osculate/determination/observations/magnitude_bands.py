"""From the band that a magnitude was measured in to V."""

import functools
from collections.abc import Sequence

import numpy as np

from osculate.arrays import Floats
from osculate.formats.astrometry.records import Observation

# V minus the band, for an average asteroid, as the Minor Planet Center applies it.
_TO_V = {
    **{"U": -1.3, "B": -0.8, "V": 0.0, "R": 0.4, "I": 0.8, "J": 1.2, "H": 1.4, "K": 1.7, "C": 0.4, "W": 0.4},
    **{"g": -0.35, "r": 0.14, "i": 0.32, "z": 0.26, "y": 0.32, "w": -0.13, "G": 0.28, "c": -0.05, "o": 0.33},
}


@functools.lru_cache(maxsize=256)
def to_v(band: str) -> float:
    """ADES puts a survey's letter before its filter (Pw, Ao, Sg), and a system's after Johnson's (Vj, Rc)."""
    letter = band[1:] if band[:1] in "PASL" and len(band) == 2 else band[:1]
    return _TO_V.get(letter, np.nan)


def v_magnitudes(observations: Sequence[Observation]) -> Floats:
    """NaN where there is no magnitude. One in an unknown band is taken as V."""
    magnitudes = np.array([observation.magnitude for observation in observations], dtype=float)
    return magnitudes + np.nan_to_num([to_v(observation.band) for observation in observations])
