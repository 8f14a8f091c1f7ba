"""Checking a request against its kind's schema, and putting the complaints in words."""

import difflib
import itertools
from collections.abc import Iterator
from typing import Any

from marshmallow import Schema, ValidationError

from osculate_jobs.kinds.base import KindSchema, Request, RequestT
from osculate_jobs.kinds.fields import MOST_ERRORS
from osculate_jobs.settings import Settings


def _flattened(messages: Any, path: tuple[str, ...] = ()) -> Iterator[dict[str, Any]]:
    if isinstance(messages, dict):
        for key, inner in messages.items():
            yield from _flattened(inner, path if key == "_schema" else (*path, str(key)[:80]))
    elif isinstance(messages, list):
        for message in messages:
            yield from _flattened(message, path)
    else:
        yield {"field": ".".join(path) or None, "message": messages}


def in_words(error: ValidationError) -> str:
    errors = itertools.islice(_flattened(error.normalized_messages()), 3)
    return " ".join(f"{each['field']}: {each['message']}" if each["field"] else each["message"] for each in errors)


def field_errors(error: ValidationError) -> list[dict[str, Any]]:
    return list(itertools.islice(_flattened(error.normalized_messages()), MOST_ERRORS))


def _with_suggestions(error: ValidationError, schema: Schema) -> ValidationError:
    """Point from each unknown top-level field to the one that was probably meant."""
    messages = error.normalized_messages()
    for name in list(messages)[:MOST_ERRORS]:
        close = difflib.get_close_matches(name[:80].lower(), schema.fields, 1)
        if close and messages[name] == [schema.error_messages["unknown"]]:
            messages[name] = [f"Unknown field; did you mean {close[0]}?"]
    return ValidationError(messages)


def checked(schema: KindSchema[RequestT], given: Request, settings: Settings) -> RequestT:
    schema.require_size(given, settings)
    try:
        return schema.load(given)
    except ValidationError as error:
        raise _with_suggestions(error, schema) from None
