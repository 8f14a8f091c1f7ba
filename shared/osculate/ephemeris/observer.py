"""The observer's table: where a body is in the sky, how it moves, and how well it can be seen."""

import numpy as np

from osculate.arrays import Floats, angle_between, circle_degrees, dot, norm, rotate, unit
from osculate.constants import ARCSEC_RAD, AU_KM, DAY_S, SPEED_OF_LIGHT_AU_D
from osculate.dynamics.motion import MajorMotion, Motion
from osculate.ephemeris.light import Sight, aberrated, bent, line_rate, sight
from osculate.ephemeris.magnitudes import major_body_magnitudes, small_body_magnitudes
from osculate.ephemeris.uncertainty import sky_uncertainty
from osculate.orbit import Orbit
from osculate.sky.bodies import MAJOR_NAMES, MOON, SUN
from osculate.sky.frames import east_and_north, spherical
from osculate.sky.kernels import body_states
from osculate.sky.vantage import Vantage

_ARCSEC_H = 24 * ARCSEC_RAD


def _from_sun(seen: Sight) -> Floats:
    """The path of the sunlight that lit the body; zero for the Sun itself."""
    sun = body_states(SUN, seen.emitted_tdb)
    offset = seen.state[..., :3] - sun[..., :3]
    return offset + sun[..., 3:] * (norm(offset)[..., None] / SPEED_OF_LIGHT_AU_D)


def _apparent(seen: Sight, from_sun: Floats, view: Vantage) -> Floats:
    """The direction from which the light arrives, in ICRF axes."""
    observer = (view.state - view.sun)[:, :3]
    toward = unit(seen.line)
    toward = np.where(norm(from_sun)[..., None] > 0, bent(toward, from_sun, observer), toward)
    return aberrated(toward, view.state[:, 3:], norm(observer))


def _turning(seen: Sight, change: Floats, view: Vantage) -> Floats:
    """How fast the apparent direction moves across the sky, to first order in the aberration."""
    toward = unit(seen.line)
    across = (change - toward * dot(toward, change)[..., None]) / seen.distance[..., None]
    stretch = norm(toward + view.state[:, 3:] / SPEED_OF_LIGHT_AU_D)
    return (across + view.acceleration / SPEED_OF_LIGHT_AU_D) / stretch[..., None]


def _altitude_and_azimuth(apparent: Floats, view: Vantage) -> tuple[Floats, Floats]:
    if view.to_horizon is None:
        return (np.full(apparent.shape[:-1], np.nan),) * 2
    azimuth, altitude = spherical(rotate(view.to_horizon, apparent))
    return np.degrees(altitude), circle_degrees(azimuth)


def _airmass(elevation_deg: Floats) -> Floats:
    """Young (1994), which takes the airless elevation."""
    c = np.sin(np.radians(np.where(elevation_deg > 0, elevation_deg, np.nan)))
    return ((1.002432 * c + 0.148386) * c + 0.0096467) / (((c + 0.149864) * c + 0.0102963) * c + 0.000303978)


def _magnitudes(motion: Motion, orbits: list[Orbit], seen: Sight, from_sun: Floats, phase_deg: Floats) -> Floats:
    if isinstance(motion, MajorMotion):
        rows = zip(motion.indexes, seen.line, from_sun, phase_deg, strict=True)
        return np.array([major_body_magnitudes(MAJOR_NAMES[index], *geometry) for index, *geometry in rows])
    brightness = np.array([(orbit.H, orbit.G, orbit.M1, orbit.K1) for orbit in orbits], dtype=float)
    return small_body_magnitudes(brightness[:, None], norm(from_sun), seen.distance, phase_deg)


def observer_columns(
    motion: Motion, orbits: list[Orbit], clouds: dict[int, Motion], view: Vantage
) -> dict[str, Floats]:
    """Columns that broadcast to (body, time). `orbits` is empty for major bodies."""
    days, position = view.instants.days_tdb, view.state[:, :3]
    lights = sight(MajorMotion((SUN, MOON)), days, position)
    lights_from_sun = _from_sun(lights)
    sun, moon = _apparent(lights, lights_from_sun, view)
    moon_phase = angle_between(lights.line[1], lights_from_sun[1])

    seen = sight(motion, days, position)
    from_sun = _from_sun(seen)
    apparent = _apparent(seen, from_sun, view)
    ra, dec = spherical(seen.line)
    ra_of_date, dec_of_date = spherical(rotate(view.to_date, apparent))
    elevation, azimuth = _altitude_and_azimuth(apparent, view)

    change = line_rate(seen, view.state[:, 3:])
    turning = _turning(seen, change, view)
    rates = rotate(east_and_north(ra_of_date, dec_of_date), rotate(view.to_date, turning)) / _ARCSEC_H
    phase_deg = np.where(norm(from_sun) > 0, np.degrees(angle_between(apparent, from_sun)), np.nan)
    return {
        "ra_deg": circle_degrees(ra),
        "dec_deg": np.degrees(dec),
        "ra_app_deg": circle_degrees(ra_of_date),
        "dec_app_deg": np.degrees(dec_of_date),
        "az_deg": azimuth,
        "el_deg": elevation,
        "ra_rate_cosdec_arcsec_h": rates[..., 0],
        "dec_rate_arcsec_h": rates[..., 1],
        "delta_au": seen.distance,
        "delta_rate_km_s": dot(unit(seen.line), change) * (AU_KM / DAY_S),
        "r_au": norm(from_sun),
        "phase_deg": phase_deg,
        "elongation_deg": np.degrees(angle_between(apparent, sun)),
        "v_mag": _magnitudes(motion, orbits, seen, from_sun, phase_deg),
        "airmass": _airmass(elevation),
        "sun_el_deg": _altitude_and_azimuth(sun, view)[0],
        "moon_distance_deg": np.degrees(angle_between(apparent, moon)),
        "moon_illuminated_fraction": (1 + np.cos(moon_phase)) / 2,
        **sky_uncertainty(orbits, motion, clouds, seen, days, position),
    }
