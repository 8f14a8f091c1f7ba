"""Whether two solutions are the same orbit, within their uncertainties."""

import numpy as np

from osculate.arrays import Floats, norm
from osculate.determination.correction.least_squares import Solution
from osculate.determination.correction.model import Model
from osculate.orbit import parameter_indexes

_APART_SIGMAS = 3.0


def state_sigmas(root: Floats) -> Floats:
    """The root-mean-square uncertainty of the position, and of the velocity."""
    return norm(root[:6].reshape(2, -1))


def sigmas_apart(state: Floats, other: Floats, root: Floats) -> float:
    """In position or velocity, whichever is more. Unlike a Mahalanobis distance, this forgives a curved valley."""
    return float((norm((state - other).reshape(2, 3)) / state_sigmas(root)).max())


def carried(model: Model, solution: Solution, epoch_tdb: float) -> tuple[Floats, Floats]:
    """The state and the root of the covariance at another epoch; NaN if the path ends first."""
    trial, epoch = solution.trial, np.array([epoch_tdb])
    if epoch_tdb == trial.epoch_tdb:
        return trial.state, solution.root
    path, transition = model.about_primary_of(trial).path(trial, epoch), np.eye(len(solution.root))
    transition[:6] = path.partials(epoch)[0, 0][:, parameter_indexes(trial.terms)]
    return path.states(epoch)[0, 0], transition @ solution.root


def are_apart(model: Model, solution: Solution, other: Solution) -> bool:
    """Whether `solution` lies outside the uncertainty of `other`."""
    state, _ = carried(model, solution, other.trial.epoch_tdb)
    return not sigmas_apart(state, other.trial.state, other.root) <= _APART_SIGMAS
