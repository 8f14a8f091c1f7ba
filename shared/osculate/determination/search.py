"""From no orbit at all to the one that explains most of the arc."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from osculate.arrays import Bools, norm
from osculate.determination.arc import Arc
from osculate.determination.initial import initial_orbits, middle_epoch, spread_in_time
from osculate.determination.least_squares import Solution, refine
from osculate.determination.model import Model, Trial
from osculate.determination.near_bodies import bodies_near, could_orbit_the_earth, orbits_about, window_lengths_days
from osculate.determination.prior import prior_costs
from osculate.determination.revolutions import linked_orbits, night_pairs
from osculate.determination.separation import are_apart, sigmas_apart
from osculate.determination.widening import EXPLAINED_CHI_SQUARED, widen
from osculate.determination.windows import count_nights, seed_windows
from osculate.orbit import Nongrav
from osculate.sky.bodies import EARTH, SUN

# Until the last pass, no observation is trusted further than this.
_FLOOR_ARCSEC = 0.5
_CANDIDATES, _SEEDS_WIDENED = 6, 3
# Ranging finds every orbit that a lone tracklet allows, so any start will do.
_TRACKLET_CANDIDATES = 3
_GOOD_ENOUGH_SHARE = 0.9
# On fewer nights, an earlier orbit that fits may still have rivals that only a search would find.
_NIGHTS_FOR_A_REFIT, _REFIT_ITERATIONS = 4, 8
# Solutions closer than this in chi-square cannot be told apart by the observations.
_RIVAL_COST = 9.0
_ROWS_TO_SEED, _HOPELESS = 80, 30.0
_SURE_SPREAD, _SURE_CHI_SQUARED, _SURE_NIGHTS, _SURE_STATIONS = 0.002, 3.0, 6, 10
_BLUNDER_CHI_SQUARED = 400.0
_APART_SIGMAS, _MOST_RIVALS = 1.0, 5
_NEAR_WINDOWS, _NEAR_CANDIDATES, _NEAR_SEEDS_WIDENED, _NEAR_EARTH_AU = (2, 2, 2), 8, 4, 0.02
# Nights further apart than this are linked over whole revolutions of the Sun.
_LONE_NIGHT_DAYS, _PAIRS_LINKED, _LINKS = 45.0, 4, 6
_NIGHTS_WITH_RIVALS, _SAME_NIGHT_DAYS = 4, 0.4
# An orbit through so many nights is no accident, whatever else it leaves unexplained.
_CONVINCING_NIGHTS, _NIGHTS_FOR_SUNLIGHT = 8, 3
# Attempts in each family, in a search that is made again without some night.
_BRIEF_ATTEMPTS = 2


@dataclass(frozen=True, eq=False)
class Found:
    trial: Trial
    fitted: Bools
    has_rival: bool  # a clearly different orbit fits about as well
    rivals: tuple[Trial, ...] = ()


class _Attempt(NamedTuple):
    solution: Solution
    plausible: Bools
    explained: float  # the share of the arc
    nights: int  # that it explains
    good: bool  # enough to end the search
    loss: float  # like chi-square, but growing only slowly for what is not explained


def _judged(model: Model, arc: Arc, solution: Solution, fitted: Bools) -> _Attempt:
    chi_squared = (solution.residuals if fitted.all() else model.residuals(solution.trial, arc)).chi_squared()
    losses = EXPLAINED_CHI_SQUARED * np.log1p(np.minimum(chi_squared, 1e4) / EXPLAINED_CHI_SQUARED)
    prior = float(prior_costs(solution.trial.state, solution.trial.earth))
    plausible = chi_squared < _BLUNDER_CHI_SQUARED * max(1.0, np.median(chi_squared[fitted]))
    explained = chi_squared < EXPLAINED_CHI_SQUARED
    counts = np.bincount(arc.nights)
    missed = 2 * np.bincount(arc.nights, explained) < counts
    nights = count_nights(arc.days_tdb[~missed[arc.nights]])
    # Whether a single missed night is the faulty one is settled later.
    good = explained.mean() >= _GOOD_ENOUGH_SHARE or (missed.sum() <= 1 and (nights >= 4 or not missed.any()))
    return _Attempt(
        solution, plausible, float(explained.mean()), nights, bool(good), float(losses @ (1 / arc.crowding)) + prior
    )


def _fits(solution: Solution) -> bool:
    return bool(np.median(solution.residuals.chi_squared()) < _BLUNDER_CHI_SQUARED * 10)


def _differs(solution: Solution, other: Solution) -> bool:
    """By more than a few sigma of `other`; both are at one epoch."""
    return sigmas_apart(solution.trial.state, other.trial.state, other.root) > _APART_SIGMAS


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
    yield from initial_orbits(arc, _TRACKLET_CANDIDATES if arc.night_count == 1 else _CANDIDATES) + _carried(
        model, arc, given
    )


def _distinct(solutions: Iterable[Solution]) -> list[Solution]:
    """Best first."""
    seeds = list[Solution]()
    for solution in sorted(solutions, key=lambda solution: solution.cost):
        if all(_differs(solution, seed) for seed in seeds):
            seeds.append(solution)
    return seeds


def _refined(model: Model, arc: Arc, trials: Iterable[Trial]) -> Iterator[Solution]:
    return filter(None, (refine(model, arc, trial, robust=True) for trial in trials))


def _seeds(model: Model, arc: Arc, given: Trial | None) -> list[Solution]:
    """The distinct minima on one window, best first."""
    solutions = []
    for solution in _refined(model, arc, _candidates(model, arc, given)):
        if _is_beyond_doubt(arc, solution):
            return [solution]
        solutions.append(solution)
    return _distinct(solutions)


def _widened(model: Model, arc: Arc, window: slice | Bools, seeds: list[Solution]) -> Iterator[list[_Attempt]]:
    """Seeds that the window cannot tell apart are widened together, to see whether the whole arc can."""
    tied = sum(seed.cost < seeds[0].cost + _RIVAL_COST for seed in seeds)
    for group in filter(None, (seeds[:tied], *([seed] for seed in seeds[tied:]))):
        yield [_judged(model, arc, *widen(model, arc, window, seed)) for seed in group]


def _about_the_sun(model: Model, arc: Arc, given: Trial | None) -> Iterator[list[_Attempt]]:
    for trial in _carried(model, arc, given) if count_nights(arc.days_tdb) >= _NIGHTS_FOR_A_REFIT else ():
        if refit := refine(model, arc, trial, robust=True, most_iterations=_REFIT_ITERATIONS):
            yield [_judged(model, arc, refit, np.ones(len(arc), dtype=bool))]
    for window in seed_windows(arc):
        yield from _widened(model, arc, window, _seeds(model, arc[window], given)[:_SEEDS_WIDENED])


def _close_to(model: Model, arc: Arc, centre: int) -> Iterator[list[_Attempt]]:
    lengths_days = window_lengths_days(arc, centre)
    for window in seed_windows(arc, lengths_days, _NEAR_WINDOWS):
        if arc[window].span_days > lengths_days[0]:
            continue
        seeds = _distinct(_refined(model, arc[window], orbits_about(arc[window], centre, _NEAR_CANDIDATES)))
        yield from _widened(model, arc, window, [seed for seed in seeds if _fits(seed)][:_NEAR_SEEDS_WIDENED])


def _revolutions_apart(model: Model, arc: Arc, centre: int) -> Iterator[list[_Attempt]]:
    for nights in night_pairs(arc, _LONE_NIGHT_DAYS if centre == SUN else 0.1)[:_PAIRS_LINKED]:
        rows = np.isin(arc.nights, nights)
        seeds = _distinct(_refined(model, arc[rows], linked_orbits(arc, nights, centre, _LINKS)))
        yield from _widened(model, arc, rows, [seed for seed in seeds if _fits(seed)])


def _under_sunlight(model: Model, arc: Arc, attempts: list[_Attempt]) -> list[_Attempt]:
    """Within weeks, sunlight moves the Earth's distant satellites too far for gravity alone to link their nights."""
    bound = [attempt for attempt in attempts if model.primary_of(attempt.solution.trial) == EARTH]
    best = min(bound, key=lambda attempt: attempt.loss, default=None)
    if best is None or best.nights < _NIGHTS_FOR_SUNLIGHT or best.explained >= _GOOD_ENOUGH_SHARE:
        return []
    model, pushed = model.about(EARTH), replace(best.solution.trial, nongrav=Nongrav(), terms=("A1",))
    start = refine(model, arc[best.plausible], pushed, robust=True)
    return [_judged(model, arc, *widen(model, arc, best.plausible, start))] if start else []


def _until_good(groups: Iterable[list[_Attempt]], most: int | None) -> list[_Attempt]:
    attempts = list[_Attempt]()
    for group in islice(groups, most):
        attempts += group
        if _any_good(group):
            break
    return attempts


def _any_good(attempts: list[_Attempt]) -> bool:
    return any(attempt.good for attempt in attempts)


def _attempts(model: Model, arc: Arc, given: Trial | None, most: int | None) -> list[_Attempt]:
    """The likeliest family first. Each further one is tried if it could hold a rival, or if nothing so far will do."""
    if model.dynamics.identity > 0:
        return _until_good(_about_the_sun(model, arc, given), most)
    attempts, nights = list[_Attempt](), count_nights(arc.days_tdb)
    for centre in bodies_near(arc):
        attempts += _until_good(_close_to(model.about(centre), arc, centre), most)
    gaps = np.diff(arc.days_tdb)
    lone = given is None and nights > 1 and not ((gaps > _SAME_NIGHT_DAYS) & (gaps < _LONE_NIGHT_DAYS)).any()
    if lone and not _any_good(attempts):
        attempts += _until_good(_revolutions_apart(model, arc, SUN), most)
    if not (lone and _any_good(attempts)):
        attempts += _until_good(_about_the_sun(model, arc, given), 1 if _any_good(attempts) else most)
    if any(attempt.nights >= _CONVINCING_NIGHTS and attempt.explained > 0.5 for attempt in attempts):
        return attempts

    near_earth = any(norm(attempt.solution.trial.geocentric[:3]) < _NEAR_EARTH_AU for attempt in attempts)
    unsure = near_earth and 1 < nights <= _NIGHTS_WITH_RIVALS
    if (unsure or not _any_good(attempts)) and could_orbit_the_earth(arc):
        satellite = model.about(EARTH)
        attempts += _until_good(_close_to(satellite, arc, EARTH), most)
        if unsure or not _any_good(attempts):
            attempts += _until_good(_revolutions_apart(satellite, arc, EARTH), most)
    if not lone and (nights <= _NIGHTS_WITH_RIVALS or not _any_good(attempts)):
        attempts += _until_good(_revolutions_apart(model, arc, SUN), most)
    return attempts


def search(model: Model, arc: Arc, given: Trial | None = None, *, brief: bool = False) -> Found | None:
    """The orbit that explains the most, with any clearly different ones that do about as well."""
    model = replace(model, floor_arcsec=_FLOOR_ARCSEC)
    attempts = sorted(
        _attempts(model, arc, given, _BRIEF_ATTEMPTS if brief else None), key=lambda attempt: attempt.loss
    )
    if not attempts:
        return None
    if not brief:
        attempts += [each for each in _under_sunlight(model, arc, attempts) if each.explained > attempts[0].explained]
        attempts.sort(key=lambda attempt: attempt.loss)
    best, distinct = attempts[0], [attempts[0].solution]
    for other in attempts[1:]:
        is_close = other.loss < best.loss + 2 * _RIVAL_COST and len(distinct) <= _MOST_RIVALS
        if is_close and all(are_apart(model, other.solution, each) for each in distinct):
            distinct.append(other.solution)
    rivals = tuple(each.trial for each in distinct[1:])
    return Found(best.solution.trial, best.plausible, bool(rivals), rivals)
