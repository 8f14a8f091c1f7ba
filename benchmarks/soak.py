"""Mixed jobs while some process of the service is killed every few seconds."""

import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import httpx

from benchmarks.service import running
from osculate_jobs.kinds.registry import KINDS
from tests.processes import descendants, kill_now
from tests.service.requests import far_future

_JOBS, _CLIENTS, _PAUSE_S, _PATIENCE_S = 2000, 8, (2.0, 4.0), 600
_LONG = [
    ("ephemeris", far_future(900)),
    ("nbody", {"preset": "outer-planets", "integrator": "wisdom-holman", "duration": 6e8, "samples": 500}),
]


def _persistently(client: Any, method: str, path: str, **options: Any) -> Any:
    """As a careful client would: again after a lost connection or a 503. None if the job is not there."""
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline:
        try:
            if (reply := client.request(method, path, **options)).status_code != 503:
                return None if reply.status_code == 404 else reply.raise_for_status().json()
        except httpx.TransportError:
            pass
        time.sleep(0.2)
    raise TimeoutError(path)


def _answer(client: Any, job_of: tuple[str, dict[str, Any]], key: str) -> Any:
    kind, request = job_of
    job = _persistently(client, "POST", f"/v1/{kind}", json=request, headers={"Idempotency-Key": key})
    deadline = time.monotonic() + _PATIENCE_S
    while job and job["status"] in ("queued", "running") and time.monotonic() < deadline:
        job = _persistently(client, "GET", job["links"]["self"], params={"wait": 10})
    if not job or job["status"] != "succeeded":
        return "lost" if not job else "failed" if job["error"] else "stuck"
    result = _persistently(client, "GET", job["links"]["result"])
    return (
        result
        | {"plots": list(result["plots"])}
        | {"tables": {name: _persistently(client, "GET", table["url"]) for name, table in result["tables"].items()}}
    )


def _kill_at_random(pid: int, stop: threading.Event, kills: list[int]) -> None:
    """The supervisor is spared, since nothing here would start it again."""
    rng = random.Random(1)
    while not stop.wait(rng.uniform(*_PAUSE_S)):
        kills.append(rng.choice(descendants(pid)[1:]))
        kill_now(kills[-1:])


def run() -> bool:
    requests, rng = [(kind, schema.example) for kind, schema in KINDS.items()] + _LONG, random.Random(0)
    chosen = rng.choices(range(len(requests)), [1.0] * len(KINDS) + [0.05] * len(_LONG), k=_JOBS)
    with running(2, lease_seconds=3, slice_seconds=0.5) as machine, ThreadPoolExecutor(_CLIENTS) as clients:
        client, stop, kills = machine.client, threading.Event(), list[int]()
        right = [_answer(client, request, f"calm {number}") for number, request in enumerate(requests)]

        def verdict(number: int) -> str:
            answer = _answer(client, requests[chosen[number]], str(number))
            return answer if isinstance(answer, str) else "right" if answer == right[chosen[number]] else "wrong"

        killer = threading.Thread(target=_kill_at_random, args=(machine.processes[0].popen.pid, stop, kills))
        started = time.monotonic()
        killer.start()
        try:
            verdicts = Counter(clients.map(verdict, range(_JOBS)))
        finally:
            stop.set()
            killer.join()
        machine.await_status("/readyz", machine.processes[0])
        ended, retries = (client.metric(f"osculate_{name}_total") for name in ("jobs_ended", "retries"))
    print(f"{_JOBS:,} mixed jobs in {time.monotonic() - started:.0f} s: {len(kills)} kills, {retries:.0f} retries")
    print("  " + ", ".join(f"{verdicts[word]} {word}" for word in ("right", "wrong", "lost", "stuck", "failed")))
    print(f"  {ended - len(requests) - _JOBS:.0f} ran twice")
    return verdicts["right"] == _JOBS == ended - len(requests)
