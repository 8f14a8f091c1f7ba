"""What the routes do with jobs, apart from how it is asked for over HTTP."""

import hashlib
import json
import math
import re
import threading
import time
import uuid
from contextlib import suppress
from typing import IO, Any, NamedTuple

import pyarrow as pa
import structlog
from marshmallow import ValidationError
from redis import RedisError
from werkzeug.exceptions import Conflict, NotFound, ServiceUnavailable

from osculate.errors import InputError, quoted
from osculate_api.endings import Endings
from osculate_api.problems import checked
from osculate_jobs.broker import PICTURE_TASK, QUEUES, QUICK, broker_list, celery_app, queue_for, send_slice
from osculate_jobs.catalogues import KIND as CATALOGUE
from osculate_jobs.catalogues import Catalogue, upload_folder, version_folder
from osculate_jobs.checkpoint import Checkpoint
from osculate_jobs.kinds.base import KindSchema, Request, require_work
from osculate_jobs.ledger import Ledger, Retried, Submission
from osculate_jobs.orbit_parts import store_parts
from osculate_jobs.outputs import picture_key
from osculate_jobs.record import FORMAT_VERSION, JobRecord, Status
from osculate_jobs.settings import Settings
from osculate_jobs.store import MissingError, ResultStore, StoreError, request_key

# Of one API process. Past the second figure, a long poll is answered at once so that other requests find a thread.
THREADS, _MOST_WAITERS = 96, 80
_LONGEST_IN_A_RECORD = 2048
_LOOK_INTERVAL_S, _PICTURE_PATIENCE_S = 1.0, 30.0
# Of an upload, which may be gzip.
_SECONDS_PER_BYTE = 5e-7

log = structlog.get_logger()


def _digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


class Desk:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.ledger, self.store = settings, Ledger(settings), ResultStore(settings)
        self._broker = celery_app(settings)
        self._endings = Endings(self.ledger)
        self._waiters = threading.Semaphore(_MOST_WAITERS)

    def checked(self, schema: KindSchema, fields: Request) -> Request:
        return checked(schema, fields, self.settings)

    def submit(
        self,
        owner: str,
        schema: KindSchema,
        request: Request,
        idempotency_key: str | None = None,
        deadline_s: float = math.inf,
        held: bool = False,
    ) -> JobRecord:
        """Returns only once the request and its record are stored."""
        retry_key = _digest(owner, idempotency_key) if idempotency_key else ""
        fingerprint = _digest(schema.kind, request) if retry_key else ""
        if not (accepted := self.ledger.retried(retry_key) if retry_key else None):
            job_id = uuid.uuid4().hex
            request, cost_s, warnings = schema.prepare(request, self.settings, _Finder(self, owner, job_id))
            require_work(cost_s, self.settings)
            uses = list(map(version_folder, request.get("catalogue_versions", ())))
            job = Submission(job_id, schema.kind, owner, queue_for(cost_s), warnings, retry_key, fingerprint, uses)
            accepted = self._create(job._replace(deadline_s=deadline_s, held=held), request)
        if accepted.fingerprint != fingerprint:
            raise ValidationError(f"Was used for a different request, job {accepted.job_id}.", "Idempotency-Key")
        return self.find(owner, accepted.job_id)

    def _create(self, job: Submission, request: Request) -> Retried:
        """A request that a worker will resolve is kept in the store however short it is, to be written over there."""
        text = json.dumps({"format": FORMAT_VERSION, "request": request}, allow_nan=False)
        if len(text) > _LONGEST_IN_A_RECORD or request.keys() & {"orbit_file", "orbit_parts"}:
            self.ledger.require_room(job.owner)
            self.ledger.reserve(job.job_id)
            self.store.put(request_key(job.job_id), text.encode())
            text = ""
        accepted = self.ledger.submit(job._replace(request=text))
        if accepted.job_id == job.job_id:
            log.info("job accepted", job=job.job_id, kind=job.kind, queue=job.queue)
            if not job.held:
                send_slice(self._broker, job.job_id, job.queue)
        return accepted

    def release(self, record: JobRecord) -> None:
        if self.ledger.release(record.id):
            send_slice(self._broker, record.id, record.queue)

    def record_refusal(self, owner: str, kind: str, message: str) -> JobRecord:
        self.ledger.submit(job := Submission(uuid.uuid4().hex, kind, owner, QUICK, held=True))
        self.ledger.refuse(job.job_id, message)
        return self.find(owner, job.job_id)

    def catalogues(self) -> list[Catalogue]:
        return sorted(self.ledger.catalogues(), key=lambda catalogue: -catalogue.loaded_at)

    def load_catalogue(self, owner: str, name: str, file: IO[bytes]) -> JobRecord:
        job_id, size = uuid.uuid4().hex, file.tell()
        file.seek(0)
        self.ledger.reserve(upload_folder(job_id))
        self.store.put(f"{upload_folder(job_id)}/file", file)
        scratch = [upload_folder(job_id), version_folder(job_id)]
        self._create(
            Submission(job_id, CATALOGUE, owner, queue_for(size * _SECONDS_PER_BYTE), scratch=scratch), {"name": name}
        )
        return self.find(owner, job_id)

    def catalogue(self, name: str) -> Catalogue:
        if catalogue := self.ledger.catalogue(name):
            return catalogue
        known = ", ".join(each.name for each in self.ledger.catalogues()[:20])
        raise InputError(
            f"There is no catalogue {quoted(name)}; {f'choose from {known}' if known else 'none is loaded'}."
        )

    def find(self, owner: str, job_id: str) -> JobRecord:
        record = self.ledger.get(job_id) if re.fullmatch("[0-9a-f]{32}", job_id) else None
        if record is None or record.owner != owner:
            raise NotFound("There is no such job; it may have expired or been deleted.")
        return record

    def wait(self, record: JobRecord, seconds: float) -> JobRecord:
        if record.finished or not seconds or not self._waiters.acquire(blocking=False):
            return record
        try:
            deadline = time.monotonic() + seconds
            with self._endings.of(record.id) as ended:
                while not (record := self.find(record.owner, record.id)).finished and time.monotonic() < deadline:
                    ended.wait(min(_LOOK_INTERVAL_S, deadline - time.monotonic()))
            return record
        finally:
            self._waiters.release()

    def wait_if_possible(self, record: JobRecord, seconds: float) -> JobRecord:
        """For a job just accepted, whose id the client must get whatever happens during the wait."""
        with suppress(RedisError, NotFound):
            return self.wait(record, seconds)
        return record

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

    def picture(self, record: JobRecord, name: str, extension: str) -> bytes:
        """A worker draws it the first time."""
        key, drawn = picture_key(record.id, name, extension), False
        with suppress(MissingError):
            return self.store.get(key)
        if self._waiters.acquire(blocking=False):
            try:
                with self._endings.of(key) as ended:
                    self._broker.send_task(PICTURE_TASK, [record.id, name, extension], queue=broker_list(QUICK))
                    drawn = ended.wait(_PICTURE_PATIENCE_S)
            finally:
                self._waiters.release()
        with suppress(MissingError):
            return self.store.get(key)
        if drawn:
            raise Conflict("This result could not be drawn; see the workers' log.")
        raise ServiceUnavailable("No worker has drawn the picture yet; try again shortly.", retry_after=5)

    def delete(self, record: JobRecord) -> None:
        self.ledger.forget(record.id)
        # The reaper removes the files later in any case.
        with suppress(StoreError):
            self.store.remove_folder(record.id)

    def obstacles(self) -> list[str]:
        """Why a job submitted now would not run."""
        unserved = [f"no worker serves the {queue} queue" for queue in QUEUES if not self.ledger.workers(queue)]
        return unserved + list(filter(None, [self.store.obstacle()]))


class _Finder(NamedTuple):
    desk: Desk
    owner: str
    job_id: str

    def result(self, job_id: str, kind: str) -> Checkpoint:
        try:
            record = self.desk.find(self.owner, job_id)
            if record.kind != kind:
                raise InputError(f"Job {job_id} is of kind {record.kind}, not {kind}.")
            return self.desk.result(record)
        except (NotFound, Conflict) as error:
            raise InputError(error.description) from None

    def catalogue(self, name: str) -> Catalogue:
        return self.desk.catalogue(name)

    def catalogues(self) -> list[Catalogue]:
        return self.desk.catalogues()

    def stow(self, orbits: pa.Table) -> list[dict[str, Any]]:
        self.desk.ledger.reserve(self.job_id)
        return store_parts(self.desk.store, self.job_id, orbits)
