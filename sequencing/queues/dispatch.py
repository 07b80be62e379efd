"""Telling a worker that work is waiting. A message may be lost or doubled without harm."""

import logging

from django.conf import settings
from django.db import Error as DatabaseError
from django.db.models.functions import Now

from sequencing.models import Run
from sequencing.models.runs import LIVE
from sequencing.queues import broker, local

log = logging.getLogger(__name__)


def send(run: Run) -> bool:
    """Never raises, since the run is committed by now. Returns whether the message went out."""
    if not _send(run.lane, run.pk):
        return False
    try:
        Run.objects.filter(pk=run.pk).update(sent_at=Now())
    except DatabaseError:
        log.warning("Run %s was sent, but that could not be noted", run.pk)
    return True


def send_plan(scenario_id: int) -> bool:
    """Have a live day planned. Never raises, and adds no message to one that is still waiting."""
    return _send(LIVE, scenario_id)


def _send(lane: str, key: int) -> bool:
    return (broker if settings.REDIS_URL else local).send(lane, key)
