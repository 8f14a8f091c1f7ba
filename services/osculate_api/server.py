"""The API under gunicorn, with threads for long polls."""

import gc

import structlog
from flask import Flask
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger
from redis import RedisError

from osculate_api.app import create_app
from osculate_api.desk import THREADS
from osculate_jobs.ledger import Ledger
from osculate_jobs.settings import Settings

# A request is dropped if the server closes an idle connection as the other end reuses it, so the other end must be the
# one to close. Client pools and load balancers commonly wait up to a minute.
_IDLE_S = 75
# With the threads' files and Redis connections, this stays within the usual limit of 1,024 descriptors.
_MOST_CONNECTIONS = 640

log = structlog.get_logger()


def warn_if_forgetful(settings: Settings) -> None:
    ledger = Ledger(settings)
    try:
        if warning := ledger.durability_warning():
            log.warning(warning)
    except RedisError as error:
        log.warning("Redis is out of reach, so its durability was not checked", error=str(error))
    ledger.redis.close()


class _SharedLog(Logger):
    def setup(self, cfg: object) -> None:
        """Leave gunicorn's messages to the handler that all others go through."""
        self.error_log.propagate = True


class Server(BaseApplication):
    def __init__(self, settings: Settings, address: str, processes: int) -> None:
        self._settings = settings
        self._options = {
            "bind": address,
            "workers": processes,
            "worker_class": "gthread",
            "threads": THREADS,
            "worker_connections": _MOST_CONNECTIONS,
            "keepalive": _IDLE_S,
            "timeout": 120,
            "graceful_timeout": 5,
            "logger_class": _SharedLog,
            "control_socket_disable": True,
        }
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        app = create_app(self._settings)
        gc.freeze()
        return app
