"""Bridge a gap that is too long for a linear prediction, by searching along the line of variations."""

from dataclasses import replace

import numpy as np

from osculate.arrays import norm
from osculate.determination.correction.least_squares import Solution
from osculate.determination.correction.model import Model, Trial
from osculate.determination.correction.prior import is_possible
from osculate.determination.observations.arc import Arc

_SIGMAS = 4.0
_SPACING_ARCSEC = 1800.0
_FEWEST, _MOST = 17, 401
# The miss in direction is always some fraction of the spacing, so the miss in motion is what tells roots apart.
_MOTION_WEIGHT = 300.0


def bridging_trials(model: Model, solution: Solution, distant: Arc, most: int) -> list[Trial]:
    """Orbits that still fit what `solution` was fitted to, and pass nearest to the distant observations."""
    trial, ends = solution.trial, distant[np.array([0, -1])]
    spread = model.residuals(trial, ends).design[0] @ solution.root
    if not np.isfinite(spread).all():
        return []
    _, sizes, directions = np.linalg.svd(spread)
    count = int(np.clip(2 * _SIGMAS * sizes[0] / _SPACING_ARCSEC, _FEWEST, _MOST))
    sigmas = np.linspace(-_SIGMAS, _SIGMAS, count)
    states = trial.neighbours(np.outer(sigmas, solution.root[:6] @ directions[0]))
    states = states[is_possible(states)]
    if not len(states):
        return []
    offsets = model.residuals_of(trial, states, ends).offsets
    misses = np.nan_to_num(norm(offsets[:, 0]), nan=np.inf)
    padded = np.r_[np.inf, misses, np.inf]
    dips = np.flatnonzero((misses < padded[:-2]) & (misses <= padded[2:]))
    scores = misses[dips] + _MOTION_WEIGHT * norm(offsets[dips, 1] - offsets[dips, 0])
    return [replace(trial, state=states[row]) for row in dips[np.argsort(scores)[:most]]]
