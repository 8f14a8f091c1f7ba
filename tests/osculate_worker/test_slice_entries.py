"""A slice chooses the runner's entry from the records, whatever the request holds."""

import uuid
from dataclasses import replace

import pytest

from osculate_jobs.ledger import Lease, Ledger, Submission, shard_id
from osculate_jobs.record import Status, request_key
from osculate_jobs.settings import Settings
from osculate_jobs.store import ResultStore
from osculate_jobs.upkeep import Upkeep
from osculate_worker import slices
from osculate_worker.heartbeat import StopNotice
from osculate_worker.runner import Runner, Step
from tests.processes import Machine


@pytest.fixture
def slicer(tmp_path):
    with Machine(tmp_path) as machine:
        machine.redis()
        settings = Settings(redis_url=machine.settings["redis_url"], data_dir=tmp_path)
        yield slices.Slicer(Ledger(settings), ResultStore(settings), StopNotice())


@pytest.fixture
def entered(monkeypatch):
    """The entries that were called, of a runner that hands out two chores and then two shards, all alike."""
    calls = []

    def entry(name):
        def run(request, state, context):
            calls.append(name)
            yield Step(None, 1.0, {}, {})

        return run

    def two(request, context):
        return [request, request]

    runner = Runner(entry("job"), chores=two, run_chore=entry("chore"), split=two, run_shard=entry("shard"))
    monkeypatch.setattr(slices, "runner_for", lambda kind: runner)
    return calls


@pytest.fixture
def job_id(slicer):
    job_id = uuid.uuid4().hex
    slicer.store.put_document(request_key(job_id), {"request": {}})
    slicer.ledger.submit(Submission(job_id, "field-search", "owner", "quick"))
    return job_id


def test_chores_and_then_shards_go_to_their_own_entries(slicer, entered, job_id):
    for numbers in ((0, 1), (2, 3), ()):
        slicer.run(job_id)
        for number in numbers:
            slicer.run(shard_id(job_id, number))
    assert entered == ["chore", "chore", "shard", "shard"]
    assert slicer.ledger.get(job_id).status == Status.SUCCEEDED


def test_a_chore_that_another_worker_finished_is_not_taken_for_a_shard(slicer, entered, job_id, monkeypatch):
    slicer.run(job_id)
    stale = Ledger(replace(slicer.ledger.settings, lease_seconds=-1)).claim(shard_id(job_id, 0))
    Upkeep(slicer.ledger).reap()
    for number in (0, 1):
        chore = slicer.ledger.claim(shard_id(job_id, number))
        assert slicer.ledger.succeed(Lease(chore.id, chore.attempt), "done", [])
    slicer.run(job_id)

    monkeypatch.setattr(slicer.ledger, "claim", lambda job_id: stale)
    slicer.run(stale.id)
    assert entered == []
    assert slicer.ledger.get(job_id).shards_left == 2
