"""Keeps a slice's lease alive, and tells the work when it has been lost."""

import multiprocessing
import threading
import time

from redis import RedisError

from osculate_jobs.ledger import Lease, Ledger

_INTERVAL_S = 0.5
_TIME_TO_FINISH_A_STEP_S = 5.0


class LeaseLostError(Exception):
    """The job was cancelled, deleted or given to another worker."""


class StoppingError(Exception):
    """The worker must stop, and the present step is taking too long to wait for."""


class StopNotice:
    """Made before the fork, so that a worker's main process can tell its pool that it has been asked to stop."""

    def __init__(self) -> None:
        self._given_at = multiprocessing.RawValue("d", 0.0)

    def give(self) -> None:
        self._given_at.value = self._given_at.value or time.monotonic()

    @property
    def given(self) -> bool:
        return bool(self._given_at.value)

    @property
    def has_run_out(self) -> bool:
        return self.given and time.monotonic() > self._given_at.value + _TIME_TO_FINISH_A_STEP_S


class Heartbeat:
    """A thread renews the lease for as long as this context is open."""

    def __init__(self, ledger: Ledger, lease: Lease, notice: StopNotice) -> None:
        self.notice, self._progress = notice, 0.0
        self._ledger, self._lease = ledger, lease
        self._closed, self._lost = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)

    def __enter__(self) -> "Heartbeat":
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()
        self._thread.join()

    def _beat(self) -> None:
        while not self._closed.wait(min(_INTERVAL_S, self._ledger.settings.lease_seconds / 4)):
            try:
                if not self._ledger.renew(self._lease, self._progress):
                    self._lost.set()
                    return
            except RedisError:
                # The work goes on: if the lease lapses meanwhile, its commit is refused.
                continue

    def tick(self) -> None:
        if self._lost.is_set():
            raise LeaseLostError
        if self.notice.has_run_out:
            raise StoppingError

    def report(self, progress: float) -> None:
        self._progress = progress
        self.tick()
