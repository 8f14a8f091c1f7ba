"""Weigh the choices of nights against each other, and gather what there is to say about them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from osculate.arrays import Ints
from osculate.determination.correction.least_squares import Solution
from osculate.determination.correction.model import Model, Residuals
from osculate.determination.correction.orbit_separation import carried, sigmas_apart, state_sigmas
from osculate.determination.reliability import doubted_nights as doubt
from osculate.determination.reliability.clock_errors import Misfit, misfits
from osculate.determination.reliability.doubted_nights import Doubt, NightNames
from osculate.determination.reliability.night_choices import Choice, rows_of, tension_limit
from osculate.determination.reliability.unchecked_nights import Checks, check_nights
from osculate.determination.verdict import Finding, Verdict, scatter, spread_finding
from osculate.formats.astrometry.records import Observation

# In chi-square: how much likelier it is that a night is at fault, if there is a plain cause.
_CLOCK_BONUS, _WHOLE_HOURS_BONUS, _UNOBSERVABLE_BONUS = 4.0, 6.0, 8.0
# Another choice matters if it reaches this far beyond the best one's uncertainty.
_REACH_SIGMAS, _RIVAL_SIGMAS = 5.0, 3.0
_RICH_NIGHTS, _LEAST_ODDS = 12, 0.2


@dataclass(frozen=True, eq=False)
class NightReview:
    best: Choice
    solution: Solution  # the best choice's, with a covariance that allows for poorly checked nights
    alternatives: list[Choice]  # that leave out other nights, and give another orbit
    rivals: list[Choice]  # that leave out the same nights, and still give another orbit
    unchecked: Ints
    doubts: list[Doubt]
    findings: list[Finding]
    slips: Sequence[Choice] = ()  # of a single tracklet: those that leave out one position, and need no bend

    def odds(self, other: Choice) -> float:
        """Against the best choice. Chi-square knows nothing of how nights go wrong, so it is trusted only so far."""
        return float(np.clip(np.exp((self.best.cost - other.cost) / 2), _LEAST_ODDS, 1.0))


def _misfits(choice: Choice, observations: Sequence[Observation], contested: bool) -> list[Misfit]:
    """Of the nights left out. A lone position in a rich arc is only an outlier, unless it is a matter of choice."""
    rows = rows_of(choice.arc, choice.dropped) & ~choice.used
    if choice.arc.night_count > _RICH_NIGHTS and not contested:
        rows &= np.bincount(choice.arc.nights)[choice.arc.nights] > 1
    if not rows.any():
        return []
    residuals: Residuals = choice.everywhere.select(rows)
    return misfits(choice.model, choice.arc[rows], residuals, observations, choice.solution)


def _implausibility(choice: Choice, left_out: list[Misfit], suspect: Ints) -> float:
    cost = choice.cost
    for misfit in left_out:
        if misfit.late_s is not None:
            cost -= _CLOCK_BONUS + _WHOLE_HOURS_BONUS * misfit.is_whole_hours
        if misfit.night in suspect:
            cost -= _UNOBSERVABLE_BONUS
    return cost


def _reaches_beyond(model: Model, choice: Choice, best: Choice) -> bool:
    state, root = carried(model, choice.solution, best.solution.trial.epoch_tdb)
    own = best.solution.root * max(1.0, scatter(best.solution))
    apart = sigmas_apart(state, best.solution.trial.state, own)
    if choice.dropped == best.dropped:
        return not apart <= _RIVAL_SIGMAS
    return not apart + 2 * (state_sigmas(root) / state_sigmas(own)).max() <= _REACH_SIGMAS


def review_nights(model: Model, choices: Sequence[Choice], observations: Sequence[Observation]) -> NightReview:
    """The best choice is the one that fits best, allowing for how plausible its story of the nights left out is."""
    arc = choices[0].arc
    names, unobservable = NightNames(arc, observations), doubt.unobservable(arc)
    # If many nights are impossible, that does not single one out.
    suspect = np.array([each.night for each in unobservable if len(unobservable) == 1], dtype=np.int64)
    measured = [(choice, _misfits(choice, observations, len(choices) > 1)) for choice in choices]
    (best, left_out), *others = sorted(measured, key=lambda pair: _implausibility(pair[0], pair[1], suspect))

    alternatives, rivals, instead = list[Choice](), list[Choice](), dict[int, Doubt]()
    for choice, own in others:
        twins = [each for each in alternatives + rivals if each.dropped == choice.dropped]
        if all(_reaches_beyond(model, choice, each) for each in (best, *twins)):
            (rivals if choice.dropped == best.dropped else alternatives).append(choice)
            instead |= {each.night: doubt.alternative(each) for each in own if each.night not in best.dropped}

    influence = best.influence
    # That one or two nights do not check each other goes without saying, unless they seem to fix the orbit.
    short = influence.arc.night_count <= 2 and spread_finding(best.solution).verdict != Verdict.DETERMINED
    checks = Checks(suspect[:0], suspect[:0], best.solution) if short else check_nights(influence, suspect)
    strained = influence.sums.nights[influence.tension > tension_limit(arc.night_count)]
    groups = [
        (Verdict.WEAK if alternatives else Verdict.DETERMINED, [doubt.left_out(each) for each in left_out]),
        (Verdict.WEAK, list(instead.values())),
        (Verdict.WEAK, [doubt.strained(night) for night in strained.tolist()]),
        (Verdict.WEAK, [doubt.unchecked(night) for night in checks.unchecked.tolist()]),
        (Verdict.DETERMINED, [doubt.allowed_for(night) for night in checks.allowed_for.tolist()]),
        (Verdict.DETERMINED, unobservable),
    ]
    findings = [finding for verdict, doubts in groups for finding in names.findings(verdict, doubts)]
    if alternatives:
        said = f"the nights disagree, and {1 + len(alternatives)} choices of which to believe fit about equally well"
        findings.insert(0, Finding(Verdict.WEAK, said))
    every = [each for _, doubts in groups for each in doubts]
    return NightReview(best, checks.solution, alternatives, rivals, checks.unchecked, every, findings)
