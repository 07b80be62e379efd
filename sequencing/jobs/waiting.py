"""Holding a request until its run ends, so that clients need not poll hard."""

import threading
from time import monotonic

from django.conf import settings

from sequencing.models import Run
from sequencing.models.runs import UNFINISHED

_news = threading.Condition()
# Waiting requests must leave threads for the others.
_places = threading.BoundedSemaphore(settings.SERVER_THREADS // 2)


def announce() -> None:
    """Wake the requests of this process. Those of other processes find out from the database."""
    with _news:
        _news.notify_all()


def wait_for(run: Run, seconds: float) -> bool:
    """Returns whether the run is over. With too many others waiting, it returns at once."""
    if not run.unfinished:
        return True
    if seconds <= 0 or not _places.acquire(blocking=False):
        return False
    try:
        pause, until = 0.02, monotonic() + seconds
        while Run.objects.filter(pk=run.pk, state__in=UNFINISHED).exists():
            if (left := until - monotonic()) <= 0:
                return False
            with _news:
                _news.wait(min(pause, left))
            pause = min(pause * 1.3, 0.25)
        return True
    finally:
        _places.release()
