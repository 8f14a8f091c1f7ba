"""Paths that are too large to keep are made a stretch at a time, with the same result."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

from examples.synthetic import EPOCH_JD_TDB, invented_orbit
from osculate.constants import AU_KM, J2000_JD
from osculate.dynamics.motion import follow_samples
from osculate.ephemeris.approaches import close_approaches
from osculate.ephemeris.options import EphemerisOptions
from osculate.ephemeris.tables import Ephemeris, Viewpoint
from osculate.orbit import Nongrav, Orbit
from osculate.sky.bodies import EARTH, SUN
from osculate.sky.instants import Instants
from osculate.sky.kernels import body_states

COVARIANCE = np.diag([1e-14] * 3 + [1e-18] * 3)


def impactor():
    """It strikes the Earth some weeks after its epoch."""
    day = EPOCH_JD_TDB - J2000_JD + 40
    near = body_states(EARTH, np.array([day])) + np.array([30_000 / AU_KM, 0, 0, -0.01, 0, 0]) - body_states(SUN, day)
    earlier = np.array([day - 40])
    state = follow_samples(Orbit("", day + J2000_JD, near[0]), near, earlier).states(earlier)[0, 0]
    return Orbit("impactor", EPOCH_JD_TDB, state - body_states(SUN, day - 40))


@pytest.fixture(scope="module")
def orbits():
    return [
        replace(invented_orbit("near", a_au=1.1, e=0.3, i_deg=1), covariance=COVARIANCE),
        replace(invented_orbit("comet", e=0.95), epoch_jd_tdb=EPOCH_JD_TDB + 2000, nongrav=Nongrav(1e-9, 1e-10)),
        Orbit("far and fast", EPOCH_JD_TDB, np.array([30.0, 0, 0, 3, 1, 0])),
        impactor(),
    ]


@pytest.mark.parametrize("output", ["observer", "vectors"])
def test_an_ephemeris(orbits, output):
    times, options = Instants.from_jd(EPOCH_JD_TDB + np.arange(-9000, 9000, 7.3)), EphemerisOptions(output=output)
    whole, cramped = Ephemeris(orbits, times, options), Ephemeris(orbits, times, options, most_bytes=1000)
    assert sorted(cramped.warnings) == sorted(whole.warnings) != []
    for first in np.random.default_rng(1).permutation(range(0, len(times), 61)):
        view = Viewpoint(times[first : first + 61], options)
        assert cramped.table(view) == whole.table(view)


def test_close_approaches(orbits):
    asked = (orbits, ["earth", "venus", "sun"], EPOCH_JD_TDB - 9000, EPOCH_JD_TDB + 9000, 0.9)
    whole, cramped = close_approaches(*asked), close_approaches(*asked, most_bytes=100_000)
    assert set(cramped.endings) == set(whole.endings) and any(whole.table["impact"].to_pylist())
    assert len(whole.table) > 100
    assert cramped.table.select(["object", "body", "impact"]) == whole.table.select(["object", "body", "impact"])
    for name in ("time_jd_tdb", "distance_km", "time_sigma_s", "entry_latitude_deg"):
        assert cramped.table[name].to_numpy() == pytest.approx(whole.table[name].to_numpy(), rel=1e-9, nan_ok=True)


def test_a_cloud_over_decades_takes_little_memory_and_does_not_depend_on_the_other_times():
    orbit = invented_orbit()
    orbit = replace(orbit, samples=orbit.state * np.random.default_rng(0).normal(1, 1e-5, (1000, 6)))
    days, options = (
        np.random.default_rng(0).permutation(EPOCH_JD_TDB + np.arange(-5000, 15_000, 20.0)),
        EphemerisOptions(),
    )

    def table(rows):
        times = Instants.from_jd(days[rows])
        return Ephemeris([orbit], times, options).table(Viewpoint(times, options))

    tracemalloc.start()
    try:
        whole, peak = table(slice(None)), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 120e6
    alone = pa.concat_tables(table(slice(row, row + 1)) for row in range(5))
    for name in ("search_ra_deg", "search_length_arcsec", "sigma_minor_arcsec"):
        assert alone[name].to_numpy() == pytest.approx(whole[name].to_numpy()[:5], rel=1e-9)
