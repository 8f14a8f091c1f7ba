import numpy as np
import pytest

from osculate.determination.observations.weights import crowding, sky_covariances, table_sigma_arcsec
from osculate.formats.astrometry.records import Observation
from osculate.sky.iso_times import parse_iso


@pytest.mark.parametrize(
    ("station", "date", "fields", "sigma"),
    [
        ("F51", "2020-01-01", {}, 0.2),
        ("703", "2013-12-31", {}, 1.0),
        ("703", "2014-01-01", {}, 0.8),
        ("J95", "2020-01-01", {}, 1.5),
        ("J95", "2020-01-01", {"has_catalogue": True}, 1.0),
        ("024", "1938-01-01", {"technique": "plate"}, 5.0),
        ("703", "2020-01-01", {"rms_ra_arcsec": 0.3}, 0.3),
        ("703", "2020-01-01", {"rms_ra_arcsec": 0.001}, 0.1),
    ],
)
def test_an_observations_sigma(station, date, fields, sigma):
    observation = Observation(1, (), parse_iso(date), 10.0, 70.0, station, **fields)
    assert sky_covariances([observation], table_sigma_arcsec(observation))[0, 0, 0] == pytest.approx(sigma**2)


def test_a_crowded_night_counts_as_four_observations():
    stations, days = np.array(["A"] * 9 + ["B"]), np.r_[np.linspace(0, 0.1, 8), 1.0, 0.05]
    assert crowding(stations, days).tolist() == [2] * 8 + [1, 1]
