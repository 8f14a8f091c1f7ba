"""Keeps a slice's lease alive, tells the work when it has been lost, and ends a process that does not listen."""

import os
import signal
import threading
import time
from contextlib import suppress

import structlog
from billiard.pool import EX_RECYCLE
from redis import RedisError

from osculate_jobs.ledger import Lease, Ledger

STOP_SIGNAL = signal.SIGUSR2
# The pool replaces a process that ends with this status, and does not call it an error.
ABANDONED_STATUS = EX_RECYCLE

_INTERVAL_S, _TIME_TO_NOTICE_S = 0.4, 0.6
_TIME_TO_FINISH_A_STEP_S = 5.0

log = structlog.get_logger()


class LeaseLostError(Exception):
    """The job was cancelled, deleted or given to another worker."""


class StoppingError(Exception):
    """The worker must stop, and the present step is taking too long to wait for."""


class StopNotice:
    """How a process of the pool learns that its worker has been asked to stop."""

    def __init__(self) -> None:
        self._given_at: float | None = None

    def listen(self) -> None:
        signal.signal(STOP_SIGNAL, lambda *_: self._give())

    def _give(self) -> None:
        self._given_at = self._given_at or time.monotonic()

    @property
    def given(self) -> bool:
        return self._given_at is not None

    @property
    def has_run_out(self) -> bool:
        return self._given_at is not None and time.monotonic() > self._given_at + _TIME_TO_FINISH_A_STEP_S


class Heartbeat:
    """A thread renews the lease until this is closed."""

    def __init__(self, ledger: Ledger, lease: Lease, notice: StopNotice) -> None:
        self.notice, self._progress = notice, 0.0
        self._ledger, self._lease = ledger, lease
        self._closed, self._lost = threading.Event(), threading.Event()

    def __enter__(self) -> "Heartbeat":
        threading.Thread(target=self._beat, daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed.set()

    def _renew(self) -> None:
        # Without Redis the work goes on: if the lease lapses meanwhile, its commit is refused.
        with suppress(RedisError):
            if not self._ledger.renew(self._lease, self._progress):
                self._lost.set()

    def _beat(self) -> None:
        while not (self._lost.is_set() or self.notice.has_run_out):
            if self._closed.wait(min(_INTERVAL_S, self._ledger.settings.lease_seconds / 4)):
                return
            self._renew()
        if not self._closed.wait(_TIME_TO_NOTICE_S):
            self._abandon()

    def _abandon(self) -> None:
        """Work that is slow to tick is ended with its process. An exception could leave a shared table half made."""
        log.info("slice ended with its process", job=self._lease.job_id)
        with suppress(RedisError):
            self._ledger.hand_back(self._lease)
        os._exit(ABANDONED_STATUS)

    def tick(self) -> None:
        if self._lost.is_set():
            raise LeaseLostError
        if self.notice.has_run_out:
            raise StoppingError

    def report(self, progress: float) -> None:
        self._progress = progress
        self.tick()
