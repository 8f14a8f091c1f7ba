"""A job's result as JSON. A long list in it is sent a stored part at a time."""

import json
from collections.abc import Iterator
from typing import Any

from flask import Response, jsonify, url_for

from osculate_api.job_lookup import JobLookup
from osculate_jobs.checkpoint import Checkpoint
from osculate_jobs.outputs import result_document
from osculate_jobs.record import JobRecord
from osculate_jobs.store import ResultStore


def _streamed(document: dict[str, Any], result: Checkpoint, store: ResultStore) -> Iterator[bytes]:
    opening = "{\n"
    for name, value in document.items():
        yield f"{opening}{json.dumps(name)}: ".encode()
        opening = ",\n"
        if name not in result.long_lists:
            yield json.dumps(value, indent=2).encode()
            continue
        yield ("[\n" + ",\n".join(map(json.dumps, value))).encode()
        for key in result.long_lists[name]["parts"]:
            yield b",\n" + b",\n".join(store.get(key).splitlines())
        yield b"\n]"
    yield b"\n}\n"


def result_response(lookup: JobLookup, record: JobRecord) -> Response:
    result, address = lookup.result(record), url_for("jobs.show", job_id=record.id)
    document = result_document(record.kind, result, lambda path: f"{address}/{path}")
    if not result.long_lists:
        return jsonify(document)
    return Response(_streamed(document, result, lookup.store), mimetype="application/json")
