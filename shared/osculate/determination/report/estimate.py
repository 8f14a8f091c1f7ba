"""A solution carried to the epoch asked for: its orbit, its elements' uncertainties, and orbits drawn from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from osculate.arrays import Floats
from osculate.constants import J2000_JD
from osculate.determination.correction.least_squares import Solution, summed_root
from osculate.determination.correction.model import Model, Trial
from osculate.determination.correction.orbit_separation import carried
from osculate.determination.verdict import scatter
from osculate.dynamics.osculating_elements import element_columns
from osculate.dynamics.satellites import GM_MAJOR
from osculate.orbit import Orbit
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
        epoch_tdb = epoch_jd_tdb - J2000_JD
        state, root = carried(model, solution, epoch_tdb)
        if not np.isfinite(state).all():
            return None
        trial = replace(solution.trial, epoch_tdb=epoch_tdb, state=state)
        return cls(trial, root * max(1.0, scatter(solution)), epoch_jd_tdb)

    def covering(self, others: Sequence[tuple["Estimate", float]]) -> "Estimate":
        """With an uncertainty that takes in other orbits at the same epoch, each by its odds against this one."""
        offsets = [
            np.sqrt(odds) * np.column_stack([other.trial.state - self.trial.state, other.root[:6]])
            for other, odds in others
        ]
        columns = np.hstack([self.root, np.pad(np.hstack(offsets), ((0, len(self.root) - 6), (0, 0)))])
        return replace(self, root=summed_root(columns) / np.sqrt(1 + sum(odds for _, odds in others)))

    @property
    def heliocentric(self) -> Floats:
        return self.trial.state - body_states(SUN, self.trial.epoch_tdb)

    def orbit(self, name: str) -> Orbit:
        trial = self.trial
        return Orbit(name, self.epoch_jd_tdb, self.heliocentric, trial.nongrav, self.root @ self.root.T, trial.terms)

    def elements(self, centre: int = SUN) -> tuple[dict[str, float], dict[str, float]]:
        """Ecliptic elements about a major body, and their sigmas, by differences along each column of the root."""
        state, directions = self.trial.state - body_states(centre, self.trial.epoch_tdb), self.root[:6].T
        scale = np.repeat([np.linalg.norm(state[:3]), np.linalg.norm(state[3:])], 3)
        steps = _DIFFERENCE_STEP / np.maximum(np.abs(directions / scale).max(axis=1), 1e-300)
        states = to_ecliptic(state + np.vstack([np.zeros(6), steps[:, None] * directions]))
        nudged = element_columns(states, 0.0, GM_MAJOR[centre])
        values = {name: float(column[0]) for name, column in nudged.items()}
        values["tp_jd_tdb"] += self.epoch_jd_tdb
        sigmas = {}
        for name, column in nudged.items():
            change = column[1:] - column[0]
            if name.endswith("_deg") or name == "tp_jd_tdb":
                turn = values["period_d"] if name == "tp_jd_tdb" else 360.0
                change -= np.nan_to_num(turn * np.rint(change / turn))
            sigmas[name] = float(np.linalg.norm(change / steps))
        return values, sigmas

    def samples(self, count: int) -> Floats:
        """Equally likely heliocentric states, the same on every run."""
        draws = np.random.default_rng(_SAMPLE_SEED).standard_normal((count, len(self.root))) @ self.root[:6].T
        return self.heliocentric + (self.trial.neighbours(draws) - self.trial.state)
