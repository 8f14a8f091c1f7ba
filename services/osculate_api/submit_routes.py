"""One route under /v1 for each kind of job."""

import inspect
from contextlib import suppress
from typing import Any

from flask import g, request
from flask_smorest import Blueprint
from marshmallow import ValidationError
from redis import RedisError
from werkzeug.exceptions import NotFound

from osculate_api.bodies import read_fields
from osculate_api.desk import Desk
from osculate_api.problems import with_suggestions
from osculate_api.shapes import JobSchema, WaitQuerySchema, job_document
from osculate_jobs.kinds.base import KindSchema
from osculate_jobs.kinds.registry import KINDS

_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "Sending the same request with the same key again returns the same job",
    "schema": {"type": "string"},
}


def _body_description(kind: type[KindSchema]) -> dict[str, Any]:
    files = {name: {"type": "string", "format": "binary"} for name in kind.text_fields}
    params = {"type": "string", "description": "The other fields, as a JSON object", "example": "{}"}
    return {
        "required": True,
        "content": {
            "application/json": {"schema": kind, "example": kind.example},
            "multipart/form-data": {"schema": {"type": "object", "properties": {**files, "params": params}}},
        },
    }


def _add_route(routes: Blueprint, desk: Desk, kind: type[KindSchema]) -> None:
    @routes.post(f"/{kind.kind}", endpoint=kind.kind)
    @routes.doc(summary=inspect.getdoc(kind), requestBody=_body_description(kind), parameters=[_IDEMPOTENCY_KEY])
    @routes.arguments(WaitQuerySchema, location="query", unknown=None)
    @routes.response(202, JobSchema)
    def submit(query: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
        schema = kind()
        fields = read_fields(schema, desk.settings.max_body_bytes)
        schema.require_size(fields, desk.settings)
        try:
            loaded = schema.load(fields)
        except ValidationError as error:
            raise with_suggestions(error, schema) from None
        record = desk.submit(g.owner, schema, loaded, request.headers.get("Idempotency-Key"))
        # The job is accepted, so the client must get its id whatever happens during the wait.
        with suppress(RedisError, NotFound):
            record = desk.wait(record, query["wait"])
        document = job_document(record)
        return document, {"Location": document["links"]["self"]}


def submit_routes(desk: Desk) -> Blueprint:
    routes = Blueprint("submit", __name__, url_prefix="/v1", description="Start a job")
    for kind in KINDS.values():
        _add_route(routes, desk, kind)
    return routes
