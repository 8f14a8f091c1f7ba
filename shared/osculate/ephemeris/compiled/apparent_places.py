"""The compiled geometry of an observer's table."""

import math
from typing import NamedTuple

from osculate.arrays import Floats
from osculate.compiled import inline, kernel, routine
from osculate.compiled.triples import Triple, cross, dot, minus, plus, plus_times, read, times, write
from osculate.constants import ARCSEC_RAD, AU_KM, DAY_S, SPEED_OF_LIGHT_AU_D
from osculate.ephemeris.compiled.aberration import aberrated, bending, direction_of, length_of
from osculate.sky.bodies import MOON, SUN
from osculate.sky.compiled.chebyshev import Kernels, body_state

PLACE_COLUMNS = (
    *("ra_deg", "dec_deg", "ra_app_deg", "dec_app_deg", "az_deg", "el_deg"),
    *("ra_rate_cosdec_arcsec_h", "dec_rate_arcsec_h", "delta_au", "delta_rate_km_s", "r_au"),
    *("phase_deg", "elongation_deg", "moon_distance_deg"),
)
LIGHT_COLUMNS = ("sun_el_deg", "moon_illuminated_fraction", "moon_el_deg")
_ARCSEC_H = 24 * ARCSEC_RAD


class Standpoint(NamedTuple):
    """A `Vantage` as arrays. `to_horizon` is NaN off the ground."""

    days_tdb: Floats
    state: Floats
    acceleration: Floats
    sun: Floats
    to_date: Floats
    to_horizon: Floats


@inline
def _turned(matrix: Floats, vector: Triple) -> Triple:
    return dot(read(matrix[0], 0), vector), dot(read(matrix[1], 0), vector), dot(read(matrix[2], 0), vector)


@inline
def _latitude_deg(vector: Triple) -> float:
    return math.degrees(math.atan2(vector[2], math.sqrt(vector[0] * vector[0] + vector[1] * vector[1])))


@inline
def _longitude_deg(vector: Triple) -> float:
    """In [0, 360): a tiny negative angle would round to 360."""
    angle = math.degrees(math.atan2(vector[1], vector[0]))
    angle += 360.0 * (angle < 0)
    return 0.0 if angle == 360.0 else angle


@inline
def _angle_deg(first: Triple, second: Triple) -> float:
    return math.degrees(math.atan2(length_of(cross(first, second)), dot(first, second)))


@routine
def _apparent(view: Standpoint, time: int, line: Triple, from_sun: Triple) -> Triple:
    """The direction from which the light arrives, in ICRF axes."""
    observer, toward = minus(read(view.state[time], 0), read(view.sun[time], 0)), direction_of(line)
    if dot(from_sun, from_sun) > 0:
        toward = plus(toward, bending(toward, direction_of(from_sun), observer))
    return aberrated(toward, times(1 / SPEED_OF_LIGHT_AU_D, read(view.state[time], 3)), length_of(observer))


@inline
def _line_to(view: Standpoint, time: int, position: Triple, velocity: Triple) -> Triple:
    """To the Sun or the Moon, whose paths are straight enough while their light travels."""
    line = minus(position, read(view.state[time], 0))
    return plus_times(line, -length_of(line) / SPEED_OF_LIGHT_AU_D, velocity)


@kernel
def place_lights(kernels: Kernels, view: Standpoint, directions: Floats, columns: Floats) -> None:
    """For each time, the apparent directions of the Sun and then the Moon, and the `LIGHT_COLUMNS`."""
    for time in range(len(view.days_tdb)):
        position, velocity = body_state(kernels, MOON, view.days_tdb[time], 0.0)
        moon, lit = _line_to(view, time, position, velocity), minus(position, read(view.sun[time], 0))
        sun = _apparent(
            view, time, _line_to(view, time, read(view.sun[time], 0), read(view.sun[time], 3)), (0.0, 0.0, 0.0)
        )
        write(directions[time], 0, sun)
        write(directions[time], 3, _apparent(view, time, moon, lit))
        columns[0, time] = _latitude_deg(_turned(view.to_horizon[time], sun))
        columns[1, time] = (1 + dot(direction_of(moon), direction_of(lit))) / 2
        columns[2, time] = _latitude_deg(_turned(view.to_horizon[time], read(directions[time], 3)))


@inline
def _rates(view: Standpoint, time: int, line: Triple, velocity: Triple, of_date: Triple) -> Triple:
    """Of the apparent place, east and north, to first order in the aberration; then of the distance."""
    toward, own = direction_of(line), read(view.state[time], 3)
    receding = dot(toward, minus(velocity, own)) / (SPEED_OF_LIGHT_AU_D + dot(toward, velocity))
    change = minus(times(1 - receding, velocity), own)
    across = times(1 / length_of(line), plus_times(change, -dot(toward, change), toward))
    stretch = length_of(plus_times(toward, 1 / SPEED_OF_LIGHT_AU_D, own)) * _ARCSEC_H
    turning = _turned(view.to_date[time], plus_times(across, 1 / SPEED_OF_LIGHT_AU_D, read(view.acceleration[time], 0)))
    east = direction_of((-of_date[1], of_date[0] + 1e-100, 0.0))
    return (
        dot(east, turning) / stretch,
        dot(cross(of_date, east), turning) / stretch,
        dot(toward, change) * AU_KM / DAY_S,
    )


@kernel
def place_bodies(
    kernels: Kernels,
    view: Standpoint,
    lights: Floats,
    emitted_tdb: Floats,
    states: Floats,
    sunlight: Floats,
    out: Floats,
) -> None:
    """`out` is (`PLACE_COLUMNS`, body, time). `sunlight` is the path of what lit each body, and zero for the Sun."""
    for body in range(len(states)):
        for time in range(len(view.days_tdb)):
            position, emitted = read(states[body, time], 0), emitted_tdb[body, time]
            sun, sun_velocity = body_state(kernels, SUN, emitted if math.isfinite(emitted) else 0.0, 0.0)
            from_sun, line = minus(position, sun), minus(position, read(view.state[time], 0))
            from_sun = plus_times(from_sun, length_of(from_sun) / SPEED_OF_LIGHT_AU_D, sun_velocity)
            # Under a metre is rounding: the body is the Sun itself.
            from_sun = (0.0, 0.0, 0.0) if length_of(from_sun) < 1e-11 else from_sun
            write(sunlight[body, time], 0, from_sun)
            apparent = _apparent(view, time, line, from_sun)
            of_date, local = _turned(view.to_date[time], apparent), _turned(view.to_horizon[time], apparent)
            east, north, receding = _rates(view, time, line, read(states[body, time], 3), of_date)
            row = out[:, body, time]
            row[0] = _longitude_deg(line)
            row[1] = _latitude_deg(line)
            row[2] = _longitude_deg(of_date)
            row[3] = _latitude_deg(of_date)
            row[4], row[5], row[6], row[7] = _longitude_deg(local), _latitude_deg(local), east, north
            row[8], row[9], row[10] = length_of(line), receding, length_of(from_sun)
            # As in Horizons, the sunlight comes from where the moving body would see the Sun.
            lit = aberrated(
                direction_of(from_sun), times(-1 / SPEED_OF_LIGHT_AU_D, read(states[body, time], 3)), row[10]
            )
            row[11] = _angle_deg(apparent, lit)
            row[12], row[13] = _angle_deg(apparent, read(lights[time], 0)), _angle_deg(apparent, read(lights[time], 3))
