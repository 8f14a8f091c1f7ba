"""Makes half of the audit's jobs work as the longest ones must, with their paths made a stretch at a time."""

from contextlib import AbstractContextManager, nullcontext
from unittest.mock import patch


def sometimes_cramped(runner: str, number: int) -> AbstractContextManager[object]:
    return patch(f"osculate_worker.runners.{runner}.MOST_PATH_BYTES", 1) if number % 2 else nullcontext()
