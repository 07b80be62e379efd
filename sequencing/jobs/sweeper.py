"""Finding the runs that a fault has left behind, and clearing out what is no longer needed.

Every step is a conditional UPDATE or DELETE, so any number of processes may sweep at once.
"""

import logging
from datetime import timedelta

from django.contrib.sessions.models import Session
from django.db.models import Q
from django.db.models.functions import Now
from django.utils import timezone

from sequencing.jobs import live
from sequencing.models import Receipt, Run, RunKind, RunState, Upload, Worker
from sequencing.models.runs import LIVE
from sequencing.queues import dispatch, health

log = logging.getLogger(__name__)

SILENT_AFTER = timedelta(seconds=10)
SEND_AGAIN_AFTER = timedelta(seconds=8)
ATTEMPTS = 3
PREVIEWS_KEPT = timedelta(hours=1)
REQUESTS_KEPT = timedelta(days=1)
GIVEN_UP = f"Its worker stopped {ATTEMPTS} times while solving it, perhaps for lack of memory."
SENT_AT_ONCE = 50


def sweep() -> None:
    silent = Run.objects.filter(state=RunState.RUNNING, heartbeat_at__lt=Now() - SILENT_AFTER)
    for run_id, attempts in list(silent.values_list("id", "attempts")):
        failed = {"state": RunState.FAILED, "message": GIVEN_UP, "finished_at": Now()}
        ending = failed if attempts >= ATTEMPTS else {"state": RunState.QUEUED, "sent_at": None}
        if silent.filter(pk=run_id, attempts=attempts).update(claim=None, progress=None, **ending):
            log.warning("Run %s fell silent on attempt %s, and is now %s", run_id, attempts, ending["state"])
    queued = Run.objects.filter(Q(due_at=None) | Q(due_at__lte=Now()), state=RunState.QUEUED)
    # A request sends its own run as it commits, so give it a moment.
    unsent = Q(sent_at=None) & (
        Q(due_at__isnull=False) | Q(created_at__lt=timezone.now() - timedelta(seconds=1))
    )
    overdue = queued.filter(unsent | Q(sent_at__lt=Now() - SEND_AGAIN_AFTER)).order_by("id")
    # With no worker to take them, messages would only pile up in Redis.
    runs = list(overdue[:SENT_AT_ONCE])
    lanes = health.live_lanes() if runs else {}
    for run in runs:
        if run.lane in lanes and not dispatch.send(run):
            break


def sweep_live() -> None:
    if (due := live.due()) and LIVE in health.live_lanes():
        for scenario_id in due:
            dispatch.send_plan(scenario_id)


def tidy() -> None:
    now = timezone.now()
    Run.objects.filter(kind=RunKind.PREVIEW, created_at__lt=now - PREVIEWS_KEPT).delete()
    Upload.objects.filter(created_at__lt=now - REQUESTS_KEPT).delete()
    Receipt.objects.filter(created_at__lt=now - REQUESTS_KEPT).delete()
    Worker.objects.filter(seen_at__lt=Now() - PREVIEWS_KEPT).delete()
    Session.objects.filter(expire_date__lt=now).delete()
