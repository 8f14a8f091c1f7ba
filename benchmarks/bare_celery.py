"""A Celery task that does nothing, to show what a round trip costs."""

import os

from celery import Celery

app = Celery(broker=os.environ["OSCULATE_REDIS_URL"], backend=os.environ["OSCULATE_REDIS_URL"])


@app.task(name="nothing")
def nothing() -> int:
    return 0
