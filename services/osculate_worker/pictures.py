"""The task that draws a picture of a finished job and stores it."""

import structlog

from osculate_jobs.checkpoint import Checkpoint
from osculate_jobs.ledger import Ledger
from osculate_jobs.outputs import picture_key
from osculate_jobs.store import ResultStore
from osculate_worker.plots.subject import Subject

log = structlog.get_logger()


def draw_picture(ledger: Ledger, store: ResultStore, job_id: str, name: str, extension: str) -> None:
    """Whoever waits is told when this ends, well or not. If the task is lost, they ask again."""
    from osculate_worker.plots.drawing import draw

    key = picture_key(job_id, name, extension)
    try:
        if (record := ledger.get(job_id)) and record.checkpoint:
            subject = Subject(
                record.kind, store.get_request(record)["request"], Checkpoint.load(store, record.checkpoint), store
            )
            store.put(key, draw(subject, name, extension))
            if not ledger.get(job_id):
                store.remove_folder(job_id)
    except Exception:
        log.exception("picture not drawn", job=job_id, picture=name)
    ledger.announce_end(key)
