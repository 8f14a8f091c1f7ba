import erfa
import numpy as np
import pytest

from osculate.constants import ARCSEC_RAD, DAY_S, J2000_JD
from osculate.errors import InputError
from osculate.sky.instants import Instants
from osculate.sky.orientation import earth_orientation, rotation_table, ut1_minus_utc_s
from osculate.sky.sites import GEOCENTRE, NoFixedPlaceError, Site, station_site, stations


def test_a_zero_constant_is_not_a_missing_one():
    assert station_site("500") == GEOCENTRE
    assert station_site("000").y_km == 0
    assert abs(station_site("782").z_km) < 30


def test_every_station_is_on_the_earth_or_says_that_it_moves():
    moving = set()
    for code in stations():
        try:
            assert np.linalg.norm(station_site(code)) < 6400
        except NoFixedPlaceError:
            moving.add(code)
    assert {"C51", "250", "247"} <= moving
    assert len(moving) < 50


def test_an_unknown_code_is_named():
    with pytest.raises(InputError, match="'ZZZ'"):
        station_site("ZZZ")


def test_a_geodetic_site_agrees_with_the_stations_parallax_constants():
    assert Site.geodetic(-155.4722, 19.8261, 4213) == pytest.approx(station_site("568"), abs=0.1)


def test_the_earths_orientation_matches_erfas_own_route():
    instants, table = Instants.from_range("2016-12-30", "2017-01-02", "20m"), rotation_table()
    pole = (np.interp(instants.mjd_utc, table.mjd, axis) * ARCSEC_RAD for axis in (table.x_arcsec, table.y_arcsec))
    ut1 = (instants.seconds_utc + ut1_minus_utc_s(instants)) / DAY_S
    expected = erfa.c2t06a(J2000_JD, instants.days_tt, 2_400_000.5 + instants.day_utc, ut1, *pole)
    assert np.abs(earth_orientation(instants).to_earth - expected).max() < 2e-5 * ARCSEC_RAD


def test_ut1_is_not_interpolated_across_a_leap_second():
    offsets = ut1_minus_utc_s(Instants.from_iso(["2016-12-31T23:00", "2017-01-01T01:00"]))
    assert offsets == pytest.approx([-0.4087, 0.5913], abs=1e-3)
