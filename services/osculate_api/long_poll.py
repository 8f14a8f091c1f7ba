"""Wakes the requests that wait for jobs to change. One subscription serves them all."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from redis import RedisError

from osculate_jobs.ledger import Ledger

_RECONNECT_S = 0.2


class LongPolls:
    """A notice may be missed while Redis is away, so a waiter must also look for itself now and then."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._waiters = ledger, dict[threading.Event, str]()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        while True:
            with suppress(RedisError):
                for ended in self._ledger.changes():
                    for event, name in list(self._waiters.items()):
                        if name == ended:
                            event.set()
            time.sleep(_RECONNECT_S)

    @contextmanager
    def of(self, name: str) -> Iterator[threading.Event]:
        self._waiters[event := threading.Event()] = name
        try:
            yield event
        finally:
            del self._waiters[event]
