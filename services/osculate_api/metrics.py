"""Figures for Prometheus. They are kept in Redis, so every API process gives those of the whole service."""

import itertools
from collections.abc import Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from osculate_jobs.broker import QUEUES
from osculate_jobs.ledger import Ledger

# As ledger.lua counts them.
_BOUNDS = ("0.01", "0.1", "1", "10", "100", "1000", "10000", "inf")


class LedgerCollector(Collector):
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def _queues(self) -> Iterator[Metric]:
        gauges = {
            "queue_depth": "Jobs and shards that want a worker",
            "queue_age_seconds": "The longest that one of them has waited",
            "workers": "Worker commands that serve the queue",
        }
        values = {queue: (*self._ledger.backlog(queue), len(self._ledger.workers(queue))) for queue in QUEUES}
        for index, (name, meaning) in enumerate(gauges.items()):
            gauge = GaugeMetricFamily(f"osculate_{name}", meaning, labels=["queue"])
            for queue in QUEUES:
                gauge.add_metric([queue], values[queue][index])
            yield gauge
        yield GaugeMetricFamily(
            "osculate_slices_running", "Jobs and shards in a worker's hands", self._ledger.running()
        )

    def collect(self) -> Iterator[Metric]:
        yield from self._queues()
        counts = self._ledger.counts()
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
