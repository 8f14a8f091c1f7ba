"""How far off each night is that a fit left out, and whether a wrong clock would account for it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, norm
from osculate.constants import DAY_S, FIRST_JD, LAST_JD
from osculate.determination.correction.least_squares import Solution
from osculate.determination.correction.model import Model, Residuals
from osculate.determination.observations.arc import Arc, build_arc
from osculate.determination.reliability.influence import NightSums
from osculate.formats.astrometry.records import Observation
from osculate.sky.iso_times import Reading

# Past the first, the path curves too much for a straight line; past the second, any place is reached by chance.
_LINEAR_S, _LONGEST_S = 20.0, 40 * DAY_S
_ITERATIONS, _MOST_ITERATED = 3, 8


class Misfit(NamedTuple):
    """Of one night, against an orbit that was fitted without it."""

    night: int
    offset_arcsec: float  # root mean square; NaN if the orbit does not reach that night
    sigmas: float
    late_s: float | None = None  # by how much its times are late, if that would explain it
    late_sigma_s: float | None = None

    @property
    def is_whole_hours(self) -> bool:
        """As a wrong time zone or date gives."""
        if self.late_s is None or self.late_sigma_s is None or self.late_sigma_s > 300:
            return False
        hours = round(self.late_s / 3600)
        return hours != 0 and abs(self.late_s - 3600 * hours) < 3 * self.late_sigma_s


def _clock_fit(arc: Arc, residuals: Residuals, solution: Solution) -> tuple[Floats, Floats, Floats, Floats]:
    """For each night: its chi-square, how late it is, that figure's sigma, and the chi-square that then remains."""
    products = NightSums.of(arc, residuals, solution.root).against_the_orbit()
    information = np.maximum(products[:, 0, 0], 1e-30)
    whole, late_s = products[:, 1, 1], -products[:, 0, 1] / information
    return whole, late_s, information**-0.5, whole - late_s**2 * information


def _retimed(arc: Arc, observations: Sequence[Observation], late_s: float) -> Arc:
    rows = [observations[index] for index in arc.source]
    moved = build_arc([row._replace(time_utc=Reading.from_jd(row.time_utc.jd - late_s / DAY_S)) for row in rows])
    return replace(moved, nights=arc.nights, sky_covariance=arc.sky_covariance)


def _followed(
    model: Model, night: Arc, observations: Sequence[Observation], solution: Solution, late_s: float
) -> tuple[float, float, float]:
    """The same fit along the true path: how late, its sigma, and the chi-square that remains."""
    sigma_s, remaining = np.inf, np.inf
    for _ in range(_ITERATIONS):
        jd = observations[night.source[0]].time_utc.jd - late_s / DAY_S
        if not (abs(late_s) < _LONGEST_S and FIRST_JD + 1 < jd < LAST_JD - 2):
            return late_s, np.inf, np.inf
        moved = _retimed(night, observations, late_s)
        residuals = model.residuals(solution.trial, moved)
        if not np.isfinite(residuals.offsets).all():
            return late_s, np.inf, np.inf
        _, more_s, sigma_s, remaining = (float(each[0]) for each in _clock_fit(moved, residuals, solution))
        late_s += more_s
        if abs(more_s) < _LINEAR_S:
            break
    return late_s, sigma_s, remaining


def misfits(
    model: Model, arc: Arc, residuals: Residuals, observations: Sequence[Observation], solution: Solution
) -> list[Misfit]:
    """For the rows of nights that `solution` was not fitted to, and their residuals; the worst first."""
    reached = ~np.isin(arc.nights, arc.nights[np.isnan(residuals.offsets[:, 0])])
    found = [Misfit(night, np.nan, np.inf) for night in np.unique(arc.nights[~reached]).tolist()]
    if not reached.any():
        return found
    arc, residuals = arc[reached], residuals.select(reached)
    nights, which, counts = np.unique(arc.nights, return_inverse=True, return_counts=True)
    offsets = np.sqrt(np.bincount(which, norm(residuals.offsets) ** 2) / counts)
    freedom = 2 * np.bincount(which, 1 / arc.crowding) - 1
    whole, late_s, sigma_s, remaining = _clock_fit(arc, residuals, solution)
    allowed = freedom + 3 * np.sqrt(2 * freedom) + 2
    for rank, row in enumerate(np.argsort(-whole)):
        clock = late_s[row], sigma_s[row], remaining[row]
        promising = rank < _MOST_ITERATED and abs(late_s[row]) > _LINEAR_S and remaining[row] < whole[row] / 4
        if promising and (remaining[row] > allowed[row] or abs(late_s[row]) > 100 * sigma_s[row]):
            clock = _followed(model, arc[which == row], observations, solution, late_s[row])
        misfit = Misfit(int(nights[row]), float(offsets[row]), float(np.sqrt(max(whole[row] - freedom[row], 0))))
        if clock[2] < allowed[row] and 3 * clock[1] < abs(clock[0]) < _LONGEST_S:
            misfit = misfit._replace(late_s=float(clock[0]), late_sigma_s=float(clock[1]))
        found.append(misfit)
    return found
