"""Run a job for a protocol that knows no jobs: wait for it, read its table, and forget it."""

import pyarrow as pa
from flask import g
from marshmallow import ValidationError
from werkzeug.exceptions import ServiceUnavailable

from osculate.errors import InputError
from osculate_api.job_lookup import JobLookup
from osculate_api.submission import Submitter
from osculate_jobs.checkpoint import Checkpoint
from osculate_jobs.downloads import StoredTable
from osculate_jobs.kinds.base import Request
from osculate_jobs.kinds.checking import in_words
from osculate_jobs.kinds.registry import KINDS
from osculate_jobs.outputs import main_table

_PATIENCE_S = 120.0
_MOST_ROWS = 100_000


def ask(lookup: JobLookup, kind: str, fields: Request) -> tuple[Checkpoint, pa.Table]:
    """Raises InputError for what either the schema or the worker refuses."""
    try:
        record = Submitter(lookup).submit(g.owner, KINDS[kind](), fields, deadline_s=_PATIENCE_S)
    except ValidationError as error:
        raise InputError(in_words(error)) from None
    try:
        record = lookup.wait(record, _PATIENCE_S)
        if record.error and record.error["code"] == "invalid_input":
            raise InputError(record.error["message"])
        if record.error or not record.finished:
            raise ServiceUnavailable("The answer is not ready; try again, or submit a job.", retry_after=5)
        result = lookup.result(record)
        name = main_table(list(result.tables)) or ""
        if result.tables[name]["rows"] > _MOST_ROWS:
            raise InputError(f"the answer has more than the limit of {_MOST_ROWS:,} rows")
        return result, pa.concat_tables(StoredTable(lookup.store, result, name).parts())
    finally:
        lookup.delete(record)
