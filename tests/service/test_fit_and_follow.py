"""Astrometry in, an orbit out, and on to an ephemeris."""

import gzip
import json

import numpy as np
import pytest

from examples.synthetic import EPOCH_JD_TDB, as_ades, as_mpc80, invented_orbit, observe
from tests.service.requests import MARS, NIGHT, orbit


@pytest.fixture(scope="module")
def text():
    return as_mpc80(observe(invented_orbit()))


def test_a_fits_ephemeris_points_at_the_true_body_within_its_error_ellipse(client, text):
    fit = client.run("orbit-determination", files={"observations": ("obs.txt", text)})
    night = {"times": NIGHT, "observer": "568"}
    predicted = client.run("ephemeris", night | {"orbit_job": fit.id}).rows("ephemeris")
    true = client.run("ephemeris", night | {"orbits": [orbit()]}).rows("ephemeris")
    assert (fit["objects"][0]["verdict"], fit["tables"]["samples"]["rows"]) == ("determined", 1000)
    for guess, row in zip(predicted, true, strict=True):
        miss_arcsec = 3600 * np.hypot(guess["ra_deg"] - row["ra_deg"], guess["dec_deg"] - row["dec_deg"])
        assert miss_arcsec < 3 * guess["sigma_major_arcsec"] < 2

    pasted = client.run("ephemeris", night | {"orbits": [fit["objects"][0]["orbit"]]})
    assert pasted.rows("ephemeris") == predicted


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: gzip.compress(text.encode()),
    ],
    ids=["utf-16", "bom", "gzip"],
)
def test_an_upload_gives_what_json_gives(client, text, saved):
    params = {"epoch_jd_tdb": EPOCH_JD_TDB, "samples": 5}
    uploaded = client.run(
        "orbit-determination", files={"observations": saved(text)}, data={"params": json.dumps(params)}
    )
    assert uploaded["objects"] == client.run("orbit-determination", {"observations": text, **params})["objects"]
    assert uploaded["objects"][0]["orbit"]["epoch_jd_tdb"] == EPOCH_JD_TDB


def test_the_clouds_of_tracklets_are_drawn_and_warned_of_once(client):
    names = ["$x^$", "TRACK2"]
    sightings = [row for name in names for row in observe(invented_orbit(name), ["2026-12-12"])]
    fit = client.run("orbit-determination", {"observations": as_ades(sightings)})
    assert [each["neo_probability"] < 0.1 for each in fit["objects"]] == [True, True]
    assert sum("one of many" in each for each in fit["warnings"]) == 1
    followed = client.run("ephemeris", {"orbit_job": fit.id, "names": names[:1], "times": NIGHT})
    for outcome in (fit, followed):
        assert client.get(outcome["plots"]["cloud"]).raise_for_status().content.startswith(b"\x89PNG")


def test_one_bad_object_costs_only_itself(client):
    sightings = observe(invented_orbit("GOOD1")) + observe(invented_orbit("LONE1", M_deg=20))[:1]
    fit = client.run("orbit-determination", {"observations": as_ades(sightings)})
    assert [(each["name"], each["verdict"]) for each in fit["objects"]] == [
        ("GOOD1", "determined"),
        ("LONE1", "failed"),
    ]
    assert (fit["tables"]["residuals"]["rows"], fit["tables"]["samples"]["rows"]) == (19, 100)

    followed = client.run("ephemeris", {"orbit_job": fit.id, "times": NIGHT})
    assert {row["object"] for row in followed.rows("ephemeris")} == {"GOOD1"}
    assert "LONE1" in followed["warnings"][0]
    assert "GOOD1" in client.refusal("ephemeris", {"orbit_job": fit.id, "names": ["GOOD2"], "times": NIGHT})


def test_a_damaged_line_is_named_and_the_rest_are_fitted(client, text):
    fit = client.run("orbit-determination", {"observations": text.replace("2026 10 17.35", "2026 13 17.35")})
    assert fit["warnings"][-1].startswith("line 4: ")
    assert [row["line"] for row in fit.rows("notes")] == [4]
    assert fit["objects"][0]["n_used"] == 17


def test_what_only_a_worker_can_see_fails_the_job_naming_the_line(client, text):
    assert "line 1: station 'ZZZ'" in client.failure(
        "orbit-determination", {"observations": text.replace("G96", "ZZZ")}
    )


def test_orbit_job_must_be_a_finished_fit(client):
    other = client.run("ephemeris", MARS).id
    assert "of kind ephemeris" in client.refusal("ephemeris", {"orbit_job": other, "times": NIGHT})
    assert "orbit_job: There is no such job" in client.refusal("ephemeris", {"orbit_job": "0" * 32, "times": NIGHT})
