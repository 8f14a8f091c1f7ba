"""The heaviest legal requests, and a tenth of each: memory, growth of time, cancelling, and the API meanwhile.

Set AXES to a pattern, such as 'ephemeris.*samples', to run only some.
"""

import json
import os
import re
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.heavy_requests import AXES, CATALOGUE, ONE_NIGHT_FIT, Axis, catalogue_text, one_night
from benchmarks.service import on_every_core, resident_peak_megabytes
from osculate_jobs.kinds.registry import KINDS
from tests.client import Client
from tests.processes import Machine, descendants

_MOST_MEGABYTES, _MOST_CANCEL_S, _MOST_ANSWER_S, _MOST_GROWTH = 1024, 2.0, 3.0, 1.5
# A job that would take longer is judged by its pace over the first figure, and given up without one at the second.
_WATCHED_S, _PATIENCE_S = 8.0, 400.0
# Below this, a time is mostly the cost of any job.
_SHORTEST_S = 0.1


class _Watch(threading.Thread):
    """Notes the most memory of any process, and the longest that the API takes over a list of jobs."""

    def __init__(self, url: str, parts: dict[str, int]) -> None:
        super().__init__(daemon=True)
        self._url, self._parts, self._done = url, parts, threading.Event()
        self.megabytes, self.answer_s = dict.fromkeys(parts, 0.0), 0.0
        for root in parts.values():
            for pid in descendants(root):
                with suppress(OSError):
                    Path(f"/proc/{pid}/clear_refs").write_text("5")

    def _note_memory(self) -> None:
        for part, root in self._parts.items():
            self.megabytes[part] = max(self.megabytes[part], *map(resident_peak_megabytes, descendants(root)))

    def run(self) -> None:
        with Client(self._url) as client:
            while not self._done.wait(0.1):
                self._note_memory()
                started = time.monotonic()
                client.get("/v1/jobs", params={"limit": 1}).raise_for_status()
                self.answer_s = max(self.answer_s, time.monotonic() - started)

    def stop(self) -> None:
        self._done.set()
        self.join()
        self._note_memory()


class _Run(NamedTuple):
    seconds: float  # to its end, or at its pace so far
    ended: bool
    job_id: str


class _Trials:
    def __init__(self, client: Any) -> None:
        self._client = client
        client.outcome(client.put(f"/v1/catalogues/{CATALOGUE}", content=catalogue_text()).json()["id"])
        self._fit = client.run("orbit-determination", {"observations": one_night()}).id

    def body(self, axis: Axis, size: int) -> bytes:
        request = axis.request(size)
        if axis.kind == "catalogue":
            return request["file"].encode()
        if request.get("orbit_job") == ONE_NIGHT_FIT:
            request["orbit_job"] = self._fit
        return json.dumps(request, separators=(",", ":")).encode()

    def submit(self, kind: str, body: bytes) -> str:
        if kind == "catalogue":
            return self._client.put("/v1/catalogues/heavy", content=body).raise_for_status().json()["id"]
        return self._client.submit(kind, content=body)

    def follow(self, kind: str, body: bytes) -> _Run:
        started = time.monotonic()
        job_id, first = self.submit(kind, body), None
        while not (job := self._client.job(job_id, wait=0.2))["finished_at"]:
            now, progress = time.monotonic() - started, job["progress"]
            if progress and first is None:
                first = now, progress
            if first and now > first[0] + _WATCHED_S and progress > first[1]:
                left_s = (1 - progress) * (now - first[0]) / (progress - first[1])
                if left_s > _WATCHED_S:
                    return _Run(now + left_s, False, job_id)
            if now > _PATIENCE_S:
                return _Run(float("inf"), False, job_id)
        if job["status"] != "succeeded":
            raise AssertionError(job["error"])
        return _Run(time.monotonic() - started, True, job_id)

    def download(self, job_id: str) -> None:
        """The result, and the main table as Parquet."""
        if table := self._client.outcome(job_id)["main_table"]:
            with self._client.stream("GET", f"/v1/jobs/{job_id}/tables/{table}.parquet") as reply:
                for _ in reply.raise_for_status().iter_bytes():
                    pass

    def cancel_s(self, job_id: str) -> float:
        """Until the only worker has finished another job."""
        started = time.monotonic()
        self._client.post(f"/v1/jobs/{job_id}/cancel").raise_for_status()
        self._client.run("masses", KINDS["masses"].example)
        taken_s = time.monotonic() - started
        self._client.delete(f"/v1/jobs/{job_id}")
        return taken_s


def _measure(trials: _Trials, axis: Axis, watch: _Watch) -> bool:
    tenth, whole = trials.body(axis, round(axis.most / 10 ** (1 / axis.power))), trials.body(axis, axis.most)
    watch.start()
    runs, cancels = [], []
    for body in (tenth, whole):
        runs.append(run := trials.follow(axis.kind, body))
        if run.ended:
            trials.download(run.job_id)
        cancels.append(trials.cancel_s(run.job_id))
    # Once more, early on, which is while its files are read.
    job_id = trials.submit(axis.kind, whole)
    time.sleep(min(1.0, runs[1].seconds / 4))
    cancels.append(trials.cancel_s(job_id))
    watch.stop()

    growth = runs[1].seconds / max(runs[0].seconds, _SHORTEST_S) / 10
    limits = {
        "memory": max(watch.megabytes.values()) <= _MOST_MEGABYTES,
        "growth": growth <= _MOST_GROWTH,
        "cancel": max(cancels) <= _MOST_CANCEL_S,
        "answer": watch.answer_s <= _MOST_ANSWER_S,
    }
    missed = [name for name, holds in limits.items() if not holds]
    print(
        f"{axis.kind}, {axis.most:,} {axis.name}".ljust(55),
        f"{watch.megabytes['api']:6.0f} {watch.megabytes['worker']:9.0f}",
        f"{runs[1].seconds:7.1f}{' ' if runs[1].ended else '*'}",
        f"{growth:6.2f} {max(cancels):6.2f} {watch.answer_s:6.2f}",
        f" MISSED: {', '.join(missed)}" if missed else "",
        flush=True,
    )
    return not missed


def _holds(trials: _Trials, axis: Axis, watch: _Watch) -> bool:
    try:
        return _measure(trials, axis, watch)
    except AssertionError as error:
        watch.stop()
        print(f"{axis.kind}, {axis.most:,} {axis.name}: FAILED, {error}", flush=True)
        return False


def run() -> bool:
    chosen = [axis for axis in AXES if re.search(os.environ.get("AXES", ""), f"{axis.kind} {axis.name}")]
    with on_every_core(), tempfile.TemporaryDirectory() as folder, Machine(folder) as machine:
        machine.redis()
        parts = {"api": machine.api().popen.pid, "worker": machine.worker().popen.pid}
        trials, url = _Trials(machine.client), str(machine.client.base_url)
        print("One API process and one worker. Growth is the time over ten times a tenth's; * is a time from the pace.")
        print(f"{'':55} API MB worker MB  seconds growth cancel answer")
        reached = [_holds(trials, axis, _Watch(url, parts)) for axis in chosen]
    return all(reached)
