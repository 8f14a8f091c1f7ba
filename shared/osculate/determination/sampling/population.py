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
from osculate.constants import GM_SUN_AU3_D2
from osculate.determination.compiled.population_density import (
    BRIGHT_SLOPE,
    FAINT_SLOPE,
    H_GRID,
    NEAR_EARTH_SLOPE,
    Densities,
    fill_log_densities,
)
from osculate.dynamics.orbit_class import NEAR_EARTH_AU
from osculate.dynamics.satellites import hill_radii_au
from osculate.sky.bodies import N_MAJOR
from osculate.sky.kernels import body_states

_SHAPE = (29, 8, 11, 18)
# The last bin of eccentricity reaches past 1, where its volume has no bound; its asteroids lie below this.
_MOST_ASTEROID_E = 0.97
# What a tracklet without photometry is taken to be.
USUAL_V = 20.5


class Histogram(NamedTuple):
    """The edges of the bins, and the counts by q, e, i and H."""

    q_au: Floats
    e: Floats
    i_deg: Floats
    H: Floats
    counts: Floats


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
    beyond = BRIGHT_SLOPE * np.minimum(H_GRID - first, 0) + faint_slope * np.maximum(H_GRID - last, 0)
    return math.log(10) * (np.interp(H_GRID, middles[complete], logarithms[complete]) + beyond)


@functools.cache
def _densities() -> Densities:
    model = histogram()
    e, minus_cos_i = np.minimum(model.e, _MOST_ASTEROID_E), -np.cos(np.radians(model.i_deg))
    # In Delaunay's variables, d^3x d^3v is GM^1.5 / 2 sqrt(q) e (1 - e)^-1.5 dq de d(cos i), times the three angles'.
    # Bodies are spread evenly over a bin's q, e and cos i, so the factors in q and e are left for each state.
    widths = np.ix_(np.diff(model.q_au), np.diff(e), np.diff(minus_cos_i))
    volumes = math.tau**3 * GM_SUN_AU3_D2**1.5 / 2 * math.prod(widths)
    orbits = model.counts.sum(axis=3)
    shares = orbits / orbits.sum(axis=(1, 2), keepdims=True) + 1e-5
    slopes = np.where(model.q_au[1:] <= NEAR_EARTH_AU, NEAR_EARTH_SLOPE, FAINT_SLOPE)
    numbers = [_log_numbers(model, *pair) for pair in zip(model.counts.sum(axis=(1, 2)), slopes, strict=True)]
    return Densities(model.q_au, e, minus_cos_i, shares / volumes, np.array(numbers))


class Population:
    """The bodies that would have the magnitude `v` to an observer at one time. A comet is none of the asteroids."""

    def __init__(self, day_tdb: float, observer: Floats, v: float, comet: bool) -> None:
        majors = body_states(np.arange(N_MAJOR), day_tdb)
        self._given = _densities(), majors, hill_radii_au(majors), np.array(observer), float(v), comet

    def log_prior(self, states: Floats) -> Floats:
        """For barycentric states, as a density in direction, motion, the logarithm of range, and range rate."""
        logarithms = np.empty(len(states))
        fill_log_densities(*self._given, np.ascontiguousarray(states), logarithms)
        return logarithms
