"""What every released format stored opens whole: results, a catalogue, and jobs that were under way."""

import json
import shutil
from pathlib import Path

import pytest
import redis

from osculate_jobs.record import FORMAT_VERSION
from tests.processes import Machine
from tests.service.requests import NIGHT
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


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_service_opens_and_goes_on(tmp_path, asteroids, version):
    folder = Path(__file__).parent / f"format-{version}"
    kept = json.loads((folder / "service.json").read_text())
    shutil.copytree(folder / "results", tmp_path / "data/results")
    with Machine(tmp_path) as machine:
        machine.redis()
        restore(redis.Redis.from_url(machine.settings["redis_url"]), kept["redis"])
        machine.serve(2)
        client = machine.client
        for job_id, tables in kept["finished"].items():
            assert {name: client.outcome(job_id).rows(name) for name in tables} == tables
        for job_id, (kind, request) in kept["unfinished"].items():
            resumed, fresh = client.outcome(job_id), client.run(kind, request)
            # Another processor may round differently, which millions of steps make a little larger.
            for row, expected in zip(*(each.rows(fresh["main_table"]) for each in (resumed, fresh)), strict=True):
                assert row == pytest.approx({name: expected[name] for name in row}, abs=1e-3)

        _, search, fit, run = kept["finished"]
        found = client.run("field-search", {"catalogue": "kept", "fields": [FIELD]}).table("matches")
        assert found["object"].to_pylist() == [row["object"] for row in kept["finished"][search]["matches"]] != []
        assert (
            client.run("ephemeris", {"catalogue": "kept", "names": ["7"], "times": NIGHT})["orbit"]["name"]
            == "(7) Synthetic 7"
        )
        assert client.run("ephemeris", {"orbit_job": fit, "times": NIGHT})["orbit"]["name"] == "SYNTH01"
        assert client.run("nbody", {"continue_job": run, "duration": 10})["final_time"] == 10_010
