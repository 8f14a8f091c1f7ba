"""Orbits that the search about the Sun does not reach. The truth is synthetic, or DE440."""

import numpy as np
import pytest

from benchmarks.arcs import FAMILIES, campaign, own_report
from benchmarks.honesty import outcome
from examples.synthetic import EPOCH_JD_TDB, NIGHTS, Sighting, invented_orbit, observe
from osculate.constants import AU_KM
from osculate.determination.fit import fit_orbit
from osculate.ephemeris.options import EphemerisOptions
from osculate.ephemeris.tables import ephemeris_table
from osculate.sky.instants import Instants
from osculate.sky.sites import station_site
from tests.osculate.determination.fitting import beside, encloses, fitted, sigmas_off


@pytest.mark.parametrize(
    ("planet", "distance_km", "speed_km_s", "nights"),
    [
        ("jupiter", 1.2e7, -3.0, [*NIGHTS, "2027-01-05", "2027-02-01"]),
        ("saturn", 1.3e7, 1.6, ["2026-08-01", "2026-09-02", *NIGHTS]),
        ("earth", 2.5e5, 1.1, [f"2026-11-{day}" for day in (10, 11, 14, 18, 19, 25)]),
    ],
)
def test_a_satellite_is_found_and_described_about_its_planet(planet, distance_km, speed_km_s, nights):
    true = beside(planet, np.array([0.6, 0.8, 0]) * distance_km, np.array([-0.64, 0.48, 0.6]) * speed_km_s)
    fit = fitted(observe(true, nights))
    assert (fit.bound_to, fit.orbit_class, fit.earth_moid_au, fit.n_rejected) == (planet, None, None, 0)
    assert sigmas_off(fit, true) < 4
    gm_km3_s2 = {"jupiter": 1.26713e8, "saturn": 3.79406e7, "earth": 398_600.4}[planet]
    a_au = 1 / (2 / distance_km - speed_km_s**2 / gm_km3_s2) / AU_KM
    assert fit.bound_elements["a_au"] == pytest.approx(a_au, abs=4 * fit.bound_element_sigmas["a_au"] + 1e-4 * a_au)
    assert fit.neo_probability == (planet == "earth")


def test_a_low_orbit_says_what_is_not_modelled():
    true = beside("earth", [42_164, 0, 0], [0, 3.07, 0.1])
    fit = fitted(observe(true, [f"2026-11-{day}" for day in (14, 15, 16, 17, 18)]))
    assert (fit.verdict, fit.bound_to) == ("weak", "earth")
    assert "not modelled" in fit.reason


def test_lone_nights_are_linked_over_whole_revolutions():
    true = invented_orbit(a_au=1.4, e=0.3, i_deg=15)
    fit = fitted(observe(true, ["2016-11-20", "2018-05-10", "2021-11-01", "2023-06-15", "2026-11-14"]))
    assert fit.n_used == 15
    assert sigmas_off(fit, true) < 4


@pytest.mark.parametrize("number", [977, 1417])
def test_a_moon_is_linked_from_lone_nights_that_are_revolutions_apart(number):
    sent = own_report(plan := campaign(number))
    result = outcome(plan, sent, fit := fit_orbit("synthetic", sent.observations))
    assert fit.bound_to == "uranus"
    assert result.sigmas_off < 4 or (result.verdict != "determined" and result.enclosed)


@pytest.mark.parametrize("number", [FAMILIES.index("sungrazer") + 10 * each for each in range(4)])
def test_a_sungrazer_is_found_from_a_coronagraph(number):
    sent = own_report(plan := campaign(number))
    result = outcome(plan, sent, fit_orbit("synthetic", sent.observations))
    assert result.fits
    assert result.sigmas_off < 4 or (result.verdict != "determined" and result.enclosed)


def test_a_coronagraphs_coarse_positions_are_weighed_as_they_scatter():
    sent, random = own_report(plan := campaign(FAMILIES.index("sungrazer"))), np.random.default_rng(1)
    rows = [row._replace(dec_deg=row.dec_deg + random.normal(0, 40) / 3600) for row in sent.observations]
    rows = [row._replace(ra_deg=row.ra_deg + random.normal(0, 40) / 3600) for row in rows]
    result = outcome(plan, sent, fit := fit_orbit("synthetic", rows))
    assert fit.n_used >= 0.85 * len(rows)
    assert result.sigmas_off < 4 or (result.verdict != "determined" and result.enclosed)


@pytest.mark.parametrize("planet", ["mars", "uranus", "pluto"])
def test_a_planets_own_positions_give_its_orbit(planet):
    nights = [f"{year}-{month:02}-10" for year in (2024, 2025, 2026) for month in (8, 10, 12)]
    times = [f"{night}T0{hour}:00:00Z" for night in nights for hour in (5, 6)]
    table = ephemeris_table([planet], Instants.from_iso(times), EphemerisOptions(observer=station_site("G96")))
    rows = [
        Sighting("BODY", time, row["ra_deg"], row["dec_deg"], 9, "G96")
        for time, row in zip(times, table.to_pylist(), strict=True)
    ]
    fit, true = fitted(rows), beside(planet, [0, 0, 0], [0, 0, 0])
    assert (fit.n_used, fit.bound_to, fit.impact, fit.orbit.epoch_jd_tdb) == (18, None, None, EPOCH_JD_TDB)
    assert sigmas_off(fit, true) < 1 and encloses(fit, true)
    assert f"those of {planet}" in fit.warnings[0]
