"""What the service adds to the library's time for 100,000 orbits, from submitting to the downloaded Parquet."""

import json

from benchmarks.service import running
from benchmarks.small_bodies import DAYS, FIRST_JD, synthetic_belt
from benchmarks.timing import best_of
from osculate.ephemeris.options import EphemerisOptions
from osculate.ephemeris.tables import ephemeris_table
from osculate.orbit import Orbit
from osculate.sky.instants import Instants
from osculate.tabular import read_parquet

_ORBITS, _REPEATS, _MOST_SLOWER = 100_000, 3, 1.25


def run() -> bool:
    states, end = synthetic_belt(_ORBITS), FIRST_JD + DAYS
    orbits = [Orbit(f"orbit {index}", FIRST_JD, state) for index, state in enumerate(states)]
    listed = [{"epoch_jd_tdb": FIRST_JD, "state": state} for state in states.tolist()]
    body = json.dumps({"orbits": listed, "times": {"jd": [end], "scale": "tdb"}, "output": "vectors"}).encode()
    ours, library = [], []
    with running(1, every_core=False) as machine:

        def through_http() -> bytes:
            job_id = machine.client.submit("ephemeris", content=body, params={"wait": 60})
            return machine.client.get(f"/v1/jobs/{job_id}/tables/vectors.parquet").raise_for_status().content

        for _ in range(_REPEATS):
            ours.append(best_of(1, through_http))
            library.append(
                best_of(1, lambda: ephemeris_table(orbits, Instants.from_jd([end], "tdb"), EphemerisOptions("vectors")))
            )
    served, direct = min(seconds for seconds, _ in ours), min(seconds for seconds, _ in library)
    reached = served <= _MOST_SLOWER * direct and read_parquet(ours[0][1]).equals(library[0][1])
    print(
        f"{_ORBITS:,} main-belt orbits, 10 years: {served:.2f} s by HTTP and one worker, {direct:.2f} s by the library"
    )
    print(
        f"  {served / direct - 1:.0%} slower, with the same bits; the goal of 25% is {'met' if reached else 'MISSED'}"
    )
    return reached
