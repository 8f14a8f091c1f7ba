"""What an operator reads: metrics, logs and the table of settings."""

import dataclasses
import json
import re

from osculate_jobs.settings import Settings
from tests.needs import ROOT
from tests.processes import eventually
from tests.service.requests import MARS, NIGHT


def test_metrics_follow_the_queue_and_logs_follow_a_job(machine):
    machine.redis()
    api, client = machine.api(), machine.client
    reply = client.post("/v1/ephemeris", json=MARS, headers={"X-Request-Id": "trace-7"})
    assert (reply.headers["X-Request-Id"], client.metric("osculate_queue_depth", queue="quick")) == ("trace-7", 1)
    eventually(lambda: client.metric("osculate_queue_age_seconds") > 0)

    worker = machine.worker()
    client.failure("ephemeris", {"orbit_file": "nothing", "times": NIGHT})
    assert client.metric("osculate_queue_depth") == 0
    assert client.metric("osculate_jobs_ended_total", status="succeeded") == 1
    assert client.metric("osculate_jobs_ended_total", status="failed", code="invalid_input") == 1
    assert client.metric("osculate_job_seconds_count") == client.metric("osculate_job_seconds_bucket", le="1000") == 2

    events = [json.loads(line) for process in (api, worker) for line in process.log.read_text().splitlines()]
    followed = [(each["event"], each.get("request")) for each in events if each.get("job") == reply.json()["id"]]
    assert followed == [("job accepted", "trace-7"), ("job succeeded", None)]


def test_the_table_of_settings_is_whole_and_true():
    listed = dict(re.findall(r"(?m)^\| `OSCULATE_(\w+)` \| ?(.*?) \|", (ROOT / "docs/running.md").read_text()))
    for setting in dataclasses.fields(Settings):
        default = listed[setting.name.upper()]
        assert setting.type not in (int, float) or float(default) == setting.default, setting.name
