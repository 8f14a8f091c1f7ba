"""Write a small synthetic service's Redis and store, in the present format, as a fixture for later releases."""

import json
import shutil
import tempfile
from pathlib import Path

import redis

from examples.synthetic_catalogue import EPOCH_JD, mpcorb_lines
from osculate_jobs.record import FORMAT_VERSION
from tests.needs import ROOT
from tests.processes import Machine, eventually
from tests.service.requests import MARS, far_future, tracklets

_READERS = {
    "hash": lambda server, key: server.hgetall(key),
    "zset": lambda server, key: dict(server.zrange(key, 0, -1, withscores=True)),
    "set": lambda server, key: sorted(server.smembers(key)),
    "string": lambda server, key: server.get(key),
}
FIELD = {"ra_deg": 0, "dec_deg": 0, "radius_deg": 40, "time_jd_utc": EPOCH_JD}
GIANTS = {"preset": "outer-planets", "integrator": "wisdom-holman", "samples": 3}
# All but the last are caught part of the way, and that one before it starts.
UNFINISHED = [
    ("nbody", GIANTS | {"duration": 6e8}),
    ("ephemeris", far_future(300) | {"times": {"iso": ["2640-01-01"]}}),
    ("orbit-determination", {"observations": tracklets(24), "samples": 1}),
    ("ephemeris", MARS),
]


def capture(folder):
    with tempfile.TemporaryDirectory() as name, Machine(name, slice_seconds=0.05, retention_seconds=1e10) as machine:
        machine.redis()
        machine.api()
        worker, client = machine.worker(), machine.client
        finished = [
            client.outcome(client.put("/v1/catalogues/kept", content="".join(mpcorb_lines(20))).json()["id"]),
            client.run("field-search", {"catalogue": "kept", "fields": [FIELD]}),
            client.run(
                "orbit-determination", {"observations": (ROOT / "examples/observations.txt").read_text(), "samples": 2}
            ),
            client.run("nbody", GIANTS | {"duration": 1e4, "samples": 40}),
            client.run("orbit-determination", {"observations": tracklets(2), "samples": 1}),
            client.run("observation-check", {"observations": tracklets(120)}),
        ]
        answers = {each.id: {name: each.rows(name) for name in each["tables"]} for each in finished}
        unfinished = [client.submit(*each) for each in UNFINISHED[:-1]]
        eventually(lambda: all(client.job(job_id)["progress"] > 0.1 for job_id in unfinished))
        worker.kill()
        unfinished.append(client.submit(*UNFINISHED[-1]))
        assert not any(client.job(job_id)["finished_at"] for job_id in unfinished)

        server = redis.Redis.from_url(machine.settings["redis_url"], decode_responses=True)
        keys = {
            key: [server.type(key), _READERS[server.type(key)](server, key)]
            for key in sorted(server.keys("osculate:*"))
        }
        shutil.copytree(
            machine.settings["data_dir"] / "results",
            folder / "results",
            ignore=shutil.ignore_patterns("probe", "uploads", "*#*"),
        )
        summaries = {each.id: each.result for each in finished}
        kept = {
            "redis": keys,
            "summaries": summaries,
            "finished": answers,
            "unfinished": dict(zip(unfinished, UNFINISHED, strict=True)),
        }
        (folder / "service.json").write_text(json.dumps(kept) + "\n")


if __name__ == "__main__":
    capture(Path(__file__).parent / f"format-{FORMAT_VERSION}")
