"""All that a job has produced so far. The last checkpoint of a job that succeeded is its result."""

from dataclasses import dataclass, field
from typing import Any

from osculate_jobs.store import ResultStore

_MOST_WARNINGS = 100


@dataclass
class Checkpoint:
    state: Any = None  # the runner's own note of where to go on
    summary: dict[str, Any] = field(default_factory=dict)
    provenance: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)  # rows, columns, and the keys of the parts in order
    warnings: list[str] = field(default_factory=list)
    more_warnings: int = 0
    ending: Any = None  # what another job needs to go on from this one

    @classmethod
    def load(cls, store: ResultStore, key: str) -> "Checkpoint":
        return cls(**store.get_document(key))

    def save(self, store: ResultStore, key: str) -> None:
        store.put_document(key, vars(self))

    def warn(self, warnings: list[str]) -> None:
        for warning in warnings:
            if warning not in self.warnings:
                if len(self.warnings) < _MOST_WARNINGS:
                    self.warnings.append(warning)
                else:
                    self.more_warnings += 1

    @property
    def shown_warnings(self) -> list[str]:
        return self.warnings + [f"and {self.more_warnings} more warnings"] * bool(self.more_warnings)
