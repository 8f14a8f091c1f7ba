"""Fits to synthetic astrometry, where the true orbit is known."""

from dataclasses import replace

import numpy as np
import pytest

from examples.synthetic import NIGHTS, invented_orbit, observe
from osculate.orbit import WATER_ICE, Nongrav
from tests.osculate.determination.fitting import fitted

TRUE = invented_orbit()


def chi_squared(fit, true):
    """Of the fitted state's true error under its own covariance; it averages 6."""
    error = fit.orbit.state - true.state
    return error @ np.linalg.solve(fit.orbit.covariance[:6, :6], error)


@pytest.mark.parametrize(
    "elements",
    [
        {},
        {"a_au": 1.3, "e": 0.4, "M_deg": 5, "i_deg": 25},
        {"a_au": 5.2, "e": 0.05, "i_deg": 0},
        {"a_au": 30, "e": 0.95, "M_deg": 0.1, "i_deg": 150},
        {"a_au": -1.0, "e": 3.0, "M_deg": 20, "i_deg": 44},
    ],
    ids=["main belt", "near Earth", "in the ecliptic", "retrograde", "interstellar"],
)
def test_a_cold_start_finds_the_orbit(elements):
    true = invented_orbit(**elements)
    fit = fitted(observe(true))
    assert (fit.verdict, fit.n_used, fit.orbit.H) == ("determined", 18, pytest.approx(17.2, abs=0.05))
    assert chi_squared(fit, true) < 20


def test_the_covariance_is_the_size_of_the_true_errors():
    scores = [chi_squared(fitted(observe(TRUE, sigma_arcsec=0.5, seed=seed)), TRUE) for seed in range(40)]
    assert 4.5 < np.mean(scores) < 7.5


def test_samples_and_element_sigmas_follow_the_covariance():
    fit = fitted(observe(TRUE), samples=4000)
    assert fit.samples.std(axis=0) == pytest.approx(np.sqrt(np.diag(fit.orbit.covariance)), rel=0.05)
    assert abs(fit.elements["a_au"] - 2.41) < 3 * fit.element_sigmas["a_au"] < 1e-3


@pytest.mark.parametrize("row", [0, 7, 17])
def test_a_blunder_of_a_degree_is_rejected_alone(row):
    sightings = observe(TRUE)
    sightings[row] = sightings[row]._replace(dec_deg=sightings[row].dec_deg + 1)
    residuals = fitted(sightings).residuals.to_pylist()
    assert [index for index, each in enumerate(residuals) if not each["used"]] == [row]
    assert (residuals[row]["reason"], residuals[row]["weight"]) == ("outlier", 0)
    assert residuals[row]["dec_residual_arcsec"] == pytest.approx(3600, abs=2)


def test_the_order_of_the_lines_does_not_matter():
    sightings = observe(TRUE)
    assert np.array_equal(fitted(sightings[::-1]).orbit.state, fitted(sightings).orbit.state)


def test_a_repeated_observation_is_counted_once_and_reported():
    sightings = observe(TRUE)
    fit = fitted([*sightings, sightings[3]._replace(time_utc=sightings[3].time_utc.replace("Z", ".2Z"))])
    assert fit.n_used == 18
    assert str(fit.notes[0]) == "line 5: duplicate of line 20; it is counted once"


@pytest.mark.parametrize("station", ["C51", "250", "ZZZ"])
def test_a_station_with_no_place_is_named_and_the_rest_are_fitted(station):
    sightings = observe(TRUE)
    fit = fitted([sightings[0]._replace(station=station), *sightings[1:]])
    assert (fit.n_used, fit.notes[0].line) == (17, 2)
    assert station in fit.notes[0].message


def test_an_arc_may_cross_ra_zero():
    sightings = observe(invented_orbit(peri_deg=-32, node_deg=31))
    assert np.ptp([row.ra_deg for row in sightings]) > 350
    assert fitted(sightings).rms_arcsec < 0.4


def test_nights_years_apart_are_linked():
    fit = fitted(observe(TRUE, ["2011-10-20", "2011-11-02", "2015-09-01", *NIGHTS[2:]]))
    assert (fit.verdict, fit.n_used) == ("determined", 21)
    assert chi_squared(fit, TRUE) < 20


def test_outgassing_is_found_in_a_comet_and_not_invented_for_one_without():
    nights = [f"{year}-{month:02}-10" for year in (2026, 2027) for month in range(1, 13)]
    inert = invented_orbit("P/2026 Z9", a_au=3.0, e=0.6, M_deg=0)
    fit = fitted(observe(replace(inert, nongrav=Nongrav(2e-8, 4e-9, 0, WATER_ICE)), nights))
    assert fit.orbit.nongrav[:2] == pytest.approx((2e-8, 4e-9), rel=0.15)
    assert fit.orbit.covariance.shape == (8, 8)
    assert fitted(observe(inert, nights)).orbit.nongrav is None


def test_one_night_is_never_a_confident_orbit():
    assert fitted(observe(TRUE, NIGHTS[:1])).verdict == "undetermined"


def test_a_distant_body_on_three_nights_gets_an_honest_spread():
    true = invented_orbit(a_au=43, e=0.03, M_deg=20)
    fit = fitted(observe(true, ["2026-11-14", "2026-11-16", "2026-11-20"]))
    assert fit.verdict in ("weak", "undetermined")
    assert np.linalg.norm(fit.orbit.state[:3]) == pytest.approx(42, rel=0.3)


@pytest.mark.parametrize("seed", range(6))
def test_positions_scattered_over_the_sky_end_in_a_verdict(seed):
    random = np.random.default_rng(seed)
    rows = [row._replace(ra_deg=random.uniform(0, 360), dec_deg=random.uniform(-90, 90)) for row in observe(TRUE)[:4]]
    assert fitted(rows).verdict in ("failed", "undetermined")


def test_two_bodies_under_one_name_are_not_called_determined():
    assert (
        fitted(observe(TRUE, NIGHTS[::2]) + observe(invented_orbit(M_deg=17, i_deg=9), NIGHTS[1::2])).verdict
        != "determined"
    )
