"""The IVOA's Universal Worker Service, at /uws/KIND/async. QUERY is the kind's JSON."""

import itertools
import json
from typing import Any
from xml.etree.ElementTree import Element

import pyarrow as pa
from flask import Blueprint, g, redirect, request, url_for
from marshmallow import ValidationError
from werkzeug import Response
from werkzeug.exceptions import BadRequest, Forbidden, NotFound

from osculate.errors import InputError, naming
from osculate.formats.exports.votable import write_votable
from osculate.formats.numbers import read_number
from osculate_api.compat.uws_documents import (
    as_xml,
    job_element,
    jobs_element,
    parameters_element,
    phase_of,
    results_element,
)
from osculate_api.job_lookup import JobLookup
from osculate_api.job_schemas import LONGEST_WAIT_S, iso_time
from osculate_api.request_body import large_bodies_in_turn, parsed_object
from osculate_api.results import result_response
from osculate_api.submission import Submitter
from osculate_jobs.downloads import FORMATS, StoredTable, download, provenance_params
from osculate_jobs.kinds.checking import in_words
from osculate_jobs.kinds.registry import KINDS
from osculate_jobs.outputs import main_table
from osculate_jobs.record import JobRecord, Status

_MOST_LISTED, _LONGEST_RUN_ID = 1000, 200


def _given() -> dict[str, str]:
    return {name.upper(): value for name, value in request.values.items()}


def _number(name: str, default: float) -> float:
    try:
        return read_number(_given().get(name, str(default)), name, -1, 1e9)
    except InputError as error:
        raise BadRequest(str(error)) from None


def _xml(element: Element) -> Response:
    return Response(as_xml(element), mimetype="text/xml")


def _to(record: JobRecord) -> Response:
    return redirect(url_for("uws.show", kind=record.kind, job_id=record.id), 303)


def _query_of(record: JobRecord) -> str:
    """A long request is not repeated in every answer."""
    return json.dumps(json.loads(record.request)["request"]) if record.request else ""


class _Service:
    def __init__(self, lookup: JobLookup) -> None:
        self.lookup, self.submitter = lookup, Submitter(lookup)

    def _find(self, kind: str, job_id: str) -> JobRecord:
        if (record := self.lookup.find(g.owner, job_id)).kind != kind:
            raise NotFound(f"That job is of kind {record.kind}.")
        return record

    def _results(self, record: JobRecord) -> dict[str, str]:
        if record.status != Status.SUCCEEDED:
            return {}
        names = ["result", *self.lookup.result(record).tables, "summary"]
        return {name: url_for("uws.result", kind=record.kind, job_id=record.id, name=name) for name in names}

    def create(self, kind: str) -> Response:
        """A query that is refused makes a job in the phase ERROR, which is where a client looks for the reason."""
        given = _given()
        run_id, held = given.get("RUNID", ""), given.get("PHASE") != "RUN"
        if len(run_id) > _LONGEST_RUN_ID:
            raise BadRequest(f"RUNID passes the limit of {_LONGEST_RUN_ID} characters.")
        with large_bodies_in_turn():
            try:
                with naming("QUERY"):
                    fields = parsed_object(given.get("QUERY", ""))
                return _to(self.submitter.submit(g.owner, KINDS[kind](), fields, held=held, run_id=run_id))
            except (InputError, ValidationError) as error:
                reason = in_words(error) if isinstance(error, ValidationError) else str(error)
                return _to(self.submitter.record_refusal(g.owner, kind, reason, run_id))

    def index(self, kind: str) -> Response:
        phases = {value for name, value in request.args.items(multi=True) if name.upper() == "PHASE"}
        after = _given().get("AFTER", "")
        records = itertools.takewhile(
            lambda each: (iso_time(each.created_at) or "") > after, self.lookup.ledger.owned(g.owner)
        )
        chosen = (each for each in records if each.kind == kind and (not phases or phase_of(each) in phases))
        return _xml(
            jobs_element(
                itertools.islice(chosen, max(0, min(_MOST_LISTED, int(_number("LAST", _MOST_LISTED))))), request.path
            )
        )

    def show(self, kind: str, job_id: str) -> Response:
        record, wait = self._find(kind, job_id), _number("WAIT", 0)
        phase = _given().get("PHASE", phase_of(record)).upper()
        seconds = LONGEST_WAIT_S if wait < 0 else min(wait, LONGEST_WAIT_S)
        record = self.lookup.wait(record, seconds, until=lambda now: now.finished or phase_of(now) != phase)
        return _xml(
            job_element(record, _query_of(record), self._results(record), self.lookup.settings.deadline_seconds)
        )

    def delete(self, kind: str, job_id: str) -> Response:
        if request.method == "POST" and _given().get("ACTION") != "DELETE":
            raise Forbidden("A job's parameters cannot be changed; create another.")
        self.lookup.delete(self._find(kind, job_id))
        return redirect(url_for("uws.index", kind=kind), 303)

    def part(self, kind: str, job_id: str, part: str) -> Response:
        record = self._find(kind, job_id)
        if part == "parameters":
            return _xml(parameters_element(_query_of(record)))
        if part == "results":
            return _xml(results_element(self._results(record)))
        texts = {
            "phase": phase_of(record),
            "executionduration": str(int(self.lookup.settings.deadline_seconds)),
            "destruction": iso_time(record.expires_at),
            "error": record.error["message"] if record.error else None,
            "owner": record.owner,
        }
        return Response(str(texts.get(part) or ""), mimetype="text/plain")

    def change(self, kind: str, job_id: str, part: str) -> Response:
        """The standard lets a service keep its own duration and time of destruction."""
        record, phase = self._find(kind, job_id), _given().get("PHASE", "").upper()
        if part == "phase" and phase == "RUN":
            self.lookup.ledger.release(record.id)
        elif part == "phase" and phase == "ABORT":
            self.lookup.ledger.cancel(record.id)
        elif part not in ("executionduration", "destruction"):
            raise BadRequest("Only PHASE can be changed, to RUN or ABORT.")
        return _to(record)

    def result(self, kind: str, job_id: str, name: str) -> Response:
        record = self._find(kind, job_id)
        if name == "summary":
            return result_response(self.lookup, record)
        outcome = self.lookup.result(record)
        if name == "result" and not outcome.tables:
            row = {key: value for key, value in outcome.summary.items() if isinstance(value, str | float | int)}
            chunks = write_votable([pa.Table.from_pylist([row])], name, provenance_params(outcome.provenance))
        elif (table := main_table(list(outcome.tables)) if name == "result" else name) in outcome.tables:
            chunks = download(StoredTable(self.lookup.store, outcome, table), "vot")
        else:
            raise NotFound("The job has no such result.")
        return Response(chunks, mimetype=FORMATS["vot"].media_type)


def uws_routes(lookup: JobLookup) -> Blueprint:
    routes, service = Blueprint("uws", __name__), _Service(lookup)
    base = f"/uws/<any({', '.join(map(repr, KINDS))}):kind>/async"
    part = "/<job_id>/<any(phase, executionduration, destruction, error, quote, owner, parameters, results):part>"
    rules: list[tuple[str, Any, list[str]]] = [
        ("", service.create, ["POST"]),
        ("", service.index, ["GET"]),
        ("/<job_id>", service.show, ["GET"]),
        ("/<job_id>", service.delete, ["POST", "DELETE"]),
        (part, service.part, ["GET"]),
        (part, service.change, ["POST"]),
        ("/<job_id>/results/<name>", service.result, ["GET"]),
    ]
    for rule, view, methods in rules:
        routes.add_url_rule(base + rule, view.__name__, view, methods=methods)
    return routes
