"""A connection that goes silent is given up in bounded time, by every part."""

import signal
import subprocess

import pytest

from osculate_jobs import store
from osculate_jobs.settings import Settings
from tests.mishaps import Relay, redis_through_relay
from tests.processes import OSCULATE, environment, eventually, start_bucket
from tests.service.requests import MARS, far_future

GIANTS = {"preset": "outer-planets", "integrator": "wisdom-holman", "duration": 1e9, "samples": 50}


def health(machine, *words):
    return subprocess.run([*OSCULATE, "health", *words], env=environment(**machine.settings)).returncode


def test_after_a_failover_every_part_finds_redis_again(machine, client):
    relay, _ = redis_through_relay(machine)
    machine.api()
    machine.worker()
    running = machine.client.submit("nbody", GIANTS)
    eventually(lambda: machine.client.job(running)["progress"])
    relay.silence()
    assert len(machine.client.run("ephemeris", MARS).rows("ephemeris")) == 3
    assert machine.client.outcome(running).table("trajectory") == client.run("nbody", GIANTS).table("trajectory")
    assert machine.client.metric("osculate_jobs_ended_total") == 2

    relay.silence()
    picture = f"/v1/jobs/{running}/plots/paths.json"
    eventually(lambda: machine.client.status_of(picture) == 200, "a picture")


def test_with_redis_cut_off_a_post_is_answered_and_a_worker_stops(machine):
    relay, _ = redis_through_relay(machine, query="")
    machine.api()
    worker = machine.worker()
    job_id = machine.client.submit("nbody", GIANTS | {"duration": 1e12})
    eventually(lambda: machine.client.job(job_id)["progress"])
    relay.cut_off = True
    relay.silence()
    worker.popen.terminate()
    assert "Redis" in machine.client.refusal("ephemeris", MARS, 503)
    worker.popen.wait(30)
    relay.cut_off = False
    assert machine.client.job(job_id)["status"] == "running"


def test_a_worker_is_alive_unless_it_alone_has_stopped_answering(machine):
    server, worker = machine.redis(), machine.worker()
    eventually(lambda: health(machine, "worker", "--live") == 0, "the worker")
    worker.signal_group(signal.SIGSTOP)
    eventually(lambda: health(machine, "worker", "--live") == 1, "the worker to be missed")
    server.kill()
    assert (health(machine, "worker", "--live"), health(machine, "worker")) == (0, 1)


@pytest.fixture
def bucket(machine):
    machine.redis()
    return start_bucket(machine, "results")


def test_a_bucket_that_does_not_exist_is_named(machine, bucket):
    machine.api(store_url="s3://misspelt")
    assert "bucket in OSCULATE_STORE_URL does not exist" in machine.client.get("/readyz").json()["detail"]
    assert "bucket in OSCULATE_STORE_URL does not exist" in machine.client.refusal("ephemeris", far_future(50), 503)


def test_a_file_travels_to_and_from_a_bucket_in_pieces_with_a_timeout_each(machine, bucket, monkeypatch):
    relay = machine.enter_context(Relay(int(machine.settings["AWS_ENDPOINT"].rpartition(":")[2])))
    for name, value in (machine.settings | {"AWS_ENDPOINT": f"http://127.0.0.1:{relay.port}"}).items():
        if name.isupper():
            monkeypatch.setenv(name, value)
    monkeypatch.setitem(store._S3_CLIENT, "timeout", "3s")
    results = store.ResultStore(Settings(data_dir=machine.folder, store_url="s3://results"))
    content = bytes(range(251)) * 50_000
    results.put("large", content)
    assert results.get("large") == results.path_of("large").read_bytes() == content
    assert bucket.log.read_text().count(" 206 ") == 6
    with pytest.raises(store.MissingError):
        results.path_of("absent")

    relay.cut_off = True
    relay.silence()
    with pytest.raises(store.StoreError, match="out of reach"):
        results.get("large")
    assert len(list((machine.folder / "cache").iterdir())) == 1
