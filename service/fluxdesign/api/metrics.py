"""What /metrics reports."""

from functools import cache

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest

from fluxdesign.errors import ServiceError
from fluxdesign.jobs.store import Store

BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60)


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        requests = Counter(
            "fluxdesign_requests", "Requests answered.", ["operation", "status"], registry=registry
        )
        seconds = Histogram(
            "fluxdesign_request_seconds", "Time to answer.", ["operation"], buckets=BUCKETS, registry=registry
        )
        self._series = cache(
            lambda operation, status: (requests.labels(operation, status), seconds.labels(operation))
        )
        self.jobs = Gauge("fluxdesign_jobs", "Jobs in the store.", ["status"], registry=registry)
        self.workers = Gauge("fluxdesign_workers", "Workers with a current heartbeat.", registry=registry)
        self.store_up = Gauge("fluxdesign_store_up", "Whether the job store answers.", registry=registry)

    def observe(self, operation: str, status: int, seconds: float) -> None:
        count, duration = self._series(operation, status)
        count.inc()
        duration.observe(seconds)

    def render(self, store: Store) -> bytes:
        try:
            for status, count in store.counts().items():
                self.jobs.labels(status).set(count)
            self.workers.set(store.live_workers())
            self.store_up.set(1)
        except ServiceError:
            self.store_up.set(0)
        return generate_latest(self.registry)
