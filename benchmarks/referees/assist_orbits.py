"""Carry orbits with ASSIST, in its own environment: at its fastest settings, timed, and with its full model."""

import sys
import time
from typing import Any

import assist
import numpy as np
import rebound

_PARTICLES_PER_SIMULATION = 64


def carry(ephemeris: Any, states: np.ndarray, first_jd: float, last_jd: float, fastest: bool) -> np.ndarray:
    positions = []
    for start in range(0, len(states), _PARTICLES_PER_SIMULATION):
        simulation = rebound.Simulation()
        extras = assist.Extras(simulation, ephemeris)
        if fastest:
            extras.forces = ["SUN", "PLANETS", "ASTEROIDS", "GR_SIMPLE"]
            simulation.ri_ias15.adaptive_mode = 2
        simulation.t = first_jd - ephemeris.jd_ref
        for x, y, z, vx, vy, vz in states[start : start + _PARTICLES_PER_SIMULATION]:
            simulation.add(x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
        simulation.integrate(last_jd - ephemeris.jd_ref)
        positions += [particle.xyz for particle in simulation.particles]
    return np.array(positions)


def main(source: str, target: str) -> None:
    given = np.load(source)
    ephemeris = assist.Ephem(str(given["planets"]), str(given["asteroids"]))
    task = (ephemeris, given["states"], float(given["first_jd"]), float(given["last_jd"]))
    full, seconds = carry(*task, fastest=False), []
    for _ in range(given["repeats"]):
        started = time.perf_counter()
        fastest = carry(*task, fastest=True)
        seconds.append(time.perf_counter() - started)
    np.savez(target, full=full, fastest=fastest, seconds=min(seconds), version=assist.__version__)


main(*sys.argv[1:])
