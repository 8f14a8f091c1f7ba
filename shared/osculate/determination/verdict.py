"""How far a fitted orbit can be relied on. Converged is not determined: the verdict comes from the spread."""

from enum import StrEnum

import numpy as np

from osculate.arrays import Bools, Floats, norm
from osculate.determination.least_squares import Solution
from osculate.determination.prior import escape_speed
from osculate.determination.windows import count_nights

_DETERMINED_SPREAD, _WEAK_SPREAD = 0.01, 0.15
_FEWEST_FOR_CHECKING, _NIGHTS_FOR_CHECKING, _LINKING_DAYS = 5, 4, 200.0
_WEAK_SHARE, _FAILED_SHARE = 0.75, 0.5
_WEAK_SCATTER, _FAILED_SCATTER = 4.0, 20.0


class Verdict(StrEnum):
    DETERMINED = "determined"
    WEAK = "weak"
    UNDETERMINED = "undetermined"
    FAILED = "failed"


def scatter(solution: Solution) -> float:
    """The residuals' size in units of their stated errors."""
    chi_squared = solution.residuals.chi_squared()
    return float(np.sqrt(chi_squared.sum() / max(1, 2 * len(chi_squared) - len(solution.root))))


def _percent(share: float) -> str:
    return np.format_float_positional(100 * share, precision=2, fractional=False, trim="-") + "%"


def judge_cloud(verdict: Verdict, reason: str, spread: float) -> tuple[Verdict, str]:
    """Ranging sees orbits that the covariance cannot, so it may lower a verdict; it never raises one."""
    said = f"the orbits that fit differ by {_percent(spread)} in distance or velocity"
    if spread > _WEAK_SPREAD:
        return Verdict.UNDETERMINED, f"the arc is too short: {said}"
    return (Verdict.WEAK, said) if verdict == Verdict.DETERMINED and spread > _DETERMINED_SPREAD else (verdict, reason)


def judge(solution: Solution, days_tdb: Floats, used: Bools, has_rival: bool) -> tuple[Verdict, str]:
    trial, misfit = solution.trial, scatter(solution)
    position, velocity = (max(1.0, misfit) * np.linalg.norm(solution.root[rows]) for rows in (slice(3), slice(3, 6)))
    spreads = (
        float(position / norm(trial.geocentric[:3])),
        float(velocity / max(norm(trial.state[3:]), escape_speed(trial.state) / 2)),
    )
    spread = f"the distance is uncertain by {_percent(spreads[0])} and the velocity by {_percent(spreads[1])}"
    share = f"the best orbit found fits only {used.sum()} of {len(used)} observations, which may be of several bodies"
    poor = f"the residuals are {misfit:.1f} times the observations' expected errors"
    # A few nights far apart can be joined with the wrong number of revolutions, and little would show it.
    nights, linked = count_nights(days_tdb[used]), np.ptp(days_tdb[used]) > _LINKING_DAYS
    contradicted = (
        nights <= _NIGHTS_FOR_CHECKING and nights < count_nights(days_tdb) and np.ptp(days_tdb) > _LINKING_DAYS
    )
    findings = (
        (used.mean() <= _FAILED_SHARE, Verdict.FAILED, share),
        (misfit > _FAILED_SCATTER, Verdict.FAILED, poor),
        (not max(spreads) < _WEAK_SPREAD, Verdict.UNDETERMINED, f"the arc is too short: {spread}"),
        (has_rival, Verdict.UNDETERMINED, "a clearly different orbit fits the observations as well"),
        (contradicted, Verdict.UNDETERMINED, "of a few nights far apart, the orbit misses at least one altogether"),
        (not solution.converged, Verdict.WEAK, "the least-squares fit did not settle"),
        (max(spreads) > _DETERMINED_SPREAD, Verdict.WEAK, spread),
        (used.mean() < _WEAK_SHARE, Verdict.WEAK, share),
        (misfit > _WEAK_SCATTER, Verdict.WEAK, poor),
        (linked and nights < _NIGHTS_FOR_CHECKING, Verdict.WEAK, "too few nights check the link between distant dates"),
        (used.sum() < _FEWEST_FOR_CHECKING, Verdict.WEAK, "too few observations remain to check the orbit against"),
    )
    return next(((verdict, reason) for holds, verdict, reason in findings if holds), (Verdict.DETERMINED, spread))
