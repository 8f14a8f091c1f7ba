"""A self-gravitating system as a caller describes it. Units are any consistent ones; nothing here is compiled."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, Ints
from osculate.checks import finite, not_negative, positive, require
from osculate.errors import InputError, quoted

ADAPTIVE = ("gauss-radau", "regularized")
INTEGRATORS = (*ADAPTIVE, "wisdom-holman", "leapfrog", "rk4", "euler-cromer", "euler")
COLLISION_RULES = ("stop", "merge", "ignore")
ESCAPE_RULES = ("record", "remove", "stop")
FINEST_TOLERANCE, COARSEST_TOLERANCE = 1e-16, 1e-8


class Forces(NamedTuple):
    """What acts beside Newton's point masses. All but the softening come from the central body."""

    softening: float = 0.0  # Plummer's length
    fixed_center: bool = False
    strength: float = 0.0  # of an added acceleration, strength r^power toward the central body
    power: float = 0.0
    speed_of_light: float = math.inf
    j2: float = 0.0
    j2_radius: float = 0.0
    pole: tuple[float, float, float] = (0.0, 0.0, 1.0)


@dataclass(frozen=True)
class Rules:
    """How to integrate, and which events to look for."""

    integrator: str = "gauss-radau"
    step: float | None = None  # needed by the fixed-step methods, except that Wisdom-Holman can choose one
    tolerance: float = FINEST_TOLERANCE  # of the adaptive methods
    collisions: str = "stop"
    encounter_distance: float = 0.0
    escape_distance: float = math.inf  # from the barycentre
    escapes: str = "record"

    def __post_init__(self) -> None:
        for name, allowed in (("integrator", INTEGRATORS), ("collisions", COLLISION_RULES), ("escapes", ESCAPE_RULES)):
            if getattr(self, name) not in allowed:
                raise InputError(f"{name} must be one of {', '.join(allowed)}")
        if self.step is not None:
            positive("step", self.step)
        elif self.integrator not in (*ADAPTIVE, "wisdom-holman"):
            raise InputError(f"{self.integrator} needs a step")
        bounds = f"must lie between {FINEST_TOLERANCE:g} and {COARSEST_TOLERANCE:g}"
        require(FINEST_TOLERANCE <= self.tolerance <= COARSEST_TOLERANCE, "tolerance", self.tolerance, bounds)
        not_negative("encounter_distance", self.encounter_distance)
        require(self.escape_distance > 0, "escape_distance", self.escape_distance, "must be positive")


@dataclass(frozen=True, eq=False)
class System:
    """A body of no mass is a test particle. One that has merged or been removed keeps its row, with a state of NaN."""

    names: tuple[str, ...]
    masses: Floats
    states: Floats
    radii: Floats
    center: int
    gravity: float = 1.0  # the constant G
    forces: Forces = Forces()  # noqa: RUF009

    @property
    def present(self) -> Ints:
        return np.flatnonzero(np.isfinite(self.states[:, 0]))

    @property
    def sources(self) -> Ints:
        """The central body, then the others that have mass."""
        return np.r_[self.center, np.setdiff1d(np.flatnonzero(self.masses > 0), self.center)]

    def pair(self, first: int, second: int) -> str:
        return " and ".join(quoted(self.names[index]) for index in sorted((first, second)))

    def barycentre(self, states: Floats) -> Floats:
        """Of states shaped (..., body, 6). A central body that is fixed, or the only source, stands for it."""
        if self.forces.fixed_center or len(self.sources) == 1:
            return states[..., self.center, :]
        masses = self.masses[self.sources]
        return np.einsum("i,...ij->...j", masses / masses.sum(), states[..., self.sources, :])

    def without(self, body: int) -> "System":
        masses, states = self.masses.copy(), self.states.copy()
        masses[body], states[body] = 0.0, np.nan
        return replace(self, masses=masses, states=states)

    def merged(self, first: int, second: int) -> "System":
        """Mass, momentum and volume are kept, under the name of the central body or else the heavier."""
        kept, lost = sorted((first, second), key=lambda body: (body != self.center, -self.masses[body], body))
        result, total = replace(self.without(lost), radii=self.radii.copy()), self.masses[[kept, lost]].sum()
        if self.masses[lost] and not (kept == self.center and self.forces.fixed_center):
            result.states[kept] += (self.states[lost] - self.states[kept]) * (self.masses[lost] / total)
        result.masses[kept], result.radii[kept] = total, np.cbrt((self.radii[[kept, lost]] ** 3).sum())
        return result


def make_system(
    names: list[str],
    masses: Floats,
    states: Floats,
    radii: Floats | None = None,
    *,
    gravity: float = 1.0,
    center: str | None = None,
    forces: Forces | None = None,
) -> System:
    """The checked way to a `System`. The central body is the first of the heaviest unless it is named."""
    masses, states = not_negative("mass", masses), finite("state", states)
    radii = np.zeros(len(names)) if radii is None else not_negative("radius", radii)
    if (
        not len(set(names)) == len(names) > 0
        or not masses.shape == radii.shape == (len(names),)
        or states.shape != (len(names), 6)
    ):
        raise InputError("each body needs a name of its own, a mass, a radius and a state of 6 numbers")
    if center is not None and center not in names:
        raise InputError(f"central_body: no body is named {quoted(center)}")
    index, forces = int(np.argmax(masses)) if center is None else names.index(center), forces or Forces()
    if forces.fixed_center and states[index, 3:].any():
        raise InputError(f"the central body {quoted(names[index])} is fixed, so its velocity must be zero")
    if not masses[index] and not forces.fixed_center:
        raise InputError(f"the central body {quoted(names[index])} needs a mass, unless it is fixed")
    x, y, z = finite("pole", forces.pole) / positive("the length of pole", np.linalg.norm(forces.pole))
    return System(
        tuple(names), masses, states, radii, index, float(positive("gravity", gravity)), forces._replace(pole=(x, y, z))
    )
