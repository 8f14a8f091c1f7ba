"""One flight as the kernels hold it: its parameters, its state and its findings in one record."""

import math
from enum import IntEnum

import numpy as np

from osculate.landing.case import TRIGGERS, Case

# A row of the trajectory: the state, then what follows from it.
# LOAD is all of the air's force, and TRACK the angle of ground that has been covered.
TIME, POSITION, VELOCITY, HEAT_LOAD = 0, 1, 4, 7
ALTITUDE, CLIMB, AIRSPEED, DENSITY, DRAG, HEAT_FLUX, LOAD, TRACK, ROW = range(8, 17)


class Ending(IntEnum):
    NONE = 0
    GROUND = 1
    ESCAPED = 2
    TIME = 3
    STEPS = 4
    MISSED = 5  # with `one_pass`: it turned upward above the air, or left the air again


class Mark(IntEnum):
    """A kind of event. Parachute k is `PARACHUTE + k`."""

    ENTRY = 0
    SKIP_OUT = 1
    DRAG_LIMIT = 2
    PARACHUTE = 3


PARAMETERS = (
    *("gm", "radius", "flattening", "oblateness", "rotation", "wind_east", "wind_north", "entry_altitude"),
    *("mass", "body_area", "lift_up", "lift_right", "heat_factor", "density_factor", "drag_factor"),
    *("max_drag", "max_time", "tolerance", "fixed_step", "output_step"),
)
# A trigger that a parachute does not have is NaN, and so is the time of its opening until then.
PARACHUTE = np.dtype(
    [(name, "f8") for name in ("area", "altitude", "speed", "time", "inflation", "replaces", "opened", "armed")]
)
FLIGHT = np.dtype(
    [
        *((name, "f8") for name in PARAMETERS),
        # The stretch now being flown: its bounds, and the area of drag at `now`, which grows at `area_rate`.
        *((name, "f8") for name in ("floor", "ceiling", "slowest", "sense", "until", "area", "area_rate", "proposed")),
        *(
            (name, "i8")
            for name in ("one_pass", "ending", "layer", "inside", "skips", "steps", "shortened", "rows_written")
        ),
        *((name, "f8", ROW) for name in ("now", "peak_drag", "peak_heat", "peak_load", "last_row")),
        ("acceleration", "f8", 3),
    ],
    align=True,
)


def new_flights(case: Case, state: tuple, count: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Records and their parachutes. `state` is six numbers, or arrays with one for each flight."""
    planet, vehicle, bank = case.planet, case.vehicle, math.radians(case.vehicle.bank_deg)
    body_area = vehicle.area_m2 * vehicle.drag_coefficient
    lift = body_area * vehicle.lift_to_drag
    flights = np.zeros(count, FLIGHT)
    flights.view(np.float64).reshape(count, -1)[:, : len(PARAMETERS)] = (
        *(planet.gm_m3_s2, planet.radius_m, planet.flattening, planet.j2 * planet.radius_m**2, planet.rotation_rad_s),
        *(planet.wind_east_m_s, planet.wind_north_m_s, planet.atmosphere.entry_altitude_m),
        *(vehicle.mass_kg, body_area, lift * math.cos(bank), lift * math.sin(bank)),
        *(planet.heat_coefficient / math.sqrt(vehicle.nose_radius_m or math.inf), 1.0, 1.0),
        *(
            case.limits.max_drag_n,
            case.max_time_s,
            case.tolerance,
            case.step if case.integrator != "adaptive" else 0,
            0,
        ),
    )
    flights["now"][:, POSITION:HEAT_LOAD] = (
        state if np.ndim(state[3]) == 0 else np.stack(np.broadcast_arrays(*state), -1)
    )
    parachutes = np.empty((count, len(vehicle.parachutes)), PARACHUTE)
    for index, each in enumerate(vehicle.parachutes):
        triggers = (math.nan if (value := getattr(each, name)) is None else value for name in TRIGGERS)
        parachutes[:, index] = (
            each.area_m2 * each.drag_coefficient,
            *triggers,
            each.inflation_time_s,
            each.replaces,
            math.nan,
            0,
        )
    return flights, parachutes
