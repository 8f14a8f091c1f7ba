"""The routes under /v1/jobs."""

import itertools
from typing import Any

from flask import Response, g, jsonify
from flask_smorest import Blueprint
from werkzeug.exceptions import NotFound

from osculate.errors import quoted
from osculate_api.desk import Desk
from osculate_api.downloads import FORMATS, StoredTable
from osculate_api.shapes import (
    JobListSchema,
    JobSchema,
    ListQuerySchema,
    ResultSchema,
    WaitQuerySchema,
    job_document,
    result_document,
)
from osculate_jobs.record import Status

_FILES = {form.media_type: {"schema": {"type": "string", "format": "binary"}} for form in FORMATS.values()}


def job_routes(desk: Desk) -> Blueprint:
    routes = Blueprint("jobs", __name__, url_prefix="/v1/jobs", description="Follow jobs and fetch their results")

    @routes.get("")
    @routes.arguments(ListQuerySchema, location="query", unknown=None)
    @routes.response(200, JobListSchema)
    def index(query: dict[str, Any]) -> dict[str, Any]:
        """List your jobs"""
        filters = {name: query[name] for name in ("status", "kind") if name in query}
        records = desk.ledger.owned(g.owner, query.get("cursor"))
        matching = (each for each in records if all(getattr(each, name) == value for name, value in filters.items()))
        page = list(itertools.islice(matching, query["limit"]))
        more = next(matching, None) is not None
        return {"jobs": [job_document(each) for each in page], "next_cursor": str(page[-1].serial) if more else None}

    @routes.get("/<job_id>")
    @routes.arguments(WaitQuerySchema, location="query", unknown=None)
    @routes.response(200, JobSchema)
    def show(query: dict[str, Any], job_id: str) -> dict[str, Any]:
        """A job's status"""
        return job_document(desk.wait(desk.find(g.owner, job_id), query["wait"]))

    @routes.get("/<job_id>/result")
    @routes.response(200, ResultSchema)
    def result(job_id: str) -> Response:
        """A job's result

        The answer is 409 unless the job has succeeded.
        """
        record = desk.find(g.owner, job_id)
        return jsonify(result_document(record, desk.result(record)))

    @routes.get("/<job_id>/tables/<name>.<extension>")
    @routes.doc(responses={200: {"description": "The table", "content": _FILES}})
    def table(job_id: str, name: str, extension: str) -> Response:
        """Download a table as json, csv, parquet or npz

        A job that has not succeeded gives the rows that it has saved, with the header Osculate-Partial.
        """
        record = desk.find(g.owner, job_id)
        outcome = desk.rows_so_far(record)
        for what, given, choices in (("table", name, outcome.tables), ("format", extension, FORMATS)):
            if given not in choices:
                raise NotFound(f"There is no {what} {quoted(given)}; choose from {', '.join(choices) or 'none'}.")
        chunks = FORMATS[extension].stream(StoredTable(desk.store, outcome, name))
        headers = {
            "Content-Disposition": f'{"inline" if extension == "json" else "attachment"}; filename="{name}.{extension}"'
        }
        if record.status != Status.SUCCEEDED:
            headers["Osculate-Partial"] = record.status
        # Reading the first part now lets a store that is down be an error status instead of a broken download.
        return Response(
            itertools.chain([next(chunks)], chunks), mimetype=FORMATS[extension].media_type, headers=headers
        )

    @routes.post("/<job_id>/cancel")
    @routes.response(200, JobSchema)
    def cancel(job_id: str) -> dict[str, Any]:
        """Stop a job

        One that has already ended is left as it is.
        """
        desk.ledger.cancel(desk.find(g.owner, job_id).id)
        return job_document(desk.find(g.owner, job_id))

    @routes.delete("/<job_id>")
    @routes.response(204)
    def delete(job_id: str) -> None:
        """Forget a job and remove its files"""
        desk.delete(desk.find(g.owner, job_id))

    return routes
