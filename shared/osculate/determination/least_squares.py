"""Weighted least squares by Levenberg-Marquardt on a QR factorisation."""

import math
from dataclasses import dataclass

import numpy as np

from osculate.arrays import Floats, norm, rotate
from osculate.determination.arc import Arc
from osculate.determination.model import Model, Residuals, Trial, whitening
from osculate.determination.prior import is_possible, prior_design, prior_residuals

# Beyond this many sigma, a robust fit lets a residual pull no harder (Huber's loss).
_HUBER_SIGMAS = 2.5
_SPEED_SCALE_AU_D, _NONGRAV_SCALE_AU_D2 = 0.01, 1e-6
_MOST_DAMPINGS = 12
# The fall in chi-square that one more step promises. Below the second, a step that fails is put down to rounding.
_CONVERGED, _NEARLY_CONVERGED = 1e-4, 0.3


@dataclass(frozen=True, eq=False)
class Solution:
    """`root @ root.T` is the parameters' covariance."""

    trial: Trial
    residuals: Residuals
    root: Floats
    cost: float
    converged: bool

    def predicted_covariance(self, residuals: Residuals) -> Floats:
        """The uncertainty of the computed positions, in arcsec^2."""
        spread = residuals.design @ self.root
        return spread @ spread.swapaxes(-1, -2)


@dataclass(frozen=True, eq=False)
class _Objective:
    """Its weights stay fixed for the whole descent, so an orbit cannot gain by making its own errors larger."""

    weights: Floats
    crowding: Floats
    robust: bool

    def _shares(self, whitened: Floats) -> Floats:
        """The part of its weight that each residual keeps."""
        return _HUBER_SIGMAS / np.maximum(norm(whitened), _HUBER_SIGMAS) if self.robust else np.ones(len(whitened))

    def cost(self, trial: Trial, residuals: Residuals) -> float:
        whitened = rotate(self.weights, residuals.offsets)
        shares, prior = self._shares(whitened), prior_residuals(trial.state, norm(trial.geocentric[:3]))
        return float(np.square(whitened).sum(-1) @ (shares * (2 - shares) / self.crowding) + prior @ prior)

    def triangle(self, trial: Trial, residuals: Residuals, scales: Floats) -> tuple[Floats, Floats]:
        """R and Q'r of the scaled linear problem."""
        weights = (
            self.weights * np.sqrt(self._shares(rotate(self.weights, residuals.offsets)) / self.crowding)[:, None, None]
        )
        rows = weights @ np.concatenate([residuals.design, residuals.offsets[..., None]], axis=-1)
        geocentric, count = trial.geocentric, len(scales)
        prior = np.c_[prior_design(trial.state, geocentric, count), prior_residuals(trial.state, norm(geocentric[:3]))]
        # A non-gravitational term that the arc cannot see is held to a large but finite size.
        bounds = np.eye(count, count + 1)[6:] / (100 * _NONGRAV_SCALE_AU_D2)
        reduced = np.asarray(np.linalg.qr(np.vstack([rows.reshape(-1, count + 1), prior, bounds]), mode="r"))
        return reduced[:count, :count] * scales, reduced[:count, count]


def _scales(trial: Trial) -> Floats:
    """Sizes that make the parameters comparable, so that damping holds back the weakest direction first."""
    sizes = [float(norm(trial.geocentric[:3])), _SPEED_SCALE_AU_D, _NONGRAV_SCALE_AU_D2]
    return np.repeat(sizes, [3, 3, len(trial.terms)])


def refine(model: Model, arc: Arc, trial: Trial, *, robust: bool, most_iterations: int = 30) -> Solution | None:
    """Descend from `trial`. None if it does not even reach all the observations."""
    residuals = model.residuals(trial, arc)
    objective = _Objective(whitening(residuals.noise), arc.crowding, robust)
    cost, damping = objective.cost(trial, residuals), 0.0
    if not math.isfinite(cost):
        return None
    for iteration in range(most_iterations + 1):
        scales = _scales(trial)
        triangle, projected = objective.triangle(trial, residuals, scales)
        if not np.isfinite(triangle).all():
            return None
        left, singular, right = np.linalg.svd(triangle)
        singular = np.maximum(singular, singular[0] * 1e-16)
        promise = projected @ projected / max(1.0, cost / len(arc))
        root = scales[:, None] * right.T / singular
        if promise < _CONVERGED or iteration == most_iterations:
            break
        for _ in range(_MOST_DAMPINGS):
            candidate = trial.moved(root @ (left.T @ projected * singular**2 / (singular**2 + damping)))
            if is_possible(candidate.state):
                candidate_residuals = model.residuals(candidate, arc)
                candidate_cost = objective.cost(candidate, candidate_residuals)
                if candidate_cost < cost:
                    trial, residuals, cost, damping = candidate, candidate_residuals, candidate_cost, damping / 10
                    break
            damping = max(5 * damping, singular[-1] ** 2)
        else:
            break
    return Solution(trial, residuals, root, cost, bool(promise < _NEARLY_CONVERGED))
