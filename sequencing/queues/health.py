"""Whether the database, the broker and the workers answer."""

import os
import socket
from collections import Counter
from dataclasses import dataclass

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection
from django.db.models import Q, QuerySet
from django.db.models.functions import Now

from sequencing.core.database import waiting_at_most
from sequencing.core.statements import statement
from sequencing.models import Run, RunKind, RunState, Worker
from sequencing.models.runs import LANES, lane_of
from sequencing.queues import broker, pace

# Sooner than most probes give up.
CHECK_SECONDS = 2


def _name(lane: str) -> str:
    return f"{socket.gethostname()[:150]}:{os.getpid()}:{lane}"


def sign_in(lane: str) -> None:
    if not Worker.objects.filter(name=_name(lane)).update(seen_at=Now()):
        Worker.objects.create(name=_name(lane), lane=lane, seen_at=Now())


def sign_out(lane: str) -> None:
    Worker.objects.filter(name=_name(lane)).delete()


def live_lanes() -> Counter[str]:
    return Counter(_lanes_heard_from())


@statement
def _lanes_heard_from() -> QuerySet[Worker, str]:
    return Worker.objects.filter(seen_at__gt=Now() - pace.ALIVE_FOR).values_list("lane", flat=True)


def due_runs(lane: str = "") -> QuerySet[Run]:
    """The runs that wait for nothing but a worker."""
    due = Run.objects.filter(Q(due_at=None) | Q(due_at__lte=Now()), state=RunState.QUEUED)
    return due.filter(kind__in=[kind for kind in RunKind if lane_of(kind) == lane]) if lane else due


@dataclass
class Health:
    database: bool
    broker: bool | None  # None where the worker is inside the server, and there is no broker
    workers: dict[str, int]
    queued: int

    @property
    def worker(self) -> bool:
        return all(self.workers.values())

    @property
    def ok(self) -> bool:
        return self.database and self.broker is not False and self.worker


def check() -> Health:
    redis = broker.takes_work() if settings.REDIS_URL else None
    try:
        with waiting_at_most(CHECK_SECONDS):
            lanes, queued = live_lanes(), Run.objects.filter(state=RunState.QUEUED).count()
    except DatabaseError:
        connection.close()
        return Health(False, redis, dict.fromkeys(LANES, 0), 0)
    return Health(True, redis, {lane: lanes[lane] for lane in LANES}, queued)


def waiting_for(run: Run, lanes: Counter[str]) -> str:
    """What a queued run is waiting for, in words."""
    if run.state != RunState.QUEUED:
        return ""
    if run.lane not in lanes:
        return "Waiting: no worker is running. The run is kept, and starts when one is."
    if run.due_at and not run.sent_at:
        return "Waiting a moment for further saves."
    if settings.REDIS_URL and not run.sent_at and not run.started_at:
        return "Waiting: Redis does not answer. The run is kept, and starts when it is back."
    return "Waiting for a free worker."
