"""The slice loop: claim a job, work on it for some seconds, commit, and hand it back."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import structlog
from redis import RedisError

from osculate.errors import InputError
from osculate_jobs.broker import LONG
from osculate_jobs.checkpoint import Checkpoint
from osculate_jobs.kinds.base import Request
from osculate_jobs.ledger import Lease, Ledger, shard_id
from osculate_jobs.record import JobRecord
from osculate_jobs.store import ResultStore, StoreError, request_key
from osculate_worker.heartbeat import Heartbeat, LeaseLostError
from osculate_worker.output import SliceOutput
from osculate_worker.runner import Context, Step, runner_for

# A job saves once early, so that it has rows to download by the time it shows progress.
_FIRST_ROWS_S = 0.3

log = structlog.get_logger()


class _Slice:
    def __init__(self, slicer: "Slicer", record: JobRecord, lease: Lease, heartbeat: Heartbeat) -> None:
        self.ledger, self.store, self.send = slicer.ledger, slicer.store, slicer.send
        self.record, self.lease, self.heartbeat = record, lease, heartbeat
        self.runner, self.context = runner_for(record.kind), Context(self.ledger.settings, heartbeat.tick)
        self.request = self.store.get_document(request_key(record.id))["request"]
        self.output = SliceOutput(self.store, record)

    def _save(self, commit: Callable[[Lease, str, list[str]], bool]) -> None:
        if not commit(self.lease, key := self.output.save(), self.output.checkpoint.shown_warnings):
            raise LeaseLostError
        self.output.note_commit(key)

    def _fan_out(self, requests: list[Request]) -> None:
        ids = [shard_id(self.record.id, index) for index in range(len(requests))]
        for each, request in zip(ids, requests, strict=True):
            self.heartbeat.tick()
            self.store.put_document(request_key(each), {"request": request})
        if self.ledger.fan_out(self.lease, len(ids)):
            for each in ids:
                self.send(each, self.record.queue)

    def _steps(self) -> Step:
        """Until the job or the slice ends; returns the last."""
        deadline, first_rows_due = None, time.monotonic() + _FIRST_ROWS_S
        if self.record.checkpoint or self.record.parent:
            first_rows_due = math.inf
        for step in self.runner.run(self.request, self.output.checkpoint.state, self.context):
            self.heartbeat.tick()
            self.output.add(step)
            # The clock starts after the first step, so that the cost of resuming cannot use up every slice.
            deadline = deadline or time.monotonic() + self.ledger.settings.slice_seconds
            if step.state is None or time.monotonic() >= deadline:
                break
            if time.monotonic() >= first_rows_due:
                self._save(self.ledger.commit)
                first_rows_due = math.inf
            self.heartbeat.progress = step.progress
        return step

    def _succeed(self) -> None:
        if not self.record.parent:
            self.output.checkpoint.add_summary(self.runner.conclude(self.request, self.output.read))
        self._save(self.ledger.succeed)
        if not self.record.parent:
            log.info("job succeeded", job=self.record.id, kind=self.record.kind)
        elif (parent := self.ledger.get(self.record.parent)) and not parent.shards_left:
            self.send(parent.id, parent.queue)

    def work(self) -> None:
        if self.record.shards:
            for key in self.ledger.shard_checkpoints(self.record):
                self.output.checkpoint.join(Checkpoint.load(self.store, key))
            return self._succeed()
        fresh = not (self.record.checkpoint or self.record.parent)
        if fresh and len(requests := self.runner.split(self.request, self.context)) > 1:
            return self._fan_out(requests)
        step = self._steps()
        if step.failure:
            self._save(self.ledger.commit)
            raise InputError(step.failure)
        if step.state is None:
            return self._succeed()
        # A job that outlasts one slice is long, whatever was estimated.
        self._save(lambda *saved: self.ledger.pause(*saved, progress=step.progress, queue=LONG))
        return self.send(self.record.id, LONG)


@dataclass(frozen=True)
class Slicer:
    ledger: Ledger
    store: ResultStore
    send: Callable[[str, str], None]  # a message for a job, to a queue

    def run(self, job_id: str) -> None:
        record = self.ledger.claim(job_id)
        if record is None:
            return
        lease = Lease(job_id, record.attempt)
        try:
            with Heartbeat(self.ledger, lease) as heartbeat:
                _Slice(self, record, lease, heartbeat).work()
        except LeaseLostError:
            log.info("job taken away", job=job_id)
        except InputError as error:
            self.ledger.fail(lease, "invalid_input", str(error))
        except (StoreError, RedisError, MemoryError) as error:
            # The lease is left to lapse, which both delays the next try and counts this one.
            log.warning("slice abandoned", job=job_id, error=repr(error))
        except Exception as error:
            log.exception("job failed", job=job_id)
            self.ledger.fail(
                lease, "internal_error", f"a fault in Osculate ({type(error).__name__}); see the workers' log"
            )

    def sweep(self) -> None:
        """Remove the files of jobs that expired, were deleted, or never got a record."""
        for job_id in self.ledger.litter():
            self.store.remove_job(job_id)
            self.ledger.swept(job_id)
