"""The OpenAPI description, and a page for it that loads nothing from other hosts."""

from typing import Any

from flask import Flask
from flask_smorest import Api
from marshmallow import fields
from swagger_ui_bundle import swagger_ui_path

from osculate import __version__
from osculate_api.problems import MEDIA_TYPE, ProblemSchema
from osculate_jobs.results.registry import RESULTS

SWAGGER_FOLDER, SWAGGER_URL = str(swagger_ui_path), "/docs/assets"


def _alternatives(converter: Any, field: fields.Field, **_: Any) -> dict[str, Any]:
    """A field of our own may have a `plain_shape` in OpenAPI's terms, and other `shapes` as schemas."""
    plain, others = getattr(field, "plain_shape", {}), getattr(field, "shapes", ())
    return {"anyOf": [plain, *map(converter.resolve_nested_schema, others)]} if others else plain


def _schema_or_null(converter: Any, field: fields.Field, ret: dict[str, Any], **_: Any) -> dict[str, Any]:
    """For a nested schema that may be null, apispec's second choice would admit any object as well."""
    if not (isinstance(field, fields.Nested) and field.allow_none):
        return {}
    return {"anyOf": [ret["anyOf"][0], {"type": "object", "nullable": True, "enum": [None]}]}


def path_parameter(name: str, description: str, **shape: Any) -> dict[str, Any]:
    """For a route's own `parameters`. Those given to `doc` would replace the ones that its query schema makes."""
    return {
        "name": name,
        "in": "path",
        "required": True,
        "description": description,
        "schema": {"type": "string", **shape},
    }


def _add_results(api: Api) -> None:
    """The component `Result` is any kind's result."""
    addresses = {}
    for kind, schema in RESULTS.items():
        name = schema.__name__.removesuffix("Schema")
        api.spec.components.schema(name, schema=schema)
        addresses[kind] = f"#/components/schemas/{name}"
    any_result = {
        "oneOf": [{"$ref": address} for address in addresses.values()],
        "discriminator": {"propertyName": "kind", "mapping": addresses},
    }
    api.spec.components.schema("Result", any_result)


def describe(app: Flask, with_keys: bool) -> Api:
    app.config.update(
        API_TITLE="Osculate",
        API_VERSION=__version__,
        OPENAPI_VERSION="3.0.3",
        OPENAPI_URL_PREFIX="/",
        OPENAPI_SWAGGER_UI_PATH="docs",
        OPENAPI_SWAGGER_UI_URL=f"{SWAGGER_URL}/",
        OPENAPI_SWAGGER_UI_CONFIG={"validatorUrl": None},
    )
    api = Api(app, spec_kwargs={"security": [{"key": []}]} if with_keys else {})
    api.ma_plugin.converter.add_attribute_function(_alternatives)
    api.ma_plugin.converter.add_attribute_function(_schema_or_null)
    # flask-smorest adds these two, which no route uses.
    for unused in ("Error", "PaginationMetadata"):
        del api.spec.components.schemas[unused]
    _add_results(api)
    api.spec.components.security_scheme("key", {"type": "http", "scheme": "bearer"})
    problem = {"description": "A problem document (RFC 9457)", "content": {MEDIA_TYPE: {"schema": ProblemSchema}}}
    for name in ("DEFAULT_ERROR", "UNPROCESSABLE_ENTITY", "UNPROCESSABLE_CONTENT"):
        api.spec.components.response(name, problem, lazy=True)
    return api
