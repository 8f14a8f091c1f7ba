"""First orbits close to the Sun or a planet, where the usual grid of ranges is far too coarse to find them."""

import math

import numpy as np

from osculate.arrays import Floats, angle_between, cross, dot, norm, unit
from osculate.constants import ARCSEC_RAD, AU_KM, SPEED_OF_LIGHT_AU_D
from osculate.determination.correction.model import Trial
from osculate.determination.initial_orbit.candidates import best_candidates, end_pairs, middle_epoch, thinned
from osculate.determination.observations.arc import Arc
from osculate.dynamics.satellites import GM_MAJOR, hill_radii_au
from osculate.sky.bodies import BODIES, EARTH, N_MAJOR, SUN
from osculate.sky.kernels import asteroids_installed, body_states
from osculate.twobody.lambert import transfers
from osculate.twobody.universal import propagate_conic

EARTH_RANGES_AU = (1e-5, 0.012)
_DEPTHS, _SPEED_SHARES = np.linspace(-1, 1, 41), np.linspace(-1.05, 1.05, 29)
_SUNGRAZER_RAD, _SUNGRAZER_REACH_AU = math.radians(20), 0.8
# The slowest satellites of the Earth go round in some months.
_SLOWEST_SATELLITE_RAD_D = math.radians(0.5)
_ROWS_LOOKED_AT = 12
# Within this of a perturber, and for a planet within its disc, positions are of that body itself.
_SAME_PLACE_RAD = 5 * ARCSEC_RAD


def lines_to(bodies: np.ndarray | int, arc: Arc) -> Floats:
    """From each observer to where the body was when its light left."""
    states = body_states(bodies, arc.days_tdb)
    lines = states[..., :3] - arc.observer[:, :3]
    return lines - states[..., 3:] * (norm(lines) / SPEED_OF_LIGHT_AU_D)[..., None]


def perturber_observed(arc: Arc) -> int | None:
    """The planet or massive asteroid that most of these positions are of."""
    sample = thinned(arc, _ROWS_LOOKED_AT)
    bodies = np.arange(1, len(BODIES) if asteroids_installed() else N_MAJOR)
    lines = lines_to(bodies[:, None], sample)
    radii_au = np.array([BODIES[body].radius_km for body in bodies])[:, None] / AU_KM
    with np.errstate(divide="ignore", invalid="ignore"):
        on_it = angle_between(lines, sample.toward) < _SAME_PLACE_RAD + radii_au / norm(lines)
    shares = np.where(bodies == EARTH, 0.0, on_it.mean(axis=1))
    return int(bodies[shares.argmax()]) if shares.max() > 0.5 else None


def _tracklet_steps(arc: Arc) -> tuple[np.ndarray, Floats]:
    """The rows that are followed by another from the same station and night, and the days until then."""
    gaps = np.diff(arc.days_tdb)
    rows = np.flatnonzero((np.diff(arc.nights) == 0) & (gaps > 0))
    return rows, gaps[rows]


def could_orbit_the_earth(arc: Arc) -> bool:
    rows, gaps = _tracklet_steps(arc)
    rates = angle_between(arc.toward[rows], arc.toward[rows + 1]) / gaps
    return not len(rows) or bool(np.median(rates) > _SLOWEST_SATELLITE_RAD_D)


def bodies_near(arc: Arc) -> list[int]:
    """The Sun, Moon or planets that most of the positions are close enough to, on the sky, to be going round."""
    sample, bodies = thinned(arc, _ROWS_LOOKED_AT), np.arange(N_MAJOR)
    lines = lines_to(bodies[:, None], sample)
    hill_au = hill_radii_au(body_states(bodies, sample.days_tdb[0]))[:, None]
    reach = np.arctan2(hill_au, norm(lines))
    reach[SUN], reach[EARTH] = _SUNGRAZER_RAD, 0.0
    return np.flatnonzero((angle_between(lines, sample.toward) < reach).mean(axis=1) > 0.6).tolist()


def window_lengths_days(arc: Arc, centre: int) -> tuple[float, ...]:
    """Long enough to show the centre's pull, and short enough for under half a revolution."""
    if centre == EARTH:
        return 3.0, 0.4, 0.05
    sample = thinned(arc, _ROWS_LOOKED_AT)
    across = float(np.median(norm(cross(lines_to(centre, sample), sample.toward))))
    shortest_period = math.tau * math.sqrt(across**3 / GM_MAJOR[centre])
    return min(shortest_period, 400.0), min(shortest_period / 3, 130.0), min(shortest_period / 10, 40.0)


def _range_pairs(arc: Arc, centre: int, rows: list[int]) -> tuple[Floats, Floats]:
    """Pairs of ranges, and the same in a measure in which the grid is even."""
    lines, toward, span = lines_to(centre, arc[np.array(rows)]), arc.toward[rows], np.ptp(arc.days_tdb[rows])
    if centre == EARTH:
        nearest, scale = np.zeros(2), EARTH_RANGES_AU[0]
        depths = np.geomspace(*EARTH_RANGES_AU, 2 * len(_DEPTHS))
    else:
        nearest, scale = dot(lines, toward), float(norm(cross(lines, toward)).mean())
        hill_au = hill_radii_au(body_states(np.arange(N_MAJOR), arc.days_tdb[0]))[centre]
        depths = scale * np.sinh(math.asinh((hill_au or _SUNGRAZER_REACH_AU) / scale) * _DEPTHS)
    distances = norm((nearest[0] + depths)[:, None] * toward[0] - lines[0])
    farthest = np.minimum(span * np.sqrt(2 * GM_MAJOR[centre] / distances), 2 * distances)
    pairs = np.stack(np.broadcast_arrays(depths[:, None], depths[:, None] + farthest[:, None] * _SPEED_SHARES), -1)
    pairs = pairs.reshape(-1, 2)
    pairs = pairs[(pairs + nearest > 0).all(axis=1)]
    return pairs + nearest, np.arcsinh(pairs / scale)


def orbits_about(arc: Arc, centre: int, most: int) -> list[Trial]:
    """The best candidates that differ from one another, best first."""
    gm, epoch_tdb, found = GM_MAJOR[centre], middle_epoch(arc), []
    for rows in map(list, end_pairs(arc)):
        ranges, places = _range_pairs(arc, centre, rows)
        light_days, centres = ranges / SPEED_OF_LIGHT_AU_D, body_states(centre, arc.days_tdb[rows])
        positions = arc.observer[rows, :3] + ranges[..., None] * arc.toward[rows]
        positions -= centres[:, :3] - light_days[..., None] * centres[:, 3:]
        (start, end), (left, arrived) = positions.swapaxes(0, 1), (arc.days_tdb[rows] - light_days).T
        with np.errstate(invalid="ignore", divide="ignore"):
            velocities = transfers(gm, start, end, arrived - left, unit(cross(start, end))).departure_velocity
        slow = norm(start) * dot(velocities, velocities) < 3 * gm
        states = propagate_conic(gm, np.hstack([start, velocities])[slow], epoch_tdb - left[slow])
        found.append((states, ranges[slow], places[slow]))
    states, ranges, places = (np.vstack(parts) for parts in zip(*found, strict=True))
    return best_candidates(arc, centre, states, ranges, places, most)
