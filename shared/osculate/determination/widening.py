"""Carry an orbit from its first window to the whole arc, taking in observations as its uncertainty allows."""

import numpy as np

from osculate.arrays import Bools, Floats, norm
from osculate.determination.arc import Arc
from osculate.determination.least_squares import Solution, refine
from osculate.determination.model import Model

_GROWTH = 3.0
_LINEAR_ARCSEC = 1800.0
_FORCED_DAYS = 10.0
_GATE_SIGMAS = 10.0
# A residual under four sigma counts as explained.
EXPLAINED_CHI_SQUARED = 16.0


def _sizes(covariances: Floats) -> Floats:
    return np.sqrt(np.trace(covariances, axis1=1, axis2=2))


def _within_reach(arc: Arc, covered: Bools) -> Bools:
    days = arc.days_tdb
    first, last = days[covered][[0, -1]]
    distance = np.maximum(first - days, days - last)
    return ~covered & (distance <= max(_GROWTH * (last - first), distance[~covered].min() + _FORCED_DAYS))


def _next_rows(days: Floats, sigmas: Floats) -> Bools:
    """Those predicted well enough to stay linear; failing that, the best predicted night and the days around it."""
    sigmas = np.where(np.isnan(sigmas), np.inf, sigmas)
    if (sigmas < _LINEAR_ARCSEC).any():
        return sigmas < _LINEAR_ARCSEC
    best = np.argmin(sigmas)
    return (np.abs(days - days[best]) <= _FORCED_DAYS) & (sigmas <= 3 * sigmas[best])


def _explains_most(solution: Solution, rows: Bools) -> bool:
    return bool(np.median(solution.residuals.chi_squared()[rows]) < 4 * EXPLAINED_CHI_SQUARED)


def widen(model: Model, arc: Arc, window: slice, solution: Solution) -> tuple[Solution, Bools]:
    """The solution, and the rows it was fitted to; the others lie far from where it could be."""
    covered = np.zeros(len(arc), dtype=bool)
    covered[window] = True
    fitted = covered.copy()
    while not covered.all():
        rows = np.flatnonzero(_within_reach(arc, covered))
        ahead = model.residuals(solution.trial, arc[rows])
        sigmas = _sizes(solution.predicted_covariance(ahead))
        taken = _next_rows(arc.days_tdb[rows], sigmas)
        expected = taken & (norm(ahead.offsets) < _GATE_SIGMAS * (sigmas + _sizes(ahead.noise)))
        covered[rows[taken]] = True
        # When most new observations miss the prediction, the fault is more likely the orbit's than theirs.
        attempts = [taken & np.isfinite(sigmas)] * bool(2 * expected.sum() < taken.sum()) + [expected]
        for attempt in filter(np.any, attempts):
            wider = fitted.copy()
            wider[rows[attempt]] = True
            better = refine(model, arc[wider], solution.trial, robust=True)
            if better and (
                attempt is expected or all(_explains_most(better, part[wider]) for part in (fitted, ~fitted))
            ):
                solution, fitted = better, wider
                break
    return solution, fitted
