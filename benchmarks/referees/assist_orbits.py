"""Carry orbits with ASSIST, in its own environment: at its fastest settings, timed, and with its full model."""

import sys
import time
from typing import Any

import assist
import numpy as np
import rebound

# Particles in one simulation share its steps and its look-ups of the planets. The best number is found by trial.
_BATCHES, _TRIAL_ORBITS = (1, 4, 16, 64, 256), 256


def carry(ephemeris: Any, states: np.ndarray, first_jd: float, last_jd: float, fastest: bool, batch: int) -> np.ndarray:
    positions = []
    for start in range(0, len(states), batch):
        simulation = rebound.Simulation()
        extras = assist.Extras(simulation, ephemeris)
        if fastest:
            extras.forces = ["SUN", "PLANETS", "ASTEROIDS", "GR_SIMPLE"]
            simulation.ri_ias15.adaptive_mode = 2
        simulation.t = first_jd - ephemeris.jd_ref
        for x, y, z, vx, vy, vz in states[start : start + batch]:
            simulation.add(x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
        simulation.integrate(last_jd - ephemeris.jd_ref)
        positions += [particle.xyz for particle in simulation.particles]
    return np.array(positions)


def main(source: str, target: str) -> None:
    given = np.load(source)
    ephemeris = assist.Ephem(str(given["planets"]), str(given["asteroids"]))
    states, span = given["states"], (float(given["first_jd"]), float(given["last_jd"]))

    def seconds(states: np.ndarray, batch: int) -> float:
        started = time.perf_counter()
        carry(ephemeris, states, *span, True, batch)
        return time.perf_counter() - started

    batch = min(
        (each for each in _BATCHES if each <= len(states)), key=lambda each: seconds(states[:_TRIAL_ORBITS], each)
    )
    best = min(seconds(states, batch) for _ in range(given["repeats"]))
    full, fastest = (carry(ephemeris, states, *span, quick, batch) for quick in (False, True))
    np.savez(target, full=full, fastest=fastest, seconds=best, batch=batch, version=assist.__version__)


main(*sys.argv[1:])
