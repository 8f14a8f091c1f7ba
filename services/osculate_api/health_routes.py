"""Liveness and readiness, which need no key."""

from flask import Response, jsonify
from flask_smorest import Blueprint

from osculate import __version__
from osculate_api.desk import Desk
from osculate_api.problems import problem


def health_routes(desk: Desk) -> Blueprint:
    routes = Blueprint("health", __name__, description="For load balancers and supervisors")

    @routes.get("/healthz")
    @routes.doc(security=[])
    @routes.response(200)
    def healthz() -> Response:
        """The API process is alive"""
        return jsonify(status="alive", version=__version__)

    @routes.get("/readyz")
    @routes.doc(security=[])
    @routes.response(200)
    def readyz() -> Response:
        """A job submitted now would run"""
        if obstacles := desk.obstacles():
            return problem(503, f"Not ready: {'; '.join(obstacles)}.", {"Retry-After": "1"})
        return jsonify(status="ready")

    return routes
