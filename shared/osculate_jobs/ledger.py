"""Job records in Redis. Every change goes through one atomic script, ledger.lua, which also lists the keys."""

import json
import math
from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import Any, NamedTuple, NoReturn

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from osculate_jobs.catalogues import Catalogue, version_folder
from osculate_jobs.record import FORMAT_VERSION, JobRecord, require_known_format
from osculate_jobs.settings import Settings

_PREFIX = "osculate:"
_SCRIPT = files("osculate_jobs").joinpath("ledger.lua").read_text()
_PAGE = 200
_MOST_CRASHES = 3
_CRASHED = {
    "code": "worker_lost",
    "message": f"the job stopped {_MOST_CRASHES} times without making progress: its worker was killed, ran out of "
    "memory, or lost Redis; see the workers' log",
}
_TOO_LATE = {"code": "deadline_exceeded", "message": "the job had not ended by its deadline"}
_PATIENCE_S, _LONG_PATIENCE_S = 3, 600
# Long enough for any upload, or any worker that has lost its lease, to have stopped writing.
_LITTER_DELAY_S = 600


class Retried(NamedTuple):
    """What an Idempotency-Key stands for."""

    job_id: str
    fingerprint: str


class Submission(NamedTuple):
    job_id: str
    kind: str
    owner: str
    queue: str
    warnings: Sequence[str] = ()
    retry_key: str = ""
    fingerprint: str = ""
    uses: Sequence[str] = ()  # folders of the store that must be kept until the job ends
    scratch: Sequence[str] = ()  # and those to be removed then
    deadline_s: float = math.inf
    request: str = ""
    held: bool = False  # until it is released


class CrowdedError(Exception):
    """One more job would pass a limit."""


class Lease(NamedTuple):
    job_id: str
    attempt: int


def shard_id(job_id: str, index: int) -> str:
    return f"{job_id}/{index}"


class Ledger:
    """Methods that take a `Lease` return False, and change nothing, if it is no longer held."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        # One retry replaces a connection that the server closed; more would delay the answer when it is down.
        self.redis: Any = redis.Redis.from_url(
            settings.require_redis_url(),
            decode_responses=True,
            socket_timeout=5,
            socket_connect_timeout=2,
            retry=Retry(NoBackoff(), 1, (redis.ConnectionError,)),
        )
        # A request that has just read a catalogue's old version needs a moment to claim it.
        self._grace_s = min(_LITTER_DELAY_S, settings.retention_seconds)
        self._script = self.redis.register_script(_SCRIPT)

    def _run(self, operation: str, *arguments: str | float) -> Any:
        return self._script(args=[operation, *arguments])

    def reserve(self, job_id: str) -> None:
        """Note that files are about to be written, so that they are removed if no record follows."""
        self._run("litter", job_id, _LITTER_DELAY_S)

    def _refuse(self, limit: str) -> NoReturn:
        name, whose = ("max_open_jobs_per_key", "This key has") if limit == "owner" else ("max_open_jobs", "There are")
        figure = f"the limit of {getattr(self.settings, name):,} (OSCULATE_{name.upper()})"
        raise CrowdedError(
            f"{whose} as many jobs queued or running as {figure} allows; try again when some have ended."
        )

    def require_room(self, owner: str) -> None:
        if limit := self._run("crowded", owner, self.settings.max_open_jobs, self.settings.max_open_jobs_per_key):
            self._refuse(limit)

    def submit(self, job: Submission) -> Retried:
        """Create the record, unless its `retry_key` already stands for another."""
        settings = self.settings
        answer = self._run(
            "submit",
            *(job.job_id, FORMAT_VERSION, job.kind, job.owner, job.queue, json.dumps(job.warnings)),
            *(job.retry_key, job.fingerprint, " ".join([*job.uses, *job.scratch]), " ".join(job.scratch)),
            *(min(job.deadline_s, settings.deadline_seconds), settings.retention_seconds),
            *(settings.max_open_jobs, settings.max_open_jobs_per_key, job.request, int(job.held)),
        )
        return self._refuse(answer) if isinstance(answer, str) else Retried(*answer)

    def retried(self, retry_key: str) -> Retried | None:
        found = self.redis.hmget(f"{_PREFIX}retry:{retry_key}", "id", "fingerprint")
        return Retried(*found) if found[0] else None

    def get(self, job_id: str) -> JobRecord | None:
        stored = self.redis.hgetall(f"{_PREFIX}job:{job_id}")
        return JobRecord.from_hash(stored) if stored else None

    def endings(self) -> Iterator[str]:
        """The id of each job as it ends, for as long as the connection lasts."""
        with self.redis.pubsub(ignore_subscribe_messages=True) as channel:
            channel.subscribe(f"{_PREFIX}ended")
            while True:
                if message := channel.get_message(timeout=30):
                    yield message["data"]
                else:
                    channel.ping()

    def owned(self, owner: str, before_serial: int | None = None) -> Iterator[JobRecord]:
        """Newest first."""
        upper = "+inf" if before_serial is None else f"({before_serial}"
        while page := self.redis.zrevrangebyscore(f"{_PREFIX}owned:{owner}", upper, 0, 0, _PAGE, withscores=True):
            batch = self.redis.pipeline(transaction=False)
            for job_id, _ in page:
                batch.hgetall(f"{_PREFIX}job:{job_id}")
            yield from map(JobRecord.from_hash, filter(None, batch.execute()))
            upper = f"({page[-1][1]}"

    def release(self, job_id: str) -> bool:
        return bool(self._run("release", job_id))

    def refuse(self, job_id: str, message: str) -> None:
        self._run("refuse", job_id, json.dumps({"code": "invalid_input", "message": message}))

    def announce_end(self, name: str) -> None:
        """Of work that has no record, for `endings` to yield."""
        self.redis.publish(f"{_PREFIX}ended", name)

    def cancel(self, job_id: str) -> None:
        self._run("cancel", job_id)

    def forget(self, job_id: str) -> None:
        self._run("forget", job_id, _LITTER_DELAY_S)

    def claim(self, job_id: str) -> JobRecord | None:
        """Take the lease of a waiting job. None for a stale or repeated message, or a later release's job."""
        flat = self._run("claim", job_id, self.settings.lease_seconds, FORMAT_VERSION)
        return JobRecord.from_hash(dict(zip(flat[::2], flat[1::2], strict=True))) if flat else None

    def fan_out(self, lease: Lease, count: int, queue: str, *, chores: bool = False) -> bool:
        """Put the job aside until this many shards, whose requests are stored, have succeeded."""
        return bool(self._run("fan_out", *lease, count, queue, int(chores)))

    def shard_checkpoints(self, record: JobRecord) -> list[str]:
        """Fewer than there are shards if the job has ended meanwhile."""
        batch = self.redis.pipeline(transaction=True)
        for index in range(record.first_shard, record.first_shard + record.shards):
            batch.hget(f"{_PREFIX}job:{shard_id(record.id, index)}", "checkpoint")
        return list(filter(None, batch.execute()))

    def renew(self, lease: Lease, progress: float) -> bool:
        return bool(self._run("renew", *lease, self.settings.lease_seconds, progress))

    def commit(self, lease: Lease, checkpoint: str, warnings: list[str]) -> bool:
        return bool(self._run("commit", *lease, checkpoint, json.dumps(warnings)))

    def pause(self, lease: Lease, checkpoint: str, warnings: list[str], *, progress: float, queue: str) -> bool:
        return bool(self._run("pause", *lease, checkpoint, json.dumps(warnings), progress, queue))

    def hand_back(self, lease: Lease) -> bool:
        """Let another worker go on from the last checkpoint."""
        return bool(self._run("hand_back", *lease))

    def delay(self, lease: Lease, why: str) -> bool:
        """Try again after a pause, or fail if the trouble has lasted too long."""
        patience = self.settings.store_patience_seconds
        problem = {"code": "store_unavailable", "message": f"{why}, and that lasted for the limit of {patience:g} s"}
        return bool(self._run("delay", *lease, why, patience, json.dumps(problem)))

    def succeed(
        self, lease: Lease, checkpoint: str, warnings: list[str], *, catalogue: dict[str, Any] | None = None
    ) -> bool:
        """A catalogue that the job has loaded is swapped in by the same stroke."""
        published = catalogue and (
            catalogue["name"],
            version_folder(catalogue["version"]),
            json.dumps(catalogue),
            self._grace_s,
        )
        return bool(self._run("succeed", *lease, checkpoint, json.dumps(warnings), *(published or ())))

    def fail(self, lease: Lease, code: str, message: str) -> bool:
        return bool(self._run("fail", *lease, json.dumps({"code": code, "message": message})))

    def reap(self) -> bool:
        """Take back lapsed leases and forget expired jobs. True if there are files to remove."""
        return bool(self._run("reap", _MOST_CRASHES, json.dumps(_CRASHED), json.dumps(_TOO_LATE)))

    def unsent(self, queue: str, broker_list: str) -> list[str]:
        """Waiting jobs whose message seems lost. The caller is to send one for each."""
        return self._run("unsent", queue, broker_list, _PATIENCE_S, _LONG_PATIENCE_S)

    def litter(self) -> list[str]:
        return self._run("due_litter")

    def swept(self, folders: list[str]) -> None:
        self.redis.zrem(f"{_PREFIX}litter", *folders)

    def catalogue(self, name: str) -> Catalogue | None:
        if not (stored := self.redis.hgetall(f"{_PREFIX}catalogue:{name}")):
            return None
        require_known_format(int(stored["format"]))
        return Catalogue(**json.loads(stored["outline"]) | {"loaded_at": float(stored["loaded_at"])})

    def catalogues(self) -> list[Catalogue]:
        return list(filter(None, map(self.catalogue, sorted(self.redis.smembers(f"{_PREFIX}catalogues")))))

    def drop_catalogue(self, name: str) -> None:
        self._run("drop_catalogue", name, self._grace_s)

    def backlog(self, queue: str) -> tuple[int, float]:
        """How many jobs and shards want a worker, and the longest wait in seconds."""
        depth, age = self._run("backlog", queue)
        return depth, float(age)

    def running(self) -> int:
        return self.redis.zcard(f"{_PREFIX}leases")

    def counts(self) -> dict[tuple[str, ...], float]:
        return {tuple(name.split(" ")): float(total) for name, total in self.redis.hgetall(f"{_PREFIX}counts").items()}

    def announce(self, queue: str, worker: str, lifetime_s: float) -> None:
        self._run("announce", queue, worker, lifetime_s)

    def workers(self, queue: str) -> list[str]:
        return self._run("workers", queue)

    def durability_warning(self) -> str | None:
        wanted = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
        try:
            wrong = [
                f"{name} {value}" for name, value in wanted.items() if self.redis.config_get(name) != {name: value}
            ]
        except redis.ResponseError:
            return "Redis does not show its settings, so it is not known whether it could lose accepted jobs"
        return f"Redis could lose accepted jobs; set {', '.join(wrong)}" if wrong else None
