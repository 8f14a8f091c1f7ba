"""A request's fields, from a JSON body or a multipart form."""

import json
from collections import Counter
from typing import Any

from flask import request
from marshmallow import ValidationError
from werkzeug.datastructures import FileStorage
from werkzeug.exceptions import BadRequest, RequestEntityTooLarge

from osculate.errors import InputError, quoted
from osculate.formats.text import TooLargeError, decode
from osculate_jobs.kinds.base import KindSchema, Request
from osculate_jobs.kinds.fields import blaming

_PARAMS = "params"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        ((name, _),) = Counter(name for name, _ in pairs).most_common(1)
        raise InputError(f"the field {quoted(name)} is given twice")
    return members


def _parsed(text: str) -> Any:
    try:
        return json.loads(text.removeprefix("\ufeff"), object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"not valid JSON: {error}") from None


def _decoded(data: bytes, most_bytes: int) -> str:
    try:
        return decode(data, most_bytes)
    except TooLargeError:
        raise RequestEntityTooLarge from None


def _parts(most_bytes: int) -> dict[str, str]:
    parts: dict[str, str] = {}
    given: list[tuple[str, str | FileStorage]] = [*request.form.items(multi=True), *request.files.items(multi=True)]
    for name, part in given:
        with blaming(name):
            if name in parts:
                raise InputError("given twice; join the files into one")
            parts[name] = part if isinstance(part, str) else _decoded(part.read(), most_bytes)
        most_bytes -= len(parts[name])
    return parts


def _from_form(schema: KindSchema, most_bytes: int) -> Request:
    parts = _parts(most_bytes)
    with blaming(_PARAMS):
        fields = _parsed(parts.pop(_PARAMS, "").strip() or "{}")
        if not isinstance(fields, dict):
            raise InputError("must be a JSON object")
    for name, text in parts.items():
        with blaming(name):
            if name in fields:
                raise InputError(f"given both as a part and in {_PARAMS}")
            if name in schema.text_fields or name not in schema.fields:
                fields[name] = text
            elif name in request.files:
                fields[name] = _parsed(text)
            else:
                raise InputError(f"belongs in the part '{_PARAMS}', as JSON")
    return fields


def _from_json(schema: KindSchema, most_bytes: int) -> Request:
    """Whatever the content type says, since curl calls JSON a form unless told otherwise."""
    try:
        fields = _parsed(_decoded(request.get_data(cache=False), most_bytes))
    except InputError as error:
        uploads = "".join(f" To upload a file, use curl -F {name}=@FILE." for name in schema.text_fields[:1])
        raise BadRequest(f"The body cannot be read: {error}.{uploads}") from None
    if not isinstance(fields, dict):
        raise ValidationError("The body must be a JSON object.")
    return fields


def read_fields(schema: KindSchema, most_bytes: int) -> Request:
    try:
        return (_from_form if request.mimetype == "multipart/form-data" else _from_json)(schema, most_bytes)
    except RequestEntityTooLarge:
        limits = f"{most_bytes:,} bytes, unpacked (OSCULATE_MAX_BODY_BYTES), or of {request.max_form_parts} parts"
        raise RequestEntityTooLarge(f"The request passes the limit of {limits}.") from None
