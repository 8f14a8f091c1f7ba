"""A real service to measure."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from tests.processes import Machine, descendants


@contextmanager
def on_every_core() -> Iterator[None]:
    pinned = os.sched_getaffinity(0)
    os.sched_setaffinity(0, range(os.cpu_count() or 1))
    try:
        yield
    finally:
        os.sched_setaffinity(0, pinned)


@contextmanager
def running(workers: int = 2, *, every_core: bool = True, **settings: Any) -> Iterator[Any]:
    cores = on_every_core() if every_core else nullcontext()
    with cores, tempfile.TemporaryDirectory() as folder, Machine(folder, **settings) as machine:
        machine.serve(workers)
        yield machine


def resident_peak_megabytes(pid: int) -> float:
    """Zero for a process that has ended."""
    with suppress(OSError, IndexError):
        return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    return 0.0


def peak_megabytes(machine: Any) -> dict[str, float]:
    """The most that any API process, and any worker process, has had resident."""
    peaks = {"api": 0.0, "worker": 0.0}
    for pid in descendants(machine.processes[0].popen.pid):
        with suppress(OSError):
            for part in peaks.keys() & Path(f"/proc/{pid}/cmdline").read_text().split("\0"):
                peaks[part] = max(peaks[part], resident_peak_megabytes(pid))
    return peaks
