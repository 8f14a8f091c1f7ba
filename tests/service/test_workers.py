"""How a worker starts its processes, proves that it works, and lets go of a job."""

import sys

import pytest

from tests.processes import eventually
from tests.service.requests import MARS, far_future

MASSES = {"units": "nbody", "period": 1, "total_mass": 1}
FOREVER = {"preset": "outer-planets", "integrator": "wisdom-holman", "duration": 1e12}


def altered_worker(machine, change, **settings):
    command = [sys.executable, "-c", f"{change}\nfrom osculate_cli.main import app; app()", "worker", "--workers", 1]
    return machine.start(command, OPENBLAS_NUM_THREADS=1, **settings)


def test_spawned_processes_run_jobs_draw_pictures_and_save_when_stopped(machine, client):
    machine.redis()
    api, ours = machine.api(), machine.client
    worker = machine.worker(start_method="spawn", slice_seconds=600)
    machine.await_status("/readyz", api)
    outcome = ours.run("ephemeris", far_future(400))
    assert outcome.table("vectors") == client.run("ephemeris", far_future(400)).table("vectors")
    assert ours.status_of(outcome["plots"]["paths"]) == 200
    job_id = ours.submit("nbody", FOREVER)
    eventually(lambda: ours.job(job_id)["progress"])
    assert worker.stop() == 0
    assert (ours.metric("osculate_queue_depth"), ours.metric("osculate_retries_total")) == (1, 0)
    assert '"event": "job succeeded"' in worker.log.read_text()


def test_a_worker_that_cannot_run_a_job_is_not_ready(machine):
    machine.redis()
    machine.api()
    worker = altered_worker(machine, "import osculate_worker.runners.ephemeris as e; e.run = None")
    eventually(lambda: "osculate.trial" in worker.log.read_text(), "the trial to fail")
    assert "no worker serves" in machine.client.get("/readyz").json()["detail"]


def test_work_that_never_ticks_is_ended_by_a_cancel_and_by_sigterm(machine):
    machine.redis()
    machine.api()
    client = machine.client
    worker = altered_worker(
        machine, "import time, osculate_worker.runners.nbody as n; n.run = lambda *_: time.sleep(999)"
    )
    job_id = client.submit("nbody", FOREVER)
    eventually(lambda: client.job(job_id)["status"] == "running")
    client.post(f"/v1/jobs/{job_id}/cancel")
    assert client.run("masses", MASSES)["semimajor_axis"] > 0

    job_id = client.submit("nbody", FOREVER)
    eventually(lambda: client.job(job_id)["status"] == "running")
    assert client.metric("osculate_queue_load", queue="long") == 1
    assert worker.stop() == 0
    assert (client.metric("osculate_queue_depth"), client.metric("osculate_retries_total")) == (1, 0)
    assert '"level": "error"' not in worker.log.read_text()


@pytest.mark.parametrize("address", ["redis://:a/b#c?d;e@{}?db=3&socket_timeout=9", "redis://:a%2Fb%23c%3Fd;e@{}/3"])
def test_any_password_and_database_serve_all_parts_whatever_celery_is_told(machine, address):
    machine.redis(None, "--requirepass", "a/b#c?d;e", password="a%2Fb%23c%3Fd;e")
    place = machine.settings["redis_url"].partition("@")[2].removesuffix("/0")
    machine.settings |= {"redis_url": address.format(place), "CELERY_BROKER_URL": f"redis://{place}/7"}
    machine.api()
    worker = machine.worker()
    assert len(machine.client.run("ephemeris", MARS).rows("ephemeris")) == 3
    assert "CELERY_BROKER_URL is ignored" in worker.log.read_text()
    assert "d;e" not in worker.log.read_text()
