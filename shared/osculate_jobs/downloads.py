"""Tables as streams of each format, one stored part at a time."""

import io
import itertools
import json
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from osculate.constants import J2000_JD
from osculate.errors import InputError, quoted
from osculate.formats.exports.ecsv import csv_rows, write_ecsv
from osculate.formats.exports.element_lines import Row, cometels_line, mpcorb_line, tom_target
from osculate.formats.exports.npz import as_npz
from osculate.formats.exports.oem import write_oem
from osculate.formats.exports.votable import write_votable
from osculate.orbit import STATE_COLUMNS
from osculate.orbit_table import numbers
from osculate.sky.frames import from_ecliptic
from osculate.units import UNITS
from osculate_jobs.checkpoint import Checkpoint
from osculate_jobs.store import ResultStore, parquet_options, text_columns

_ROWS_AT_ONCE, _MOST_OEM_ROWS = 2000, 1_000_000


class StoredTable(NamedTuple):
    store: ResultStore
    outcome: Checkpoint
    name: str
    only: str | None = None  # the rows of one object or body

    @property
    def columns(self) -> list[str]:
        return self.outcome.tables[self.name]["columns"]

    @property
    def who(self) -> str:
        if column := next((name for name in ("object", "body") if name in self.columns), None):
            return column
        raise InputError(f"the table {self.name} has no column of objects")

    def parts(self, columns: list[str] | None = None) -> Iterator[pa.Table]:
        for key in self.outcome.tables[self.name]["parts"]:
            if self.only is None:
                yield self.store.get_table(key, columns)
            else:
                part = self.store.get_table(key)
                yield part.filter(pc.equal(part[self.who], self.only)).select(columns or self.columns)

    def rows(self) -> Iterator[list[Row]]:
        return (batch.to_pylist() for part in self.parts() for batch in part.to_batches(_ROWS_AT_ONCE) if len(batch))

    @property
    def meta(self) -> dict[str, Any]:
        return self.outcome.provenance | {
            name: self.outcome.summary[name] for name in ("center", "frame", "units") if self.outcome.summary.get(name)
        }


def _json_list(batches: Iterator[list[Row]]) -> Iterator[bytes]:
    opening = "[\n"
    for rows in filter(None, batches):
        yield (opening + ",\n".join(map(json.dumps, rows))).encode()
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
        yield (b"" if number else (",".join(part.column_names) + "\n").encode()) + csv_rows(_without_formulas(part))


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


def provenance_params(meta: dict[str, Any]) -> dict[str, str]:
    return {name: "; ".join(value) if isinstance(value, list) else str(value) for name, value in meta.items()}


def _one_object(table: StoredTable) -> pa.Table:
    parts: list[pa.Table] = []
    for part in filter(len, table.parts()):
        parts.append(part)
        if (
            len(
                names := pc.unique(
                    pa.chunked_array([parts[0][table.who][:1].combine_chunks(), *part[table.who].chunks])
                )
            )
            > 1
        ):
            raise InputError(f"an OEM is about one object; add ?object= with a name such as {quoted(names[1].as_py())}")
        if sum(map(len, parts)) > _MOST_OEM_ROWS:
            raise InputError(f"the object has more than the limit of {_MOST_OEM_ROWS:,} rows for an OEM")
    if not parts:
        raise InputError("there is no row for that object")
    return pa.concat_tables(parts)


def _as_oem(table: StoredTable) -> Iterator[bytes]:
    summary = table.outcome.summary
    if table.name != "vectors" and not (table.name == "trajectory" and summary.get("epoch_jd_tdb")):
        raise InputError("an OEM needs dated states: the table vectors, or the trajectory of a preset from DE440")
    rows = _one_object(table)
    if table.name == "vectors":
        days, states = rows["time_jd_tdb"].to_numpy() - J2000_JD, numbers(rows, *STATE_COLUMNS)
    else:
        _, au, day = UNITS[summary["units"]]
        days = summary["epoch_jd_tdb"] - J2000_JD + rows["t"].to_numpy() / day
        states = numbers(rows, "x", "y", "z", "vx", "vy", "vz") / np.repeat([au, au / day], 3)
    states = from_ecliptic(states) if summary["frame"] == "ecliptic" else states
    comment = f"Osculate {table.meta['version']}, {', '.join(table.meta['kernels'])}"
    return write_oem(rows[table.who][0].as_py(), summary["center"], days, states, comment)


def _each_orbit(table: StoredTable, write: Callable[[Row], Any]) -> Iterator[list[Any]]:
    """Every row is tried before any is sent, so that one which the format cannot hold is an error and not a break."""
    if (
        table.name != "elements"
        or (table.meta.get("center"), table.meta.get("frame")) != ("sun", "ecliptic")
        or "a_au" not in table.columns
    ):
        raise InputError("this format needs the table elements of an ephemeris, about the Sun and in the ecliptic")

    def written() -> Iterator[list[Any]]:
        for rows in table.rows():
            yield [write(row) for row in rows if row["e"] is not None]

    for _ in written():
        pass
    yield from written()


def _lines(table: StoredTable, write: Callable[[Row], str]) -> Iterator[bytes]:
    return ("".join(lines).encode() for lines in _each_orbit(table, write))


class Format(NamedTuple):
    media_type: str
    stream: Callable[[StoredTable], Iterator[bytes]]  # raises InputError before its first bytes, if the table is unfit


FORMATS = {
    "json": Format("application/json", lambda table: _json_list(table.rows())),
    "csv": Format("text/csv", _as_csv),
    "parquet": Format("application/vnd.apache.parquet", _as_parquet),
    "npz": Format("application/zip", lambda table: as_npz(table.columns, table.parts)),
    "ecsv": Format("text/plain", lambda table: write_ecsv(table.parts(), table.meta, table.meta.get("units"))),
    "vot": Format(
        "application/x-votable+xml",
        lambda table: write_votable(table.parts(), table.name, provenance_params(table.meta), table.meta.get("units")),
    ),
    "oem": Format("text/plain", _as_oem),
    "mpcorb": Format("text/plain", lambda table: _lines(table, mpcorb_line)),
    "cometels": Format("text/plain", lambda table: _lines(table, cometels_line)),
    "tom": Format("application/json", lambda table: _json_list(_each_orbit(table, tom_target))),
}


def download(table: StoredTable, extension: str) -> Iterator[bytes]:
    """The first bytes are made at once, so that trouble is an error status and not a broken download."""
    for what, given, choices in (("table", table.name, table.outcome.tables), ("format", extension, FORMATS)):
        if given not in choices:
            raise InputError(f"there is no {what} {quoted(given)}; choose from {', '.join(choices) or 'none'}")
    chunks = FORMATS[extension].stream(table)
    return itertools.chain([next(chunks, b"")], chunks)
