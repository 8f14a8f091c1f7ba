"""A real service to measure."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from tests.processes import Machine, descendants


@contextmanager
def running(workers: int = 2, *, every_core: bool = True, **settings: Any) -> Iterator[Any]:
    pinned = os.sched_getaffinity(0)
    os.sched_setaffinity(0, range(os.cpu_count() or 1) if every_core else pinned)
    try:
        with tempfile.TemporaryDirectory() as folder, Machine(folder, **settings) as machine:
            machine.serve(workers)
            yield machine
    finally:
        os.sched_setaffinity(0, pinned)


def peak_megabytes(machine: Any) -> dict[str, float]:
    """The most that any API process, and any worker process, has had resident."""
    peaks = {"api": 0.0, "worker": 0.0}
    for pid in descendants(machine.processes[0].popen.pid):
        with suppress(OSError, IndexError):
            words, status = (
                Path(f"/proc/{pid}/cmdline").read_text().split("\0"),
                Path(f"/proc/{pid}/status").read_text(),
            )
            for part in peaks.keys() & words:
                peaks[part] = max(peaks[part], int(status.split("VmHWM:")[1].split()[0]) / 1024)
    return peaks
