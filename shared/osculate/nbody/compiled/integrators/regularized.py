"""The pair that moves fastest is held in Kustaanheimo-Stiefel variables, in which its collision is a smooth event.

All bodies move in that pair's time s, with dt = r ds, by Gauss-Legendre collocation of order 16 with the nodes in the
lanes. The pair's barycentre and its variables (Stiefel and Scheifele 1971) take three of the ghosts' columns.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from osculate.arrays import Floats
from osculate.compiled import glue, inline, long_kernel, routine
from osculate.compiled.gauss_legendre import mean, rise
from osculate.compiled.lanes import Lanes, largest, maximum, spread, sqrt, total
from osculate.compiled.triples import (
    Triple,
    dot,
    minus,
    plus,
    plus_times,
    read_column,
    read_lanes,
    size,
    times,
    write_column,
    write_lanes,
    zeros,
)
from osculate.nbody.compiled.gravity import accelerate_nodes, separation
from osculate.nbody.compiled.loop import as_it_stands, copy_state, drive, two_sum
from osculate.nbody.kernel_state import (
    CENTER,
    GM,
    LOW_POSITION,
    LOW_VELOCITY,
    POSITION,
    PROPOSED,
    SIDE,
    STEPS,
    TAKEN,
    VELOCITY,
    Engine,
    Field,
)

Quadruple: TypeAlias = tuple[Any, Any, Any, Any]

# As position and velocity, the first holds u1 to u3 and their rates, and the second (u4, t, 0) and (u4', energy, 0).
_U, _REST, _BARYCENTRE = range(CENTER - 3, CENTER)
_OFFSETS, _VELOCITIES, _DRIFTS, _KICKS, _ACCELERATIONS = range(5)
NODE_SLOTS = 5
# Beside TAKEN and PROPOSED: the step in s that led here, and the pair's columns.
_TAKEN_S, _FIRST, _SECOND = 2, 3, 4
# What a step may take of the other pairs' shortest time scale, and of a radian of the pair's own orbit.
_SHARE, _OWN_SHARE = 0.12, 0.8
_MOST_ITERATIONS, _MOST_TRIES = 30, 80


class _Pair(NamedTuple):
    first: int
    second: int
    gm: float
    share: float  # the second body's, of the mass that moves


@inline
def _pair(field: Field, first: int, second: int) -> _Pair:
    moving = 0.0 if field.fixed and first == CENTER else field.bodies[GM, second]
    gm = field.bodies[GM, first] + moving
    return _Pair(first, second, gm, moving / gm)


@inline
def _to_space(u: Quadruple, w: Quadruple) -> Triple:
    """L(u) w."""
    return (
        u[0] * w[0] - u[1] * w[1] - u[2] * w[2] + u[3] * w[3],
        u[1] * w[0] + u[0] * w[1] - u[3] * w[2] - u[2] * w[3],
        u[2] * w[0] + u[3] * w[1] + u[0] * w[2] + u[1] * w[3],
    )


@inline
def _from_space(u: Quadruple, a: Triple) -> tuple[Triple, Any]:
    """The transpose of L(u) applied to a: its first three components, and the fourth."""
    first_three = (
        dot((u[0], u[1], u[2]), a),
        u[0] * a[1] - u[1] * a[0] + u[3] * a[2],
        u[0] * a[2] - u[2] * a[0] - u[3] * a[1],
    )
    return first_three, u[3] * a[0] - u[2] * a[1] + u[1] * a[2]


@inline
def _relative(state: Floats, row: int, first: int, second: int) -> Triple:
    low = minus(read_column(state, row + LOW_POSITION, second), read_column(state, row + LOW_POSITION, first))
    return plus(minus(read_column(state, row, second), read_column(state, row, first)), low)


@inline
def _place(state: Floats, row: int, column: int, origin: int, offset: Triple) -> None:
    for axis in range(3):
        small = state[row + LOW_POSITION + axis, origin] + offset[axis]
        state[row + axis, column], state[row + LOW_POSITION + axis, column] = two_sum(state[row + axis, origin], small)


@routine
def _choose_pair(field: Field, state: Floats, direction: float) -> None:
    """Regularise the fastest pair, unless that is done already."""
    pair, fastest = _pair(field, CENTER, CENTER + 1), 0.0
    for source in range(CENTER, field.sources):
        for body in range(source + 1, field.end if field.bodies[GM, source] else 0):
            place, motion = _relative(state, POSITION, source, body), _relative(state, VELOCITY, source, body)
            candidate, squared = _pair(field, source, body), dot(place, place)
            rate = (dot(motion, motion) + candidate.gm / math.sqrt(squared)) / squared
            if rate > fastest:
                pair, fastest = candidate, rate
    if state[STEPS, _FIRST] == pair.first and state[STEPS, _SECOND] == pair.second:
        return
    place = _relative(state, POSITION, pair.first, pair.second)
    motion = _relative(state, VELOCITY, pair.first, pair.second)
    r = math.sqrt(dot(place, place))
    root = math.sqrt((r + abs(place[0])) / 2)
    y, z = place[1] / (2 * root), place[2] / (2 * root)
    u = (root, y, z, 0.0) if place[0] >= 0 else (y, root, 0.0, z)
    rates, last_rate = _from_space(u, times(0.5, motion))
    for row, values, rest in (
        (POSITION, (u[0], u[1], u[2]), (u[3], 0.0, 0.0)),
        (VELOCITY, rates, (last_rate, dot(motion, motion) / 2 - pair.gm / r, 0.0)),
    ):
        for column, vector in ((_U, values), (_REST, rest)):
            write_column(state, row, column, vector)
            write_column(state, row + LOW_POSITION, column, (0.0, 0.0, 0.0))
        _place(state, row, _BARYCENTRE, pair.first, times(pair.share, place if row == POSITION else motion))
    state[STEPS, _FIRST], state[STEPS, _SECOND] = pair.first, pair.second
    state[STEPS, PROPOSED] = direction * _SHARE / (math.sqrt(fastest) * r)


@glue
def _sweep(engine: Engine, state: Floats, pair: _Pair, s: float) -> tuple[float, Lanes]:
    """One iteration on the derivatives by s. Returns their relative change, and the pair's distance."""
    offsets, velocities, pulls = engine.nodes[_OFFSETS], engine.nodes[_VELOCITIES], engine.nodes[_ACCELERATIONS]
    drifts, kicks = engine.nodes[_DRIFTS], engine.nodes[_KICKS]
    for column in range(_U, engine.field.end):
        gain = plus(read_column(state, LOW_VELOCITY, column), rise(read_lanes(kicks[column], 0), s))
        write_lanes(velocities[column], 0, plus(read_column(state, VELOCITY, column), gain))
    rates, rest = read_lanes(velocities[_U], 0), read_lanes(velocities[_REST], 0)
    three = plus(read_column(state, POSITION, _U), rise(rates, s))
    u = three[0], three[1], three[2], state[POSITION, _REST] + rise(rest, s)[0]
    r = dot(three, three) + u[3] * u[3]
    write_lanes(drifts[_U], 0, rates)
    write_lanes(drifts[_REST], 0, (rest[0], r, spread(0.0)))
    for column in range(_BARYCENTRE, engine.field.end):
        drift = times(r, read_lanes(velocities[column], 0))
        write_lanes(drifts[column], 0, drift)
        write_lanes(offsets[column], 0, plus(read_column(state, LOW_POSITION, column), rise(drift, s)))
    apart, parting = _to_space(u, u), times(2.0 / (r + 1e-300), _to_space(u, (rates[0], rates[1], rates[2], rest[0])))
    for body, share in ((pair.first, -pair.share), (pair.second, 1 - pair.share)):
        start = minus(read_column(state, POSITION, _BARYCENTRE), read_column(state, POSITION, body))
        write_lanes(offsets[body], 0, plus_times(plus(start, read_lanes(offsets[_BARYCENTRE], 0)), share, apart))
        write_lanes(velocities[body], 0, plus_times(read_lanes(velocities[_BARYCENTRE], 0), share, parting))

    accelerate_nodes(engine.field, state, offsets, velocities, pulls, (pair.first, pair.second))
    tide = minus(read_lanes(pulls[pair.second], 0), read_lanes(pulls[pair.first], 0))
    write_lanes(pulls[_BARYCENTRE], 0, plus_times(read_lanes(pulls[pair.first], 0), pair.share, tide))
    forcing, last = _from_space(u, tide)
    write_lanes(pulls[_U], 0, plus_times(times(0.5 * rest[1], three), 0.5 * r, forcing))
    work = 2.0 * (dot(rates, forcing) + rest[0] * last)
    write_lanes(pulls[_REST], 0, (0.5 * (rest[1] * u[3] + r * last), work, spread(0.0)))
    change = 0.0
    for column in range(_U, engine.field.end):
        kick = times(r if column >= _BARYCENTRE else spread(1.0), read_lanes(pulls[column], 0))
        change = max(change, total(size(minus(kick, read_lanes(kicks[column], 0)))) / (total(size(kick)) + 1e-300))
        write_lanes(kicks[column], 0, kick)
    return change, r


@inline
def _others_rate(engine: Engine, state: Floats, pair: _Pair) -> Lanes:
    """At each node, as `fastest_rate` has it, but without the regularised pair."""
    field, offsets, velocities, fastest = engine.field, engine.nodes[_OFFSETS], engine.nodes[_VELOCITIES], spread(0.0)
    for source in range(CENTER, field.sources):
        for body in range(source + 1, field.end):
            if source != pair.first or body != pair.second or (field.extras and source == CENTER):
                away = separation(state, offsets, source, body)
                motion = minus(read_lanes(velocities[body], 0), read_lanes(velocities[source], 0))
                squared = dot(away, away)
                depth = (field.bodies[GM, source] + field.bodies[GM, body]) / sqrt(squared)
                fastest = maximum(fastest, (dot(motion, motion) + depth) / squared)
    return sqrt(fastest)


@routine
def _step(engine: Engine, slot: int, target: int, s: float) -> float:
    """From `slot` into `target`. Returns the step's length in units of what is allowed."""
    state, end = engine.states[slot], engine.states[target]
    pair, last_change = _pair(engine.field, int(state[STEPS, _FIRST]), int(state[STEPS, _SECOND])), np.inf
    for column in range(_U, engine.field.end):
        write_lanes(engine.nodes[_KICKS, column], 0, zeros())
    for iteration in range(_MOST_ITERATIONS):
        change, r = _sweep(engine, state, pair, s)
        # Where pulls cancel, rounding keeps the change from falling further.
        if change <= 4 * engine.pace.tolerance or (iteration > 10 and change >= last_change):
            break
        last_change = change
    for column in range(_U, engine.field.end):
        for row, derivatives in ((POSITION, _DRIFTS), (VELOCITY, _KICKS)):
            rates = read_lanes(engine.nodes[derivatives, column], 0)
            for axis in range(3):
                small = state[row + LOW_POSITION + axis, column] + s * mean(rates[axis])
                end[row + axis, column], end[row + LOW_POSITION + axis, column] = two_sum(
                    state[row + axis, column], small
                )
    u = end[POSITION, _U], end[POSITION + 1, _U], end[POSITION + 2, _U], end[POSITION, _REST]
    w = end[VELOCITY, _U], end[VELOCITY + 1, _U], end[VELOCITY + 2, _U], end[VELOCITY, _REST]
    apart = _to_space(u, u)
    for body, share in ((pair.first, -pair.share), (pair.second, 1 - pair.share)):
        _place(end, POSITION, body, _BARYCENTRE, times(share, apart))
        _place(
            end, VELOCITY, body, _BARYCENTRE, times(2 * share / math.sqrt(dot(apart, apart) + 1e-300), _to_space(u, w))
        )
    end[STEPS, TAKEN] = s * mean(r)
    end[STEPS, _TAKEN_S] = s
    end[STEPS, _FIRST] = pair.first
    end[STEPS, _SECOND] = pair.second
    own = math.sqrt(2 * abs(state[VELOCITY + 1, _REST])) / _OWN_SHARE
    share = _SHARE * (engine.pace.tolerance / 1e-16) ** (1 / 16)
    return abs(s) * max(own, largest(r * _others_rate(engine, state, pair)) / share) + 0 * end[STEPS, TAKEN]


@inline
def _start(engine: Engine) -> None:
    """The first attempt chooses the first pair."""


@glue
def _attempt(engine: Engine, slot: int) -> None:
    state, end = engine.states[slot], engine.states[1 - slot]
    _choose_pair(engine.field, state, engine.pace.direction)
    s = state[STEPS, PROPOSED]
    for _ in range(_MOST_TRIES):
        length = _step(engine, slot, 1 - slot, s)
        if length <= 1.25:
            end[STEPS, PROPOSED] = s / max(length, 0.6)
            return
        s *= 0.6
    end[STEPS, TAKEN] = 0.0


@glue
def _look(engine: Engine, slot: int, elapsed: float, out: Floats) -> None:
    """Newton's method, kept within a bracket, finds the s that takes this long."""
    side, whole = engine.states[SIDE], engine.states[1 - slot, STEPS, _TAKEN_S]
    low, high, part = 0.0, 1.001, elapsed / engine.states[1 - slot, STEPS, TAKEN]
    for _ in range(_MOST_TRIES):
        _step(engine, slot, SIDE, part * whole)
        miss, three = side[STEPS, TAKEN] - elapsed, read_column(side, POSITION, _U)
        if abs(miss) <= 1e-15 * abs(elapsed):
            break
        low, high = (part, high) if miss * whole < 0 else (low, part)
        part -= miss / (whole * (dot(three, three) + side[POSITION, _REST] ** 2))
        if not low < part < high:
            part = (low + high) / 2
    copy_state(side, out)


@long_kernel
def run(engine: Engine, times: Floats, out: Floats, budget: int) -> tuple[int, int]:
    return drive(_start, _attempt, as_it_stands, _look, engine, times, out, budget)
