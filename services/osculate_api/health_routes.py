"""Liveness, readiness and metrics, which need no key."""

from flask import Response, jsonify
from flask_smorest import Blueprint
from marshmallow import Schema, fields
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from osculate import __version__
from osculate_api.job_lookup import JobLookup
from osculate_api.metrics import LedgerCollector
from osculate_api.problems import problem
from osculate_jobs.kinds.fields import doc


class HealthSchema(Schema):
    status = fields.String(metadata=doc("alive, or ready"))
    version = fields.String(metadata=doc("The version of Osculate, which only /healthz gives"))


def health_routes(lookup: JobLookup) -> Blueprint:
    routes = Blueprint("health", __name__, description="For load balancers and supervisors")

    @routes.get("/healthz")
    @routes.doc(operationId="check_liveness", security=[])
    @routes.response(200, HealthSchema)
    def healthz() -> Response:
        """The API process is alive"""
        return jsonify(status="alive", version=__version__)

    @routes.get("/readyz")
    @routes.doc(operationId="check_readiness", security=[])
    @routes.response(200, HealthSchema)
    def readyz() -> Response:
        """A job submitted now would run"""
        if obstacles := lookup.obstacles():
            return problem(503, f"Not ready: {'; '.join(obstacles)}.", {"Retry-After": "1"})
        return jsonify(status="ready")

    @routes.get("/metrics")
    @routes.doc(
        operationId="get_metrics",
        security=[],
        responses={200: {"description": "Prometheus text", "content": {"text/plain": {"schema": {"type": "string"}}}}},
    )
    def metrics() -> Response:
        """Queues, durations, failures and retries"""
        return Response(generate_latest(LedgerCollector(lookup.upkeep)), content_type=CONTENT_TYPE_PLAIN_0_0_4)

    return routes
