"""Find the least area that lands softly enough, and a launch that keeps within the drag limit."""

import functools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from scipy.optimize import brentq

from osculate.arrays import Tick, no_tick
from osculate.errors import InputError
from osculate.landing.case import Case, Limits
from osculate.landing.corridor import Corridor, Freedom, find_corridor
from osculate.landing.flight import Flight, fly, fly_all, refined
from osculate.landing.geodesy import start_state
from osculate.landing.record import CLIMB, Ending, new_flights

BODY = -1
_LEAST_AREA_M2, _GREATEST_AREA_M2 = 1e-9, 1e12
_SURVEY_TOLERANCE, _MOST_ROUNDS = 1e-6, 4
# The area is raised by this share, so that the finer flight that checks it is still within the limit.
_MARGIN = 2e-6


class Unknowns(NamedTuple):
    """The case's own values for these are not used."""

    area: int | None = BODY  # the vehicle's own, or the index of a parachute, or None
    speed: bool = True
    angle: bool = True
    heading: bool = True  # a launch may go the opposite way, as it may have to on a planet that turns


@dataclass(frozen=True, eq=False)
class Design:
    """Where it is not feasible, `flight` is the gentlest found."""

    feasible: bool
    reason: str
    area_m2: float
    flight: Flight
    corridor: Corridor | None


def with_area(case: Case, which: int, area_m2: float) -> Case:
    if which == BODY:
        return replace(case, vehicle=replace(case.vehicle, area_m2=area_m2))
    parachutes = list(case.vehicle.parachutes)
    parachutes[which] = replace(parachutes[which], area_m2=area_m2)
    return replace(case, vehicle=replace(case.vehicle, parachutes=tuple(parachutes)))


def _terminal_area(case: Case, which: int) -> float:
    """That whose terminal speed on the ground is the limit."""
    part, density = (
        case.vehicle if which == BODY else case.vehicle.parachutes[which],
        case.planet.atmosphere.density(0.0),
    )
    pressure = float(density) * case.limits.max_descent_rate_m_s**2 / 2 * part.drag_coefficient
    weight = case.vehicle.mass_kg * case.planet.surface_gravity_m_s2
    return min(max(weight / pressure, _LEAST_AREA_M2), _GREATEST_AREA_M2) if pressure else 1.0


def _least_area(case: Case, which: int, guess: float, tick: Tick) -> float | None:
    """For this launch; None if no area will do."""

    @functools.cache
    def excess(log_area: float) -> float:
        trial = with_area(case, which, math.exp(log_area))
        (flight,) = fly_all(trial, *new_flights(trial, start_state(case.planet, case.start)), tick)
        # A craft that is still sinking when time runs out is slow enough; one that stays in orbit needs more drag.
        sinking = flight["ending"] == Ending.GROUND or (flight["inside"] and flight["now"][CLIMB] < 0)
        return math.log(max(-flight["now"][CLIMB], 1e-100) / case.limits.max_descent_rate_m_s) if sinking else 1.0

    known, reach = math.log(guess), 2.2 * excess(math.log(guess)) + math.copysign(1e-4, excess(math.log(guess)))
    while True:
        other = min(max(known + reach, math.log(_LEAST_AREA_M2) + 1e-9), math.log(_GREATEST_AREA_M2) - 1e-9)
        if (excess(other) > 0) != (excess(known) > 0):
            return math.exp(brentq(excess, known, other, xtol=_MARGIN / 20)) * (1 + _MARGIN + 30 * case.tolerance)
        if other == known:
            return None if reach > 0 else _LEAST_AREA_M2
        known, reach = other, 3 * reach


def _reason(flight: Flight) -> str:
    limits = flight.case.limits
    return {
        "landed": "the flight keeps within its limits",
        "crashed": f"no area or launch found brings the descent under {limits.max_descent_rate_m_s:g} m/s",
        "destroyed": f"the gentlest flight found meets {flight.peak_drag_n:.6g} N, against {limits.max_drag_n:g} N",
    }.get(flight.outcome, "no flight found comes down within max_time_s")


def design(case: Case, unknowns: Unknowns | None = None, tick: Tick = no_tick) -> Design:
    """The area and the launch depend on each other only a little, so they are found in turn until the area settles."""
    which, *free = unknowns or Unknowns()
    freedom, corridor, area = Freedom(*free), None, math.nan
    if which is not None:
        if math.isinf(case.limits.max_descent_rate_m_s):
            raise InputError("limits: an area can be found only with max_descent_rate_m_s")
        area = _terminal_area(case, which)
        case = with_area(case, which, area)
    for _ in range(_MOST_ROUNDS):
        if freedom.speed or freedom.angle:
            # Where the area is still to be fitted to the launch, the descent rate is not yet the launch's fault.
            limits = case.limits if which is None else Limits(case.limits.max_drag_n)
            corridor = find_corridor(
                replace(case, limits=limits, tolerance=max(case.tolerance, _SURVEY_TOLERANCE)), freedom, tick
            )
        surveyed, flights = area, []
        for start in corridor.starts if corridor else [case.start]:
            trial = replace(case, start=start)
            if which is not None:
                area = _least_area(trial, which, surveyed, tick) or surveyed
                trial = with_area(trial, which, area)
            flights.append((fly(refined(trial), tick=tick), area))
            if flights[-1][0].outcome == "landed":
                break
        flight, area = min(flights, key=lambda pair: (pair[0].outcome != "landed", pair[0].peak_drag_n))
        if which is None or corridor is None or abs(area / surveyed - 1) < 0.05:
            break
        case = with_area(case, which, area)
    return Design(flight.outcome == "landed", _reason(flight), area, flight, corridor)
