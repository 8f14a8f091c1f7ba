"""Dispersions: SciPy flies one of the trials again, and the summary is counted afresh from the table."""

import copy
import math

import numpy as np

from audit.landing import entry
from audit.scipy_flight import flown
from audit.tally import RIGHT, WRONG, Judgement, tally
from tests.runners import run_kind

_TRIALS, _TOLERANCE = 40, 2e-3


def judged(number: int) -> Judgement:
    random = np.random.default_rng([23, number])
    request, limit = entry(random), 10 ** random.uniform(1, 2.5)
    spreads = {"flight_path_angle_deg": random.uniform(0, 1), "speed_m_s": 20.0, "density": random.uniform(0, 0.3)}
    options = {"spreads": spreads, "trials": _TRIALS, "seed": number, "limits": {"max_descent_rate_m_s": limit}}
    ran = run_kind("landing-dispersion", request | options)
    rows, again = ran.tables["trials"].to_pylist(), copy.deepcopy(request)
    row = rows[random.integers(_TRIALS)]
    again["start"] |= {name: row[f"start_{name}"] for name in ("flight_path_angle_deg", "speed_m_s")}
    again["planet"]["atmosphere"]["surface_density_kg_m3"] *= row["density_factor"]
    true = flown(again)
    for name in ("descent_rate_m_s", "peak_drag_n", "range_m") if true.grounded else ("peak_drag_n",):
        if not math.isclose(row[name], abs(getattr(true, name)), rel_tol=_TOLERANCE):
            return Judgement(WRONG, f"a trial's {name} is {row[name]:.6g}, not {getattr(true, name):.6g}")
    soft = [each["on_ground"] and each["descent_rate_m_s"] <= limit for each in rows]
    if not math.isclose(ran["success_probability"], np.mean(soft)):
        return Judgement(WRONG, f"{ran['success_probability']} succeed, not {np.mean(soft)}")
    if ran["ellipse"] and ran["ellipse"]["semi_major_99_m"] > request["planet"]["radius_m"]:
        return Judgement(WRONG, "the ellipse is larger than the planet")
    return Judgement(RIGHT)


def run(numbers: range) -> bool:
    return tally("landing-dispersion", numbers, map(judged, numbers))
