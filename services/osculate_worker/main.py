"""One Celery worker: a main process that consumes and reaps, and a pool of forked processes that compute."""

import functools
import gc
import os
import socket
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import structlog
from celery import Celery, bootsteps, signals

from osculate.warmup import warm_up
from osculate_jobs.broker import PICTURE_TASK, SLICE_TASK, SWEEP_TASK, broker_list, celery_app, send_slice
from osculate_jobs.catalogues import KIND as CATALOGUE
from osculate_jobs.kinds.registry import KINDS
from osculate_jobs.ledger import Ledger
from osculate_jobs.settings import Settings
from osculate_jobs.store import ResultStore
from osculate_worker.heartbeat import StopNotice
from osculate_worker.pictures import draw_picture
from osculate_worker.reaper import INTERVAL_S, Reaper
from osculate_worker.runner import runner_for
from osculate_worker.slices import Slicer


def _add_tasks(app: Celery, settings: Settings) -> None:
    notice = StopNotice()
    signals.worker_shutting_down.connect(lambda **_: notice.give(), weak=False)

    @functools.cache
    def slicer() -> Slicer:
        """Made on first use, which is after the fork."""
        return Slicer(Ledger(settings), ResultStore(settings), functools.partial(send_slice, app), notice)

    @app.task(name=SLICE_TASK)
    def run_slice(job_id: str) -> None:
        slicer().run(job_id)

    @app.task(name=PICTURE_TASK)
    def picture(job_id: str, name: str, extension: str) -> None:
        draw_picture(slicer().ledger, slicer().store, job_id, name, extension)

    @app.task(name=SWEEP_TASK)
    def sweep() -> None:
        slicer().sweep()


def _add_reaper(app: Celery, reaper: Reaper) -> None:
    class Patrol(bootsteps.StartStopStep):
        """Runs only while the worker is consuming, so its announcements mean that jobs would be taken."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        entry: Any = None

        def start(self, consumer: Any) -> None:
            reaper.patrol()
            self.entry = consumer.timer.call_repeatedly(INTERVAL_S, reaper.patrol)

        def stop(self, consumer: Any) -> None:
            if self.entry is not None:
                self.entry.cancel()
                self.entry = None
                reaper.leave()

        shutdown = stop

    app.steps["consumer"].add(Patrol)


def run_worker(settings: Settings, processes: int, queues: Sequence[str]) -> int:
    """Work until told to stop, and return the exit status."""
    app, name = celery_app(settings), f"{os.getpid()}@{socket.gethostname()}"
    warm_up(functools.partial(print, flush=True) if sys.stderr.isatty() else structlog.get_logger().info)
    for kind in (*KINDS, CATALOGUE):
        runner_for(kind)
    _add_tasks(app, settings)
    _add_reaper(app, Reaper(app, Ledger(settings), name, queues))
    app.set_current()
    # With a receiver for this signal, Celery leaves logging as it is.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    # Celery's alarm at a root user is about pickled messages, which are never accepted here.
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
    worker = app.Worker(
        hostname=name,
        pool="prefork",
        concurrency=processes,
        queues=[broker_list(queue) for queue in queues],
        loglevel="WARNING",
        quiet=True,
        redirect_stdouts=False,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
    )
    # The collector need not walk the compiler's objects again, nor copy their pages into every forked process.
    gc.freeze()
    worker.start()
    return worker.exitcode or 0
