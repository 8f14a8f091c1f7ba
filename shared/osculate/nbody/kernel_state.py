"""A system as the kernels hold it: one column for each body, so that eight bodies fill a vector.

The central body stands in the column before the first whole vector. The others with mass follow, from the inside out,
and then the test particles, from the inside out too. Columns left over hold ghosts, far away and without mass.
Lengths are divided by a power of two near the system's size, so that squared distances fit single precision; masses are
multiplied by G.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, Ints, aligned_zeros, dot, norm
from osculate.compiled.lanes import WIDTH
from osculate.nbody.system import Rules, System

CENTER = WIDTH - 1
# Rows of the table of bodies. WEIGHT is a body's share of the mass out to it, and KEPLER_GM that mass.
# For a body with mass, FOLLOWERS_END ends the columns of the test particles that lie between it and the next such body.
GM, RADIUS, REAL, MAY_ESCAPE, WEIGHT, KEPLER_GM, FOLLOWERS_END = range(7)
# Rows of a state. Those from 6 hold rounding errors, or whatever else the method keeps; the last holds the steps.
POSITION, VELOCITY, LOW_POSITION, LOW_VELOCITY, STEPS = 0, 3, 6, 9, 12
TAKEN, PROPOSED = 0, 1
# Two slots take turns as the present and the end of the next step; the third is for looking in between.
SIDE = 2
_GHOST_DISTANCE = 1e12
# Encounters between test particles are sought among at most this many, since the pairs grow as their square.
MOST_MEETING_PARTICLES = 200

CLOCK = np.dtype(
    [
        ("time", "f8"),
        ("low_time", "f8"),
        ("steps", "i8"),
        ("slot", "i8"),
        ("started", "i8"),
        ("attempted", "i8"),  # the other slot holds the end of the next step
        ("flagged", "i8"),  # how many pairs may have an event in that step
    ]
)


class Halt(IntEnum):
    DONE = 0
    PAUSED = 1
    FLAGGED = 2
    COLLAPSED = 3


class Field(NamedTuple):
    """The forces, in the engine's units."""

    bodies: Floats
    sources: int  # the end of the columns that have mass
    end: int
    softening_squared: float
    fixed: bool
    extras: bool
    strength: float
    power: float
    inverse_c_squared: float
    oblateness: float  # J2 R^2
    pole: tuple[float, float, float]


class Pace(NamedTuple):
    direction: float
    step: float  # with its sign
    tolerance: float
    least_step: float
    variant: int


class Watch(NamedTuple):
    active: bool
    encounter: float
    escape: float
    pairs: Ints  # of columns; a body that may be escaping is paired with itself
    end: int  # of the columns that are watched against all later ones


class Engine(NamedTuple):
    field: Field
    pace: Pace
    watch: Watch
    clock: np.ndarray
    states: Floats  # (slot, row, column)
    nodes: Floats  # (slot or scratch, column, axis, node), for the methods whose lanes are not bodies
    scratch: Floats  # (6, 6, column); the last two belong to the watch
    matrix: Floats  # more scratch, of one vector for each node


class Layout(NamedTuple):
    order: Ints  # the body in each column from CENTER on
    unit: float
    levels: Ints  # for each test particle, how many bodies with mass lie inside its orbit, the central one aside


def inverse_axes(system: System, bodies: Ints) -> Floats:
    """1/a of each body's orbit about the central one."""
    relative = system.states[bodies] - system.states[system.center]
    gm = system.gravity * (system.masses[system.center] + system.masses[bodies])
    with np.errstate(divide="ignore", invalid="ignore"):
        return 2 / norm(relative[:, :3]) - dot(relative[:, 3:], relative[:, 3:]) / gm


def lay_out(system: System, nested: bool = False) -> Layout:
    """Unless they are `nested` among the bodies with mass, test particles count as lying outside them all."""
    massive, particles = system.sources[1:], np.setdiff1d(system.present, system.sources)
    massive = massive[np.argsort(-inverse_axes(system, massive), kind="stable")]
    levels = np.full(len(particles), len(massive))
    if nested:
        levels = np.searchsorted(-inverse_axes(system, massive), -inverse_axes(system, particles), side="right")
    order = np.r_[system.center, massive, particles[np.argsort(levels, kind="stable")]]
    size = norm(system.states[order, :3] - system.states[system.center, :3]).max() + system.forces.softening
    return Layout(order, float(np.exp2(np.rint(np.log2(size or 1.0)))), np.sort(levels))


def _field(system: System, rules: Rules, layout: Layout) -> Field:
    (order, unit, levels), forces = layout, system.forces
    end = CENTER + len(order)
    bodies = aligned_zeros(7, -(-end // WIDTH) * WIDTH)
    gm = system.gravity * system.masses[order] / unit**3
    inside = np.full_like(gm, gm[0]) if forces.fixed_center else np.cumsum(gm)
    radii = system.radii[order] / unit * (rules.collisions != "ignore")
    weights = np.zeros_like(gm) if forces.fixed_center else gm / inside
    sources = len(system.sources)
    inside[sources:] = inside[levels]
    bodies[:FOLLOWERS_END, CENTER:end] = gm, radii, np.ones_like(gm), np.ones_like(gm), weights, inside
    ends = CENTER + sources + np.searchsorted(levels, np.arange(sources), side="right")
    bodies[FOLLOWERS_END, CENTER : CENTER + sources] = np.r_[ends[:-1], bodies.shape[1]]
    return Field(
        bodies,
        CENTER + len(system.sources),
        end,
        float(forces.softening / unit) ** 2,
        bool(forces.fixed_center),
        bool(forces.strength or forces.j2 or np.isfinite(forces.speed_of_light)),
        float(forces.strength * unit ** (forces.power - 1)),
        float(forces.power),
        float(unit / forces.speed_of_light) ** 2,
        float(forces.j2 * (forces.j2_radius / unit) ** 2),
        (float(forces.pole[0]), float(forces.pole[1]), float(forces.pole[2])),
    )


def build_engine(system: System, rules: Rules, layout: Layout, pace: Pace, time: float, node_slots: int) -> Engine:
    field = _field(system, rules, layout)
    columns = field.bodies.shape[1]
    states, clock = aligned_zeros(3, STEPS + 1, columns), np.zeros(1, CLOCK)
    states[:, :3] = (system.states[system.center, :3] / layout.unit + _GHOST_DISTANCE)[:, None]
    states[0, :6, CENTER : field.end], clock["time"] = system.states[layout.order].T / layout.unit, time
    encounter, escape = rules.encounter_distance / layout.unit, rules.escape_distance / layout.unit
    active = bool(encounter or np.isfinite(escape) or field.bodies[RADIUS].any())
    watched = field.end if encounter and len(layout.levels) <= MOST_MEETING_PARTICLES else field.sources
    watch = Watch(active, float(encounter), float(escape), np.empty((64, 2), np.int64), watched)
    scratch = aligned_zeros(6, 6, columns)
    scratch[:] = states[0, :6]
    return Engine(
        field,
        pace,
        watch,
        clock,
        states,
        aligned_zeros(node_slots, field.end, 3, WIDTH),
        scratch,
        np.empty((WIDTH, WIDTH)),
    )
