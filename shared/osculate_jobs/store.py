"""The result store: requests, checkpoints and tables, each written whole and then made visible."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import obstore
import pyarrow as pa
import pyarrow.parquet as pq
from obstore.exceptions import BaseError
from obstore.store import LocalStore

from osculate_jobs.record import FORMAT_VERSION, require_known_format
from osculate_jobs.settings import Settings


class StoreError(Exception):
    """The store cannot be read or written just now."""


@contextmanager
def _reporting(action: str) -> Iterator[None]:
    try:
        yield
    except (BaseError, OSError) as error:
        raise StoreError(f"the result store could not {action}: {str(error).splitlines()[0]}") from error


def request_key(job_id: str) -> str:
    return f"{job_id}/request.json"


class ResultStore:
    """Each job's keys begin with its id. obstore keeps threads, so a process must not fork after using one of these."""

    def __init__(self, settings: Settings) -> None:
        self._folder = (settings.data_dir / "results").absolute()
        with _reporting("be opened"):
            self._objects = LocalStore(self._folder, automatic_cleanup=True, mkdir=True)

    def _flush(self, key: str) -> None:
        """obstore renames a finished file into place but does not sync it, and a record must never outlive its file."""
        for path in (Path(key), *Path(key).parents):
            descriptor = os.open(self._folder / path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    def _put(self, key: str, data: bytes) -> None:
        with _reporting("write"):
            obstore.put(self._objects, key, data, use_multipart=False)
            self._flush(key)

    def _get(self, key: str) -> bytes:
        with _reporting("read"):
            return bytes(obstore.get(self._objects, key).bytes())

    def put_document(self, key: str, document: dict[str, Any]) -> None:
        self._put(key, json.dumps({"format": FORMAT_VERSION, **document}, allow_nan=False).encode())

    def get_document(self, key: str) -> dict[str, Any]:
        document = json.loads(self._get(key))
        require_known_format(document.pop("format"))
        return document

    def put_table(self, key: str, table: pa.Table) -> None:
        sink = pa.BufferOutputStream()
        pq.write_table(table, sink, use_dictionary=text_columns(table.schema))
        self._put(key, sink.getvalue().to_pybytes())

    def get_table(self, key: str, columns: list[str] | None = None) -> pa.Table:
        return pq.ParquetFile(pa.BufferReader(self._get(key))).read(columns, use_threads=False)

    def remove(self, key: str) -> None:
        with _reporting("delete"), suppress(FileNotFoundError):
            obstore.delete(self._objects, key)

    def remove_job(self, job_id: str) -> None:
        with _reporting("delete"):
            for entry in obstore.list(self._objects, f"{job_id}/").collect():
                self.remove(entry["path"])

    def is_writable(self) -> bool:
        return self._folder.is_dir() and os.access(self._folder, os.W_OK)


def text_columns(schema: pa.Schema) -> list[str]:
    return [column.name for column in schema if pa.types.is_string(column.type)]
