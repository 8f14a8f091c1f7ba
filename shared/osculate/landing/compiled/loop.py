"""The compiled loop of a flight: stretches in which the equations are smooth, with an event between each two."""

import math
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, Ints, aligned_zeros
from osculate.compiled import glue, inline, long_kernel
from osculate.compiled.lanes import WIDTH, load, spread
from osculate.compiled.triples import dot, read
from osculate.landing.atmosphere import BOTTOM, COEFFICIENTS, TOP
from osculate.landing.compiled.event_search import EVEN, SURVEY, copy_row, crossing, first_beyond, highest, peak, sample
from osculate.landing.compiled.stepper import Work, euler_cromer_step, radau_step
from osculate.landing.flight_state import (
    AIRSPEED,
    ALTITUDE,
    CLIMB,
    DRAG,
    HEAT_FLUX,
    LOAD,
    POSITION,
    ROW,
    TIME,
    VELOCITY,
    Ending,
    Mark,
)

MOST_STEPS, MOST_FIXED_STEPS = 300_000, 100_000_000
# A step crosses at most this many scale heights, so it cannot jump the air.
_SCALE_HEIGHTS = 10.0
# Without an output step, a row is written once time, height, speed or drag has changed by this share.
_ROW_CHANGE = 0.02
# One step can write this many rows at most, events included.
_ROOM = 4 * WIDTH
_PLAIN_ROW = -1


class Log(NamedTuple):
    """Rows of the trajectory and of events, in the order found. With no room at all, nothing is logged."""

    rows: Floats
    marks: Ints
    used: Ints


@inline
def _log(log: Log, mark: int, row: Floats) -> None:
    if log.used[0] < len(log.marks):
        for column in range(ROW):
            log.rows[log.used[0], column] = row[column]
        log.marks[log.used[0]] = mark
        log.used[0] += 1


@inline
def _rig(flight: np.void, parachutes: np.ndarray, log: Log) -> None:
    """Open the parachutes that are due, and bound the stretch by those that are not."""
    now = flight["now"]
    flight["area"], flight["area_rate"] = flight["body_area"], 0.0
    for index in range(len(parachutes)):
        each = parachutes[index]
        each["armed"] = each["armed"] or now[AIRSPEED] >= each["speed"]
        listening = each["armed"] and flight["inside"]
        if np.isnan(each["opened"]):
            low = now[ALTITUDE] <= each["altitude"] and now[CLIMB] <= 0
            slow = listening and now[AIRSPEED] < each["speed"]
            if low or slow or now[TIME] >= each["time"]:
                for other in range(len(parachutes) if each["replaces"] else 0):
                    parachutes[other]["area"] *= np.isnan(parachutes[other]["opened"])
                each["opened"] = now[TIME]
                _log(log, Mark.PARACHUTE.value + index, now)
            elif now[ALTITUDE] > each["altitude"]:
                flight["floor"] = max(flight["floor"], each["altitude"])
            elif listening:
                flight["slowest"] = max(flight["slowest"], each["speed"])
            elif now[TIME] < each["time"]:
                flight["until"] = min(flight["until"], each["time"])
    for index in range(len(parachutes)):
        each = parachutes[index]
        if now[TIME] >= each["opened"] + each["inflation"]:
            flight["area"] += each["area"]
        elif now[TIME] >= each["opened"]:
            flight["area"] += each["area"] * (now[TIME] - each["opened"]) / each["inflation"]
            flight["area_rate"] += each["area"] / each["inflation"]
            flight["until"] = min(flight["until"], each["opened"] + each["inflation"])


@inline
def _is_unbound(flight: np.void) -> bool:
    now, spin = flight["now"], flight["rotation"]
    position, velocity = read(now, POSITION), read(now, VELOCITY)
    inertial = velocity[0] - spin * position[1], velocity[1] + spin * position[0], velocity[2]
    return dot(inertial, inertial) * math.sqrt(dot(position, position)) >= 2 * flight["gm"]


@inline
def _review(flight: np.void, parachutes: np.ndarray, layers: Floats, log: Log) -> None:
    """Act on where the flight now is, and set the bounds of the next stretch."""
    now, entry = flight["now"], flight["entry_altitude"]
    altitude, rising = now[ALTITUDE], now[CLIMB] > 0
    while altitude > layers[flight["layer"], TOP]:
        flight["layer"] += 1
    while flight["layer"] and altitude < layers[flight["layer"], BOTTOM]:
        flight["layer"] -= 1
    inside, missed = altitude <= entry and entry > 0, rising and flight["sense"] < 0 and altitude > entry
    if flight["steps"] and inside != flight["inside"]:
        _log(log, Mark.ENTRY.value if inside else Mark.SKIP_OUT.value, now)
        flight["skips"] += not inside
    flight["inside"], flight["sense"] = inside, 1.0 if rising else -1.0
    flight["floor"] = max(layers[flight["layer"], BOTTOM], 0.0 if inside else entry)
    flight["ceiling"] = min(layers[flight["layer"], TOP], entry if inside else math.inf)
    clear = max(layers[-1, BOTTOM], flight["radius"])
    if altitude <= clear:
        flight["ceiling"] = min(flight["ceiling"], clear)
    flight["slowest"], flight["until"] = 0.0, flight["max_time"]
    if altitude <= 0 and not rising:
        flight["ending"] = Ending.GROUND.value
        return
    _rig(flight, parachutes, log)
    if now[TIME] >= flight["max_time"]:
        flight["ending"] = Ending.TIME.value
    elif rising and altitude > clear and _is_unbound(flight):
        flight["ending"] = Ending.ESCAPED.value
    elif flight["one_pass"] and (missed or flight["skips"]):
        flight["ending"] = Ending.MISSED.value
    elif flight["steps"] >= (MOST_FIXED_STEPS if flight["fixed_step"] else MOST_STEPS):
        flight["ending"] = Ending.STEPS.value


@inline
def _longest_step(flight: np.void, layer: Floats, thickness: float) -> float:
    now, climb = flight["now"], abs(flight["now"][CLIMB]) + 1e-100
    room = flight["ceiling"] - now[ALTITUDE] if flight["sense"] > 0 else now[ALTITUDE] - flight["floor"]
    longest = min(flight["proposed"], 1.3 * room / climb + 1e-3 * flight["proposed"])
    if layer[TOP] == math.inf:
        return longest
    # A level path also climbs, as the ground curves away under it.
    across = math.sqrt(2 * thickness * (flight["radius"] + now[ALTITUDE])) / (now[AIRSPEED] + 1e-100)
    return min(longest, _SCALE_HEIGHTS * min(thickness / climb, across))


@glue
def _take_step(flight: np.void, layer: Floats, work: Work) -> float:
    """Returns its length, or 0 if it has to be tried again."""
    remaining = flight["until"] - flight["now"][TIME]
    if flight["fixed_step"]:
        asked = remaining if remaining < flight["fixed_step"] * (1 + 1e-6) else flight["fixed_step"]
        step = euler_cromer_step(flight, layer, work, asked)
        flight["shortened"] += step < asked
        return step
    thickness = 1 / (abs(layer[COEFFICIENTS + 1]) + 100 / flight["radius"])
    step = min(_longest_step(flight, layer, thickness), remaining)
    error = radau_step(flight, layer, work, step, thickness)
    growth = 0.85 * (error + 1e-30) ** -0.125 if error < math.inf else 0.3
    if not error <= 1:
        flight["proposed"] = step * max(growth, 0.1)
        return 0.0
    flight["proposed"] = min(step * growth, max(5 * step, flight["proposed"]))
    return step


@glue
def _note_peaks(flight: np.void, layer: Floats, work: Work, step: float, length: float, rows: Floats, log: Log) -> None:
    """`rows[0]` holds a survey of the step, and is left as it is."""
    for column in (DRAG, HEAT_FLUX, LOAD):
        if column == LOAD and not (flight["lift_up"] or flight["lift_right"]):
            continue
        if column == DRAG:
            best = flight["peak_drag"]
        elif column == LOAD:
            best = flight["peak_load"]
        else:
            best = flight["peak_heat"]
        index = highest(rows[0], column)
        found = rows[0]
        if index < WIDTH - 1 and max(found[column, index], flight["now"][column]) > 0.9 * best[column]:
            index, found = peak(flight, layer, work.means, step, length, column, rows[1]), rows[1]
        if found[column, index] > best[column]:
            passes = column == DRAG and best[DRAG] <= flight["max_drag"] < found[DRAG, index]
            copy_row(found, index, best)
            if passes and len(log.marks):
                at = crossing(
                    flight, layer, work.means, step, best[TIME] - flight["now"][TIME], flight["max_drag"], rows[1]
                )
                sample(flight, layer, work.means, step, spread(at), rows[1])
                _log(log, Mark.DRAG_LIMIT.value, rows[1, :, 0])


@inline
def _log_changes(flight: np.void, rows: Floats, log: Log) -> None:
    last = flight["last_row"]
    for index in range(WIDTH):
        floors = 1e-9, 1e-4 * flight["radius"], 1e-3, 0.01 * flight["mass"]
        for k, column in enumerate((TIME, ALTITUDE, AIRSPEED, DRAG)):
            share = _ROW_CHANGE * (0.05 if column == TIME and last[TIME] > 5000 else 1.0)
            if abs(rows[column, index] - last[column]) > share * (abs(last[column]) + floors[k]):
                copy_row(rows, index, last)
                _log(log, _PLAIN_ROW, last)
                break


@glue
def _log_even_times(
    flight: np.void, layer: Floats, work: Work, step: float, length: float, rows: Floats, log: Log
) -> None:
    while True:
        times = (flight["rows_written"] + WIDTH * load(EVEN, ())) * flight["output_step"]
        sample(flight, layer, work.means, step, times - flight["now"][TIME], rows)
        for index in range(WIDTH):
            rows[TIME, index] = (flight["rows_written"] + 1) * flight["output_step"]
            if rows[TIME, index] > flight["now"][TIME] + length or log.used[0] + _ROOM > len(log.marks):
                return
            _log(log, _PLAIN_ROW, rows[:, index])
            flight["rows_written"] += 1


@glue
def _advance(flight: np.void, layer: Floats, work: Work, rows: Floats, log: Log) -> bool:
    """Try one step. False if the log is full, in which case the same step will be made again."""
    proposed = flight["proposed"]
    step = _take_step(flight, layer, work)
    flight["steps"] += 1
    if not step:
        return True
    length = step
    sample(flight, layer, work.means, step, step * load(SURVEY, ()), rows[0])
    beyond = first_beyond(flight, rows[0], math.inf)
    if beyond < WIDTH:
        length = crossing(flight, layer, work.means, step, step * SURVEY[beyond], math.inf, rows[0])
        sample(flight, layer, work.means, step, length * load(SURVEY, ()), rows[0])
    if flight["output_step"]:
        _log_even_times(flight, layer, work, step, length, rows[1], log)
        if log.used[0] + _ROOM > len(log.marks):
            flight["proposed"], flight["steps"] = proposed, flight["steps"] - 1
            return False
    elif len(log.marks):
        _log_changes(flight, rows[0], log)
    _note_peaks(flight, layer, work, step, length, rows, log)
    ends_on_time = length == flight["until"] - flight["now"][TIME]
    copy_row(rows[0], WIDTH - 1, flight["now"])
    if ends_on_time:
        flight["now"][TIME] = flight["until"]
    for axis in range(3):
        flight["acceleration"][axis] = (rows[0, VELOCITY + axis, -1] - rows[0, VELOCITY + axis, -2]) / (
            length * (1 - SURVEY[-2])
        )
    return True


@long_kernel
def fly_on(flights: np.ndarray, parachutes: np.ndarray, layers: Floats, scratch: Floats, log: Log, budget: int) -> int:
    """Fly each in turn until all have ended, the log is full or `budget` steps are tried. Returns how many ended."""
    work, rows = Work(scratch[0], scratch[1:4]), scratch[4:]
    for number in range(len(flights)):
        flight = flights[number]
        # The first pass finds the altitude, and the second the drag in the right layer with the right parachutes.
        for second in range(0 if flight["proposed"] else 2):
            sample(flight, layers[flight["layer"]], work.means, 1.0, spread(0.0), rows[0])
            copy_row(rows[0], 0, flight["now"])
            flight["now"][ALTITUDE], flight["proposed"] = max(flight["now"][ALTITUDE], 0.0), 1.0
            if second:
                for kept in (flight["peak_drag"], flight["peak_heat"], flight["peak_load"], flight["last_row"]):
                    copy_row(rows[0], 0, kept)
                _log(log, _PLAIN_ROW, flight["now"])
                if flight["now"][DRAG] > flight["max_drag"]:
                    _log(log, Mark.DRAG_LIMIT.value, flight["now"])
            else:
                _review(flight, parachutes[number], layers, log)
        while not flight["ending"]:
            if budget == 0 or 0 < len(log.marks) < log.used[0] + _ROOM:
                return number
            if not _advance(flight, layers[flight["layer"]], work, rows, log):
                return number
            budget -= 1
            _review(flight, parachutes[number], layers, log)
    return len(flights)


def new_scratch() -> Floats:
    return aligned_zeros(6, ROW, WIDTH)
