"""What the routes do with jobs, apart from how it is asked for over HTTP."""

import hashlib
import json
import re
import threading
import uuid
from contextlib import suppress
from typing import Any

from marshmallow import ValidationError
from werkzeug.exceptions import Conflict, NotFound

from osculate.errors import InputError
from osculate_jobs.broker import QUEUES, celery_app, queue_for, send_slice
from osculate_jobs.checkpoint import Checkpoint
from osculate_jobs.kinds.base import KindSchema, Request
from osculate_jobs.ledger import Ledger, Retried
from osculate_jobs.record import JobRecord, Status
from osculate_jobs.settings import Settings
from osculate_jobs.store import ResultStore, StoreError, request_key

# Of one API process. Past the second figure, a long poll is answered at once so that other requests find a thread.
THREADS, _MOST_WAITERS = 96, 80


def _digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


class Desk:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.ledger, self.store = settings, Ledger(settings), ResultStore(settings)
        self._broker = celery_app(settings)
        self._waiters = threading.Semaphore(_MOST_WAITERS)

    def submit(self, owner: str, schema: KindSchema, request: Request, idempotency_key: str | None) -> JobRecord:
        """Returns only once the request and its record are stored."""
        retry_key = _digest(owner, idempotency_key) if idempotency_key else ""
        fingerprint = _digest(schema.kind, request) if retry_key else ""
        earlier = self.ledger.retried(retry_key) if retry_key else None
        accepted = earlier or self._create(owner, schema, request, retry_key, fingerprint)
        if accepted.fingerprint != fingerprint:
            raise ValidationError(f"Was used for a different request, job {accepted.job_id}.", "Idempotency-Key")
        return self.find(owner, accepted.job_id)

    def _create(self, owner: str, schema: KindSchema, request: Request, retry_key: str, fingerprint: str) -> Retried:
        prepared = schema.prepare(
            request, self.settings, lambda job_id, kind: self._earlier_result(owner, job_id, kind)
        )
        job_id, queue = uuid.uuid4().hex, queue_for(prepared.cost_s)
        self.ledger.reserve(job_id)
        self.store.put_document(request_key(job_id), {"request": prepared.request})
        accepted = self.ledger.submit(job_id, schema.kind, owner, queue, prepared.warnings, retry_key, fingerprint)
        if accepted.job_id == job_id:
            send_slice(self._broker, job_id, queue)
        return accepted

    def _earlier_result(self, owner: str, job_id: str, kind: str) -> Checkpoint:
        try:
            record = self.find(owner, job_id)
            if record.kind != kind:
                raise InputError(f"Job {job_id} is of kind {record.kind}, not {kind}.")
            return self.result(record)
        except (NotFound, Conflict) as error:
            raise InputError(error.description) from None

    def find(self, owner: str, job_id: str) -> JobRecord:
        record = self.ledger.get(job_id) if re.fullmatch("[0-9a-f]{32}", job_id) else None
        if record is None or record.owner != owner:
            raise NotFound("There is no such job; it may have expired or been deleted.")
        return record

    def wait(self, record: JobRecord, seconds: float) -> JobRecord:
        if record.finished or not seconds or not self._waiters.acquire(blocking=False):
            return record
        try:
            return self.ledger.wait(record.id, seconds) or self.find(record.owner, record.id)
        finally:
            self._waiters.release()

    def result(self, record: JobRecord) -> Checkpoint:
        if record.status == Status.SUCCEEDED and record.checkpoint:
            return Checkpoint.load(self.store, record.checkpoint)
        why = f": {record.error['message']}" if record.error else "" if record.finished else "; wait for it to end"
        raise Conflict(f"Job {record.id} has no result, as its status is {record.status}{why}.")

    def rows_so_far(self, record: JobRecord) -> Checkpoint:
        """A worker removes a checkpoint once a later one stands, so one that has gone is looked for again."""
        if record.checkpoint is None:
            raise Conflict(f"Job {record.id} has saved no rows; its status is {record.status}.")
        try:
            return Checkpoint.load(self.store, record.checkpoint)
        except StoreError:
            if (newer := self.find(record.owner, record.id)).checkpoint == record.checkpoint:
                raise
            return self.rows_so_far(newer)

    def delete(self, record: JobRecord) -> None:
        self.ledger.forget(record.id)
        # The reaper removes the files later in any case.
        with suppress(StoreError):
            self.store.remove_job(record.id)

    def obstacles(self) -> list[str]:
        """Why a job submitted now would not run."""
        unserved = [f"no worker serves the {queue} queue" for queue in QUEUES if not self.ledger.workers(queue)]
        return unserved + ["the result store cannot be written"] * (not self.store.is_writable())
