"""How well each candidate first orbit fits, under the Sun's pull alone."""

import math

from osculate.arrays import Floats
from osculate.compiled import kernel
from osculate.compiled.triples import dot, minus, plus, plus_times, read
from osculate.constants import GM_SUN_AU3_D2, SPEED_OF_LIGHT_AU_D
from osculate.determination.compiled.prior_cost import prior_cost
from osculate.determination.compiled.residuals import Sightings, sky_offset
from osculate.ephemeris.compiled.aberration import direction_of
from osculate.twobody.compiled.universal_variables import conic_step

_TRIMMED_SHARE = 0.8


@kernel
def score_candidates(
    seen: Sightings, gm: float, epoch_tdb: float, states: Floats, ranges: Floats, chi_squared: Floats, scores: Floats
) -> None:
    """Trimmed chi-square under two-body motion about `seen.sun`, plus the prior. `chi_squared` is room to sort."""
    for index in range(len(states)):
        start, start_velocity = read(states[index], 0), read(states[index], 3)
        for row in range(len(seen.days_tdb)):
            position, velocity = conic_step(gm, start, start_velocity, seen.days_tdb[row] - epoch_tdb)
            line = minus(position, minus(read(seen.observer[row], 0), read(seen.sun[row], 0)))
            line = plus_times(
                line, -math.sqrt(dot(line, line)) / SPEED_OF_LIGHT_AU_D, plus(velocity, read(seen.sun[row], 3))
            )
            east, north = sky_offset(seen.axes[row], read(seen.toward[row], 0), direction_of(line))
            variance = max((seen.sky_covariance[row, 0, 0] + seen.sky_covariance[row, 1, 1]) / 2, 0.25)
            value, place = (east * east + north * north) / variance, row
            while place > 0 and not chi_squared[place - 1] <= value:
                chi_squared[place], place = chi_squared[place - 1], place - 1
            chi_squared[place] = value
        mean_range = (ranges[index, 0] + ranges[index, 1]) / 2
        scores[index] = prior_cost(start, start_velocity, mean_range) if gm == GM_SUN_AU3_D2 else 0.0
        for row in range(min(len(chi_squared), max(3, round(_TRIMMED_SHARE * len(chi_squared))))):
            scores[index] += chi_squared[row]
