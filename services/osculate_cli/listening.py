"""Where the API may listen."""

import socket

from osculate_api.access import is_loopback
from osculate_jobs.settings import Settings, SettingsError


def address_of(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def checked_address(settings: Settings, host: str, port: int) -> str:
    if not settings.api_keys and not is_loopback(host):
        raise SettingsError(f"without OSCULATE_API_KEYS the API listens only on loopback, not on {host}")
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise SettingsError(f"cannot listen on {address_of(host, port)}: {error}; try another --port") from None
    return address_of(host, port)
