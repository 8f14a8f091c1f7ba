"""Files that hold room for the embedded Valkey, and give it up when some other program fills the disk.

Valkey exits when it cannot add to its log, and without it no job can be deleted or expire.
"""

import random
from contextlib import suppress
from pathlib import Path

import structlog

from osculate_jobs.disk import free_bytes, reserve_bytes
from osculate_jobs.settings import Settings

# Together they are half as large as the reserve. They go one by one, as the other program may take each in turn.
_FILES = 16

log = structlog.get_logger()


class Ballast:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._size = settings, reserve_bytes(settings) // (2 * _FILES)
        self._folder = settings.data_dir / "valkey/reserve"
        self._has_run_out = False

    def _files(self) -> list[Path]:
        return sorted(self._folder.glob("*"))

    def _add_file(self, number: int) -> None:
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            # Zeros would take no room on a disk that compresses.
            (self._folder / f"{number:02}").write_bytes(random.randbytes(self._size))

    def keep_room(self) -> bool:
        """Give up a file or take it back, as the disk allows. False if there is no room to be had."""
        free, files = free_bytes(self._settings), self._files()
        if free < self._size / 2 and files:
            log.warning("the data folder's disk is full; using the reserve", files_left=len(files) - 1)
            files[-1].unlink()
        elif free > self._size * (_FILES + 1) and len(files) < _FILES:
            self._add_file(len(files))
        has_run_out = free < self._size / 16 and not files
        if has_run_out and not self._has_run_out:
            log.error("the data folder's disk is full, and so is the reserve; remove some files to go on")
        self._has_run_out = has_run_out
        return not has_run_out

    def fill(self) -> None:
        for _ in range(_FILES):
            self.keep_room()
