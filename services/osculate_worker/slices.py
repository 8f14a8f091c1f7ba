"""The slice loop: claim a job, work on it for some seconds, commit, and hand it back."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import structlog
from redis import RedisError

from osculate.errors import InputError
from osculate_jobs.broker import LONG
from osculate_jobs.ledger import Lease, Ledger
from osculate_jobs.record import JobRecord
from osculate_jobs.store import ResultStore, StoreError, request_key
from osculate_worker.heartbeat import Heartbeat, LeaseLostError
from osculate_worker.output import SliceOutput
from osculate_worker.runner import Context, runner_for

# A job saves once early, so that it has rows to download by the time it shows progress.
_FIRST_ROWS_S = 0.3

log = structlog.get_logger()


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
                self._work(record, lease, heartbeat)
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

    def _work(self, record: JobRecord, lease: Lease, heartbeat: Heartbeat) -> None:
        output, settings = SliceOutput(self.store, record), self.ledger.settings
        request = self.store.get_document(request_key(record.id))["request"]
        deadline, first_rows_due = None, math.inf if record.checkpoint else time.monotonic() + _FIRST_ROWS_S
        for step in runner_for(record.kind)(request, output.checkpoint.state, Context(settings, heartbeat.tick)):
            heartbeat.tick()
            output.add(step)
            # The clock starts after the first step, so that the cost of resuming cannot use up every slice.
            deadline = deadline or time.monotonic() + settings.slice_seconds
            if step.state is None or time.monotonic() >= deadline:
                break
            if time.monotonic() >= first_rows_due:
                self._commit(output, lease)
                first_rows_due = math.inf
            heartbeat.progress = step.progress
        if step.failure:
            self._commit(output, lease)
            raise InputError(step.failure)
        key, warnings = output.save(), output.checkpoint.shown_warnings
        if step.state is None and self.ledger.succeed(lease, key, warnings):
            log.info("job succeeded", job=record.id, kind=record.kind)
        # A job that outlasts one slice is long, whatever was estimated.
        elif step.state is not None and self.ledger.pause(lease, key, warnings, step.progress, LONG):
            self.send(record.id, LONG)
        else:
            raise LeaseLostError
        output.note_commit(key)

    def _commit(self, output: SliceOutput, lease: Lease) -> None:
        if not self.ledger.commit(lease, key := output.save(), output.checkpoint.shown_warnings):
            raise LeaseLostError
        output.note_commit(key)

    def sweep(self) -> None:
        """Remove the files of jobs that expired, were deleted, or never got a record."""
        for job_id in self.ledger.litter():
            self.store.remove_job(job_id)
            self.ledger.swept(job_id)
