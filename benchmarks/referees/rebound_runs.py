"""Time one integration with REBOUND or heyoka, in their own environment. Masses are already multiplied by G."""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np


def with_rebound(given: dict[str, Any]) -> tuple[str, Callable[[], Callable[[float], np.ndarray]]]:
    import rebound

    def prepare() -> Callable[[float], np.ndarray]:
        simulation, states = rebound.Simulation(), np.empty_like(given["states"])
        for mass, state in zip(given["masses"], given["states"], strict=True):
            simulation.add(m=mass, **dict(zip(("x", "y", "z", "vx", "vy", "vz"), state, strict=True)))
        simulation.integrator, simulation.softening = str(given["method"]), float(given["softening"])
        if not given["masses"].all():
            simulation.N_active = np.count_nonzero(given["masses"])
        if given["method"] == "whfast":
            simulation.integrator.safe_mode, simulation.integrator.corrector = 0, 11
        simulation.dt = float(given["step"])

        def advance(until: float) -> np.ndarray:
            simulation.integrate(until, exact_finish_time=int(given["method"] == "ias15"))
            simulation.serialize_particle_data(xyzvxvyvz=states)
            return states.copy()

        return advance

    return f"REBOUND {rebound.__version__} {given['method']}", prepare


def with_heyoka(given: dict[str, Any]) -> tuple[str, Callable[[], Callable[[float], np.ndarray]]]:
    import heyoka

    equations = heyoka.model.nbody(len(given["masses"]), masses=given["masses"].tolist())
    integrator = heyoka.taylor_adaptive(equations, given["states"].ravel(), high_accuracy=True)

    def advance(until: float) -> np.ndarray:
        integrator.propagate_until(until)
        return integrator.state.reshape(-1, 6).copy()

    def prepare() -> Callable[[float], np.ndarray]:
        integrator.time, integrator.state[:] = 0.0, given["states"].ravel()
        return advance

    return f"heyoka {heyoka.__version__}", prepare


def main(source: str, target: str) -> None:
    given, seconds = dict(np.load(source)), []
    name, prepare = (with_heyoka if given["method"] == "heyoka" else with_rebound)(given)
    for _ in range(given["repeats"]):
        advance, started = prepare(), time.perf_counter()
        states = [advance(until) for until in given["times"].tolist()]
        seconds.append(time.perf_counter() - started)
    np.savez(target, name=name, states=states, seconds=min(seconds))


main(*sys.argv[1:])
