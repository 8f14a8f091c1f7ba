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
    ending: dict[str, Any] = field(default_factory=dict)  # what another job needs to go on from this one

    @classmethod
    def load(cls, store: ResultStore, key: str) -> "Checkpoint":
        return cls(**store.get_document(key))

    def save(self, store: ResultStore, key: str) -> None:
        store.put_document(key, vars(self))

    def add_summary(self, summary: dict[str, Any]) -> None:
        for name, value in summary.items():
            self.summary[name] = self.summary.get(name, []) + value if isinstance(value, list) else value

    def conclude(self, summary: dict[str, Any]) -> None:
        """Add a job's last word, which may include warnings."""
        self.warn(summary.get("warnings", []))
        self.add_summary({name: value for name, value in summary.items() if name != "warnings"})

    def join(self, shard: "Checkpoint") -> None:
        """Append a finished shard's result."""
        self.provenance, self.more_warnings = shard.provenance, self.more_warnings + shard.more_warnings
        self.add_summary(shard.summary)
        self.ending |= shard.ending
        self.warn(shard.warnings)
        for name, table in shard.tables.items():
            whole = self.tables.setdefault(name, {**table, "rows": 0, "parts": []})
            whole["rows"], whole["parts"] = whole["rows"] + table["rows"], whole["parts"] + table["parts"]

    def warn(self, warnings: list[str]) -> None:
        for warning in dict.fromkeys(warnings):
            if warning not in self.warnings:
                if len(self.warnings) < _MOST_WARNINGS:
                    self.warnings.append(warning)
                else:
                    self.more_warnings += 1

    @property
    def shown_warnings(self) -> list[str]:
        return self.warnings + [f"and {self.more_warnings} more warnings"] * bool(self.more_warnings)
