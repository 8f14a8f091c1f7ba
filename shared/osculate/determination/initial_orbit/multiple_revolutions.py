"""First orbits through two nights that may be many revolutions apart.

Each night gives a direction and its rate. Any two ranges and a number of revolutions fix an orbit, by Lambert's
solution; the right ones are those at which it also has the four rates that were observed.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, angle_between, cross, dot, norm, unit
from osculate.constants import ARCSEC_RAD, SPEED_OF_LIGHT_AU_D
from osculate.determination.correction.model import Trial
from osculate.determination.observations.arc import Arc
from osculate.dynamics.satellites import GM_MAJOR
from osculate.sky.bodies import SUN
from osculate.sky.frames import east_and_north, spherical
from osculate.sky.kernels import body_states
from osculate.twobody.lambert import Transfer, transfers
from osculate.twobody.universal import propagate_conic

_SUN_RANGES_AU, _EARTH_RANGES_AU = np.geomspace(5e-3, 150, 120), np.geomspace(4e-5, 0.012, 120)
_GRID, _MOST_REVOLUTIONS, _POLISHED, _ITERATIONS = 16, 24, 90, 7
# Two-body motion gives the rates to this share, and the places on other nights to this angle.
_RATE_SHARE, _PLACE_RAD = 0.01, math.radians(1.0)
_MOST_COST, _OTHER_NIGHTS = 100.0, 12
_NUDGE, _LONGEST_STEP = 1e-5, 0.25


class Attributable(NamedTuple):
    """A night's direction and its rate, with the observer's state about the centre."""

    day_tdb: float
    toward: Floats
    axes: Floats
    rate: Floats  # east and north, in radians a day
    rate_sigma: float
    observer: Floats


def _attributable(night: Arc, centre: int) -> Attributable:
    """The observer's motion is fitted by a line like the body's, so that their curvatures cancel."""
    day, origin = float(night.days_tdb.mean()), body_states(centre, night.days_tdb)[:, :3]
    elapsed, columns = night.days_tdb - day, np.hstack([night.toward, night.observer[:, :3] - origin])
    means, slopes = columns.mean(axis=0), elapsed @ columns / (elapsed @ elapsed)
    axes = east_and_north(*spherical(means[:3]))
    rate, variance = axes @ slopes[:3], np.trace(night.sky_covariance, axis1=1, axis2=2).mean() / 2
    sigma = math.hypot(ARCSEC_RAD * math.sqrt(variance / (elapsed @ elapsed)), _RATE_SHARE * float(norm(rate)))
    return Attributable(day, unit(means[:3]), axes, rate, sigma, np.r_[means[3:], slopes[3:]])


def _bound_log_ranges(night: Attributable, centre: int) -> Floats:
    """A grid over the ranges at which the motion across the line of sight is below the escape speed."""
    ranges = _SUN_RANGES_AU if centre == SUN else _EARTH_RANGES_AU
    across = night.axes @ night.observer[3:] + ranges[:, None] * night.rate
    distances = norm(night.observer[:3] + ranges[:, None] * night.toward)
    bound = np.flatnonzero(distances * dot(across, across) < 2.2 * GM_MAJOR[centre])
    return np.log(np.geomspace(ranges[bound[0]], ranges[bound[-1]], _GRID)) if len(bound) else np.empty(0)


@dataclass(frozen=True, eq=False)
class Link(ABC):
    """Orbits between two lines of sight. A row of `places` says where on each, in a measure in which 0.1 is little.

    A row of `routes` is a number of revolutions and a sense of turning; `long` picks one of their two orbits.
    """

    gm: float
    duration_days: float
    long: bool

    @abstractmethod
    def ends(self, places: Floats) -> tuple[Floats, Floats]:
        """The two positions, from the centre."""

    @abstractmethod
    def misses(self, places: Floats, routes: Floats) -> tuple[Floats, Floats]:
        """What else was observed less what the orbits give, in sigmas or NaN; and their states at the start."""

    def joined(self, places: Floats, routes: Floats) -> tuple[Floats, Transfer]:
        start, end = self.ends(places)
        with np.errstate(invalid="ignore", divide="ignore"):
            pole, durations = unit(cross(start, end)) * routes[:, 1:], np.full(len(start), self.duration_days)
            return start, transfers(self.gm, start, end, durations, pole, routes[:, 0], self.long)

    def routes(self, places: Floats) -> tuple[Floats, Floats]:
        """Every pair of places with every route that there is time for."""
        start, end = self.ends(places)
        least_period = math.tau * np.sqrt(((norm(start) + norm(end) + norm(end - start)) / 4) ** 3 / self.gm)
        revolutions = np.arange(int(self.long), _MOST_REVOLUTIONS + 1)
        rows, which = np.nonzero(revolutions * least_period[:, None] < self.duration_days)
        routes = np.column_stack([np.tile(revolutions[which], 2), np.repeat([1.0, -1.0], len(rows))])
        return np.tile(places[rows], (2, 1)), routes

    def costs(self, places: Floats, routes: Floats) -> Floats:
        return np.nan_to_num(np.square(self.misses(places, routes)[0]).sum(axis=1), nan=np.inf, posinf=np.inf)

    def polished(self, places: Floats, routes: Floats) -> tuple[Floats, Floats]:
        """Places and their costs after Gauss-Newton steps, each shortened until it is a gain."""
        costs, reach = self.costs(places, routes), np.full(len(routes), _LONGEST_STEP)
        for _ in range(_ITERATIONS):
            here, *nudged = (self.misses(places + nudge, routes)[0] for nudge in (0, *(_NUDGE * np.eye(2))))
            slopes = np.nan_to_num(np.stack([(each - here) / _NUDGE for each in nudged], axis=-1))
            steps = -(np.linalg.pinv(slopes) @ np.nan_to_num(here)[..., None])[..., 0]
            moved = places + steps * np.minimum(1, reach / (norm(steps) + 1e-300))[:, None]
            better = (moved_costs := self.costs(moved, routes)) < costs
            places, costs = np.where(better[:, None], moved, places), np.minimum(costs, moved_costs)
            reach = np.where(better, reach, np.minimum(reach, norm(steps)) / 3)
        return places, costs


@dataclass(frozen=True, eq=False)
class _RateLink(Link):
    """Places are logarithms of range, and the misses are of the four rates."""

    first: Attributable
    last: Attributable

    def ends(self, places: Floats) -> tuple[Floats, Floats]:
        start, end = (
            night.observer[:3] + np.exp(log_range)[:, None] * night.toward
            for night, log_range in zip((self.first, self.last), places.T, strict=True)
        )
        return start, end

    def misses(self, places: Floats, routes: Floats) -> tuple[Floats, Floats]:
        (start, velocities), misses = self.joined(places, routes), []
        for night, velocity, log_range in zip((self.first, self.last), velocities, places.T, strict=True):
            rates = (velocity - night.observer[3:]) @ night.axes.T / np.exp(log_range)[:, None]
            misses.append((rates - night.rate) / night.rate_sigma)
        return np.hstack(misses), np.hstack([start, velocities.departure_velocity])


def roots(link: Link, grid: Floats) -> Iterator[tuple[float, float, Floats]]:
    """The cost, first place and state of each distinct minimum."""
    places, routes = link.routes(grid)
    if not len(routes):
        return
    costs = link.costs(places, routes)
    order = np.argsort(costs)[: np.isfinite(costs).sum()]
    best_of_each_route = order[np.unique(routes[order] @ [2, 0.5], return_index=True)[1]]
    rows = np.union1d(order[:_POLISHED], best_of_each_route)
    if not len(rows):
        return
    places, costs = link.polished(places[rows], routes := routes[rows])
    states, taken = link.misses(places, routes)[1], list[int]()
    for row in np.argsort(costs)[: (costs < _MOST_COST).sum()]:
        twins = (routes[taken] == routes[row]).all(axis=1) & (norm(places[taken] - places[row]) < 0.1)
        if not twins.any():
            taken.append(row)
            yield costs[row], places[row, 0], states[row]


def _others_cost(arc: Arc, centre: int, day_tdb: float, states: Floats) -> Floats:
    """How far each orbit passes from the nights nearest in time."""
    firsts = np.unique(arc.nights, return_index=True)[1]
    others = arc[np.sort(firsts[np.argsort(np.abs(arc.days_tdb[firsts] - day_tdb))[:_OTHER_NIGHTS]])]
    positions = propagate_conic(GM_MAJOR[centre], states[:, None], others.days_tdb - day_tdb)[..., :3]
    lines = positions + body_states(centre, others.days_tdb)[:, :3] - others.observer[:, :3]
    return 4 * np.log1p((angle_between(lines, others.toward) / _PLACE_RAD) ** 2).sum(axis=1)


def linked_orbits(arc: Arc, nights: tuple[int, int], centre: int, most: int) -> list[Trial]:
    """About the Sun or the Earth, through two nights of the arc that each have a rate; the likeliest first."""
    first, last = (_attributable(arc[arc.nights == night], centre) for night in nights)
    grid = np.stack(np.meshgrid(_bound_log_ranges(first, centre), _bound_log_ranges(last, centre)), -1).reshape(-1, 2)
    links = [_RateLink(GM_MAJOR[centre], last.day_tdb - first.day_tdb, long, first, last) for long in (False, True)]
    found = [root for link in links for root in roots(link, grid)]
    if not found:
        return []
    costs, log_ranges, states = map(np.array, zip(*found, strict=True))
    best = np.argsort(costs + _others_cost(arc, centre, first.day_tdb, states))[:most]
    states = states[best] + body_states(centre, first.day_tdb)
    # The body has moved on since the light left it.
    states[:, :3] += states[:, 3:] * (np.exp(log_ranges[best, None]) / SPEED_OF_LIGHT_AU_D)
    return [Trial(first.day_tdb, state) for state in states]


def night_pairs(arc: Arc, least_gap_days: float) -> list[tuple[int, int]]:
    """Nights that follow one another and each have a rate, the closest first."""
    nights, firsts = np.unique(arc.nights, return_index=True)
    lasts = len(arc) - 1 - np.unique(arc.nights[::-1], return_index=True)[1]
    order = np.argsort(firsts)
    order = order[arc.days_tdb[lasts[order]] > arc.days_tdb[firsts[order]]]
    gaps = np.diff(arc.days_tdb[firsts[order]])
    ranked = [index for index in np.argsort(gaps) if gaps[index] > least_gap_days]
    return [(int(nights[order[index]]), int(nights[order[index + 1]])) for index in ranked]
