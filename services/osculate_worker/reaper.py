"""The housekeeping that every worker does once a second. Each part is atomic, so any number may do it at once."""

import time
from collections.abc import Sequence

import structlog
from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError

from osculate_jobs.broker import QUEUES, SWEEP_TASK, broker_list, send_slice
from osculate_jobs.ledger import Ledger

INTERVAL_S = 1.0
_PRESUMED_GONE_S = 10.0
_SWEEP_INTERVAL_S = 10.0

log = structlog.get_logger()


class Reaper:
    def __init__(self, app: Celery, ledger: Ledger, worker: str, queues: Sequence[str]) -> None:
        self._app, self._ledger, self._worker, self._queues = app, ledger, worker, queues
        self._next_sweep = 0.0

    def _announce(self, lifetime_s: float) -> None:
        for queue in self._queues:
            self._ledger.announce(queue, self._worker, lifetime_s)

    def patrol(self) -> None:
        try:
            self._announce(_PRESUMED_GONE_S)
            has_litter = self._ledger.reap()
            for queue in QUEUES:
                for job_id in self._ledger.unsent(queue, broker_list(queue)):
                    send_slice(self._app, job_id, queue)
            # Files are removed by a task, because this process forks and so must not touch the store.
            if has_litter and time.monotonic() >= self._next_sweep:
                self._next_sweep = time.monotonic() + _SWEEP_INTERVAL_S
                self._app.send_task(SWEEP_TASK, queue=broker_list(self._queues[0]))
        except (RedisError, OperationalError) as error:
            log.warning("Redis is out of reach", error=str(error))

    def leave(self) -> None:
        try:
            self._announce(0)
        except RedisError:
            log.warning("left without notice; Redis is out of reach")
