"""What looks after the whole service in Redis: reaping, files to remove, the list of workers, and totals."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import redis

from osculate_jobs.ledger import PREFIX, Ledger

_MOST_CRASHES = 3
_CRASHED = {
    "code": "worker_lost",
    "message": f"the job stopped {_MOST_CRASHES} times without making progress: its worker was killed, ran out of "
    "memory, or lost Redis; see the workers' log",
}
_TOO_LATE = {"code": "deadline_exceeded", "message": "the job had not ended by its deadline"}
_PATIENCE_S, _LONG_PATIENCE_S = 3, 600
_PRESUMED_GONE_S = 10.0


class Backlog(NamedTuple):
    """Of one queue's jobs and shards."""

    waiting: int
    longest_wait_s: float
    running: int


class WorkerEntry(NamedTuple):
    name: str
    queues: Sequence[str]
    inbox: str  # a queue that no other worker reads


class Upkeep:
    def __init__(self, ledger: Ledger) -> None:
        self._run, self._redis = ledger.run, ledger.redis

    def reap(self) -> bool:
        """Take back lapsed leases and forget expired jobs. True if there are files to remove."""
        return bool(self._run("reap", _MOST_CRASHES, json.dumps(_CRASHED), json.dumps(_TOO_LATE)))

    def send_again(self, queue: str) -> list[str]:
        """Give another message to each waiting job whose own seems lost, and return their ids."""
        return self._run("send_again", queue, _PATIENCE_S, _LONG_PATIENCE_S)

    def ask_for_sweep(self, worker: WorkerEntry) -> None:
        """Unless some worker has lately been asked."""
        self._run("ask_for_sweep", worker.inbox)

    def end_sweep(self) -> None:
        self._redis.delete(f"{PREFIX}sweeping")

    def litter(self) -> list[str]:
        return self._run("due_litter")

    def swept(self, folders: list[str]) -> None:
        self._redis.zrem(f"{PREFIX}litter", *folders)

    def untidy_jobs(self) -> list[str]:
        return self._run("due_untidy")

    def tidied(self, job_id: str) -> None:
        self._redis.zrem(f"{PREFIX}untidy", job_id)

    def announce(self, worker: WorkerEntry) -> None:
        """List a worker that has passed its trial, or else send it one."""
        self._run("announce", worker.inbox, worker.name, _PRESUMED_GONE_S, *worker.queues)

    def pass_trial(self, inbox: str) -> None:
        self._run("pass_trial", inbox)

    def withdraw(self, worker: WorkerEntry) -> None:
        self._run("list_worker", worker.name, 0, *worker.queues)

    def workers(self, queue: str) -> list[str]:
        return self._run("workers", queue)

    def backlog(self, queue: str) -> Backlog:
        waiting, longest_wait_s, running = self._run("backlog", queue)
        return Backlog(waiting, float(longest_wait_s), running)

    def counts(self) -> dict[tuple[str, ...], float]:
        return {tuple(name.split(" ")): float(total) for name, total in self._redis.hgetall(f"{PREFIX}counts").items()}

    def is_full(self) -> bool:
        return bool(self._run("is_full"))

    def durability_warning(self) -> str | None:
        wanted = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
        try:
            wrong = [
                f"{name} {value}" for name, value in wanted.items() if self._redis.config_get(name) != {name: value}
            ]
        except redis.ResponseError:
            return "Redis does not show its settings, so it is not known whether it could lose accepted jobs"
        return f"Redis could lose accepted jobs; set {', '.join(wrong)}" if wrong else None
