"""Designs of an area and an entry angle. SciPy flies each again, and a grid of angles looks for a better one."""

import copy
from typing import Any

import numpy as np

from audit.landing import entry
from audit.scipy_flight import flown
from audit.tally import RIGHT, WRONG, Judgement, tally
from osculate.landing.flight import fly
from osculate_jobs.kinds.landing_parts import to_case
from tests.runners import run_kind

_ANGLES_DEG = -np.geomspace(1, 90, 60)
_AREAS_M2 = np.geomspace(1, 1e5, 21)
# A design may be this much above the least area, and the referee this far from a limit.
_SPARE_AREA, _ROUNDING = 1.05, 1.002


def _filled(request: dict[str, Any], area_m2: float, angle_deg: float) -> Any:
    filled = copy.deepcopy(request)
    filled["vehicle"].get("parachutes", [filled["vehicle"]])[0]["area_m2"] = area_m2
    filled["start"]["flight_path_angle_deg"] = angle_deg
    return filled


def _lands(request: dict[str, Any], leeway: float) -> bool:
    true, limits = flown(request), request["limits"]
    soft = true.descent_rate_m_s <= leeway * limits["max_descent_rate_m_s"]
    return true.grounded and soft and true.peak_drag_n <= leeway * limits.get("max_drag_n", np.inf)


def _better(request: dict[str, Any], areas_m2: np.ndarray) -> str | None:
    """Osculate's own flights only propose a landing on the first pass, which SciPy must confirm."""
    for area in areas_m2:
        for angle in _ANGLES_DEG:
            flight = fly(to_case(filled := _filled(request, area, angle)))
            if flight.outcome == "landed" and not flight.summary["n_skips"] and _lands(filled, 1 / _ROUNDING):
                return f"{area:.4g} m2 lands from {angle:.3g} degrees"
    return None


def judged(number: int) -> Judgement:
    random = np.random.default_rng([17, number])
    request = entry(random)
    request["limits"] = {"max_descent_rate_m_s": 10 ** random.uniform(0.7, 2.2)}
    if random.random() < 0.6:
        request["limits"]["max_drag_n"] = request["vehicle"]["mass_kg"] * 10 ** random.uniform(1.7, 3)
    del (
        request["start"]["flight_path_angle_deg"],
        request["vehicle"].get("parachutes", [request["vehicle"]])[0]["area_m2"],
    )
    ran = run_kind("landing-design", request)
    if not ran["feasible"]:
        found = _better(request, _AREAS_M2)
        return Judgement(WRONG, f"said to be infeasible, but {found}") if found else Judgement(RIGHT)
    if not _lands(_filled(request, ran["area_m2"], ran["start"]["flight_path_angle_deg"]), _ROUNDING):
        return Judgement(WRONG, "the design does not land")
    if ran["area_m2"] > 1e-6 and (found := _better(request, np.array([ran["area_m2"] / _SPARE_AREA]))):
        return Judgement(WRONG, f"the area is {ran['area_m2']:.4g} m2, but {found}")
    landed = ran.column("corridor", "flight_path_angle_deg")[ran.column("corridor", "outcome") == "landed"]
    dives = (_filled(request, ran["area_m2"] * factor, -90.0) for factor in (1, _SPARE_AREA))
    if -90 in landed and not any(_lands(dive, _ROUNDING) for dive in dives):
        return Judgement(WRONG, "the corridor calls a vertical dive landed")
    return Judgement(RIGHT)


def run(numbers: range) -> bool:
    return tally("landing-design", numbers, map(judged, numbers))
