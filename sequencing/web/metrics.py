"""What /metrics says. Requests are counted by each server, and the rest is read from the database."""

import os
from collections.abc import Callable, Iterator
from datetime import timedelta
from time import monotonic

from django.db.models import Count, DurationField, ExpressionWrapper, F, Max, Q
from django.db.models.functions import Coalesce, Now
from django.http import HttpRequest, HttpResponseBase
from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest, values
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from sequencing.models import Run, RunKind, RunState
from sequencing.models.runs import LANES, RUN_LANES
from sequencing.queues import health

# Previews are kept no longer.
WINDOW = timedelta(hours=1)
METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")

_own = CollectorRegistry()
_requests = Counter("runwayseq_requests", "Requests answered.", ["view", "method", "status"], registry=_own)
_seconds = Histogram("runwayseq_request_seconds", "Time spent working on a request.", ["view"], registry=_own)


def count_in(folder: str) -> None:
    """Have this process and its children keep their counts in files, so that any of them can add them up."""
    os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
    values.ValueClass = values.get_value_class()  # The library chose when it was imported.


class Counting:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        began = monotonic()
        response = self.get_response(request)
        # No label is the client's own text: addresses hold secrets, and each new label costs memory.
        view = request.resolver_match.view_name if request.resolver_match else "other"
        method = request.method if request.method in METHODS else "other"
        _requests.labels(view, method, response.status_code).inc()
        _seconds.labels(view).observe(monotonic() - began)
        return response


def _gauge(name: str, meaning: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"runwayseq_{name}", meaning, labels=labels)


def _queues() -> Iterator[Metric]:
    depth = _gauge("queue_depth", "Runs that wait for a worker.", "lane")
    age = _gauge("queue_age_seconds", "How long the oldest of them has waited.", "lane")
    workers = _gauge("workers", "Workers that are there.", "lane")
    waited = ExpressionWrapper(Now() - Coalesce(F("due_at"), F("created_at")), DurationField())
    for lane in RUN_LANES:
        found = health.due_runs(lane).aggregate(depth=Count("pk"), age=Max(waited))
        depth.add_metric([lane], found["depth"])
        age.add_metric([lane], found["age"].total_seconds() if found["age"] else 0)
    there = health.live_lanes()
    for lane in LANES:
        workers.add_metric([lane], there[lane])
    yield from (depth, age, workers)


def _solves() -> Iterator[Metric]:
    ended = _gauge("runs_last_hour", "Runs that ended in the last hour.", "kind", "state")
    times = _gauge("solve_seconds", "Solve time of the last hour's runs.", "kind", "quantile")
    proven = _gauge("proven_ratio", "The share of them proven optimal, or to have no sequence.", "kind")
    # A run made from a point of a trade-off was never solved.
    recent = Run.objects.filter(~Q(state=RunState.DONE, seconds=None), finished_at__gt=Now() - WINDOW)
    rows = list(recent.values_list("kind", "state", "status", "seconds"))
    for kind in RunKind.values:
        for state in (RunState.DONE, RunState.FAILED, RunState.CANCELLED):
            ended.add_metric([kind, state.value], sum(row[:2] == (kind, state) for row in rows))
        if done := [row for row in rows if row[:2] == (kind, RunState.DONE)]:
            seconds = sorted(row[3] or 0 for row in done)
            for share in (0.5, 0.95, 1):
                times.add_metric([kind, str(share)], seconds[min(int(share * len(done)), len(done) - 1)])
            proven.add_metric([kind], sum(row[2] in ("optimal", "infeasible") for row in done) / len(done))
    yield from (ended, times, proven)


class _All(Collector):
    def collect(self) -> Iterator[Metric]:
        several = "PROMETHEUS_MULTIPROC_DIR" in os.environ
        yield from (MultiProcessCollector(None) if several else _own).collect()
        yield from _queues()
        yield from _solves()


def text() -> bytes:
    return generate_latest(_All())
