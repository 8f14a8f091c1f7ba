"""Finding jobs and what they made, apart from how it is asked for over HTTP."""

import re
import threading
import time
from contextlib import suppress

from redis import RedisError
from werkzeug.exceptions import Conflict, NotFound, ServiceUnavailable

from osculate.errors import InputError, quoted
from osculate_api.endings import Endings
from osculate_jobs.broker import PICTURE_TASK, QUEUES, QUICK, broker_list, celery_app
from osculate_jobs.catalogues import Catalogue
from osculate_jobs.checkpoint import Checkpoint
from osculate_jobs.ledger import Ledger
from osculate_jobs.outputs import picture_key
from osculate_jobs.record import JobRecord, Status
from osculate_jobs.settings import Settings
from osculate_jobs.store import MissingError, ResultStore, StoreError

# Of one API process. Past the second figure, a long poll is answered at once so that other requests find a thread.
THREADS, _MOST_WAITERS = 96, 80
_LOOK_INTERVAL_S, _PICTURE_PATIENCE_S = 1.0, 30.0


class Desk:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.ledger, self.store = settings, Ledger(settings), ResultStore(settings)
        self.broker = celery_app(settings)
        self._endings = Endings(self.ledger)
        self._waiters = threading.Semaphore(_MOST_WAITERS)

    def catalogues(self) -> list[Catalogue]:
        return sorted(self.ledger.catalogues(), key=lambda catalogue: -catalogue.loaded_at)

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
                    self.broker.send_task(PICTURE_TASK, [record.id, name, extension], queue=broker_list(QUICK))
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
