"""A landing request flown by SciPy, in the frame of the stars: a round planet, exponential air, and one parachute."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

_STANDARD_GRAVITY, _LONGEST_S = 9.80665, 20_000.0


class Flown(NamedTuple):
    grounded: bool
    time_s: float
    descent_rate_m_s: float
    peak_drag_n: float
    peak_load_g: float
    range_m: float  # along the ground track


def flown(request: dict[str, Any]) -> Flown:
    """For a start on the equator that heads east, with any lift straight up: the flight stays in that plane."""
    planet, vehicle, start = request["planet"], request["vehicle"], request["start"]
    radius, spin, air = planet["radius_m"], planet.get("rotation_rad_s", 0.0), planet["atmosphere"]
    body_area, parachute = vehicle["area_m2"] * vehicle["drag_coefficient"], vehicle.get("parachutes", [None])[0]

    def forces(state: np.ndarray, area: float) -> tuple[Any, Any, Any, Any]:
        """The flow upward and forward, then drag and lift for each unit of airspeed."""
        r, _, up, across = state
        forward = across - spin * r
        density = air["surface_density_kg_m3"] * np.exp(-np.maximum(r - radius, -1e3) / air["scale_height_m"])
        pressure = density * np.hypot(up, forward) / 2
        return up, forward, pressure * area, pressure * body_area * vehicle.get("lift_to_drag", 0.0)

    def rates(_: float, state: np.ndarray, area: float) -> list[float]:
        (r, _, _, across), (up, forward, drag, lift) = state, forces(state, area)
        outward = across**2 / r - planet["gm_m3_s2"] / r**2 + (lift * forward - drag * up) / vehicle["mass_kg"]
        return [up, forward / r, outward, -up * across / r - (lift * up + drag * forward) / vehicle["mass_kg"]]

    def ground(_: float, state: np.ndarray, area: float) -> float:
        return state[0] - radius

    def slowed(_: float, state: np.ndarray, area: float) -> float:
        return math.hypot(*forces(state, area)[:2]) - parachute["deploy_speed_m_s"]

    for event in (ground, slowed):
        event.__dict__.update(terminal=True, direction=-1)
    angle, r = math.radians(start["flight_path_angle_deg"]), radius + start["altitude_m"]
    state = np.array([r, 0, start["speed_m_s"] * math.sin(angle), start["speed_m_s"] * math.cos(angle) + spin * r])
    time, peak_drag, peak_load = 0.0, 0.0, 0.0
    stages = [(body_area, [ground])]
    if parachute:
        stages = [
            (body_area, [ground, slowed]),
            (body_area + parachute["area_m2"] * parachute["drag_coefficient"], [ground]),
        ]
    for area, events in stages:
        path = solve_ivp(
            rates,
            (time, _LONGEST_S),
            state,
            "LSODA",
            events=events,
            args=(area,),
            rtol=1e-10,
            atol=1e-9,
            dense_output=True,
            max_step=20,
        )
        fine = np.interp(np.arange(0, len(path.t) - 0.99, 0.1), np.arange(len(path.t)), path.t)
        up, forward, drag, lift = forces(path.sol(fine), area)
        peak_drag = max(peak_drag, (drag * np.hypot(up, forward)).max())
        peak_load = max(peak_load, (np.hypot(drag, lift) * np.hypot(up, forward)).max())
        time, state = path.t[-1], path.y[:, -1]
        if len(path.t_events[0]) or path.status == 0:
            break
    load_g = peak_load / (vehicle["mass_kg"] * _STANDARD_GRAVITY)
    return Flown(bool(len(path.t_events[0])), time, -state[2], peak_drag, load_g, state[1] * radius)
