"""Systematic ranging (Farnocchia, Chesley and Micheli 2015): the orbits that a short arc allows.

The range is scanned, with the four angles and the range rate fitted at each node, and the scan is refined where it
has weight. Orbits are then drawn over range and range rate, fitted again in the angles, weighed, and resampled.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, norm, unit
from osculate.determination.arc import Arc
from osculate.determination.least_squares import Solution
from osculate.determination.model import Model, Trial, whitening
from osculate.determination.prior import escape_speed, is_possible
from osculate.determination.verdict import scatter
from osculate.sky.frames import east_and_north, spherical

LONGEST_ARC_DAYS, MOST_OBSERVATIONS = 120.0, 400
_LOG_RANGES = np.linspace(math.log(1e-4), math.log(200.0), 44)
_SCAN_ITERATIONS, _REFINEMENTS, _PROPOSALS_PER_SAMPLE = 5, 4, 3
_FEWEST_PROPOSALS, _MOST_PROPOSALS, _ROWS_PER_CALL = 400, 6000, 60_000
# The prior: bound orbits are all alike, unbound ones this much rarer; weight grows as the root of range to the belt.
_UNBOUND_SHARE, _BELT_AU, _FARTHEST_USUAL_AU = 1e-3, 3.0, 60.0
_RATE_SIGMAS, _PROPOSAL_WIDTH = np.linspace(-2.5, 2.5, 11), 1.3
_SEED = 0


class Cloud(NamedTuple):
    """Equally likely barycentric states."""

    epoch_tdb: float
    states: Floats
    spread: float  # of the range, and of the velocity against the escape speed: the larger, as half the central 68%


class _Nodes(NamedTuple):
    """Five parameters at each range: two angles and their rates, in radians and days, then the range rate."""

    log_ranges: Floats
    parameters: Floats
    costs: Floats
    triangles: Floats  # R, with R'R the parameters' information

    def select(self, rows: np.ndarray) -> "_Nodes":
        return _Nodes(*(column[rows] for column in self))


@dataclass(frozen=True, eq=False)
class _Problem:
    model: Model
    arc: Arc
    like: Trial  # at the time of the middle observation
    observer: Floats
    axes: Floats  # the line of sight, east and north
    weights: Floats

    def basis(self, log_ranges: Floats) -> Floats:
        """The state is linear in the five parameters."""
        basis, across = np.zeros((len(log_ranges), 6, 5)), np.exp(log_ranges)[:, None, None] * self.axes[1:].T
        basis[:, :3, :2], basis[:, 3:, 2:4], basis[:, 3:, 4] = across, across, self.axes[0]
        return basis

    def states(self, log_ranges: Floats, parameters: Floats) -> Floats:
        along = np.exp(log_ranges)[:, None] * np.r_[self.axes[0], 0, 0, 0]
        return self.observer + along + (self.basis(log_ranges) @ parameters[..., None])[..., 0]

    def _rows(self, states: Floats, basis: Floats) -> Floats:
        """Whitened derivatives and residuals."""
        residuals = self.model.residuals_of(self.like, states, self.arc)
        design = (residuals.design.reshape(len(states), -1, 6) @ basis).reshape(len(states), -1, 2, 5)
        both = np.concatenate([design, residuals.offsets[..., None]], axis=-1)
        rows = self.weights[:, :, :1] * both[:, :, :1] + self.weights[:, :, 1:] * both[:, :, 1:]
        return rows.reshape(len(states), -1, 6)

    def improve(self, log_ranges: Floats, parameters: Floats, free: int) -> _Nodes:
        """One Gauss-Newton step in the first `free` parameters. A free range rate is held to a few escape speeds."""
        states, basis = self.states(log_ranges, parameters), self.basis(log_ranges)
        rows, live = np.full((len(states), 2 * len(self.arc) + 1, 6), np.nan), np.flatnonzero(is_possible(states))
        for part in np.array_split(live, 1 + len(live) * len(self.arc) // _ROWS_PER_CALL) if len(live) else ():
            rows[part, :-1] = self._rows(states[part], basis[part])
        hold = (free == 5) / escape_speed(states)
        rows[:, -1] = np.outer(hold, np.eye(6)[4]) - np.outer(hold * (states[:, 3:] @ self.axes[0]), np.eye(6)[5])
        lost = ~np.isfinite(rows).all(axis=(1, 2))
        rows[lost] = np.eye(*rows.shape[1:])
        reduced = np.asarray(np.linalg.qr(rows[..., [*range(free), 5]], mode="r"))
        triangles, moved = reduced[:, :free, :free], parameters.copy()
        moved[:, :free] += np.linalg.solve(triangles, reduced[:, :free, free:])[..., 0]
        return _Nodes(log_ranges, moved, np.where(lost, np.inf, reduced[:, free, free] ** 2), triangles)

    def fitted(self, log_ranges: Floats, parameters: Floats, free: int, iterations: int) -> _Nodes:
        """The last cost is a linear forecast, so it counts only where the one before agrees with it."""
        nodes = self.improve(log_ranges, parameters, free)
        for _ in range(iterations - 1):
            before, nodes = nodes.costs, self.improve(log_ranges, nodes.parameters, free)
        return nodes._replace(costs=np.maximum(nodes.costs, before - 10))

    def log_prior(self, log_ranges: Floats, parameters: Floats) -> Floats:
        """In the logarithm of range and in range rate."""
        states = self.states(log_ranges, parameters)
        speed = norm(states[:, 3:]) / escape_speed(states)
        bound = np.where(speed <= 1, 0.0, math.log(_UNBOUND_SHARE) - (speed - 1))
        by_range = np.minimum(log_ranges, math.log(_BELT_AU)) / 2 - 2 * np.maximum(
            log_ranges - math.log(_FARTHEST_USUAL_AU), 0
        )
        return bound + by_range - np.log(escape_speed(states))

    def log_weights(self, nodes: _Nodes) -> Floats:
        """Of each range: summed along the range rate, with the true prior in place of the hold on it."""
        along, terms = np.linalg.inv(nodes.triangles)[:, :, 4], []
        for sigmas in _RATE_SIGMAS:
            parameters = nodes.parameters + sigmas * along
            states = self.states(nodes.log_ranges, parameters)
            held = (states[:, 3:] @ self.axes[0] / escape_speed(states)) ** 2
            terms.append(self.log_prior(nodes.log_ranges, parameters) + (np.minimum(held, 9) - sigmas**2) / 2)
        return np.logaddexp.reduce(terms) - nodes.costs / 2 - np.log(np.abs(nodes.triangles[:, 4, 4]))


def _between(nodes: _Nodes, log_ranges: Floats, values: Floats) -> Floats:
    return np.stack([np.interp(log_ranges, nodes.log_ranges, column) for column in values.T], axis=-1)


def _scan(problem: _Problem, centre: float, start: Floats, sigma: float) -> tuple[_Nodes, Floats]:
    """The nodes in order of range, and their weights."""
    fresh = np.union1d(_LOG_RANGES, centre + min(sigma, 0.3) * np.linspace(-5, 5, 11))
    nodes = problem.fitted(fresh, np.tile(start, (len(fresh), 1)), 5, _SCAN_ITERATIONS)
    for refinement in range(_REFINEMENTS + 1):
        logarithms = problem.log_weights(nodes)
        weights = np.exp(logarithms - logarithms.max()) if np.isfinite(logarithms).any() else np.zeros(len(logarithms))
        padded = np.r_[np.inf, nodes.costs, np.inf]
        # A narrow minimum may hide beside any node that is lower than its neighbours.
        dips = (nodes.costs < padded[:-2]) & (nodes.costs < padded[2:]) & (nodes.costs < nodes.costs.min() + 1e3)
        steep = (np.maximum(weights[1:], weights[:-1]) > 1e-4) & (np.abs(np.diff(np.maximum(logarithms, -1e9))) > 0.7)
        coarse = steep | ((dips[1:] | dips[:-1]) & (np.abs(np.diff(np.minimum(nodes.costs, 1e9))) > 3))
        if refinement == _REFINEMENTS or not coarse.any() or not weights.any():
            break
        fresh = (nodes.log_ranges[:-1, None] + np.diff(nodes.log_ranges)[:, None] * [1 / 3, 2 / 3])[coarse].ravel()
        known = nodes.select(np.isfinite(nodes.costs))
        more = problem.fitted(fresh, _between(known, fresh, known.parameters), 5, 3)
        nodes = _Nodes(*(np.concatenate(pair) for pair in zip(nodes, more, strict=True)))
        nodes = nodes.select(np.argsort(nodes.log_ranges))
    return nodes, weights


def _draw(problem: _Problem, nodes: _Nodes, weights: Floats, count: int) -> Floats | None:
    random, proposals = (
        np.random.default_rng(_SEED),
        int(np.clip(count * _PROPOSALS_PER_SAMPLE, _FEWEST_PROPOSALS, _MOST_PROPOSALS)),
    )
    heights = np.maximum(weights[1:], weights[:-1])
    masses = np.cumsum(np.r_[0, heights * np.diff(nodes.log_ranges)])
    shares = masses[-1] * (np.arange(proposals) + random.random(proposals)) / proposals
    log_ranges, cells = np.interp(shares, masses, nodes.log_ranges), np.searchsorted(masses, shares, side="right") - 1

    known, sigmas = nodes.select(np.isfinite(nodes.costs)), _PROPOSAL_WIDTH * random.standard_normal(proposals)
    along = np.linalg.inv(known.triangles)[:, :, 4]
    along = _between(known, log_ranges, along * np.sign(along[:, 4:]))
    drawn = problem.fitted(log_ranges, _between(known, log_ranges, known.parameters) + sigmas[:, None] * along, 4, 2)
    proposal = np.log(heights[cells] / along[:, 4]) - (sigmas / _PROPOSAL_WIDTH) ** 2 / 2
    logarithms = problem.log_prior(log_ranges, drawn.parameters) - drawn.costs / 2 - proposal
    if not np.isfinite(logarithms).any():
        return None
    importance = np.exp(logarithms - logarithms.max())
    # Truncation (Ionides 2008) keeps one lucky draw from standing for all.
    totals = np.cumsum(np.minimum(importance, importance.mean() * math.sqrt(proposals)))
    chosen = drawn.select(random.permutation(np.searchsorted(totals, totals[-1] * (np.arange(count) + 0.5) / count)))
    chosen.parameters[:, :4] += np.linalg.solve(chosen.triangles, random.standard_normal((count, 4, 1)))[..., 0]
    return problem.states(chosen.log_ranges, chosen.parameters)


def range_orbits(model: Model, arc: Arc, solution: Solution, count: int) -> Cloud | None:
    """For the arc that `solution` was fitted to. None if the scan does not find as good a fit."""
    middle = int(np.argmin(np.abs(arc.days_tdb - arc.days_tdb.mean())))
    epoch, observer = arc.days_tdb[middle : middle + 1], arc.observer[middle]
    path = model.path(solution.trial, epoch)
    relative = path.states(epoch)[0, 0] - observer
    distance, axes = (
        float(norm(relative[:3])),
        np.vstack([unit(relative[:3]), east_and_north(*spherical(relative[:3]))]),
    )
    weights = whitening(solution.residuals.noise * arc.crowding[:, None, None]) / max(1.0, scatter(solution))
    problem = _Problem(model, arc, Trial(float(epoch[0]), observer + relative), observer, axes, weights)

    start = np.r_[0, 0, axes[1:] @ relative[3:] / distance, axes[0] @ relative[3:]]
    sigma = float(norm(axes[0] @ path.partials(epoch)[0, 0, :3, :6] @ solution.root[:6])) / distance
    nodes, node_weights = _scan(problem, math.log(distance), start, sigma)
    own_cost = np.square(weights @ solution.residuals.offsets[..., None]).sum()
    if not nodes.costs.min() < own_cost + 25 or (states := _draw(problem, nodes, node_weights, count)) is None:
        return None
    low, median, high = np.percentile(np.c_[norm(states[:, :3] - observer[:3]), states[:, 3:]], [16, 50, 84], axis=0)
    spreads = (
        (high - low)[0] / median[0],
        norm((high - low)[1:]) / np.maximum(norm(median[1:]), np.median(escape_speed(states)) / 2),
    )
    return Cloud(float(epoch[0]), states, float(max(spreads)) / 2)
