"""First orbits: many candidates under one score.

A candidate is a pair of ranges along two lines of sight, joined by Lambert's solution. The pairs come from every root
of Gauss's equation on several triplets, and from a grid over range and range rate, which works where Gauss does not.
"""

import numpy as np

from osculate.arrays import Floats, cross, unit
from osculate.constants import GM_SUN_AU3_D2, SPEED_OF_LIGHT_AU_D
from osculate.determination.compiled.candidate_scores import score_candidates
from osculate.determination.correction.model import Trial
from osculate.determination.correction.prior import is_possible
from osculate.determination.initial_orbit.gauss import gauss_ranges
from osculate.determination.observations.arc import Arc
from osculate.dynamics.satellites import GM_MAJOR
from osculate.sky.bodies import SUN
from osculate.sky.kernels import body_states
from osculate.twobody.lambert import transfers
from osculate.twobody.universal import propagate_conic

_RANGES_AU = np.geomspace(2e-4, 150, 56)
_RATES_AU_D = 0.002 * np.sinh(np.linspace(-3.8, 3.8, 17))
_SCORED_OBSERVATIONS = 16
# Candidates whose ranges differ by less than this in the logarithm would descend to the same orbit.
_DISTINCT = 0.35


def spread_in_time(arc: Arc, count: int) -> np.ndarray:
    """Rows that sample both the span of time and the observations evenly."""
    by_time = np.searchsorted(arc.days_tdb, np.linspace(arc.days_tdb[0], arc.days_tdb[-1], count // 2))
    return np.union1d(np.minimum(by_time, len(arc) - 1), np.linspace(0, len(arc) - 1, count // 2).astype(int))


def _range_pairs(arc: Arc, first: int, last: int, with_grid: bool) -> Floats:
    ranges, rates = np.meshgrid(_RANGES_AU if with_grid else [], _RATES_AU_D)
    grid = np.c_[ranges.ravel(), (ranges + rates * (arc.days_tdb[last] - arc.days_tdb[first])).ravel()]
    rows = np.array([(first, middle, last) for middle in spread_in_time(arc, 8)])
    roots = gauss_ranges(arc.days_tdb[rows], arc.toward[rows], arc.observer[rows, :3] - arc.sun[rows, :3])
    every = np.vstack([grid, roots[:, ::2]])
    return every[every[:, 1] > 0]


def _join(arc: Arc, first: int, last: int, epoch_tdb: float, with_grid: bool) -> tuple[Floats, Floats]:
    """Heliocentric states at the epoch, and the ranges they came from."""
    rows, ranges = [first, last], _range_pairs(arc, first, last, with_grid)
    positions = (arc.observer - arc.sun)[rows, :3] + ranges[:, :, None] * arc.toward[rows]
    emitted = arc.days_tdb[rows] - ranges / SPEED_OF_LIGHT_AU_D
    start, end, durations = positions[:, 0], positions[:, 1], emitted[:, 1] - emitted[:, 0]
    with np.errstate(invalid="ignore", divide="ignore"):
        transfer = transfers(GM_SUN_AU3_D2, start, end, durations, unit(cross(start, end)))
    states = np.hstack([start, transfer.departure_velocity])
    possible = is_possible(states)
    return propagate_conic(GM_SUN_AU3_D2, states[possible], epoch_tdb - emitted[possible, 0]), ranges[possible]


def middle_epoch(arc: Arc) -> float:
    """The time of the observation nearest the middle, when the body's direction is well known."""
    return float(arc.days_tdb[np.argmin(np.abs(arc.days_tdb - (arc.days_tdb[0] + arc.days_tdb[-1]) / 2))])


def thinned(arc: Arc, most: int) -> Arc:
    """At most so many rows, spread in time."""
    return arc if len(arc) <= most else arc[spread_in_time(arc, most)]


def end_pairs(arc: Arc) -> list[tuple[int, int]]:
    """The first and last rows, then an inner pair that stands in when one of those is a blunder."""
    last, inset = len(arc) - 1, max(1, len(arc) // 6)
    if arc.days_tdb[last - inset] > arc.days_tdb[inset]:
        return [(0, last), (inset, last - inset)]
    return [(0, last)]


def initial_orbits(arc: Arc, most: int, *, with_grid: bool = True) -> list[Trial]:
    """The best candidates that differ from one another, best first."""
    epoch_tdb, ends = middle_epoch(arc), end_pairs(arc)[: 2 if with_grid else 1]
    states, ranges = (
        np.vstack(parts) for parts in zip(*(_join(arc, *pair, epoch_tdb, with_grid) for pair in ends), strict=True)
    )
    return best_candidates(arc, SUN, states, ranges, np.log(ranges), most)


def best_candidates(arc: Arc, centre: int, states: Floats, ranges: Floats, places: Floats, most: int) -> list[Trial]:
    """Of states about a centre at the middle epoch. Those whose pairs of `places` are close count as one."""
    sample = thinned(arc, _SCORED_OBSERVATIONS)
    seen = sample.sightings if centre == SUN else sample.sightings._replace(sun=body_states(centre, sample.days_tdb))
    epoch_tdb, scores, (near, far) = middle_epoch(arc), np.empty(len(states)), places.T
    score_candidates(seen, GM_MAJOR[centre], epoch_tdb, states, ranges, np.empty(len(sample)), scores)
    origin, trials = body_states(centre, epoch_tdb), list[Trial]()
    scores[np.isnan(scores)] = np.inf
    while len(trials) < most and np.isfinite(scores).any():
        best = np.argmin(scores)
        trials.append(Trial(epoch_tdb, states[best] + origin))
        scores[np.maximum(np.abs(near - near[best]), np.abs(far - far[best])) < _DISTINCT] = np.inf
    return trials
