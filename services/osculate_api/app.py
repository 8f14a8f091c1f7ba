"""The Flask application."""

from flask import Flask, Response, g, redirect, request
from flask.json.provider import DefaultJSONProvider

from osculate_api.access import identify
from osculate_api.catalogue_routes import catalogue_routes
from osculate_api.desk import Desk
from osculate_api.health_routes import health_routes
from osculate_api.job_routes import job_routes
from osculate_api.openapi import SWAGGER_FOLDER, SWAGGER_URL, describe
from osculate_api.problems import register_problems
from osculate_api.submit_routes import submit_routes
from osculate_jobs.settings import Settings

_MOST_FORM_PARTS = 32


class _OrderedJson(DefaultJSONProvider):
    sort_keys = False
    compact = False


def create_app(settings: Settings) -> Flask:
    app = Flask("osculate_api", static_folder=SWAGGER_FOLDER, static_url_path=SWAGGER_URL)
    app.json = _OrderedJson(app)
    app.config.update(
        MAX_CONTENT_LENGTH=settings.max_body_bytes,
        MAX_FORM_MEMORY_SIZE=settings.max_body_bytes,
        MAX_FORM_PARTS=_MOST_FORM_PARTS,
    )
    api, desk = describe(app, bool(settings.api_keys)), Desk(settings)
    for routes in (submit_routes, job_routes, catalogue_routes, health_routes):
        api.register_blueprint(routes(desk))
    register_problems(app)
    app.add_url_rule("/", "home", lambda: redirect("docs"))

    @app.before_request
    def admit() -> None:
        if request.path.startswith("/v1/"):
            g.owner = identify(settings)

    @app.after_request
    def forbid_sniffing(response: Response) -> Response:
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    return app
