"""The web page. It is plain files, and uses the same routes as any other client."""

from flask import Blueprint, Response

_POLICY = "default-src 'self'; img-src 'self' blob: data:; object-src 'none'; base-uri 'none'; frame-ancestors 'none'"


def page_routes() -> Blueprint:
    routes = Blueprint("page", __name__, static_folder="page", static_url_path="/page")

    @routes.get("/")
    def home() -> Response:
        response = routes.send_static_file("index.html")
        response.headers["Content-Security-Policy"] = _POLICY
        return response

    return routes
