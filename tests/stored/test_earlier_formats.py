"""What every released format stored opens whole: results, a catalogue, and jobs that were under way."""

import json
import shutil
from pathlib import Path

import pytest
import redis

from osculate_jobs.record import FORMAT_VERSION
from tests.processes import Machine
from tests.service.requests import NIGHT, tracklets
from tests.stored.capture import FIELD


def restore(server, keys):
    for key, (shape, value) in keys.items():
        if shape == "hash":
            server.hset(key, mapping=value)
        elif shape == "zset":
            # However old the fixture is, its jobs are not yet late.
            server.zadd(key, dict.fromkeys(value, 1e12) if key.endswith("deadlines") else value)
        else:
            server.sadd(key, *value) if shape == "set" else server.set(key, value)


FOLDERS = sorted(Path(__file__).parent.glob("format-*"))


def test_every_format_has_a_folder():
    assert {f"format-{version}" for version in range(1, FORMAT_VERSION + 1)} <= {folder.name for folder in FOLDERS}


def require_clouds(client, fit_id, count):
    """Every tracklet of the fit still has its samples, for an ephemeris and for a picture."""
    rows = client.run("ephemeris", {"orbit_job": fit_id, "times": {"iso": ["2026-10-07"]}}).rows("ephemeris")
    fresh = client.run("orbit-determination", {"observations": tracklets(1), "samples": 1}).id
    (expected,) = client.run("ephemeris", {"orbit_job": fresh, "times": {"iso": ["2026-10-07"]}}).rows("ephemeris")
    assert [row["object"] for row in rows] == [f"T{number:06}" for number in range(count)]
    for row in rows:
        assert row["search_length_arcsec"] == pytest.approx(expected["search_length_arcsec"], rel=0.5)
        assert row["search_length_arcsec"] != pytest.approx(5.614 * row["sigma_major_arcsec"], rel=1e-6)
    assert client.status_of(client.outcome(fit_id)["plots"]["cloud"]) == 200


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_stored_service_opens_and_goes_on(tmp_path, asteroids, folder):
    kept = json.loads((folder / "service.json").read_text())
    shutil.copytree(folder / "results", tmp_path / "data/results")
    with Machine(tmp_path) as machine:
        machine.redis()
        restore(redis.Redis.from_url(machine.settings["redis_url"]), kept["redis"])
        machine.serve(2)
        client = machine.client
        for job_id, tables in kept["finished"].items():
            assert {name: client.outcome(job_id).rows(name) for name in tables} == tables
        for job_id, summary in kept.get("summaries", {}).items():
            assert summary.items() <= client.outcome(job_id).result.items()
        for job_id, (kind, request) in kept["unfinished"].items():
            if kind == "orbit-determination":
                client.finish(job_id)
                require_clouds(client, job_id, 24)
                continue
            resumed, fresh = client.outcome(job_id), client.run(kind, request)
            # Another processor may round differently, which millions of steps make a little larger.
            for row, expected in zip(*(each.rows(fresh["main_table"]) for each in (resumed, fresh)), strict=True):
                assert row == pytest.approx({name: expected[name] for name in row}, abs=1e-3)

        _, search, fit, run, *others = kept["finished"]
        if others:
            require_clouds(client, others[0], 2)
        found = client.run("field-search", {"catalogue": "kept", "fields": [FIELD]}).table("matches")
        assert found["object"].to_pylist() == [row["object"] for row in kept["finished"][search]["matches"]] != []
        assert (
            client.run("ephemeris", {"catalogue": "kept", "names": ["7"], "times": NIGHT})["orbit"]["name"]
            == "(7) Synthetic 7"
        )
        assert client.run("ephemeris", {"orbit_job": fit, "times": NIGHT})["orbit"]["name"] == "SYNTH01"
        assert client.run("nbody", {"continue_job": run, "duration": 10})["final_time"] == 10_010
