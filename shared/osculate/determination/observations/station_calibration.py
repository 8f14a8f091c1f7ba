"""Raise a station's own error estimates where its residuals show them to be too small."""

from dataclasses import replace

import numpy as np

from osculate.arrays import Bools
from osculate.determination.correction.least_squares import refine
from osculate.determination.correction.model import Model, Trial
from osculate.determination.correction.outliers import excess_variance
from osculate.determination.observations.arc import Arc

_FEWEST_OBSERVATIONS = 6
_CLEAR_EXCESS = 2.0
_PASSES = 2


def calibrated(model: Model, arc: Arc, trial: Trial, fitted: Bools) -> Arc:
    """No sigma is raised above the worst to be expected of its station, so blunders still stand out."""
    headroom = np.maximum(1.0, arc.worst_sigma_arcsec**2 / np.diagonal(arc.sky_covariance, axis1=1, axis2=2).max(-1))
    optimistic, factors, current = (headroom > 1)[fitted], np.ones(len(arc)), arc
    for _ in range(_PASSES if optimistic.sum() >= _FEWEST_OBSERVATIONS else 0):
        solution = refine(model, current[fitted], trial, robust=True)
        if solution is None:
            break
        trial, chi_squared = solution.trial, solution.residuals.chi_squared()
        for station in np.unique(arc.stations[fitted][optimistic]):
            rows = optimistic & (arc.stations[fitted] == station)
            if rows.sum() >= _FEWEST_OBSERVATIONS and (excess := excess_variance(chi_squared[rows])) > _CLEAR_EXCESS:
                factors[arc.stations == station] *= excess
        current = replace(arc, sky_covariance=arc.sky_covariance * np.minimum(factors, headroom)[:, None, None])
    return current
