"""What the slice loop expects of a kind's runner."""

import importlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pyarrow as pa

from osculate.arrays import Tick
from osculate_jobs.kinds.base import Request
from osculate_jobs.settings import Settings


@dataclass(frozen=True)
class Step:
    """One unit of finished work. How a job is cut into units must not depend on the clock or on where it resumed."""

    state: Any  # JSON from which the runner can go on; None after the last unit
    progress: float
    provenance: dict[str, Any]
    tables: dict[str, pa.Table]  # rows to append
    summary: dict[str, Any] = field(default_factory=dict)  # lists are appended, and other values replace
    warnings: list[str] = field(default_factory=list)
    ending: Any = None  # with the last unit: JSON from which another job can go on
    failure: str | None = None  # with the last unit: why the job fails, though its rows are kept


@dataclass(frozen=True)
class Context:
    settings: Settings
    tick: Tick


# Called with the request and the state of the last step that was saved, or None at the start.
Runner: TypeAlias = Callable[[Request, Any, Context], Iterator[Step]]


def runner_for(kind: str) -> Runner:
    return importlib.import_module(f"osculate_worker.runners.{kind.replace('-', '_')}").run
