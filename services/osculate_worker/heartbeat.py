"""Keeps a slice's lease alive, and tells the work when it has been lost."""

import threading

from redis import RedisError

from osculate_jobs.ledger import Lease, Ledger

_INTERVAL_S = 0.5


class LeaseLostError(Exception):
    """The job was cancelled, deleted or given to another worker."""


class Heartbeat:
    """A thread renews the lease for as long as this context is open."""

    def __init__(self, ledger: Ledger, lease: Lease) -> None:
        self.progress = 0.0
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
                if not self._ledger.renew(self._lease, self.progress):
                    self._lost.set()
                    return
            except RedisError:
                # The work goes on: if the lease lapses meanwhile, its commit is refused.
                continue

    def tick(self) -> None:
        if self._lost.is_set():
            raise LeaseLostError
