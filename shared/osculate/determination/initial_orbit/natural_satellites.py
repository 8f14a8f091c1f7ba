"""First orbits about a distant planet, through three nights that may be revolutions apart.

So far away, one night shows too little motion to go by. The depths of the outer two nights along their lines of sight,
with a number of revolutions, fix an orbit; the right ones also pass through the night between.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, Ints, cross, dot, norm
from osculate.constants import SPEED_OF_LIGHT_AU_D
from osculate.determination.correction.model import Trial
from osculate.determination.initial_orbit.multiple_revolutions import Link, roots
from osculate.determination.initial_orbit.near_bodies import lines_to
from osculate.determination.observations.arc import Arc
from osculate.dynamics.satellites import GM_MAJOR
from osculate.sky.kernels import body_states
from osculate.twobody.universal import propagate_conic

# Depths are in units of the greatest distance from the planet on the sky, and so are the misses that are allowed.
_DEPTHS = np.linspace(-1.8, 1.8, 19)
_MIDDLE_MISS, _OTHER_MISS, _OTHER_NIGHTS = 0.02, 0.15, 8


class _Sightlines(NamedTuple):
    """One for each night, in order of time, as seen from the planet."""

    days_tdb: Floats  # when the light left
    feet: Floats  # the points nearest the planet
    toward: Floats
    nights: Ints


def _sightlines(arc: Arc, planet: int) -> _Sightlines:
    """A night is stood for by its middle position, which is no blunder."""
    lines = lines_to(planet, arc)
    feet, rows = dot(lines, arc.toward)[:, None] * arc.toward - lines, []
    for night in np.unique(arc.nights):
        own = np.flatnonzero(arc.nights == night)
        rows.append(own[norm(feet[own] - np.median(feet[own], axis=0)).argmin()])
    rows.sort()
    days_tdb = arc.days_tdb[rows] - norm(lines[rows]) / SPEED_OF_LIGHT_AU_D
    return _Sightlines(days_tdb, feet[rows], arc.toward[rows], arc.nights[rows])


@dataclass(frozen=True, eq=False)
class _MoonLink(Link):
    seen: _Sightlines
    first: int  # the first of three nights in a row
    scale_au: float

    def ends(self, places: Floats) -> tuple[Floats, Floats]:
        start, end = (
            self.seen.feet[row] + self.scale_au * depth[:, None] * self.seen.toward[row]
            for row, depth in zip((self.first, self.first + 2), places.T, strict=True)
        )
        return start, end

    def off_line(self, states: Floats, rows: Ints) -> Floats:
        """(state, night, 3), in the unit of depth."""
        known = np.isfinite(states).all(axis=1)
        elapsed = self.seen.days_tdb[rows] - self.seen.days_tdb[self.first]
        positions = np.full((len(states), len(rows), 3), np.nan)
        positions[known] = propagate_conic(self.gm, states[known, None], elapsed)[..., :3]
        return cross(positions - self.seen.feet[rows], self.seen.toward[rows][None]) / self.scale_au

    def misses(self, places: Floats, routes: Floats) -> tuple[Floats, Floats]:
        start, velocities = self.joined(places, routes)
        states = np.hstack([start, velocities.departure_velocity])
        return self.off_line(states, np.array([self.first + 1]))[:, 0] / _MIDDLE_MISS, states


def night_triples(arc: Arc, planet: int) -> list[int]:
    """Where three nights in a row begin, the closest together first."""
    days_tdb = _sightlines(arc, planet).days_tdb
    spans = days_tdb[2:] - days_tdb[:-2]
    return [first for first in np.argsort(spans).tolist() if spans[first] > 0]


def linked_moons(arc: Arc, planet: int, first: int, most: int) -> tuple[Ints, list[Trial]]:
    """The three nights, and the orbits through them that pass nearest to the other nights."""
    seen, found = _sightlines(arc, planet), []
    grid, scale_au = np.stack(np.meshgrid(_DEPTHS, _DEPTHS), -1).reshape(-1, 2), float(norm(seen.feet).max())
    others = np.argsort(np.abs(seen.days_tdb - seen.days_tdb[first + 1]))[:_OTHER_NIGHTS]
    for long in (False, True):
        link = _MoonLink(GM_MAJOR[planet], seen.days_tdb[first + 2] - seen.days_tdb[first], long, seen, first, scale_au)
        for cost, _, state in roots(link, grid):
            misses = norm(link.off_line(state[None], others))
            found.append((cost / 4 + np.log1p((misses / _OTHER_MISS) ** 2).sum(), state))
    origin = body_states(planet, day := float(seen.days_tdb[first]))
    found.sort(key=lambda pair: pair[0])
    return seen.nights[first : first + 3], [Trial(day, state + origin) for _, state in found[:most]]
