"""Conics from states, elements and Lambert's problem, with one mass or two, against SciPy's integration."""

import math
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from audit.tally import RIGHT, WARNED, WRONG, Judgement, tally
from osculate.arrays import Floats
from tests.runners import run_kind

_TOLERANCE = 1e-6


def _carried(gm: float, state: Floats, time: float) -> Floats:
    def rates(_: float, now: Floats) -> Floats:
        return np.r_[now[3:], -gm * now[:3] / np.linalg.norm(now[:3]) ** 3]

    return solve_ivp(rates, (0, time), state, "DOP853", rtol=1e-12, atol=1e-14).y[:, -1]


def judged(number: int) -> Judgement:
    random = np.random.default_rng([20, number])
    gm, q = 10 ** random.uniform(-1, 1, 2)
    e = float(random.choice([0, random.uniform(0, 0.9), 1 - 1e-9, 1, random.uniform(1, 4)]))
    tilt, (node, peri) = float(random.choice([0, 180, random.uniform(0, 180)])), random.uniform(0, 360, 2)
    turn = Rotation.from_euler("ZXZ", [node, tilt, peri], degrees=True)
    periapsis = turn.apply([[q, 0, 0], [0, math.sqrt(gm * (1 + e) / q), 0]]).ravel()
    since, time = random.uniform(-3, 3, 2) * math.sqrt(q**3 / gm)
    start, request = _carried(gm, periapsis, since), dict[str, Any]()
    request |= {"gm": gm} if random.random() < 0.5 else {"units": "nbody", "masses": [0.7 * gm, 0.3 * gm]}
    if number % 3 == 0:
        request["state"] = start.tolist()
    elif number % 3 == 1:
        request["elements"] = {"q": q, "e": e, "i_deg": tilt, "node_deg": node, "peri_deg": peri, "tp": -since}
    else:
        # On a circle, half a period makes the two places opposite.
        time = math.pi * math.sqrt(q**3 / gm) if e == 0 else abs(time)
        ends = {"departure": start[:3].tolist(), "arrival": _carried(gm, start, time)[:3].tolist()}
        request["lambert"] = ends | {"time_of_flight": time, "pole": turn.apply([0, 0, 1]).tolist()}
    ran, true = run_kind("two-body", request | {"times": [time]}), _carried(gm, start, time)
    found = np.array([ran.column("states", name)[0] for name in ("x", "y", "z", "vx", "vy", "vz")])
    off = max(np.linalg.norm(found - true) / np.linalg.norm(true), abs(ran["elements"]["e"] - e))
    if off <= _TOLERANCE:
        return Judgement(RIGHT)
    return Judgement(WARNED) if ran.warnings else Judgement(WRONG, f"e {e}, {', '.join(request)}: off by {off:.1e}")


def run(numbers: range) -> bool:
    return tally("two-body", numbers, map(judged, numbers))
