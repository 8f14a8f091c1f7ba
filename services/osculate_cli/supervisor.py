"""Child processes that are started again when they die, and that end when their parent does."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import structlog

_PR_SET_PDEATHSIG = 1
_RESTART_PAUSE_S = 1.0

log = structlog.get_logger()


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


@dataclass
class Child:
    """It gets a process group of its own, so that Ctrl-C reaches only the supervisor, which stops things in order."""

    name: str
    command: Sequence[str]
    environment: dict[str, str] | None = None
    inherited_files: Sequence[int] = ()
    _process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    _started: float = field(default=0.0, init=False)

    def start(self) -> None:
        self._started = time.monotonic()
        self._process = subprocess.Popen(
            self.command,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            pass_fds=self.inherited_files,
            start_new_session=True,
            preexec_fn=_end_with_parent,
        )

    @property
    def has_died(self) -> bool:
        return self._process is not None and self._process.poll() is not None

    def revive(self) -> None:
        if self.has_died and time.monotonic() - self._started > _RESTART_PAUSE_S:
            log.warning("restarting", part=self.name)
            self.kill()
            self.start()

    def ask_to_stop(self) -> None:
        if self._process is not None:
            self._process.terminate()

    def kill(self, grace_s: float = 0.0) -> None:
        """End the whole group, after giving the process some time to end by itself."""
        if self._process is not None:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(grace_s)
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()


def stop_together(children: Sequence[Child], grace_s: float) -> None:
    deadline = time.monotonic() + grace_s
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.kill(max(0.0, deadline - time.monotonic()))
