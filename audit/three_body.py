"""The restricted problem, against SciPy's integration in the frame of the stars."""

import numpy as np
from scipy.integrate import solve_ivp

from audit.tally import RIGHT, WARNED, WRONG, Judgement, tally
from osculate.arrays import Floats
from tests.runners import run_kind

_TOLERANCE = 1e-6


def _pull(share: float, place: complex, time: float) -> complex:
    """Points of the plane are complex numbers."""
    offsets = np.array([-share, 1 - share]) * np.exp(1j * time) - place
    return np.array([1 - share, share]) @ (offsets / np.abs(offsets) ** 3)


def _end(share: float, state: Floats, time: float, tolerance: float) -> complex:
    place = complex(*state[:2])
    path = solve_ivp(
        lambda now, moving: [moving[1], _pull(share, moving[0], now)],
        (0, time),
        [place, complex(*state[2:]) + 1j * place],
        "DOP853",
        rtol=tolerance,
        atol=tolerance,
    )
    return path.y[0, -1] * np.exp(-1j * time)


def judged(number: int) -> Judgement:
    random = np.random.default_rng([22, number])
    share, time = min(0.5, 10 ** random.uniform(-7, 0)), random.uniform(-6, 6)
    state = random.uniform(-1, 1, 4) * [1.5, 1.5, 0.5, 0.5]
    ran = run_kind("three-body", {"mass_fraction": share, "state": state.tolist(), "times": [time]})
    points = ran.column("lagrange_points", "x") + 1j * ran.column("lagrange_points", "y")
    if max(abs(_pull(share, point, 0) + point) for point in points) > 1e-10:
        return Judgement(WRONG, "a Lagrange point is not at rest")
    if ran.warnings:
        return Judgement(WARNED)
    # After a very close pass, the referee is sure only as far as its own two tolerances agree.
    true, rough = (_end(share, state, time, tolerance) for tolerance in (1e-13, 1e-11))
    off = abs(complex(ran.column("trajectory", "x")[0], ran.column("trajectory", "y")[0]) - true)
    return Judgement(RIGHT) if off <= _TOLERANCE + abs(true - rough) else Judgement(WRONG, f"off by {off:.1e}")


def run(numbers: range) -> bool:
    return tally("three-body", numbers, map(judged, numbers))
