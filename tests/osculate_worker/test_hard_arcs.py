"""Short arcs, impactors, refits and close approaches, from request to result."""

from dataclasses import replace

import numpy as np
import pytest

from examples.synthetic import EPOCH_JD_TDB, NIGHTS, as_ades, invented_orbit, observe
from osculate.constants import AU_KM, DAY_S, J2000_JD
from osculate.determination.initial_orbit import search
from osculate.dynamics.clones import clones
from osculate.errors import InputError
from osculate.orbit import STATE_COLUMNS, Orbit
from osculate.sky.bodies import EARTH, SUN
from osculate.sky.kernels import body_states
from osculate_worker.orbits import orbit_to_json
from tests.needs import reference
from tests.runners import run_kind

TRUE = invented_orbit()
AT_EPOCH = {"epoch_jd_tdb": EPOCH_JD_TDB}


def fit(sightings, **fields):
    return run_kind("orbit-determination", {"observations": as_ades(sightings), **fields})


def visitor(offset_km, velocity_km_s, jd=EPOCH_JD_TDB):
    relative = np.r_[offset_km, np.multiply(velocity_km_s, DAY_S)] / AU_KM
    return Orbit("visitor", jd, body_states(EARTH, jd - J2000_JD) - body_states(SUN, jd - J2000_JD) + relative)


def approaches(orbits, days, **fields):
    window = {"start_jd_tdb": EPOCH_JD_TDB + days[0], "stop_jd_tdb": EPOCH_JD_TDB + days[1]}
    return run_kind("close-approaches", {"orbits": list(map(orbit_to_json, orbits)), **window, **fields})


@pytest.mark.parametrize(
    ("true", "nights"),
    [
        (TRUE, ["2026-11-16"]),
        (visitor([1e6, 1.5e6, 5e5], [-3, -6, 4]), ["2026-11-16"]),
        (invented_orbit(a_au=60, e=0.03, M_deg=20), ["2026-11-14", "2026-11-16", "2026-11-20"]),
    ],
    ids=["a tracklet", "a tracklet near the Earth", "60 au"],
)
def test_a_short_arcs_samples_enclose_the_truth_and_its_search_box_finds_the_body(true, nights):
    ran = fit(observe(true, nights), **AT_EPOCH)
    assert (ran["objects"][0]["verdict"] != "determined", ran["objects"][0]["samples_from"]) == (True, "ranging")
    samples = np.array([ran.column("samples", name) for name in STATE_COLUMNS])
    assert ((samples.min(axis=1) < true.state) & (true.state < samples.max(axis=1))).all()

    when = {"times": {"iso": ["2026-11-17T09:00"]}, "observer": "G96"}
    (box,) = run_kind("ephemeris", when | {"orbit_job": "fit"}, earlier=ran).tables["ephemeris"].to_pylist()
    (real,) = run_kind("ephemeris", when | {"orbits": [orbit_to_json(true)]}).tables["ephemeris"].to_pylist()
    east = (real["ra_deg"] - box["search_ra_deg"]) * np.cos(np.radians(real["dec_deg"]))
    offset = (
        3600 * (real["dec_deg"] - box["search_dec_deg"] + 1j * east) * np.exp(-1j * np.radians(box["sigma_pa_deg"]))
    )
    # Where a night is unchecked, the box but not the sigma has room for its clock being an hour off.
    unchecked = "unchecked" in ran.column("doubted_nights", "doubt")
    slip = np.hypot(real["ra_rate_cosdec_arcsec_h"], real["dec_rate_arcsec_h"]) if unchecked else 0
    assert abs(offset.real) < box["search_length_arcsec"] / 2 < 10 * box["sigma_major_arcsec"] + slip
    assert abs(offset.imag) < box["search_width_arcsec"] / 2


def test_ranging_agrees_with_the_covariance_where_that_is_still_good():
    ran = fit(observe(TRUE, ["2026-11-10", "2026-11-12", "2026-11-16"]), **AT_EPOCH)
    (found,) = ran["objects"]
    assert (found["verdict"], found["samples_from"]) == ("weak", "ranging")
    # The tails are wider, since they allow for one of three nights being wrong.
    low, high = np.percentile(ran.column("samples", "y_au"), [15.87, 84.13])
    assert (high - low) / 2 == pytest.approx(found["orbit"]["covariance"][1][1] ** 0.5, rel=0.15)


def test_nine_points_over_five_days_close_to_the_earth():
    true = visitor([3e5, 4e5, 2e5], [1.0, -0.6, 0.9])
    (found,) = fit(observe(true, ["2026-11-14", "2026-11-16", "2026-11-19"]), **AT_EPOCH)["objects"]
    assert (found["verdict"], found["n_used"]) == ("determined", 9)
    assert np.abs(found["orbit"]["state"] - true.state)[:3].max() * AU_KM < 500
    assert found["earth_moid_au"] < 0.004


def test_lines_may_be_kept_or_dropped_by_force():
    sightings = observe(TRUE)
    sightings[4] = sightings[4]._replace(dec_deg=sightings[4].dec_deg + 5 / 3600)
    assert fit(sightings).column("residuals", "reason")[4] == "outlier"
    forced = fit(sightings, keep_lines=[6], drop_lines=[2])
    assert forced.column("residuals", "reason")[[0, 4]].tolist() == ["dropped by request", None]
    with pytest.raises(InputError, match="drop_lines: line 1 is not"):
        fit(sightings, drop_lines=[1])


def test_a_refit_needs_no_search_and_a_wrong_start_does_no_harm(monkeypatch):
    sightings = observe(TRUE)
    cold, earlier = fit(sightings)["objects"][0]["orbit"], fit(sightings[:12])
    wrong = fit(sightings, starting_orbit=orbit_to_json(invented_orbit(a_au=40, i_deg=120)))
    monkeypatch.delattr(search, "initial_orbits")
    refit = run_kind(
        "orbit-determination", {"observations": as_ades(sightings), "starting_job": "earlier"}, earlier=earlier
    )
    for ran in (wrong, refit):
        assert ran["objects"][0]["orbit"]["state"] == pytest.approx(cold["state"], abs=1e-6)


def test_many_objects_give_the_same_in_shards_as_alone():
    groups = [observe(invented_orbit(f"OBJ{index}", M_deg=10 + index), NIGHTS[: 6 - index % 3]) for index in range(24)]
    whole, alone = fit([row for group in groups for row in group]), fit(groups[-1], samples=100)
    assert [each["name"] for each in whole["objects"]] == [f"OBJ{index}" for index in range(24)]
    assert whole["objects"][-1] == alone["objects"][0]


def test_a_check_lists_objects_stations_and_what_was_passed_over():
    sightings = observe(TRUE)
    text = as_ades([*sightings, sightings[0], sightings[1]._replace(station="ZZZ")]) + "SYNTH01|CCD|G96|soon|1|2|||\n"
    ran = run_kind("observation-check", {"observations": text})
    assert (ran["format"], ran["n_optical"], ran["objects"][0]["n_usable"]) == ("ades-psv", 20, 18)
    assert [(each["code"], each["name"] is None) for each in ran["stations"]] == [("G96", False), ("ZZZ", True)]
    assert ran.column("notes", "line").tolist() == [20, 21, 22]


def test_every_minimum_of_a_dense_ephemeris_is_an_approach():
    orbit, bodies = invented_orbit(a_au=1.05, e=0.3, i_deg=2), ["moon", "venus", "mercury"]
    ran, times = (
        approaches([orbit], (-1500, 1500), bodies=bodies, max_distance_au=0.6),
        EPOCH_JD_TDB + np.arange(-1500, 1500, 0.1),
    )
    assert (np.diff(ran.column("approaches", "time_jd_tdb")) > 0).all()
    for body in bodies:
        request = {
            "orbits": [orbit_to_json(orbit)],
            "times": {"jd": times.tolist(), "scale": "tdb"},
            "output": "vectors",
        }
        dense = run_kind("ephemeris", request | {"center": body})
        r = np.linalg.norm([dense.column("vectors", name) for name in STATE_COLUMNS[:3]], axis=0)
        minima = times[1:-1][(r[1:-1] < r[:-2]) & (r[1:-1] < r[2:]) & (r[1:-1] < 0.6)]
        assert ran.column("approaches", "time_jd_tdb")[ran.column("approaches", "body") == body] == pytest.approx(
            minima, abs=0.1
        )


def test_an_approachs_sigmas_match_the_scatter_of_sampled_orbits():
    orbit = replace(
        visitor([-2e6, 3e4, 0], [6, 0, 0]), covariance=np.diag(np.array([9e-7, 2e-7, 2e-7, 1e-8, 1e-8, 1e-8]) ** 2)
    )
    (row,), cloud = approaches([orbit], (0, 9)).tables["approaches"].to_pylist(), approaches(clones(orbit, 800), (0, 9))
    assert row["distance_sigma_km"] == pytest.approx(cloud.column("approaches", "distance_km").std(), rel=0.07)
    assert row["time_sigma_s"] == pytest.approx(cloud.column("approaches", "time_jd_tdb").std() * DAY_S, rel=0.07)


def test_the_share_of_orbits_that_hit_is_that_within_the_capture_radius():
    capture_km = 6378 * np.sqrt(1 + 2 * 398_600 / 6378 / 30**2)
    orbit = replace(
        visitor([-1e6, 0, 0], [30, 0, 0]), covariance=np.diag(np.r_[0, 1, 1, 0, 0, 0]) * (capture_km / AU_KM) ** 2
    )
    ran = approaches([orbit], (0, 1))
    assert ran["objects"][0]["impact_probability"] == pytest.approx(1 - np.exp(-0.5), abs=0.04)
    assert len(ran.tables["impacts"]) == ran["objects"][0]["n_impacts"]
    (row,) = ran.tables["approaches"].to_pylist()
    assert (row["impact"], row["distance_km"]) == (True, pytest.approx(6378.137, abs=0.01))
    assert row["entry_time_utc"] < row["time_utc"]


def test_2008_tc3_falls_on_northern_sudan():
    fitted = run_kind(
        "orbit-determination", {"observations": reference("data/observations/neo-2008TC3.txt").read_text()}
    )
    ran = run_kind(
        "close-approaches",
        {"orbit_job": "fit", "start_jd_tdb": 2_454_745.5, "stop_jd_tdb": 2_454_750.5},
        earlier=fitted,
    )
    entry = ran["objects"][0]["entry"]
    assert ran["objects"][0]["impact_probability"] == 1
    assert entry["time_utc"].startswith("2008-10-07T02:45:3")
    assert (entry["latitude_deg"], entry["longitude_deg"]) == pytest.approx((21.09, 30.54), abs=0.03)


def test_of_too_many_observations_an_even_share_is_fitted_and_the_rest_are_listed(monkeypatch):
    monkeypatch.setattr("osculate_worker.runners.orbit_determination._MOST_FITTED", 12)
    ran = run_kind("orbit-determination", {"observations": as_ades(observe(invented_orbit())), "keep_lines": [4]})
    rows = ran.tables["residuals"].to_pylist()
    assert [row["line"] for row in rows] == list(range(2, 20))
    assert rows[0]["used"] and rows[2]["used"] and rows[-1]["used"]
    assert [ran["objects"][0][name] for name in ("n_observations", "n_used", "verdict")] == [18, 13, "determined"]
    assert sum("limit of 12 for one fit" in (row["reason"] or "") for row in rows) == 5
    assert "5 of 18 observations" in ran.warnings[0]
