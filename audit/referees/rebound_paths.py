"""Where REBOUND's IAS15 leaves each body of some systems, and how far a tiny nudge would have moved it."""

import sys

import numpy as np
import rebound

_NUDGE = 1e-10


def final_positions(rows: np.ndarray, duration: float, nudge: float) -> np.ndarray:
    """A row is a mass, the row of its primary, then a, e and four angles in degrees. G is 1."""
    simulation = rebound.Simulation()
    # At its default setting, IAS15 can step over much of a fast pass by a light planet.
    simulation.ri_ias15.epsilon = 1e-12
    simulation.add(m=rows[0, 0])
    for mass, primary, a, e, *angles in rows[1:]:
        inc, node, peri, mean = np.radians(angles)
        around = simulation.particles[int(primary)]
        simulation.add(m=mass, primary=around, a=a * (1 + nudge), e=e, inc=inc, Omega=node, omega=peri, M=mean)
    simulation.integrate(duration)
    positions = np.array([particle.xyz for particle in simulation.particles])
    return positions - positions[0]


def main(source: str, target: str) -> None:
    given, positions, growth = np.load(source), [], []
    for number, duration in enumerate(given["durations"]):
        rows = given["rows"][given["owner"] == number]
        plain, nudged = (final_positions(rows, duration, nudge) for nudge in (0.0, _NUDGE))
        positions.append(plain)
        growth.append(np.linalg.norm(nudged - plain, axis=1) / _NUDGE)
    np.savez(target, positions=np.vstack(positions), growth=np.concatenate(growth))


main(*sys.argv[1:])
