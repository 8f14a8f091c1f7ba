"""`--local`: the service's own schemas, runners, downloads and pictures, in this process."""

import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from marshmallow import ValidationError

from osculate.errors import InputError, naming
from osculate.formats.text import decode
from osculate.warmup import compile_once
from osculate_api.downloads import StoredTable, download
from osculate_api.problems import checked, in_words
from osculate_api.shapes import result_document
from osculate_cli.errors import JobFailedError, RefusedError
from osculate_cli.results import Result
from osculate_jobs.kinds.base import require_work
from osculate_jobs.kinds.registry import KINDS
from osculate_jobs.settings import Settings
from osculate_jobs.store import ResultStore
from osculate_worker.direct import NothingStored, run_directly
from osculate_worker.plots.subject import Subject


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise RefusedError(in_words(error)) from None
    except InputError as error:
        raise RefusedError(str(error)) from None


def _fetch(subject: Subject, path: str, only: str | None) -> Iterator[bytes]:
    group, _, file_name = path.partition("/")
    name, _, extension = file_name.rpartition(".")
    with _refusing():
        if group == "tables":
            return download(StoredTable(subject.store, subject.result, name, only), extension)
    from osculate_worker.plots.drawing import draw

    return iter([draw(subject, name, extension)])


@contextmanager
def run_locally(
    kind: str, request: Mapping[str, Any], files: Mapping[str, Path], report: Callable[[float], None]
) -> Iterator[Result]:
    """The result's tables last as long as this context."""
    with tempfile.TemporaryDirectory(prefix="osculate-") as folder:
        settings, schema, fields = (
            replace(Settings.from_environment(), data_dir=Path(folder), store_url=""),
            KINDS[kind](),
            dict(request),
        )
        with _refusing():
            for name, path in files.items():
                with naming(name):
                    fields[name] = decode(path.read_bytes())
            prepared = schema.prepare(checked(schema, fields, settings), settings, NothingStored(settings))
            require_work(prepared.cost_s, settings)
            compile_once(lambda line: print(line, file=sys.stderr))
            resolved, result, failure = run_directly(kind, prepared, settings, report)
        if failure:
            raise JobFailedError("invalid_input", failure)
        subject = Subject(kind, resolved, result, ResultStore(settings))
        yield Result(
            "", result_document(kind, result, lambda path: None), lambda path, only: _fetch(subject, path, only)
        )
