"""Determine one body's orbit from its observations."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from osculate.arrays import Bools, Floats, Tick, no_tick
from osculate.constants import J2000_JD
from osculate.determination.arc import Arc, build_arc
from osculate.determination.calibration import calibrated
from osculate.determination.estimate import Estimate
from osculate.determination.least_squares import Solution
from osculate.determination.model import Model, Trial
from osculate.determination.nongrav import choose_terms
from osculate.determination.options import FitOptions
from osculate.determination.outliers import reject_outliers
from osculate.determination.photometry import with_brightness
from osculate.determination.ranging import LONGEST_ARC_DAYS, MOST_OBSERVATIONS, Cloud, range_orbits
from osculate.determination.residual_table import Comparison, residual_table
from osculate.determination.screening import screen
from osculate.determination.search import search
from osculate.determination.verdict import Verdict, judge, judge_cloud
from osculate.determination.windows import count_nights
from osculate.dynamics.family import earth_moid_au, orbit_class
from osculate.formats.astrometry import Note, Observation
from osculate.formats.designations import is_comet
from osculate.orbit import Orbit
from osculate.sky.bodies import SUN
from osculate.sky.kernels import body_states

# Enough for a verdict, however few are asked for.
_FEWEST_RANGED = 100


@dataclass(frozen=True, eq=False)
class Fit:
    """A failed fit has no orbit. `rms_arcsec` is for one coordinate of the observations used."""

    name: str
    verdict: Verdict
    reason: str
    residuals: pa.Table
    notes: list[Note]  # on observations that could not be used
    warnings: list[str] = field(default_factory=list)
    orbit: Orbit | None = None
    elements: dict[str, float] | None = None
    element_sigmas: dict[str, float] | None = None
    samples: Floats = field(default_factory=lambda: np.empty((0, 6)))
    orbit_class: str | None = None
    earth_moid_au: float | None = None
    n_used: int = 0
    n_rejected: int = 0
    rms_arcsec: float | None = None
    arc_days: float | None = None


def _as_trial(orbit: Orbit | None) -> Trial | None:
    """Only the state is taken: which other forces act is for the fit to decide."""
    if orbit is None:
        return None
    epoch = orbit.epoch_jd_tdb - J2000_JD
    return Trial(epoch, orbit.state + body_states(SUN, epoch))


def _solve(
    model: Model, placed: Arc, usable: Bools, options: FitOptions, comet: bool
) -> tuple[Solution, Comparison, bool] | None:
    """The solution, its residuals for every placed observation, and whether it has a rival."""
    found = search(model, placed[usable], _as_trial(options.starting_orbit))
    if found is None or found.fitted.sum() < 3:
        return None
    used = usable.copy()
    used[usable] = found.fitted
    placed = calibrated(model, placed, found.trial, used)
    trial = choose_terms(model, placed[used], found.trial, options.nongrav, comet)
    outcome = reject_outliers(model, placed[usable], trial, found.fitted)
    if outcome is None:
        return None
    solution, used[usable] = outcome
    return solution, Comparison(placed, model.residuals(solution.trial, placed), used), found.has_rival


def _estimate(model: Model, solution: Solution, arc: Arc, options: FitOptions, warnings: list[str]) -> Estimate | None:
    middle = float(J2000_JD + (arc.days_tdb[0] + arc.days_tdb[-1]) / 2)
    estimate = Estimate.at(options.epoch_jd_tdb or middle, model, solution)
    if estimate is None:
        warnings.append("the path meets a planet before the epoch asked for, so the orbit is given at mid-arc")
    return estimate or Estimate.at(middle, model, solution)


def _cloud(model: Model, arc: Arc, solution: Solution, verdict: Verdict, options: FitOptions) -> Cloud | None:
    """Two nights may allow another orbit far from the one found, however well that one seems to be known."""
    doubtful = verdict != Verdict.DETERMINED or count_nights(arc.days_tdb) <= 2
    if not doubtful or arc.span_days > LONGEST_ARC_DAYS or len(arc) > MOST_OBSERVATIONS or solution.trial.terms:
        return None
    return range_orbits(model, arc, solution, max(options.samples, _FEWEST_RANGED))


def _at_epoch(model: Model, cloud: Cloud, estimate: Estimate, warnings: list[str]) -> Floats | None:
    epoch = np.array([estimate.trial.epoch_tdb])
    states = model.paths(Trial(cloud.epoch_tdb, cloud.states[0]), cloud.states, epoch, None).states(epoch)[:, 0]
    if lost := int(np.isnan(states[:, 0]).sum()):
        warnings.append(f"{lost} of {len(states)} sampled orbits meet a planet before the epoch, and are left out")
    return states[np.isfinite(states[:, 0])] - body_states(SUN, epoch) if lost < len(states) else None


def failed_fit(
    name: str, observations: Sequence[Observation], reason: str, comparison: Comparison | None = None
) -> Fit:
    rows, notes = screen(observations)
    return Fit(name, Verdict.FAILED, reason, residual_table(name, rows, comparison), notes)


def fit_orbit(
    name: str, observations: Sequence[Observation], options: FitOptions | None = None, tick: Tick = no_tick
) -> Fit:
    """No starting orbit is needed. Trouble with the observations ends in a verdict, not an exception."""
    options, model, comet = options or FitOptions(), Model(tick=tick), is_comet(name)
    (rows, notes), warnings = screen(observations), list[str]()
    failed = functools.partial(failed_fit, name, observations)
    times = len({row.time_utc for row in rows if not row.unusable})
    if times < 3:
        return failed(f"an orbit needs usable observations at three different times, and these have {times}")
    placed = build_arc(rows)
    usable = np.array([not rows[index].unusable for index in placed.source])
    solved = _solve(model, placed, usable, options, comet)
    if solved is None:
        return failed("no orbit about the Sun passes through these observations")

    solution, comparison, has_rival = solved
    used, kept = comparison.used, comparison.used[usable]
    verdict, reason = judge(solution, placed.days_tdb[usable], kept, has_rival)
    estimate = _estimate(model, solution, placed[used], options, warnings)
    if verdict == Verdict.FAILED or estimate is None:
        return failed(reason if estimate else "the orbit cannot be carried to the middle of its arc", comparison)
    cloud = _cloud(model, placed[used], solution, verdict, options)
    verdict, reason = judge_cloud(verdict, reason, cloud.spread) if cloud else (verdict, reason)
    ranged = _at_epoch(model, cloud, estimate, warnings) if cloud and verdict != Verdict.DETERMINED else None
    if verdict == Verdict.UNDETERMINED:
        instead = "use its samples" if ranged is not None else "its samples show only the neighbourhood of this one"
        warnings.append(f"the orbit is one of many that fit, and its covariance is not to be trusted; {instead}")
    orbit = replace(estimate.orbit(name), samples=ranged)
    elements, sigmas = estimate.elements()
    fitted_rows = [rows[index] for index in placed.source[used]]
    return Fit(
        name,
        verdict,
        reason,
        residual_table(name, rows, comparison),
        notes,
        warnings,
        orbit=with_brightness(orbit, fitted_rows, solution.residuals, comet),
        elements=elements,
        element_sigmas=sigmas,
        samples=estimate.samples(options.samples) if ranged is None else ranged[: options.samples],
        orbit_class=orbit_class(orbit, comet),
        earth_moid_au=earth_moid_au(orbit),
        n_used=int(kept.sum()),
        n_rejected=int((~kept).sum()),
        rms_arcsec=float(np.sqrt(np.mean(solution.residuals.offsets**2))),
        arc_days=placed[used].span_days,
    )
