"""First orbits: many candidates under one score.

A candidate is a pair of ranges along two lines of sight, joined by Lambert's solution. The pairs come from every root
of Gauss's equation on several triplets, and from a grid over range and range rate, which works where Gauss does not.
"""

import numpy as np

from osculate.arrays import Floats, norm, unit
from osculate.constants import GM_SUN_AU3_D2, SPEED_OF_LIGHT_AU_D
from osculate.determination.arc import Arc
from osculate.determination.gauss import gauss_ranges
from osculate.determination.model import Trial, sky_offsets
from osculate.determination.prior import is_possible, prior_residuals
from osculate.sky.bodies import SUN
from osculate.sky.kernels import body_states
from osculate.twobody.lambert import transfers
from osculate.twobody.universal import propagate_conic

_RANGES_AU = np.geomspace(2e-4, 150, 56)
_RATES_AU_D = 0.002 * np.sinh(np.linspace(-3.8, 3.8, 17))
_SCORED_OBSERVATIONS = 16
_TRIMMED_SHARE = 0.8
# Candidates whose ranges differ by less than this in the logarithm would descend to the same orbit.
_DISTINCT = 0.35


def _spread_in_time(arc: Arc, count: int) -> np.ndarray:
    """Rows that sample both the span of time and the observations evenly."""
    by_time = np.searchsorted(arc.days_tdb, np.linspace(arc.days_tdb[0], arc.days_tdb[-1], count // 2))
    return np.union1d(np.minimum(by_time, len(arc) - 1), np.linspace(0, len(arc) - 1, count // 2).astype(int))


def _range_pairs(arc: Arc, first: int, last: int) -> Floats:
    ranges, rates = np.meshgrid(_RANGES_AU, _RATES_AU_D)
    pairs = [np.c_[ranges.ravel(), (ranges + rates * (arc.days_tdb[last] - arc.days_tdb[first])).ravel()]]
    for middle in _spread_in_time(arc, 8):
        rows = [first, middle, last]
        pairs.append(gauss_ranges(arc.days_tdb[rows], arc.toward[rows], (arc.observer - arc.sun)[rows, :3])[:, ::2])
    every = np.vstack(pairs)
    return every[every[:, 1] > 0]


def _join(arc: Arc, first: int, last: int, epoch_tdb: float) -> tuple[Floats, Floats]:
    """Heliocentric states at the epoch, and the ranges they came from."""
    rows, ranges = [first, last], _range_pairs(arc, first, last)
    positions = (arc.observer - arc.sun)[rows, :3] + ranges[:, :, None] * arc.toward[rows]
    emitted = arc.days_tdb[rows] - ranges / SPEED_OF_LIGHT_AU_D
    start, end, durations = positions[:, 0], positions[:, 1], emitted[:, 1] - emitted[:, 0]
    with np.errstate(invalid="ignore", divide="ignore"):
        transfer = transfers(GM_SUN_AU3_D2, start, end, durations, unit(np.cross(start, end)))
    states = np.hstack([start, transfer.departure_velocity])
    possible = is_possible(states)
    return propagate_conic(GM_SUN_AU3_D2, states[possible], epoch_tdb - emitted[possible, 0]), ranges[possible]


def _scores(arc: Arc, epoch_tdb: float, states: Floats, ranges: Floats) -> Floats:
    """Trimmed chi-square under two-body motion, plus the prior."""
    sample = arc if len(arc) <= _SCORED_OBSERVATIONS else arc[_spread_in_time(arc, _SCORED_OBSERVATIONS)]
    path = propagate_conic(GM_SUN_AU3_D2, states[:, None], sample.days_tdb - epoch_tdb)
    line = path[..., :3] - (sample.observer - sample.sun)[:, :3]
    line -= path[..., 3:] * (norm(line)[..., None] / SPEED_OF_LIGHT_AU_D)
    variances = np.maximum(np.trace(sample.sky_covariance, axis1=1, axis2=2) / 2, 0.25)
    chi_squared = np.sort(np.square(sky_offsets(sample, unit(line))).sum(-1) / variances, axis=1)
    kept = max(3, round(_TRIMMED_SHARE * len(sample)))
    return chi_squared[:, :kept].sum(axis=1) + np.square(prior_residuals(states, ranges.mean(axis=1))).sum(-1)


def middle_epoch(arc: Arc) -> float:
    """The time of the observation nearest the middle, when the body's direction is well known."""
    return float(arc.days_tdb[np.argmin(np.abs(arc.days_tdb - (arc.days_tdb[0] + arc.days_tdb[-1]) / 2))])


def initial_orbits(arc: Arc, most: int) -> list[Trial]:
    """The best candidates that differ from one another, best first."""
    epoch_tdb, last = middle_epoch(arc), len(arc) - 1
    # The inner pair of observations stands in when one at an end is a blunder.
    inset = max(1, len(arc) // 6)
    ends = [(0, last)] + [(inset, last - inset)] * bool(arc.days_tdb[last - inset] > arc.days_tdb[inset])
    states, ranges = (np.vstack(parts) for parts in zip(*(_join(arc, *pair, epoch_tdb) for pair in ends), strict=True))
    scores, places = _scores(arc, epoch_tdb, states, ranges), np.log(ranges)
    sun, trials = body_states(SUN, epoch_tdb), list[Trial]()
    scores[np.isnan(scores)] = np.inf
    while len(trials) < most and np.isfinite(scores).any():
        best = np.argmin(scores)
        trials.append(Trial(epoch_tdb, states[best] + sun))
        scores[np.abs(places - places[best]).max(axis=1) < _DISTINCT] = np.inf
    return trials
