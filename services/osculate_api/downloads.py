"""Tables as streams of each format, one stored part at a time."""

import io
import json
from collections.abc import Callable, Iterator
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from osculate_api.npz import as_npz
from osculate_jobs.checkpoint import Checkpoint
from osculate_jobs.store import ResultStore, parquet_options, text_columns

_JSON_ROWS = 2000


class StoredTable(NamedTuple):
    store: ResultStore
    outcome: Checkpoint
    name: str

    @property
    def columns(self) -> list[str]:
        return self.outcome.tables[self.name]["columns"]

    def parts(self, columns: list[str] | None = None) -> Iterator[pa.Table]:
        return (self.store.get_table(key, columns) for key in self.outcome.tables[self.name]["parts"])


def _as_json(table: StoredTable) -> Iterator[bytes]:
    opening = "[\n"
    for part in table.parts():
        for batch in filter(len, part.to_batches(_JSON_ROWS)):
            yield (opening + ",\n".join(map(json.dumps, batch.to_pylist()))).encode()
            opening = ",\n"
    yield b"[]\n" if opening == "[\n" else b"\n]\n"


def _without_formulas(table: pa.Table) -> pa.Table:
    """A spreadsheet runs text that begins with = + - or @, even in quotes, unless an apostrophe comes first."""
    for name in text_columns(table.schema):
        guarded = pc.replace_substring_regex(table[name], r"^(\s*[=+\-@]|[\t\r])", r"'\1")
        table = table.set_column(table.column_names.index(name), name, guarded)
    return table


def _as_csv(table: StoredTable) -> Iterator[bytes]:
    for number, part in enumerate(table.parts()):
        sink = io.BytesIO(b"" if number else (",".join(part.column_names) + "\n").encode())
        sink.seek(0, io.SEEK_END)
        pyarrow.csv.write_csv(_without_formulas(part), sink, pyarrow.csv.WriteOptions(include_header=False))
        yield sink.getvalue()


def _drained(sink: io.BytesIO) -> bytes:
    data = sink.getvalue()
    sink.seek(0)
    sink.truncate()
    return data


def _as_parquet(table: StoredTable) -> Iterator[bytes]:
    """Arrow counts the bytes it has written itself, so the sink can be emptied as it goes."""
    sink, writer = io.BytesIO(), None
    for part in table.parts():
        if writer is None:
            schema = part.schema.with_metadata({"provenance": json.dumps(table.outcome.provenance)})
            writer = pq.ParquetWriter(sink, schema, **parquet_options(schema))
        writer.write_table(part)
        yield _drained(sink)
    if writer is not None:
        writer.close()
    yield _drained(sink)


class Format(NamedTuple):
    media_type: str
    stream: Callable[[StoredTable], Iterator[bytes]]


FORMATS = {
    "json": Format("application/json", _as_json),
    "csv": Format("text/csv", _as_csv),
    "parquet": Format("application/vnd.apache.parquet", _as_parquet),
    "npz": Format("application/zip", lambda table: as_npz(table.columns, table.parts)),
}
