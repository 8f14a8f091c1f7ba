"""How many bodies the solar system holds near any state and brightness: the prior of a short arc.

Asteroids follow the histogram over q, e, i and H that the Minor Planet Center ships in its package `digest2`. It is
made from the Pan-STARRS Synthetic Solar System Model (Grav et al. 2011). Only its file is read; none of its code runs.
Comets, interstellar bodies and satellites are added as rough, even backgrounds, so that no orbit is ruled out.
"""

import csv
import functools
import itertools
import math
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats
from osculate.compiled import inline, kernel, routine
from osculate.constants import GM_SUN_AU3_D2, OBLIQUITY_RAD
from osculate.dynamics.family import NEAR_EARTH_AU
from osculate.dynamics.satellites import GM_MAJOR, hill_radii_au
from osculate.sky.bodies import EARTH, MAJOR_NAMES, N_MAJOR, SUN
from osculate.sky.kernels import body_states
from osculate.triples import Triple, cross, dot, minus, read

_SHAPE = (29, 8, 11, 18)
# The last bin of eccentricity reaches past 1, where its volume has no bound; its asteroids lie below this.
_MOST_ASTEROID_E = 0.97
# Below this q or e, the density in position and velocity stops rising.
_SMALL = 0.03
H_GRID = np.arange(-5.0, 40.1, 0.5)
# The model stops at a survey's limit. Past it, numbers go on rising by these powers of ten for each magnitude.
_NEAR_EARTH_SLOPE, _FAINT_SLOPE, _BRIGHT_SLOPE = 0.4, 0.3, 0.6
# For each magnitude at H = 20, and each au^3 (au/day)^3: some fifty comets within 5 au; 1% as many are unbound.
_COMET_DENSITY, _INTERSTELLAR_SHARE, _INTERSTELLAR_AU_D, _PARABOLIC_E = 1.5e5, 0.01, 0.02, 1.02
# For each magnitude: a giant planet's irregular moons at H = 16, and the Earth's unidentified distant satellites.
_MOONS, _MOON_SLOPE, _SATELLITES, _BRIGHTEST_SATELLITE_H = 50.0, 0.25, 0.01, 23.0
_PLANETS = np.array([MAJOR_NAMES.index(name) for name in ("earth", "jupiter", "saturn", "uranus", "neptune")])
_ECLIPTIC_POLE = (0.0, -math.sin(OBLIQUITY_RAD), math.cos(OBLIQUITY_RAD))
# What a tracklet without photometry is taken to be.
USUAL_V = 20.5


class Histogram(NamedTuple):
    """The edges of the bins, and the counts by q, e, i and H."""

    q_au: Floats
    e: Floats
    i_deg: Floats
    H: Floats
    counts: Floats


class _Densities(NamedTuple):
    """A body's density is the product of its orbit's share and the number of its size, both within its bin of q."""

    q_au: Floats
    e: Floats
    minus_cos_i: Floats
    shares: Floats  # by q, e and i
    log_numbers: Floats  # by q and `H_GRID`: for each magnitude


@functools.cache
def histogram() -> Histogram:
    """Of all bodies, known or not. The file holds each count over the square root of a volume, which is undone here."""
    path = Path(str(metadata.distribution("digest2").locate_file("digest2/data/digest2.model.csv")))
    with path.open(encoding="ascii", newline="") as file:
        header, *rows = itertools.islice(csv.reader(file), 1 + math.prod(_SHAPE[:3]))
    if len(header) != 5 + _SHAPE[3] or {tuple(row[:2]) for row in rows} != {("All", "SS")}:
        raise RuntimeError(f"{path} is not the population model that was expected; install digest2 2.8")
    cells = np.array([[float(cell or 0) for cell in row[2:]] for row in rows])
    q, e, i = (np.r_[0, np.unique(column)] for column in cells.T[:3])
    magnitudes, gaps = np.array([0, *(float(name[1:]) for name in header[5:])]), np.maximum(1 - e, 0)
    widths = np.ix_(np.diff(q), np.diff(e) / (gaps[1:] + gaps[:-1]), np.diff(i), np.diff(magnitudes))
    return Histogram(q, e, i, magnitudes, cells[:, 3:].reshape(_SHAPE) * np.sqrt(math.prod(widths)))


def _log_numbers(model: Histogram, counts: Floats, faint_slope: float) -> Floats:
    edges = np.r_[3.0, model.H[1:]]
    middles, logarithms = (edges[1:] + edges[:-1]) / 2, np.log10(np.maximum(counts, 1e-9) / np.diff(edges))
    # The fullest bin is the one that the survey's limit cuts through.
    complete = np.flatnonzero((counts > 2.5) & (np.arange(len(counts)) < max(2, logarithms.argmax())))
    first, last = middles[complete[[0, -1]]]
    beyond = _BRIGHT_SLOPE * np.minimum(H_GRID - first, 0) + faint_slope * np.maximum(H_GRID - last, 0)
    return math.log(10) * (np.interp(H_GRID, middles[complete], logarithms[complete]) + beyond)


@functools.cache
def _densities() -> _Densities:
    model = histogram()
    e, minus_cos_i = np.minimum(model.e, _MOST_ASTEROID_E), -np.cos(np.radians(model.i_deg))
    # In Delaunay's variables, d^3x d^3v is GM^1.5 / 2 sqrt(q) e (1 - e)^-1.5 dq de d(cos i), times the three angles'.
    # Bodies are spread evenly over a bin's q, e and cos i, so the factors in q and e are left for each state.
    widths = np.ix_(np.diff(model.q_au), np.diff(e), np.diff(minus_cos_i))
    volumes = math.tau**3 * GM_SUN_AU3_D2**1.5 / 2 * math.prod(widths)
    orbits = model.counts.sum(axis=3)
    shares = orbits / orbits.sum(axis=(1, 2), keepdims=True) + 1e-5
    slopes = np.where(model.q_au[1:] <= NEAR_EARTH_AU, _NEAR_EARTH_SLOPE, _FAINT_SLOPE)
    numbers = [_log_numbers(model, *pair) for pair in zip(model.counts.sum(axis=(1, 2)), slopes, strict=True)]
    return _Densities(model.q_au, e, minus_cos_i, shares / volumes, np.array(numbers))


@inline
def _bin(edges: Floats, value: float) -> int:
    """One past the last if the value is beyond them all."""
    index = 0
    while index < len(edges) - 1 and not value <= edges[index + 1]:
        index += 1
    return index


@routine
def _about_the_sun(table: _Densities, position: Triple, velocity: Triple, magnitude: float, comet: bool) -> float:
    pole = cross(position, velocity)
    semilatus = dot(pole, pole) / GM_SUN_AU3_D2
    energy = dot(velocity, velocity) - 2 * GM_SUN_AU3_D2 / math.sqrt(dot(position, position))
    e = math.sqrt(max(0.0, 1 + energy * semilatus / GM_SUN_AU3_D2))
    density = _COMET_DENSITY * math.exp(math.log(10) * _FAINT_SLOPE * (magnitude - 20))
    if e > _PARABOLIC_E or energy > (0.1 * _INTERSTELLAR_AU_D) ** 2:
        return density * _INTERSTELLAR_SHARE * math.exp(-math.sqrt(energy) / _INTERSTELLAR_AU_D)
    q = semilatus / (1 + e)
    q_bin, e_bin = _bin(table.q_au, q), _bin(table.e, e)
    if comet or q_bin == len(table.shares) or e_bin == table.shares.shape[1]:
        return density
    i_bin = _bin(table.minus_cos_i, -dot(pole, _ECLIPTIC_POLE) / math.sqrt(dot(pole, pole) + 1e-300))
    place = min(max((magnitude - H_GRID[0]) / (H_GRID[1] - H_GRID[0]), 0.0), len(H_GRID) - 1.001)
    numbers, low = table.log_numbers[q_bin], int(place)
    number = math.exp(numbers[low] + (place - low) * (numbers[low + 1] - numbers[low]))
    share = table.shares[q_bin, e_bin, min(i_bin, table.shares.shape[2] - 1)]
    return density + number * share * (1 - e) * math.sqrt((1 - e) / max(q, _SMALL)) / max(e, _SMALL)


@routine
def _about_a_planet(planet: int, hill_au: float, position: Triple, velocity: Triple, magnitude: float) -> float:
    distance, gm = math.sqrt(dot(position, position)), GM_MAJOR[planet]
    if distance > hill_au or distance * dot(velocity, velocity) > 2 * gm:
        return 0.0
    volume = 32 * math.pi**2 / 9 * (2 * gm * hill_au) ** 1.5
    if planet == EARTH:
        return _SATELLITES / volume if magnitude > _BRIGHTEST_SATELLITE_H else 0.0
    return _MOONS * math.exp(math.log(10) * _MOON_SLOPE * (magnitude - 16)) / volume


@inline
def _dimming(line: Triple, from_sun: Triple) -> float:
    """V - H, with a straight phase curve that is within 0.3 of the usual one."""
    product = math.sqrt(dot(line, line) * dot(from_sun, from_sun))
    phase_deg = math.degrees(math.acos(min(1.0, max(-1.0, dot(line, from_sun) / product))))
    return 5 * math.log10(product) + 0.033 * phase_deg + min(0.3, 0.05 * phase_deg)


@kernel
def _log_densities(
    table: _Densities,
    majors: Floats,
    hill_au: Floats,
    observer: Floats,
    v: float,
    comet: bool,
    states: Floats,
    out: Floats,
) -> None:
    for row in range(len(states)):
        position, velocity = read(states[row], 0), read(states[row], 3)
        line, from_sun = minus(position, read(observer, 0)), minus(position, read(majors[SUN], 0))
        magnitude = v - _dimming(line, from_sun)
        density = _about_the_sun(table, from_sun, minus(velocity, read(majors[SUN], 3)), magnitude, comet)
        for planet in _PLANETS:
            offset, drift = minus(position, read(majors[planet], 0)), minus(velocity, read(majors[planet], 3))
            density += _about_a_planet(planet, hill_au[planet], offset, drift, magnitude)
        # Angles and their rates each span range^2 of position or velocity, and the range's logarithm one power more.
        value = math.log(density) + 2.5 * math.log(dot(line, line))
        out[row] = value if math.isfinite(value) else -math.inf


class Population:
    """The bodies that would have the magnitude `v` to an observer at one time. A comet is none of the asteroids."""

    def __init__(self, day_tdb: float, observer: Floats, v: float, comet: bool) -> None:
        majors = body_states(np.arange(N_MAJOR), day_tdb)
        self._given = _densities(), majors, hill_radii_au(majors), np.array(observer), float(v), comet

    def log_prior(self, states: Floats) -> Floats:
        """For barycentric states, as a density in direction, motion, the logarithm of range, and range rate."""
        logarithms = np.empty(len(states))
        _log_densities(*self._given, np.ascontiguousarray(states), logarithms)
        return logarithms
