"""From no orbit at all to the one that explains most of the arc."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from osculate.arrays import Bools, norm
from osculate.determination.arc import Arc
from osculate.determination.initial import initial_orbits, middle_epoch, spread_in_time
from osculate.determination.least_squares import Solution, refine
from osculate.determination.model import Model, Trial
from osculate.determination.widening import EXPLAINED_CHI_SQUARED, widen
from osculate.determination.windows import count_nights, seed_windows

# Until the last pass, no observation is trusted further than this.
_FLOOR_ARCSEC = 0.5
_CANDIDATES, _SEEDS_WIDENED = 6, 3
_GOOD_ENOUGH_SHARE = 0.9
# On fewer nights, an earlier orbit that fits may still have rivals that only a search would find.
_NIGHTS_FOR_A_REFIT, _REFIT_ITERATIONS = 4, 8
# Solutions closer than this in chi-square cannot be told apart by the observations.
_RIVAL_COST = 9.0
_ROWS_TO_SEED, _HOPELESS = 80, 30.0
_SURE_SPREAD, _SURE_CHI_SQUARED, _SURE_NIGHTS, _SURE_STATIONS = 0.002, 3.0, 6, 10
_BLUNDER_CHI_SQUARED = 400.0


@dataclass(frozen=True, eq=False)
class Found:
    trial: Trial
    fitted: Bools
    has_rival: bool  # a clearly different orbit fits as well


def _differs(solution: Solution, other: Solution) -> bool:
    """By more than a few sigma of `other`; both are at one epoch."""
    separation = np.linalg.solve(other.root[:6, :6], solution.trial.state - other.trial.state)
    ranges = [norm(each.trial.geocentric[:3]) for each in (solution, other)]
    return bool(separation @ separation > 25 and abs(np.log(ranges[0] / ranges[1])) > 0.02)


def _carried(model: Model, arc: Arc, given: Trial | None) -> list[Trial]:
    """The orbit at the middle of the arc, if there is one and it gets there."""
    if given is None:
        return []
    epoch = np.array([middle_epoch(arc)])
    state = model.path(given, epoch).states(epoch)[0, 0]
    return [replace(given, epoch_tdb=epoch[0], state=state)] * bool(np.isfinite(state).all())


def _is_rich(arc: Arc) -> bool:
    return count_nights(arc.days_tdb) >= _SURE_NIGHTS or len(set(arc.stations.tolist())) >= _SURE_STATIONS


def _is_beyond_doubt(arc: Arc, solution: Solution) -> bool:
    """A close fit to many nights or stations, whose distance is known this well, leaves no room for another minimum."""
    spread = np.linalg.norm(solution.root[:3]) / norm(solution.trial.geocentric[:3])
    close = solution.converged and np.median(solution.residuals.chi_squared()) < _SURE_CHI_SQUARED
    return bool(close and spread < _SURE_SPREAD and _is_rich(arc))


def _candidates(model: Model, arc: Arc, given: Trial | None) -> Iterator[Trial]:
    """The cheapest first, since one of them is often beyond doubt."""
    if len(arc) > 2 * _ROWS_TO_SEED:
        thin = _seeds(model, arc[spread_in_time(arc, _ROWS_TO_SEED)], given)
        # A minimum that is far worse on a sample of the rows will not be the better on all.
        yield from (seed.trial for seed in thin if seed.cost < _HOPELESS * (thin[0].cost + _RIVAL_COST))
        return
    yield from initial_orbits(arc, 1, with_grid=False) if _is_rich(arc) else ()
    yield from initial_orbits(arc, _CANDIDATES) + _carried(model, arc, given)


def _seeds(model: Model, arc: Arc, given: Trial | None) -> list[Solution]:
    """The distinct minima on one window, best first."""
    solutions, seeds = list[Solution](), list[Solution]()
    for solution in filter(None, (refine(model, arc, trial, robust=True) for trial in _candidates(model, arc, given))):
        if _is_beyond_doubt(arc, solution):
            return [solution]
        solutions.append(solution)
    for solution in sorted(solutions, key=lambda solution: solution.cost):
        if all(_differs(solution, seed) for seed in seeds):
            seeds.append(solution)
    return seeds


def _best_of(widened: list[tuple[Solution, Bools]]) -> Found:
    best, fitted = min(widened, key=lambda pair: (-pair[1].sum(), pair[0].cost))
    equals = [other for other, rows in widened if rows.sum() == fitted.sum() and other.cost < best.cost + _RIVAL_COST]
    return Found(best.trial, fitted, any(_differs(other, best) for other in equals))


def _attempts(model: Model, arc: Arc, given: Trial | None) -> Iterator[Found]:
    for trial in _carried(model, arc, given) if count_nights(arc.days_tdb) >= _NIGHTS_FOR_A_REFIT else ():
        if refit := refine(model, arc, trial, robust=True, most_iterations=_REFIT_ITERATIONS):
            yield Found(refit.trial, np.ones(len(arc), dtype=bool), False)
    for window in seed_windows(arc):
        seeds = _seeds(model, arc[window], given)[:_SEEDS_WIDENED]
        # Seeds that the window cannot tell apart are all widened, to see whether the whole arc can.
        tied = sum(seed.cost < seeds[0].cost + _RIVAL_COST for seed in seeds)
        for group in filter(None, (seeds[:tied], *([seed] for seed in seeds[tied:]))):
            yield _best_of([widen(model, arc, window, seed) for seed in group])


def search(model: Model, arc: Arc, given: Trial | None = None) -> Found | None:
    """Try windows and seeds in turn until an orbit explains nearly everything, and otherwise keep the best."""
    model = replace(model, floor_arcsec=_FLOOR_ARCSEC)
    best, least_loss = None, np.inf
    for found in _attempts(model, arc, given):
        chi_squared = model.residuals(found.trial, arc).chi_squared()
        loss = np.log1p(np.minimum(chi_squared, 1e4) / EXPLAINED_CHI_SQUARED).sum()
        if loss < least_loss:
            plausible = chi_squared < _BLUNDER_CHI_SQUARED * max(1.0, np.median(chi_squared[found.fitted]))
            best, least_loss = replace(found, fitted=plausible), loss
        if np.mean(chi_squared < EXPLAINED_CHI_SQUARED) >= _GOOD_ENOUGH_SHARE:
            break
    return best
