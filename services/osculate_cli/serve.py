"""`osculate serve`: every part of the service on one machine."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from redis import RedisError

from osculate_cli.health import api_is_ready
from osculate_cli.listening import address_of
from osculate_cli.supervisor import Child, stop_together
from osculate_cli.valkey import embedded_valkey
from osculate_jobs.ledger import Ledger
from osculate_jobs.settings import Settings, SettingsError

_POLL_S = 0.1
_GRACE_S, _REDIS_PATIENCE_S = 10.0, 10.0
_ANY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def _parts(settings: Settings, host: str, port: int, workers: int) -> list[Child]:
    environment = {**os.environ, "OSCULATE_REDIS_URL": settings.redis_url, "OSCULATE_DATA_DIR": str(settings.data_dir)}
    commands = {
        "workers": ["worker", "--workers", str(workers)],
        "quick worker": ["worker", "--workers", "2", "--queue", "quick"],
        "api": ["api", "--host", host, "--port", str(port)],
    }
    return [
        Child(name, [sys.executable, "-P", "-m", "osculate_cli", *words], environment)
        for name, words in commands.items()
    ]


def _redis_check(settings: Settings, embedded: bool) -> Callable[[], bool]:
    """An embedded server may take any time to read its log; an outside one that stays silent is a mistake."""
    ledger, deadline = Ledger(settings), time.monotonic() + _REDIS_PATIENCE_S

    def answers() -> bool:
        try:
            return bool(ledger.redis.ping())
        except RedisError as error:
            if not embedded and time.monotonic() > deadline:
                raise SettingsError(f"the server at OSCULATE_REDIS_URL does not answer: {error}") from None
            return False

    return answers


def _await(condition: Callable[[], bool], children: list[Child], stopping: threading.Event) -> bool:
    while not stopping.is_set():
        if condition():
            return True
        for child in children:
            if child.has_died:
                where = "valkey/valkey.log in the data folder" if child.name == "valkey" else "the messages above"
                raise SettingsError(f"the {child.name} stopped while starting; see {where}")
        stopping.wait(_POLL_S)
    return False


def serve_all(settings: Settings, host: str, port: int, workers: int) -> None:
    """Run until a signal comes. Two more processes are kept for quick jobs, which spend half their time on the disk."""
    stopping, servers = threading.Event(), list[Child]()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: threading.Thread(target=stopping.set).start())

    with ExitStack() as stack:
        if not settings.redis_url:
            valkey, url = stack.enter_context(embedded_valkey(settings.data_dir))
            settings, servers = replace(settings, redis_url=url), [valkey]
            stack.callback(stop_together, servers, _GRACE_S)
            valkey.start()
        if not _await(_redis_check(settings, bool(servers)), servers, stopping):
            return
        parts = _parts(settings, host, port, workers)
        stack.callback(stop_together, parts, _GRACE_S)
        for part in parts:
            part.start()
        local = _ANY_ADDRESS.get(host, host)
        if _await(lambda: api_is_ready(local, port), servers + parts, stopping):
            print(f"Osculate is ready at http://{address_of(local, port)} (try /docs; Ctrl-C stops it)", flush=True)
        while not stopping.wait(_POLL_S):
            for child in servers + parts:
                child.revive()
