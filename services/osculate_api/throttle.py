"""A token bucket for each owner. It is this process's own, since a count in Redis would cost a write to disk."""

import math
import threading
import time

from werkzeug.exceptions import TooManyRequests

_BURST_S = 5.0


class Throttle:
    def __init__(self, per_second: float) -> None:
        self._per_second, self._lock = per_second, threading.Lock()
        self._paid_until: dict[str, float] = {}

    def admit(self, owner: str) -> None:
        with self._lock:
            now = time.monotonic()
            ahead = max(0.0, self._paid_until.get(owner, now) - now)
            if ahead < _BURST_S:
                self._paid_until[owner] = now + ahead + 1 / self._per_second
                return
        limit = f"the limit of {self._per_second:g} requests a second (OSCULATE_REQUESTS_PER_SECOND)"
        raise TooManyRequests(f"This key has passed {limit}.", retry_after=math.floor(ahead - _BURST_S) + 1)
