"""A finished job as a picture sees it: thinned, so that drawing takes about as long for any size."""

from dataclasses import dataclass
from typing import Any, Generic, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from osculate_jobs.checkpoint import Checkpoint
from osculate_jobs.kinds.base import RequestT
from osculate_jobs.store import ResultStore

Columns: TypeAlias = dict[str, np.ndarray]

MOST_OBJECTS = 12
_MOST_PARTS, _MOST_POINTS = 24, 20_000


def evenly(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def rows_of(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


@dataclass(frozen=True)
class Subject(Generic[RequestT]):
    kind: str
    request: RequestT
    result: Checkpoint
    store: ResultStore

    def __getitem__(self, name: str) -> Any:
        return self.result.summary[name]

    def _table(self, name: str, columns: list[str]) -> pa.Table:
        keys = self.result.tables[name]["parts"]
        return pa.concat_tables(self.store.get_table(keys[index], columns) for index in evenly(len(keys), _MOST_PARTS))

    def columns(self, name: str, *columns: str, most: int = _MOST_POINTS) -> Columns:
        table = self._table(name, list(columns))
        return {
            column: values.to_numpy()
            for column, values in zip(columns, table.take(evenly(len(table), most)).columns, strict=True)
        }

    def rows_named(self, name: str, wanted: str, *columns: str) -> Columns:
        """All the rows of one object, which lie together."""
        found = []
        for key in self.result.tables[name]["parts"]:
            part = self.store.get_table(key, ["object", *columns])
            if len(own := part.filter(pc.equal(part["object"], wanted))):
                found.append(own)
            elif found:
                break
        table = pa.concat_tables(found)
        return {column: table[column].to_numpy() for column in columns}

    def groups(self, name: str, by: str, *columns: str, most: int = MOST_OBJECTS) -> dict[Any, Columns]:
        """The first few objects, each in the order of the first column."""
        table = self._table(name, [by, *columns])
        coded, groups = table[by].combine_chunks().dictionary_encode(), {}
        for code, key in enumerate(coded.dictionary[:most].to_pylist()):
            own = table.filter(coded.indices.to_numpy() == code).sort_by(columns[0])
            own = own.take(evenly(len(own), _MOST_POINTS // min(most, len(coded.dictionary), 8)))
            groups[key] = {column: own[column].to_numpy() for column in columns}
        return groups
