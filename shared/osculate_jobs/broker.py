"""Celery's queues. A message carries only a job's id, and may be lost or repeated without harm."""

import ssl
from urllib.parse import parse_qs, urlsplit

import structlog
from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError

from osculate_jobs.settings import Settings

QUICK, LONG = "quick", "long"
QUEUES = (QUICK, LONG)
SLICE_TASK, SWEEP_TASK, PICTURE_TASK = "osculate.slice", "osculate.sweep", "osculate.picture"

_QUICK_SECONDS = 3.0

log = structlog.get_logger()


def queue_for(cost_s: float) -> str:
    return QUICK if cost_s <= _QUICK_SECONDS else LONG


def broker_list(queue: str) -> str:
    """Celery's name for the queue, which is also the key of its list in Redis."""
    return f"osculate-{queue}"


def _broker_url(redis_url: str) -> str:
    """redis-py and kombu spell a Unix socket differently."""
    parts = urlsplit(redis_url)
    if parts.scheme != "unix":
        return redis_url
    return f"redis+socket://{parts.netloc}{parts.path}?virtual_host={parse_qs(parts.query).get('db', ['0'])[0]}"


def celery_app(settings: Settings) -> Celery:
    url = settings.require_redis_url()
    app = Celery("osculate", broker=_broker_url(url), set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        task_publish_retry_policy={"max_retries": 1, "interval_start": 0},
        # Together these stop a busy process from holding a message that an idle one could take.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        # kombu's copy of each message in hand would cost two more writes to disk, and the reaper does that work.
        broker_transport_options={"socket_connect_timeout": 2, "ack_emulation": False},
        # kombu would otherwise accept any certificate.
        broker_use_ssl={"ssl_cert_reqs": ssl.CERT_REQUIRED} if url.startswith("rediss") else None,
    )
    return app


def send_slice(app: Celery, job_id: str, queue: str) -> None:
    """A failure is only logged: the record says that the job is waiting, so the reaper will send it again."""
    try:
        app.send_task(
            SLICE_TASK, args=[job_id], argsrepr="", kwargsrepr="", ignore_result=True, queue=broker_list(queue)
        )
    except (OperationalError, RedisError, OSError) as error:
        log.warning("message not sent", job=job_id, error=str(error))
