"""The result store: requests, checkpoints and tables, each written whole and then made visible."""

import base64
import hashlib
import json
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, Any

import obstore
import pyarrow as pa
import pyarrow.parquet as pq
from obstore.exceptions import BaseError
from obstore.store import LocalStore, S3Store

from osculate.tabular import read_parquet
from osculate_jobs.record import FORMAT_VERSION, JobRecord, require_known_format
from osculate_jobs.settings import Settings

_INLINE = "arrow:"
_MOST_CACHED_BYTES = 4 << 30
_PROBE_KEY, _PROBE_INTERVAL_S = "probe/written", 2.0
_S3_RETRIES: Any = {"max_retries": 2, "retry_timeout": timedelta(seconds=5)}
_S3_CLIENT: Any = {"connect_timeout": timedelta(seconds=2), "timeout": timedelta(seconds=120)}


class StoreError(Exception):
    """The store cannot be read or written just now."""


class MissingError(StoreError):
    """The store answers, but has nothing under the key."""


@contextmanager
def reporting(action: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise MissingError(f"the result store could not {action}: a file is missing") from error
    except (BaseError, OSError) as error:
        # The library's own words hold paths and addresses, which are for the log and not for clients.
        full = any(words in str(error) for words in ("No space left", "quota", "File too large"))
        raise StoreError(
            f"the result store could not {action}: it is {'full' if full else 'out of reach or refused'}"
        ) from error


def inline_key(table: pa.Table) -> str:
    """A key that holds its table itself, which for a few rows saves writing and syncing a file."""
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return _INLINE + base64.b64encode(sink.getvalue()).decode()


class ResultStore:
    """Each job's keys begin with its id. obstore keeps threads, so a process must not fork after using one of these."""

    def __init__(self, settings: Settings) -> None:
        self._local = not settings.store_url
        # With S3, this folder holds copies of the files that must be mapped into memory.
        self._folder = (settings.data_dir / ("results" if self._local else "cache")).absolute()
        self._probed_at = -_PROBE_INTERVAL_S
        self._objects: LocalStore | S3Store
        with reporting("be opened"):
            self._folder.mkdir(parents=True, exist_ok=True)
            if self._local:
                self._objects = LocalStore(self._folder, automatic_cleanup=True)
            else:
                client = _S3_CLIENT | {"allow_http": os.environ.get("AWS_ALLOW_HTTP", "").lower() in ("true", "1")}
                self._objects = S3Store.from_url(settings.store_url, retry_config=_S3_RETRIES, client_options=client)

    def _flush(self, key: str) -> None:
        """obstore renames a finished file into place but does not sync it, and a record must never outlive its file."""
        for path in (Path(key), *Path(key).parents) if self._local else ():
            descriptor = os.open(self._folder / path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    def put(self, key: str, data: bytes | IO[bytes]) -> None:
        with reporting("write"):
            obstore.put(self._objects, key, data, use_multipart=not isinstance(data, bytes), max_concurrency=2)
            self._flush(key)

    def get(self, key: str) -> bytes:
        with reporting("read"):
            if self._local:
                return (self._folder / key).read_bytes()
            return bytes(obstore.get(self._objects, key).bytes())

    def path_of(self, key: str) -> Path:
        """A file on this machine with the contents of a key that is never written with any others."""
        if self._local:
            return self._folder / key
        copy = self._folder / hashlib.sha256(key.encode()).hexdigest()
        with reporting("read"):
            try:
                os.utime(copy)
            except FileNotFoundError:
                self._trim_cache()
                with tempfile.NamedTemporaryFile(dir=self._folder, delete=False) as partial:
                    for chunk in obstore.get(self._objects, key).stream():
                        partial.write(chunk)
                    partial.flush()
                    os.fsync(partial.fileno())
                Path(partial.name).replace(copy)
        return copy

    def _trim_cache(self) -> None:
        with suppress(FileNotFoundError):
            total = 0
            for path in sorted(self._folder.iterdir(), key=lambda path: -path.stat().st_mtime):
                if (total := total + path.stat().st_size) > _MOST_CACHED_BYTES:
                    path.unlink()

    def open(self, key: str) -> IO[bytes]:
        with reporting("read"):
            return self.path_of(key).open("rb")

    def put_document(self, key: str, document: dict[str, Any]) -> None:
        self.put(key, json.dumps({"format": FORMAT_VERSION, **document}, allow_nan=False).encode())

    def get_document(self, key: str) -> dict[str, Any]:
        document = json.loads(self.get(key))
        require_known_format(document.pop("format"))
        return document

    def get_request(self, record: JobRecord) -> dict[str, Any]:
        """A document with the `request`, and any `warnings` from resolving it."""
        return json.loads(record.request) if record.request else self.get_document(record.request_key)

    def put_table(self, key: str, table: pa.Table) -> None:
        sink = pa.BufferOutputStream()
        pq.write_table(table, sink, **parquet_options(table.schema))
        self.put(key, sink.getvalue().to_pybytes())

    def get_table(self, key: str, columns: list[str] | None = None) -> pa.Table:
        if key.startswith(_INLINE):
            table = pa.ipc.open_stream(base64.b64decode(key.removeprefix(_INLINE))).read_all()
            return table if columns is None else table.select(columns)
        return read_parquet(self.get(key), columns)

    def put_mapped(self, key: str, table: pa.Table) -> None:
        """In Arrow's own layout, so that a reader pays only for the rows it touches."""
        sink = pa.BufferOutputStream()
        with pa.ipc.new_file(sink, table.schema) as writer:
            writer.write_table(table)
        self.put(key, sink.getvalue().to_pybytes())

    def get_mapped(self, key: str) -> pa.Table:
        with reporting("read"), pa.memory_map(str(self.path_of(key))) as file:
            return pa.ipc.open_file(file).read_all()

    def listing(self, folder: str) -> dict[str, datetime]:
        """When each key under a folder was written."""
        with reporting("list"):
            return {
                entry["path"]: entry["last_modified"] for entry in obstore.list(self._objects, f"{folder}/").collect()
            }

    def remove(self, key: str) -> None:
        with reporting("delete"), suppress(FileNotFoundError):
            obstore.delete(self._objects, key)

    def remove_folder(self, folder: str) -> None:
        for key in self.listing(folder):
            self.remove(key)
        if self._local:
            # A writer that was killed leaves a partial file, which is not listed.
            shutil.rmtree(self._folder / folder, ignore_errors=True)

    def obstacle(self) -> str | None:
        """Why nothing can be stored, found by trying."""
        if time.monotonic() > self._probed_at + _PROBE_INTERVAL_S:
            try:
                self.put(_PROBE_KEY, b"ready\n")
            except StoreError as error:
                return str(error)
            self._probed_at = time.monotonic()
        return None


def text_columns(schema: pa.Schema) -> list[str]:
    return [column.name for column in schema if pa.types.is_string(column.type)]


def parquet_options(schema: pa.Schema) -> dict[str, Any]:
    """Computed doubles seldom repeat, so a dictionary would only cost time."""
    return {"use_dictionary": text_columns(schema), "write_statistics": False}
