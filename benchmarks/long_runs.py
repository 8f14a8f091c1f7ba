"""N-body jobs through the service: one that is long, and one that is large."""

import time

import numpy as np

from benchmarks.service import peak_megabytes, running

_GIANTS = {"preset": "outer-planets", "integrator": "wisdom-holman"}
_ENERGY_GOAL, _MEMORY_GOAL_MB, _ROWS = 1e-9, 500, 10_000_000


def run() -> bool:
    with running() as machine:
        client, started = machine.client, time.perf_counter()
        outcome = client.run("nbody", _GIANTS | {"duration": 365.25e7, "samples": 10_001})
        errors = outcome.table("integrals")["energy_error"].to_numpy()[1:].reshape(10, -1)
        first, last = np.sqrt((errors[[0, -1]] ** 2).mean(axis=1))
        print(f"The outer planets for 10 Myr, steps of {outcome['step']:g} days: {time.perf_counter() - started:.0f} s")
        print(f"  energy error at most {outcome['energy_error']:.1e}; rms {first:.2e} at first, {last:.2e} at last")
        steady = outcome["energy_error"] < _ENERGY_GOAL and last < 1.2 * first

        started = time.perf_counter()
        outcome = client.run("nbody", {"preset": "outer-planets", "duration": 365.25e4, "samples": _ROWS // 5})
        print(f"{outcome['tables']['trajectory']['rows']:,} trajectory rows: {time.perf_counter() - started:.0f} s")
        for ending in ("parquet", "csv", "npz"):
            started = time.perf_counter()
            with client.stream("GET", f"/v1/jobs/{outcome.id}/tables/trajectory.{ending}") as reply:
                size = sum(map(len, reply.raise_for_status().iter_bytes()))
            print(f"  {size / 1e6:,.0f} MB as {ending} in {time.perf_counter() - started:.0f} s")
        peaks = peak_megabytes(machine)
    print(f"  most resident: API {peaks['api']:.0f} MB, worker {peaks['worker']:.0f} MB")
    return steady and max(peaks.values()) < _MEMORY_GOAL_MB
