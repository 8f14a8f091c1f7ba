"""Who is asking."""

import hmac
import ipaddress
from urllib.parse import urlsplit

from flask import request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, Unauthorized

from osculate_jobs.settings import Settings

# Also the name of a key given without one, so jobs made before keys were set stay within reach.
_DEFAULT_OWNER = "default"


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def _is_local(address: str) -> bool:
    try:
        return is_loopback(urlsplit(address).hostname)
    except ValueError:
        return False


def _require_own_site() -> None:
    """A browser that was once given a password sends it again, whichever site's page makes the request."""
    origin = request.headers.get("Origin")
    foreign_origin = origin is not None and origin.partition("://")[2] != request.host
    if foreign_origin or request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
        raise Forbidden("A page of another site must send its key as 'Authorization: Bearer KEY'.")


def identify(settings: Settings) -> str:
    """The owner of the jobs that this request may see."""
    if not settings.api_keys:
        # A web page elsewhere could otherwise reach a keyless service through its visitor's browser.
        origin = request.headers.get(
            "Origin", "" if request.headers.get("Sec-Fetch-Site") == "cross-site" else "//localhost"
        )
        if not _is_local(f"//{request.host}") or not _is_local(origin):
            raise Forbidden("Without API keys this service answers only to localhost; set OSCULATE_API_KEYS.")
        return _DEFAULT_OWNER
    scheme, _, offered = request.headers.get("Authorization", "").partition(" ")
    # Other programs' clients have no setting for a key, but send the password in an address such as //:KEY@host.
    takes_basic = request.blueprint in ("compat", "uws")
    if takes_basic and (basic := request.authorization) and basic.type == "basic":
        _require_own_site()
        scheme, offered = "bearer", basic.password or ""
    token = offered.strip().encode(errors="replace")
    owners = [owner for secret, owner in settings.api_keys.items() if hmac.compare_digest(token, secret.encode())]
    if scheme.lower() != "bearer" or not owners:
        detail, challenges = "Send a valid API key as 'Authorization: Bearer KEY'", [WWWAuthenticate("bearer")]
        if takes_basic:
            detail += ", or as the password of any user"
            challenges.insert(0, WWWAuthenticate("basic", {"realm": "Osculate API"}))
        raise Unauthorized(f"{detail}.", www_authenticate=challenges)
    return owners[0]
