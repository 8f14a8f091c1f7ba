"""Whether a part of the service on this machine is doing its work."""

import http.client
import socket
from contextlib import closing

from redis import RedisError

from osculate_jobs.broker import QUEUES
from osculate_jobs.ledger import Ledger
from osculate_jobs.settings import Settings
from osculate_jobs.upkeep import Upkeep


def api_answers(host: str, port: int, path: str) -> bool:
    try:
        with closing(http.client.HTTPConnection(host, port, timeout=2)) as connection:
            connection.request("GET", path)
            return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False


def worker_is_serving(settings: Settings, *, without_redis: bool) -> bool:
    """A worker announces itself as PID@HOST for as long as it takes messages. `without_redis` is the answer then."""
    upkeep, here = Upkeep(Ledger(settings)), f"@{socket.gethostname()}"
    try:
        return any(name.endswith(here) for queue in QUEUES for name in upkeep.workers(queue))
    except RedisError:
        return without_redis
