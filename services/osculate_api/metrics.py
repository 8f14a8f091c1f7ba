"""Figures for Prometheus. They are kept in Redis, so every API process gives those of the whole service."""

import itertools
from collections.abc import Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from osculate_jobs.broker import QUEUES
from osculate_jobs.upkeep import Upkeep

# As scripts/records.lua counts them.
_BOUNDS = ("0.01", "0.1", "1", "10", "100", "1000", "10000", "inf")


def _by_queue(name: str, meaning: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"osculate_{name}", meaning, labels=["queue"])


class LedgerCollector(Collector):
    def __init__(self, upkeep: Upkeep) -> None:
        self._upkeep = upkeep

    def _queues(self) -> Iterator[Metric]:
        depth = _by_queue("queue_depth", "Jobs and shards that want a worker")
        age = _by_queue("queue_age_seconds", "The longest that one of them has waited")
        load = _by_queue("queue_load", "Jobs and shards that want a worker or have one")
        workers = _by_queue("workers", "Worker commands that serve the queue")
        running = 0
        for queue in QUEUES:
            backlog = self._upkeep.backlog(queue)
            depth.add_metric([queue], backlog.waiting)
            age.add_metric([queue], backlog.longest_wait_s)
            load.add_metric([queue], backlog.waiting + backlog.running)
            workers.add_metric([queue], len(self._upkeep.workers(queue)))
            running += backlog.running
        yield from (depth, age, load, workers)
        yield GaugeMetricFamily("osculate_slices_running", "Jobs and shards in a worker's hands", running)

    def collect(self) -> Iterator[Metric]:
        yield from self._queues()
        counts = self._upkeep.counts()
        ended = CounterMetricFamily("osculate_jobs_ended", "With a failure's code", labels=["kind", "status", "code"])
        durations = HistogramMetricFamily("osculate_job_seconds", "From submission to the end", labels=["kind"])
        for (what, *labels), total in sorted(counts.items()):
            if what == "ended":
                ended.add_metric(labels, total)
            elif what == "seconds":
                within = itertools.accumulate(counts.get(("within", *labels, bound), 0) for bound in _BOUNDS)
                durations.add_metric(labels, list(zip([*_BOUNDS[:-1], "+Inf"], within, strict=True)), total)
        retries = CounterMetricFamily("osculate_retries", "Slices that were tried again", labels=["cause"])
        for cause in ("crash", "store"):
            retries.add_metric([cause], counts.get(("retries", cause), 0))
        yield from (ended, durations, retries)
