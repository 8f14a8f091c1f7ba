"""Propagation along any conic by universal variables (Danby 1988). Units are any consistent ones."""

import numpy as np
from numpy.typing import ArrayLike

from osculate.arrays import Floats
from osculate.twobody.compiled.universal_variables import (
    conic_step,
    g_functions,
    propagate_states,
    stumpff,
    universal_anomaly,
)

__all__ = ["conic_step", "g_functions", "propagate_conic", "stumpff", "universal_anomaly"]


def propagate_conic(gm: ArrayLike, states: ArrayLike, elapsed: ArrayLike) -> Floats:
    """The states after `elapsed`. The arguments broadcast, with a state's six numbers along its last axis."""
    start = np.asarray(states, dtype=float)
    gms, durations, _ = np.broadcast_arrays(
        np.asarray(gm, dtype=float), np.asarray(elapsed, dtype=float), start[..., 0]
    )
    out = np.empty((*durations.shape, 6))
    propagate_states(
        gms.flatten(), np.broadcast_to(start, out.shape).copy().reshape(-1, 6), durations.flatten(), out.reshape(-1, 6)
    )
    return out
