"""The density of the population model at each of many states."""

import math
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats
from osculate.compiled import inline, kernel, routine
from osculate.compiled.triples import Triple, cross, dot, minus, read
from osculate.constants import GM_SUN_AU3_D2, OBLIQUITY_RAD
from osculate.dynamics.satellites import GM_MAJOR
from osculate.sky.bodies import EARTH, MAJOR_NAMES, SUN

# Below this q or e, the density in position and velocity stops rising.
_SMALL = 0.03
H_GRID = np.arange(-5.0, 40.1, 0.5)
# The model stops at a survey's limit. Past it, numbers go on rising by these powers of ten for each magnitude.
NEAR_EARTH_SLOPE, FAINT_SLOPE, BRIGHT_SLOPE = 0.4, 0.3, 0.6
# For each magnitude at H = 20, and each au^3 (au/day)^3: some fifty comets within 5 au; 1% as many are unbound.
_COMET_DENSITY, _INTERSTELLAR_SHARE, _INTERSTELLAR_AU_D, _PARABOLIC_E = 1.5e5, 0.01, 0.02, 1.02
# For each magnitude: a giant planet's irregular moons at H = 16, and the Earth's unidentified distant satellites.
_MOONS, _MOON_SLOPE, _SATELLITES, _BRIGHTEST_SATELLITE_H = 50.0, 0.25, 0.01, 23.0
_PLANETS = np.array([MAJOR_NAMES.index(name) for name in ("earth", "jupiter", "saturn", "uranus", "neptune")])
_ECLIPTIC_POLE = (0.0, -math.sin(OBLIQUITY_RAD), math.cos(OBLIQUITY_RAD))


class Densities(NamedTuple):
    """A body's density is the product of its orbit's share and the number of its size, both within its bin of q."""

    q_au: Floats
    e: Floats
    minus_cos_i: Floats
    shares: Floats  # by q, e and i
    log_numbers: Floats  # by q and `H_GRID`: for each magnitude


@inline
def _bin(edges: Floats, value: float) -> int:
    """One past the last if the value is beyond them all."""
    index = 0
    while index < len(edges) - 1 and not value <= edges[index + 1]:
        index += 1
    return index


@routine
def _about_the_sun(table: Densities, position: Triple, velocity: Triple, magnitude: float, comet: bool) -> float:
    pole = cross(position, velocity)
    semilatus = dot(pole, pole) / GM_SUN_AU3_D2
    energy = dot(velocity, velocity) - 2 * GM_SUN_AU3_D2 / math.sqrt(dot(position, position))
    e = math.sqrt(max(0.0, 1 + energy * semilatus / GM_SUN_AU3_D2))
    density = _COMET_DENSITY * math.exp(math.log(10) * FAINT_SLOPE * (magnitude - 20))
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
def fill_log_densities(
    table: Densities,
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
