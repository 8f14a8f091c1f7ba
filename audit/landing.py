"""Entries with and without lift, a parachute and a turning planet, against SciPy."""

import math
from typing import Any

import numpy as np

from audit.scipy_flight import flown
from audit.tally import RIGHT, WRONG, Judgement, tally
from tests.runners import run_kind

_TOLERANCE = 2e-3


def entry(random: np.random.Generator) -> dict[str, Any]:
    radius, gravity, density = np.exp(random.uniform(np.log([2e6, 2, 0.01]), np.log([8e6, 12, 5])))
    scale_height = float(random.uniform(6e3, 2e4))
    air = {"model": "exponential", "surface_density_kg_m3": density, "scale_height_m": scale_height}
    vehicle: dict[str, Any] = {
        "mass_kg": random.uniform(100, 2000),
        "area_m2": random.uniform(3, 15),
        "drag_coefficient": 1.5,
    }
    if random.random() < 0.6:
        chute = {
            "area_m2": random.uniform(20, 300),
            "drag_coefficient": 0.6,
            "deploy_speed_m_s": random.uniform(250, 500),
        }
        vehicle["parachutes"] = [chute]
    return {
        "planet": {
            "gm_m3_s2": gravity * radius**2,
            "radius_m": radius,
            "rotation_rad_s": float(random.choice([0, 7e-5])),
            "atmosphere": air,
        },
        "vehicle": vehicle,
        "start": {
            "altitude_m": 13 * scale_height,
            "speed_m_s": math.sqrt(gravity * radius) * random.uniform(0.7, 1.25),
            "flight_path_angle_deg": -random.uniform(3, 40),
        },
        "max_time_s": 20_000,
    }


def judged(number: int) -> Judgement:
    random = np.random.default_rng([16, number])
    request = entry(random)
    # Under a parachute the flight is vertical, where lift has no direction and the two models part ways.
    if "parachutes" not in request["vehicle"]:
        request["vehicle"]["lift_to_drag"] = float(random.choice([0, random.uniform(0.2, 1.2)]))
    ran, true = run_kind("landing", request), flown(request)
    if (ran["outcome"] == "landed") != true.grounded:
        return Judgement(WRONG, f"the outcome is {ran['outcome']}")
    found = ran["final"] | {name: ran.summary.get(name, math.nan) for name in ("peak_drag_n", "peak_load_g")}
    for name in true._fields[1:] if true.grounded else ("peak_drag_n", "peak_load_g"):
        if not math.isclose(found[name], abs(getattr(true, name)), rel_tol=_TOLERANCE):
            return Judgement(WRONG, f"{name} is {found[name]:.6g}, not {getattr(true, name):.6g}")
    if true.grounded and true.descent_rate_m_s > 11 and not any("no limit" in each for each in ran.warnings):
        return Judgement(WRONG, f"landed at {true.descent_rate_m_s:.0f} m/s")
    return Judgement(RIGHT)


def run(numbers: range) -> bool:
    return tally("landing", numbers, map(judged, numbers))
