"""A solution carried to the epoch asked for: its orbit, its elements' uncertainties, and orbits drawn from it."""

from dataclasses import dataclass, replace

import numpy as np

from osculate.arrays import Floats
from osculate.constants import J2000_JD
from osculate.determination.least_squares import Solution
from osculate.determination.model import Model, Trial
from osculate.determination.verdict import scatter
from osculate.dynamics.osculating import element_columns
from osculate.orbit import Orbit, parameter_indexes
from osculate.sky.bodies import SUN
from osculate.sky.frames import to_ecliptic
from osculate.sky.kernels import body_states

_SAMPLE_SEED = 0
_DIFFERENCE_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Estimate:
    """`root @ root.T` is the covariance; as a square root it stays positive however far it is carried."""

    trial: Trial
    root: Floats
    epoch_jd_tdb: float

    @classmethod
    def at(cls, epoch_jd_tdb: float, model: Model, solution: Solution) -> "Estimate | None":
        """None if the path ends before that epoch. Residuals larger than the weights allow widen the covariance."""
        trial, epoch = solution.trial, np.array([epoch_jd_tdb - J2000_JD])
        path = model.path(trial, epoch)
        state, transition = path.states(epoch)[0, 0], np.eye(len(solution.root))
        transition[:6] = path.partials(epoch)[0, 0][:, parameter_indexes(trial.terms)]
        if not np.isfinite(state).all():
            return None
        root = transition @ solution.root * max(1.0, scatter(solution))
        return cls(replace(trial, epoch_tdb=epoch[0], state=state), root, epoch_jd_tdb)

    @property
    def heliocentric(self) -> Floats:
        return self.trial.state - body_states(SUN, self.trial.epoch_tdb)

    def orbit(self, name: str) -> Orbit:
        trial = self.trial
        return Orbit(name, self.epoch_jd_tdb, self.heliocentric, trial.nongrav, self.root @ self.root.T, trial.terms)

    def elements(self) -> tuple[dict[str, float], dict[str, float]]:
        """Heliocentric ecliptic elements and their sigmas, by differences along each column of the root."""
        state, directions = self.heliocentric, self.root[:6].T
        scale = np.repeat([np.linalg.norm(state[:3]), np.linalg.norm(state[3:])], 3)
        steps = _DIFFERENCE_STEP / np.maximum(np.abs(directions / scale).max(axis=1), 1e-300)
        nudged = element_columns(to_ecliptic(state + np.vstack([np.zeros(6), steps[:, None] * directions])), 0.0)
        values = {name: float(column[0]) for name, column in nudged.items()}
        values["tp_jd_tdb"] += self.epoch_jd_tdb
        sigmas = {}
        for name, column in nudged.items():
            change = column[1:] - column[0]
            turn = 360.0 if name.endswith("_deg") else values["period_d"] if name == "tp_jd_tdb" else np.nan
            change -= np.nan_to_num(turn * np.rint(change / turn))
            sigmas[name] = float(np.linalg.norm(change / steps))
        return values, sigmas

    def samples(self, count: int) -> Floats:
        """Equally likely heliocentric states, the same on every run."""
        draws = np.random.default_rng(_SAMPLE_SEED).standard_normal((count, len(self.root))) @ self.root[:6].T
        return self.heliocentric + (self.trial.neighbours(draws) - self.trial.state)
