"""Gathers a slice's steps into table parts and a checkpoint."""

from contextlib import suppress

import pyarrow as pa

from osculate.errors import InputError
from osculate_jobs.checkpoint import Checkpoint
from osculate_jobs.record import JobRecord
from osculate_jobs.store import ResultStore, StoreError, inline_key
from osculate_worker.runner import Step

_ROWS_PER_PART, _MOST_INLINE_BYTES = 50_000, 8192


class SliceOutput:
    """Every key holds the attempt's number, so a worker that has lost its lease cannot overwrite another's files."""

    def __init__(self, store: ResultStore, prefix: str, checkpoint: Checkpoint, most_rows: int) -> None:
        self._store, self._prefix, self.checkpoint, self._most_rows = store, prefix, checkpoint, most_rows
        self._pending: dict[str, list[pa.Table]] = {}
        self._committed: str | None = None
        self._saves = 0

    @classmethod
    def resume(cls, store: ResultStore, record: JobRecord, most_rows: int) -> "SliceOutput":
        saved = record.checkpoint
        checkpoint = Checkpoint.load(store, saved) if saved else Checkpoint(warnings=list(record.warnings))
        output = cls(store, f"{record.id}/{record.attempt}", checkpoint, most_rows)
        output._committed = saved
        return output

    def add(self, step: Step) -> None:
        checkpoint = self.checkpoint
        checkpoint.state, checkpoint.provenance = step.state, step.provenance
        checkpoint.ending |= step.ending
        checkpoint.warn(step.warnings)
        checkpoint.add_summary(step.summary)
        for name, table in step.tables.items():
            self._pending.setdefault(name, []).append(table)
            if sum(map(len, self._pending[name])) >= _ROWS_PER_PART:
                self._write_part(name)

    def join(self, shard: Checkpoint) -> None:
        self.checkpoint.join(shard)
        self._require_rows()

    def _require_rows(self) -> None:
        for name, table in self.checkpoint.tables.items():
            if table["rows"] > self._most_rows:
                raise InputError(f"the table {name} passes the limit of {self._most_rows:,} rows; ask for less")

    def _write_part(self, name: str) -> None:
        table = pa.concat_tables(self._pending.pop(name))
        entry = self.checkpoint.tables.setdefault(name, {"rows": 0, "columns": table.column_names, "parts": []})
        # An empty table still gets one part, which holds its columns' types.
        if len(table) or not entry["parts"]:
            if not entry["parts"] and table.nbytes <= _MOST_INLINE_BYTES:
                key = inline_key(table)
            else:
                self._store.put_table(key := f"{self._prefix}.{name}.{len(entry['parts'])}.parquet", table)
            entry["parts"].append(key)
            entry["rows"] += len(table)
            self._require_rows()

    def read(self, name: str, columns: list[str]) -> pa.Table:
        stored = [self._store.get_table(key, columns) for key in self.checkpoint.tables.get(name, {}).get("parts", ())]
        return pa.concat_tables(stored + [table.select(columns) for table in self._pending.get(name, ())])

    def save(self) -> str:
        """The checkpoint's key. It counts for nothing until the record points to it."""
        for name in list(self._pending):
            self._write_part(name)
        self._saves += 1
        key = f"{self._prefix}.checkpoint.{self._saves}.json"
        self.checkpoint.save(self._store, key)
        return key

    def note_commit(self, key: str) -> None:
        """The record now points to `key`, so the checkpoint before it can go."""
        earlier, self._committed = self._committed, key
        if earlier:
            with suppress(StoreError):
                self._store.remove(earlier)
