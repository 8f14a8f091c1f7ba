"""Systems that are ready to run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, Tick, no_tick
from osculate.constants import AU_KM, GM_SUN_AU3_D2, J2000_JD
from osculate.dynamics.motion import follow, planets_among
from osculate.errors import InputError, quoted
from osculate.orbit import Orbit
from osculate.sky.bodies import MAJOR_BODIES, MAJOR_NAMES
from osculate.sky.kernels import body_states
from osculate.twobody.conics import conic_from_elements
from osculate.units import UNITS, Units

_GIANTS = ("jupiter", "saturn", "uranus", "neptune")


class Bodies(NamedTuple):
    names: list[str]
    masses: Floats
    states: Floats
    radii: Floats


def _in_units(bodies: Bodies, units: Units) -> Bodies:
    """From au, days and solar masses."""
    states = bodies.states * np.repeat([units.au, units.au / units.day], 3)
    return Bodies(bodies.names, bodies.masses * units.solar_mass, states, bodies.radii * units.au)


def planets(
    units: Units,
    epoch_jd_tdb: float = J2000_JD,
    *,
    outer: bool = False,
    moon: bool = False,
    orbits: Sequence[Orbit] = (),
    tick: Tick = no_tick,
) -> Bodies:
    """From DE440, barycentric ICRF. Bodies that are not kept apart are joined at their barycentre.

    Small bodies are carried to the epoch with the full force model, and become test particles.
    """
    groups: dict[str, tuple[str, ...]] = {"sun": ("sun", "mercury", "venus", "earth", "moon", "mars")}
    if not outer:
        earth: dict[str, tuple[str, ...]] = (
            {"earth": ("earth",), "moon": ("moon",)} if moon else {"earth": ("earth", "moon")}
        )
        groups = {"sun": ("sun",), "mercury": ("mercury",), "venus": ("venus",), **earth, "mars": ("mars",)}
    members = [[MAJOR_NAMES.index(name) for name in group] for group in (*groups.values(), *zip(_GIANTS))]
    gm, day = np.array([body.gm_au3_d2 for body in MAJOR_BODIES]), np.array([epoch_jd_tdb - J2000_JD])
    states = [np.average(body_states(group, day[0]), axis=0, weights=gm[group]) for group in members]
    for index, body in planets_among(orbits).items() if orbits else ():
        if any(body in group for group in members):
            name = quoted(orbits[index].name)
            raise InputError(f"orbits: {name} is the orbit of {MAJOR_NAMES[body]}, which the preset holds already")
    small = follow(orbits, day, tick=tick).states(day)[:, 0] if orbits else np.empty((0, 6))
    if not (arrived := np.isfinite(small).all(axis=1)).all():
        raise InputError(f"orbits: the path of {quoted(orbits[int(arrived.argmin())].name)} ends before epoch_jd_tdb")
    none = np.zeros(len(orbits))
    masses = np.r_[[gm[group].sum() / GM_SUN_AU3_D2 for group in members], none]
    radii = np.r_[[MAJOR_BODIES[group[0]].radius_km / AU_KM for group in members], none]
    names = [*groups, *_GIANTS, *(orbit.name for orbit in orbits)]
    return _in_units(Bodies(names, masses, np.vstack([states, small]), radii), units)


def _three_in_a_plane(masses: list[float], states: list[list[float]], gravity: float) -> Bodies:
    spatial = np.insert(np.array(states, dtype=float), [2, 4], 0.0, axis=1) * np.repeat([1, gravity**0.5], 3)
    return Bodies(["a", "b", "c"], np.array(masses, dtype=float), spatial, np.zeros(3))


def figure_eight(gravity: float = 1.0) -> Bodies:
    """Chenciner and Montgomery's orbit, with Simo's starting values; its period is 6.32591398 for G = 1."""
    x, y, vx, vy = 0.97000436, -0.24308753, 0.466203685, 0.43236573
    return _three_in_a_plane([1, 1, 1], [[x, y, vx, vy], [-x, -y, vx, vy], [0, 0, -2 * vx, -2 * vy]], gravity)


def pythagorean(gravity: float = 1.0) -> Bodies:
    """Burrau's problem: masses of 3, 4 and 5 at rest, each facing the side of that length."""
    return _three_in_a_plane([3, 4, 5], [[1, 3, 0, 0], [-2, -1, 0, 0], [1, -1, 0, 0]], gravity)


def binary_star_planet(units: Units) -> Bodies:
    """A Saturn-sized planet round two stars, with rounded figures like those of Kepler-16."""
    masses, gravity = np.array([0.69, 0.20, 3.2e-4]), UNITS["au-day-msun"].G
    pair = conic_from_elements(gravity * masses[:2].sum(), a=0.224, e=0.16).states()
    planet = conic_from_elements(gravity * masses.sum(), a=0.705, e=0.007, mean_anomaly=2.0).states()
    states = np.array([np.zeros(6), pair, planet + pair * masses[1] / masses[:2].sum()])
    states -= masses @ states / masses.sum()
    return _in_units(Bodies(["star A", "star B", "planet"], masses, states, np.array([3e-3, 1e-3, 3.6e-4])), units)
