"""The routes under /v1/catalogues."""

import functools
import tempfile
from typing import Any

from flask import g, request
from flask_smorest import Blueprint
from marshmallow import Schema, ValidationError, fields
from werkzeug.exceptions import Forbidden, NotFound, RequestEntityTooLarge

from osculate.errors import InputError
from osculate_api.job_lookup import JobLookup
from osculate_api.job_schemas import JobSchema, WaitQuerySchema, accepted, iso_time
from osculate_api.openapi import path_parameter
from osculate_api.submission import Submitter
from osculate_jobs.catalogues import NAME_PATTERN, Catalogue, catalogue_name
from osculate_jobs.kinds.fields import blaming, doc
from osculate_jobs.store import copy_within_reserve, reporting

_CHUNK_BYTES = 1 << 20
_FILE = {"type": "string", "format": "binary", "description": "A file of orbits, plain or gzip"}
_BODY = {
    "required": True,
    "content": {
        "application/octet-stream": {"schema": _FILE},
        "multipart/form-data": {"schema": {"type": "object", "properties": {"orbit_file": _FILE}}},
    },
}
_NAME = path_parameter("name", "The catalogue's name, in either case", pattern=f"^{NAME_PATTERN}$")


class CatalogueSchema(Schema):
    name = fields.String(metadata=doc("The catalogue's name, in lower case"))
    version = fields.String(metadata=doc("The id of the job that loaded it"))
    file_format = fields.String(metadata=doc("The format that the file was found to have"))
    n_orbits = fields.Integer(metadata=doc("How many orbits it holds"))
    n_passed_over = fields.Integer(metadata=doc("How many lines of the file could not be read"))
    loaded_at = fields.String(metadata=doc("When this version was loaded, as an ISO 8601 time in UTC"))


class CatalogueListSchema(Schema):
    catalogues = fields.List(fields.Nested(CatalogueSchema), metadata=doc("Every catalogue, in order of name"))


def _document(catalogue: Catalogue) -> dict[str, Any]:
    return catalogue._asdict() | {"loaded_at": iso_time(catalogue.loaded_at)}


def catalogue_routes(lookup: JobLookup) -> Blueprint:
    routes = Blueprint("catalogues", __name__, url_prefix="/v1/catalogues", description="Keep orbit files under names")

    def found(name: str) -> Catalogue:
        try:
            return lookup.catalogue(catalogue_name(name))
        except InputError as error:
            raise NotFound(str(error)) from None

    def require_writer() -> None:
        if not lookup.settings.may_write_catalogues(g.owner):
            raise Forbidden("This key may not change catalogues; its name must be in OSCULATE_CATALOGUE_WRITERS.")

    @routes.get("")
    @routes.doc(operationId="list_catalogues")
    @routes.response(200, CatalogueListSchema)
    def index() -> dict[str, Any]:
        """List the catalogues"""
        return {"catalogues": [_document(each) for each in lookup.ledger.catalogues()]}

    @routes.get("/<name>", parameters=[_NAME])
    @routes.doc(operationId="get_catalogue")
    @routes.response(200, CatalogueSchema)
    def show(name: str) -> dict[str, Any]:
        """A catalogue's present version"""
        return _document(found(name))

    @routes.put("/<name>", parameters=[_NAME])
    @routes.doc(operationId="load_catalogue", requestBody=_BODY)
    @routes.arguments(WaitQuerySchema, location="query", unknown=None)
    @routes.response(202, JobSchema)
    def load(query: dict[str, Any], name: str) -> tuple[dict[str, Any], dict[str, str]]:
        """Upload an orbit file, plain or gzip

        A job reads it, and the new version replaces the old one when that job succeeds.
        """
        require_writer()
        with blaming("name"):
            name = catalogue_name(name)
        request.max_content_length = limit = lookup.settings.max_catalogue_bytes
        lookup.ledger.require_room(g.owner)
        try:
            with reporting("take the upload"), tempfile.TemporaryFile(dir=lookup.settings.data_dir) as file:
                is_form = request.mimetype == "multipart/form-data"
                if is_form and (len(list(request.files.items(multi=True))) != 1 or request.form):
                    raise ValidationError("Send one file and nothing else.", "orbit_file")
                source = next(iter(request.files.values())).stream if is_form else request.stream
                copy_within_reserve(iter(functools.partial(source.read, _CHUNK_BYTES), b""), file, lookup.settings)
                if not file.tell():
                    raise ValidationError("The body is empty; send the file, as with curl -T FILE.")
                record = Submitter(lookup).load_catalogue(g.owner, name, file)
        except RequestEntityTooLarge:
            raise RequestEntityTooLarge(
                f"The file passes the limit of {limit:,} bytes (OSCULATE_MAX_CATALOGUE_BYTES)."
            ) from None
        return accepted(lookup.wait_if_possible(record, query["wait"]))

    @routes.delete("/<name>", parameters=[_NAME])
    @routes.doc(operationId="delete_catalogue")
    @routes.response(204)
    def delete(name: str) -> None:
        """Remove a catalogue

        Jobs that were given it keep it until they end.
        """
        require_writer()
        lookup.ledger.drop_catalogue(found(name).name)

    return routes
