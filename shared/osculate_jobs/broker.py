"""Celery's queues and tasks. A message carries only names, and may be lost or repeated without harm."""

QUICK, LONG = "quick", "long"
QUEUES = (QUICK, LONG)
# As scripts/records.lua names them, which writes every message.
SLICE_TASK, PICTURE_TASK = "osculate.slice", "osculate.picture"
SWEEP_TASK, TRIAL_TASK = "osculate.sweep", "osculate.trial"

_QUICK_SECONDS = 3.0


def queue_for(cost_s: float) -> str:
    return QUICK if cost_s <= _QUICK_SECONDS else LONG


def broker_list(queue: str) -> str:
    """Celery's name for the queue, which is also the key of its list in Redis."""
    return f"osculate-{queue}"
