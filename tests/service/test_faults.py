"""Whatever befalls the processes, an accepted job ends with the result of an undisturbed run."""

import pytest

from tests.processes import eventually
from tests.service.requests import far_future

REQUEST = far_future(400)


@pytest.fixture(scope="module")
def undisturbed(service):
    return service.client.run("ephemeris", REQUEST).table("vectors")


@pytest.fixture
def machine(machine):
    machine.settings |= {"slice_seconds": 0.01, "lease_seconds": 2}
    return machine


def half_done(client):
    job_id = client.submit("ephemeris", REQUEST)
    assert eventually(lambda: (progress := client.job(job_id)["progress"]) > 0.2 and progress) < 1
    return job_id


def test_a_killed_worker_is_replaced_by_another(machine, undisturbed):
    machine.redis()
    machine.api()
    worker = machine.worker()
    job_id = half_done(machine.client)
    worker.kill()
    machine.worker()
    assert machine.client.outcome(job_id).table("vectors") == undisturbed


def test_a_killed_serve_goes_on_from_the_same_folder(machine, undisturbed):
    service = machine.serve()
    job_id = half_done(machine.client)
    service.kill()
    eventually(lambda: machine.client.status_of("/healthz") is None, "the API to follow its parent")
    machine.serve()
    assert machine.client.outcome(job_id).table("vectors") == undisturbed
