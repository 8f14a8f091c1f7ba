from dataclasses import replace

import numpy as np
import pytest

from examples.synthetic import EPOCH_JD_TDB, invented_orbit
from osculate.constants import AU_KM, DAY_S
from osculate.ephemeris.options import EphemerisOptions
from osculate.ephemeris.tables import ephemeris_table
from osculate.sky.instants import Instants
from osculate.sky.observer_state import geocentric_motion
from osculate.sky.orientation import earth_orientation
from osculate.sky.sites import Spacecraft, station_site

MAUNAKEA = station_site("568")


def columns(targets, times, **options):
    table = ephemeris_table(targets, times, EphemerisOptions(**options))
    return {name: table[name].to_numpy() for name in table.column_names}


def test_rows_come_by_object_and_then_in_the_order_asked():
    jd = EPOCH_JD_TDB + np.array([30.0, -30.0, 30.0, 0.0])
    table = columns([invented_orbit("b"), invented_orbit("a", M_deg=90)], Instants.from_jd(jd, "tdb"), output="vectors")
    assert table["object"].tolist() == ["b"] * 4 + ["a"] * 4
    assert table["time_jd_tdb"].tolist() == [*jd, *jd]
    assert table["x_au"][3] == pytest.approx(invented_orbit().state[0], abs=1e-15)


@pytest.mark.parametrize("target", ["moon", "venus", invented_orbit()], ids=["moon", "venus", "asteroid"])
def test_rates_are_the_derivatives_of_the_places(target):
    times = Instants.from_range("2026-12-20T08:00", "2026-12-20T08:02", "1m")
    table = columns([target], times, observer=MAUNAKEA)
    ra, dec, delta = (table[name][2] - table[name][0] for name in ("ra_app_deg", "dec_app_deg", "delta_au"))
    cosine = np.cos(np.radians(table["dec_app_deg"][1]))
    assert table["ra_rate_cosdec_arcsec_h"][1] == pytest.approx(ra * cosine * 3600 * 30, abs=0.02)
    assert table["dec_rate_arcsec_h"][1] == pytest.approx(dec * 3600 * 30, abs=0.02)
    assert table["delta_rate_km_s"][1] == pytest.approx(delta * AU_KM / 120, abs=1e-5)


def test_a_spacecraft_at_a_stations_place_sees_what_the_station_sees():
    times = Instants.from_range("2026-12-20", "2026-12-21", "6h")
    position, velocity, _ = geocentric_motion(np.array(MAUNAKEA), earth_orientation(times))
    flying = columns(["moon"], times, observer=Spacecraft(position * AU_KM, velocity * AU_KM / DAY_S))
    standing = columns(["moon"], times, observer=MAUNAKEA)
    for name in ("ra_deg", "dec_app_deg"):
        np.testing.assert_allclose(flying[name], standing[name], rtol=0, atol=1e-10)
    assert np.isnan(flying["el_deg"]).all()


def test_the_observing_conditions_of_a_total_lunar_eclipse():
    moon = columns(["moon"], Instants.from_iso(["2022-11-08T10:59"]), observer=MAUNAKEA)
    assert moon["moon_illuminated_fraction"][0] > 0.9999
    assert moon["moon_distance_deg"][0] == 0
    assert moon["sun_el_deg"][0] == pytest.approx(-moon["el_deg"][0], abs=0.6)
    assert moon["airmass"][0] == pytest.approx(1 / np.sin(np.radians(moon["el_deg"][0])), abs=1e-3)


def test_a_comets_magnitude():
    comet = columns([replace(invented_orbit(), M1=8.0, K1=12.5)], Instants.from_iso(["2027-01-01"]))
    assert comet["v_mag"] == pytest.approx(8 + 5 * np.log10(comet["delta_au"]) + 12.5 * np.log10(comet["r_au"]))


def test_two_body_elements_stay_fixed():
    table = columns(
        [invented_orbit()], Instants.from_iso(["1900-01-01", "2200-01-01"]), output="elements", dynamics="two-body"
    )
    assert table["a_au"] == pytest.approx([2.41, 2.41], rel=1e-13)
    assert table["peri_deg"] == pytest.approx([12, 12], rel=1e-12)


def test_the_moons_elements_about_the_earth():
    table = columns(["moon"], Instants.from_range("2020-01-01", "2024-01-01", "1d"), output="elements", center="earth")
    assert table["a_au"].mean() * AU_KM == pytest.approx(383_400, abs=100)
    assert table["i_deg"].mean() == pytest.approx(5.15, abs=0.02)


@pytest.mark.parametrize("dynamics", ["n-body", "two-body"])
def test_the_error_ellipse_matches_the_scatter_of_sampled_orbits(dynamics):
    sigmas, times = np.array([1e-6, 3e-6, 2e-6, 1e-8, 2e-8, 1e-8]), Instants.from_iso(["2028-03-01"])
    orbit = replace(invented_orbit(), covariance=np.diag(sigmas**2))
    draws = np.random.default_rng(0).normal(0, sigmas, (3000, 6))
    cloud = columns(
        [replace(orbit, state=orbit.state + draw, covariance=None) for draw in draws], times, dynamics=dynamics
    )
    east = cloud["ra_deg"] * np.cos(np.radians(cloud["dec_deg"].mean()))
    variances, axes = np.linalg.eigh(np.cov(east * 3600, cloud["dec_deg"] * 3600))
    ellipse = columns([orbit], times, dynamics=dynamics)
    assert [ellipse["sigma_minor_arcsec"][0], ellipse["sigma_major_arcsec"][0]] == pytest.approx(
        variances**0.5, rel=0.05
    )
    assert ellipse["sigma_pa_deg"][0] == pytest.approx(np.degrees(np.arctan2(*axes[:, 1])) % 180, abs=0.5)
