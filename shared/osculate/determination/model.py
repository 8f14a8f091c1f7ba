"""What a trial orbit predicts: residuals, their derivatives, and their expected scatter."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, Tick, dot, no_tick, norm, rotate, unit
from osculate.constants import ARCSEC_RAD, DAY_S
from osculate.determination.arc import Arc
from osculate.dynamics.paths import Paths
from osculate.dynamics.propagation import Dynamics, propagate
from osculate.ephemeris.light import bent, direction_partials, sight
from osculate.orbit import Nongrav, parameter_indexes
from osculate.sky.bodies import EARTH
from osculate.sky.kernels import body_states

# A trial orbit caught by a planet could otherwise take millions of steps.
_BASE_STEPS, _STEPS_PER_DAY = 3000, 5


@dataclass(frozen=True, eq=False)
class Trial:
    """An orbit being fitted. Its parameters are the barycentric state, then the non-gravitational `terms`."""

    epoch_tdb: float
    state: Floats
    nongrav: Nongrav | None = None
    terms: tuple[str, ...] = ()

    @property
    def geocentric(self) -> Floats:
        return self.state - body_states(EARTH, self.epoch_tdb)

    def moved(self, change: Floats) -> "Trial":
        nongrav = self.nongrav
        if nongrav is not None:
            terms = zip(self.terms, change[6:], strict=True)
            nongrav = nongrav._replace(**{name: getattr(nongrav, name) + step for name, step in terms})
        return replace(self, state=self.state + curved_change(self.geocentric, change[:6]), nongrav=nongrav)


def curved_change(geocentric: Floats, change: Floats) -> Floats:
    """Changes of state, made along direction, rates and inverse distance instead of along straight lines.

    The two agree to first order, but short arcs are nearly linear in these coordinates (Bernstein and Khushalani 2000).
    """
    position, velocity = geocentric[:3], geocentric[3:]
    distance = norm(position)
    growth = (dot(change[..., :3], position) / distance**2)[..., None]
    stretch = 1 / np.maximum(1 - growth, 0.05)
    new_position = distance * unit(position * (1 - growth) + change[..., :3])
    return stretch * np.concatenate([new_position, velocity * (1 - growth) + change[..., 3:]], axis=-1) - geocentric


class Residuals(NamedTuple):
    """A row for each observation, east and north, in arcsec; NaN where the orbit does not reach."""

    offsets: Floats  # observed minus computed
    design: Floats  # derivatives of the computed position by the parameters
    noise: Floats  # the covariance of one observation on its own, its clock error included
    line: Floats  # from the observer to the body
    from_sun: Floats

    def select(self, rows: np.ndarray) -> "Residuals":
        return Residuals(*(column[rows] for column in self))

    def chi_squared(self, covariance: Floats | None = None) -> Floats:
        """Infinite where there is no residual."""
        values = np.square(rotate(whitening(self.noise if covariance is None else covariance), self.offsets)).sum(-1)
        return np.where(np.isnan(values), np.inf, values)


def whitening(covariance: Floats) -> Floats:
    """Inverse Cholesky factors of 2 x 2 matrices; NaN where one is not positive definite."""
    matrices = np.zeros_like(covariance)
    with np.errstate(invalid="ignore", divide="ignore"):
        slope = covariance[:, 0, 1] / covariance[:, 0, 0]
        matrices[:, 0, 0] = 1 / np.sqrt(covariance[:, 0, 0])
        matrices[:, 1, 1] = 1 / np.sqrt(covariance[:, 1, 1] - slope * covariance[:, 0, 1])
        matrices[:, 1, 0] = -slope * matrices[:, 1, 1]
    return matrices


def sky_offsets(arc: Arc, toward: Floats) -> Floats:
    """Observed minus computed, in a stereographic projection: nothing is special at RA 0, the poles or far away."""
    return rotate(arc.axes, toward) * (-2 / ARCSEC_RAD / (1 + 1e-15 + dot(arc.toward, toward)))[..., None]


@dataclass(frozen=True)
class Model:
    dynamics: Dynamics = field(default_factory=Dynamics)
    tick: Tick = no_tick
    floor_arcsec: float = 0.0

    def paths(
        self, like: Trial, states: Floats, days_tdb: Floats, observer_reach_au: float | None, parameters: int = 0
    ) -> Paths:
        """Of several states that share a trial's epoch and forces."""
        budget = _BASE_STEPS + int(_STEPS_PER_DAY * np.abs(days_tdb - like.epoch_tdb).max())
        return propagate(
            np.full(len(states), like.epoch_tdb),
            states,
            days_tdb,
            nongravs=[like.nongrav] * len(states),
            parameters=parameters,
            observer_reach_au=observer_reach_au,
            dynamics=replace(self.dynamics, most_steps=budget),
            tick=self.tick,
        )

    def path(self, trial: Trial, days_tdb: Floats, observer_reach_au: float | None = None) -> Paths:
        """With partial derivatives."""
        return self.paths(trial, trial.state[None], days_tdb, observer_reach_au, 9 if trial.terms else 6)

    def residuals(self, trial: Trial, arc: Arc) -> Residuals:
        observer = arc.observer[:, :3]
        path = self.path(trial, arc.days_tdb, norm(observer).max())
        seen = sight(path, arc.days_tdb, observer)
        partials = path.partials(seen.emitted_tdb)[..., parameter_indexes(trial.terms)]
        line, from_sun = seen.line[0], seen.state[0, :, :3] - arc.sun[:, :3]

        # Positions are measured against stars, whose light the Sun bends more than the body's.
        toward, observer_from_sun = unit(line), observer - arc.sun[:, :3]
        toward = toward + bent(toward, from_sun, observer_from_sun) - bent(toward, toward, observer_from_sun)

        speed = rotate(arc.axes, seen.state[0, :, 3:] - arc.observer[:, 3:]) / seen.distance[0, :, None]
        smear = speed * (arc.clock_sigma_s[:, None] / (ARCSEC_RAD * DAY_S))
        noise = arc.sky_covariance + smear[:, :, None] * smear[:, None, :]
        noise[:, (0, 1), (0, 1)] = np.maximum(noise[:, (0, 1), (0, 1)], self.floor_arcsec**2)
        design = direction_partials(seen, partials, arc.axes)[0] / ARCSEC_RAD
        return Residuals(sky_offsets(arc, toward), design, noise, line, from_sun)
