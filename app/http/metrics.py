"""What Prometheus is told."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from app.backend import Backend
from app.jobs.models import Status
from app.jobs.tallies import BUCKETS, Totals, read_totals
from app.monitoring.readings import Readings
from app.monitoring.workshops import workshop_metrics

# These are reported from 0, or Prometheus would miss the rise to 1.
REFUSALS = {400, 401, 403, 404, 405, 409, 412, 413, 422, 429, 500, 503}


@dataclass
class ServiceMetrics(Collector):
    backend: Backend
    readings: Readings
    refusals: Counter[int]  # by status

    def collect(self) -> Iterator[Metric]:
        yield from self._gauges()
        totals = read_totals(self.backend.database)
        ended = CounterMetricFamily("fabsched_jobs_ended", "Jobs by outcome.", labels=["status"])
        for status in Status:
            if status.is_final:
                ended.add_metric([status], totals[f"ended:{status}"])
        yield ended
        yield _histogram(totals, "wait", "From an ended job's submit to its first start.")
        yield _histogram(totals, "solve", "From a job's first start to its end.")
        refused = CounterMetricFamily(
            "fabsched_http_refusals", "Errors that this process answered with.", labels=["status"]
        )
        for code in sorted(REFUSALS | self.refusals.keys()):
            refused.add_metric([str(code)], self.refusals[code])
        yield refused
        yield from workshop_metrics(self.backend.database, self.readings, totals)

    def _gauges(self) -> Iterator[Metric]:
        counts = self.backend.jobs.count_by_status()
        jobs = GaugeMetricFamily("fabsched_jobs", "Stored jobs.", labels=["status"])
        for status, count in counts.items():
            jobs.add_metric([status], count)
        yield jobs
        yield GaugeMetricFamily("fabsched_queue_depth", "Waiting jobs.", counts[Status.QUEUED])
        yield GaugeMetricFamily("fabsched_workers", "Warm workers.", self.backend.workers.count())
        yield GaugeMetricFamily(
            "fabsched_queue_up", "1 if Redis answers.", int(self.backend.queue.is_up())
        )


def _histogram(totals: Totals, name: str, meaning: str) -> Metric:
    buckets = [(bucket, totals[f"{name}:{bucket}"]) for bucket in BUCKETS]
    return HistogramMetricFamily(
        f"fabsched_job_{name}_seconds", meaning, buckets, totals[f"{name}:sum"]
    )
