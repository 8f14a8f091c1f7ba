"""Errors as RFC 9457 problem documents."""

import json
from http import HTTPStatus
from typing import Any

import structlog
from flask import Flask, Response
from marshmallow import Schema, ValidationError, fields
from redis import RedisError
from werkzeug.exceptions import HTTPException

from osculate_jobs.disk import has_room
from osculate_jobs.kinds.checking import field_errors, in_words
from osculate_jobs.kinds.fields import doc
from osculate_jobs.ledger import CrowdedError, RedisFullError
from osculate_jobs.record import NewerFormatError
from osculate_jobs.settings import Settings
from osculate_jobs.store import FullError, StoreError

MEDIA_TYPE = "application/problem+json"
_RETRY_AFTER = {"Retry-After": "5"}

log = structlog.get_logger()


class FieldErrorSchema(Schema):
    field = fields.String(
        allow_none=True, metadata=doc("A path such as orbits.0.state; null if no one field is at fault")
    )
    message = fields.String(metadata=doc("What is wrong with it"))


class ProblemSchema(Schema):
    type = fields.String(metadata=doc("Always about:blank"))
    title = fields.String(metadata=doc("The name of the HTTP status"))
    status = fields.Integer(metadata=doc("The HTTP status"))
    detail = fields.String(metadata=doc("What went wrong, and what to do about it"))
    errors = fields.List(
        fields.Nested(FieldErrorSchema), metadata=doc("For an invalid request: the complaints, field by field")
    )


def problem(status: int, detail: str, headers: Any = None, **more: Any) -> Response:
    document = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail, **more}
    return Response(json.dumps(document) + "\n", status, headers, content_type=MEDIA_TYPE)


def _invalid(error: ValidationError) -> Response:
    return problem(422, in_words(error), errors=field_errors(error))


def _outage(error: Exception, settings: Settings) -> str:
    if isinstance(error, RedisFullError | FullError):
        return f"{error}; delete jobs that are not needed, or try again when some have expired"
    if isinstance(error, StoreError):
        return f"{error}; try again shortly"
    if not has_room(settings):
        return "the job database (Redis) is not available, and the data folder's disk is full"
    return "the job database (Redis) is not available; try again shortly"


def register_problems(app: Flask, settings: Settings) -> None:
    @app.errorhandler(ValidationError)
    def invalid(error: ValidationError) -> Response:
        return _invalid(error)

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> Response:
        if query_messages := getattr(error, "data", {}).get("messages"):
            return _invalid(ValidationError(list(query_messages.values())))
        headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
        return problem(error.code or 500, error.description or "", headers)

    @app.errorhandler(CrowdedError)
    def crowded(error: CrowdedError) -> Response:
        return problem(429, str(error), _RETRY_AFTER)

    @app.errorhandler(RedisError)
    @app.errorhandler(RedisFullError)
    @app.errorhandler(StoreError)
    def unavailable(error: Exception) -> Response:
        log.warning("request not served", error=repr(error), cause=repr(error.__cause__))
        what = _outage(error, settings)
        return problem(503, f"{what[0].upper()}{what[1:]}.", _RETRY_AFTER)

    @app.errorhandler(NewerFormatError)
    def too_old(error: NewerFormatError) -> Response:
        return problem(503, f"This server needs upgrading: {error}.", _RETRY_AFTER)
