"""Topocentric rows for a Kepler orbit with Skyfield, in its own environment, using its quicker nutation series."""

import sys
import time

import numpy as np
import skyfield
from skyfield.api import load, load_file, wgs84
from skyfield.keplerlib import _KeplerOrbit
from skyfield.nutationlib import iau2000b_radians
from skyfield.units import Distance, Velocity

# It is quicker on some thousands of times at once than on all. The best number is found by trial.
_BATCHES = (1000, 4000, 20_000)


def main(source: str, target: str) -> None:
    given = dict(np.load(source))
    scale, planets, state = load.timescale(builtin=True), load_file(str(given["planets"])), given["state"]
    site = planets["earth"] + wgs84.latlon(*given["site"])
    epoch = scale.tdb_jd(float(given["epoch_jd"]))
    body = planets["sun"] + _KeplerOrbit(
        Distance(au=state[:3]), Velocity(au_per_d=state[3:]), epoch, float(given["gm"]), 10
    )

    def rows(jd_tt: np.ndarray, batch: int) -> tuple[float, np.ndarray]:
        started, parts = time.perf_counter(), []
        for first in range(0, len(jd_tt), batch):
            times = scale.tt_jd(jd_tt[first : first + batch])
            times._nutation_angles_radians = iau2000b_radians(times)
            seen = site.at(times).observe(body)
            apparent = seen.apparent(deflectors=(10,))
            angles = (*seen.radec()[:2], *apparent.radec("date")[:2], *apparent.altaz()[:2])
            parts.append([angle.radians for angle in angles])
        return time.perf_counter() - started, np.degrees(np.hstack(parts))

    batch = min(_BATCHES, key=lambda each: rows(given["jd_tt"][: max(_BATCHES)], each)[0])
    seconds, angles = min((rows(given["jd_tt"], batch) for _ in range(given["repeats"])), key=lambda pair: pair[0])
    np.savez(target, seconds=seconds, angles=angles, version=skyfield.__version__)


main(*sys.argv[1:])
