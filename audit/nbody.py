"""Planets, test particles, comets and moons, in any order, units and direction of time, against REBOUND's IAS15."""

from pathlib import Path
from typing import Any

import numpy as np

from audit.tally import NEEDLESS, REFEREE, REFUSED, RIGHT, WARNED, WRONG, Judgement, tally
from osculate.arrays import Floats
from osculate.errors import InputError
from tests.runners import run_kind

_ELEMENTS = ("a", "e", "i_deg", "node_deg", "peri_deg", "M_deg")
# G, then the length and the mass that stand for 1.
_UNITS = {"nbody": (1.0, 1.0, 1.0), "au-year-msun": (4 * np.pi**2, 3.0, 0.5), "si": (6.6743e-11, 1e11, 2e30)}
# As shares of a body's distance from the star. Wisdom-Holman's own step does not aim at rounding.
_TOLERANCES = {"gauss-radau": 1e-7, "regularized": 1e-7, "wisdom-holman": 1e-3}
# Where a nudge grows by more than this, no method can be held to a position.
_CHAOTIC_GROWTH = 1e4


def _system(number: int) -> tuple[Floats, float]:
    """Rows as the referee takes them, and a duration."""
    random, rows = np.random.default_rng([14, number]), [[1.0, *np.zeros(7)]]

    def add(mass: float, a: float, e: float, most_tilt: float, primary: int = 0) -> None:
        rows.append([mass, primary, a, e, random.uniform(0, most_tilt), *random.uniform(0, 360, 3)])

    axes = np.cumprod(random.uniform(1.8, 3.5, random.integers(1, 4)))
    for a in random.permutation(axes):
        add(10 ** random.uniform(-6, -2.7), a, random.uniform(0, 0.15), 10)
    for kind in random.choice(
        ["inside", "among", "outside", "comet", "moon"], random.integers(0, 4), p=[0.3, 0.25, 0.25, 0.1, 0.1]
    ):
        mass = float(random.choice([0, 0, 1e-30]))
        if kind == "moon":
            add(mass, rows[1][2] * (rows[1][0] / 3) ** (1 / 3) * random.uniform(0.1, 0.3), 0.05, 30, 1)
        elif kind == "comet":
            add(mass, axes[-1] * random.uniform(0.6, 2), random.uniform(0.6, 0.95), 180)
        else:
            low, high = {
                "inside": (0.4, 1.0),
                "among": (axes[0], axes[-1] + 1),
                "outside": (1.8 * axes[-1], 4 * axes[-1]),
            }[kind]
            add(mass, random.uniform(low, high), random.uniform(0, 0.3), 80)
    return np.array(rows), float(random.choice([1, 1, -1]) * random.uniform(50, 600))


def _request(number: int, rows: Floats, duration: float) -> tuple[dict[str, Any], float]:
    """And the length that stands for 1."""
    random = np.random.default_rng([15, number])
    gravity, length, mass = _UNITS[units := str(random.choice(list(_UNITS)))]
    bodies: list[dict[str, Any]] = [{"name": "b0", "mass": mass, "position": [0, 0, 0]}]
    for index, (own, primary, a, *others) in enumerate(rows[1:], 1):
        elements = dict(zip(_ELEMENTS, [a * length, *others], strict=True))
        bodies.append({"name": f"b{index}", "mass": own * mass, "elements": elements, "primary": f"b{int(primary)}"})
    request = {
        "units": units,
        "bodies": bodies,
        "duration": duration * float(np.sqrt(length**3 / (gravity * mass))),
        "samples": int(random.integers(2, 20)),
        "integrator": str(random.choice(list(_TOLERANCES), p=[0.2, 0.1, 0.7])),
        "relative_to": "b0",
    }
    if random.random() < 0.2:
        request["encounter_distance"] = 0.2 * length
    return request, length


def _judged(number: int, rows: Floats, duration: float, true: Floats, growth: Floats) -> Judgement:
    request, length = _request(number, rows, duration)
    try:
        ran = run_kind("nbody", request)
    except InputError as error:
        return Judgement(REFUSED, str(error))
    if ran.failure:
        return Judgement(REFUSED, ran.failure)
    found = np.column_stack([ran.column("trajectory", axis)[-len(rows) :] for axis in "xyz"]) / length
    errors = np.linalg.norm(found - true, axis=1)[1:] / np.linalg.norm(true[1:], axis=1)
    wrong = (
        np.flatnonzero(
            (errors > _TOLERANCES[request["integrator"]]) & (growth[1:] < _CHAOTIC_GROWTH * rows[1:, 2].max())
        )
        + 1
    )
    said = " ".join(ran.warnings)
    # An error in a body with mass spreads to all the others.
    general = "energy is off" in said or any(f"'b{body}'" in said for body in np.flatnonzero(rows[:, 0] > 1e-20)[1:])
    if unsaid := [body for body in wrong if not general and f"'b{body}'" not in said]:
        return Judgement(WRONG, f"{request['integrator']}: b{unsaid[0]} is off by {errors[unsaid[0] - 1]:.1e}")
    if said and errors.max() < _TOLERANCES[request["integrator"]] / 1000:
        return Judgement(NEEDLESS)
    return Judgement(WARNED if len(wrong) else RIGHT)


def run(numbers: range) -> bool:
    systems = [_system(number) for number in numbers]
    owner = np.repeat(np.arange(len(systems)), [len(rows) for rows, _ in systems])
    said = REFEREE.run(
        Path(__file__).with_name("referees") / "rebound_paths.py",
        rows=np.vstack([rows for rows, _ in systems]),
        durations=[duration for _, duration in systems],
        owner=owner,
    )
    judgements = (
        _judged(number, *systems[index], said["positions"][owner == index], said["growth"][owner == index])
        for index, number in enumerate(numbers)
    )
    return tally("nbody", numbers, judgements)
