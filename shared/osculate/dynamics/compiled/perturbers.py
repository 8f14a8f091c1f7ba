"""The perturbers at the nodes of a step, evaluated once and shared by every body that takes that step."""

import functools
import math
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, aligned_zeros
from osculate.compiled import inline, routine
from osculate.compiled.gauss_legendre import NODES
from osculate.compiled.lanes import WIDTH, spread, sqrt, store
from osculate.compiled.triples import dot, minus, plus, plus_times, read_lanes, write_lanes, zeros
from osculate.constants import AU_KM
from osculate.sky.bodies import BODIES, N_MAJOR, SUN
from osculate.sky.compiled.chebyshev import Kernels, body_count, stored_state
from osculate.sky.kernels import load_kernels

GM = np.array([body.gm_au3_d2 for body in BODIES])
RADIUS_AU = np.array([body.radius_km / AU_KM for body in BODIES])

# Rows of one perturber's table. The last two, the field of the other major bodies, serve relativity.
POSITION, VELOCITY, ACCELERATION, POTENTIAL = 0, 3, 6, 9

_SLOTS = 2048
_SLOTS_BETWEEN_SIZES = 613


class Perturbers(NamedTuple):
    kernels: Kernels
    steps: Floats  # (slot, 2): the start and length of the step that each slot holds
    tables: Floats  # (slot, perturber, row, node)


@functools.cache
def load_perturbers(with_asteroids: bool) -> Perturbers:
    """One cache for the process. Kernels hold the interpreter lock, so threads cannot disturb each other's slots."""
    kernels = load_kernels(with_asteroids)
    tables = aligned_zeros(_SLOTS, len(kernels.series) - 1, POTENTIAL + 1, WIDTH)
    return Perturbers(kernels, np.full((_SLOTS, 2), np.nan), tables)


@inline
def _add_mutual_field(table: Floats, body: int) -> None:
    acceleration, potential = zeros(), spread(0.0)
    for other in range(N_MAJOR):
        if other != body:
            toward = minus(read_lanes(table[other], POSITION), read_lanes(table[body], POSITION))
            inverse = 1.0 / sqrt(dot(toward, toward))
            potential += GM[other] * inverse
            acceleration = plus_times(acceleration, GM[other] * inverse * inverse * inverse, toward)
    write_lanes(table[body], ACCELERATION, acceleration)
    store(table, (body, POTENTIAL), potential)


@routine
def _fill(kernels: Kernels, day: float, step: float, table: Floats) -> None:
    for body in range(body_count(kernels)):
        rows = table[body]
        for node in range(WIDTH):
            position, velocity = stored_state(kernels, body, day, step * NODES[node])
            for axis in range(3):
                rows[POSITION + axis, node] = position[axis]
                rows[VELOCITY + axis, node] = velocity[axis]
        if body >= N_MAJOR:
            for first in (POSITION, VELOCITY):
                write_lanes(rows, first, plus(read_lanes(rows, first), read_lanes(table[SUN], first)))
    for body in range(N_MAJOR):
        _add_mutual_field(table, body)


@inline
def slot_for(perturbers: Perturbers, day: float, step: float, size: float, level: int) -> int:
    """Where to find the table of a step that lies within one grid cell of `size` days, the `level`-th size."""
    slot = (math.floor(day / size) + _SLOTS_BETWEEN_SIZES * level + (_SLOTS // 2 if step < 0 else 0)) % _SLOTS
    if perturbers.steps[slot, 0] != day or perturbers.steps[slot, 1] != step:
        _fill(perturbers.kernels, day, step, perturbers.tables[slot])
        perturbers.steps[slot, 0], perturbers.steps[slot, 1] = day, step
    return slot
