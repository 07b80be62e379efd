"""Finding the work that a fault has left behind.

Every step is a conditional UPDATE, so any number of processes may sweep at once.
"""

import logging
from datetime import datetime, timedelta
from time import monotonic

from django.db.models import F, Q, QuerySet
from django.db.models.functions import Now

from sequencing.core.statements import statement
from sequencing.jobs import live
from sequencing.models import Run, RunState
from sequencing.models.runs import LIVE, RUN_LANES
from sequencing.queues import dispatch, health, pace

log = logging.getLogger(__name__)

ATTEMPTS = 3
GIVEN_UP = f"Its worker stopped {ATTEMPTS} times while solving it, perhaps for lack of memory."
SENT_AT_ONCE = 50


class Sweeper:
    def __init__(self) -> None:
        # For each silent run and its last heartbeat: since when this sweeper has been able to write to it.
        self._suspects: dict[tuple[int, datetime | None], float] = {}

    def sweep(self) -> None:
        self._take_back_silent()
        _send_overdue()

    def _take_back_silent(self) -> None:
        """A database that was stalled or locked silences every worker, so each gets time to speak again."""
        earlier, self._suspects, began = self._suspects, {}, monotonic()
        silent = Run.objects.filter(state=RunState.RUNNING, heartbeat_at__lt=Now() - pace.SILENT_AFTER)
        found = list(silent.values_list("id", "heartbeat_at", "attempts"))
        if not found:
            return
        silent.update(attempts=F("attempts"))  # Waits for whatever the heartbeats are waiting for.
        now, grace = monotonic(), pace.GRACE.total_seconds()
        if now - began > grace:
            earlier = {}
        self._suspects = {(key, beat): earlier.get((key, beat), now) for key, beat, _ in found}
        for run_id, beat, attempts in found:
            if now - self._suspects[run_id, beat] < grace:
                continue
            failed = {"state": RunState.FAILED, "message": GIVEN_UP, "finished_at": Now()}
            ending = failed if attempts >= ATTEMPTS else {"state": RunState.QUEUED, "sent_at": None}
            if silent.filter(pk=run_id, attempts=attempts).update(claim=None, progress=None, **ending):
                log.warning(
                    "Run %s fell silent on attempt %s, and is now %s", run_id, attempts, ending["state"]
                )


def _overdue(lane: str = "") -> QuerySet[Run]:
    # A request sends its own run as it commits, so give it a moment.
    unsent = Q(sent_at=None) & (Q(due_at__isnull=False) | Q(created_at__lt=Now() - timedelta(seconds=1)))
    return health.due_runs(lane).filter(unsent | Q(sent_at__lt=Now() - pace.SEND_AGAIN_AFTER))


@statement
def _any_overdue() -> QuerySet[Run, int]:
    return _overdue().values_list("pk", flat=True)[:1]


def _send_overdue() -> None:
    if not _any_overdue():
        return
    # With no worker to take them, messages would only pile up in Redis.
    for lane in health.live_lanes().keys() & set(RUN_LANES):
        for run in list(_overdue(lane).order_by("id")[:SENT_AT_ONCE]):
            if not dispatch.send(run):
                return


def sweep_live() -> None:
    if (due := live.due()) and LIVE in health.live_lanes():
        for scenario_id in due:
            dispatch.send_plan(scenario_id)
