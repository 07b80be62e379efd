"""Holding a request until its run ends, so that clients need not poll hard."""

import threading
from collections import deque
from time import monotonic

from django.conf import settings

from sequencing.core.admission import standing_aside
from sequencing.models import Run, Scenario
from sequencing.models.runs import UNFINISHED

_news = threading.Condition()
_ended: deque[int] = deque(maxlen=64)
# Waiting requests must leave threads for the others.
_places = threading.BoundedSemaphore(settings.SERVER_THREADS // 2)


def announce(run_id: int) -> None:
    """Wake a request of this process. Those of other processes find out from the database."""
    with _news:
        _ended.append(run_id)
        _news.notify_all()


def wait_for(run: Run, seconds: float) -> bool:
    """Returns whether the run is over. With too many others waiting, it returns at once."""
    if not run.unfinished:
        return True
    if seconds <= 0 or not _places.acquire(blocking=False):
        return False
    try:
        with standing_aside():
            return _watch(run, monotonic() + seconds)
    finally:
        _places.release()


def _watch(run: Run, until: float) -> bool:
    pause = 0.04
    while Run.objects.filter(pk=run.pk, state__in=UNFINISHED).exists():
        if (left := until - monotonic()) <= 0:
            return False
        with _news:
            _news.wait_for(lambda: run.pk in _ended, min(pause, left))
            if run.pk in _ended:
                _ended.remove(run.pk)  # The row has the last word: the attempt may have been dropped.
        pause = min(pause * 1.5, 0.25)
    return True


def announce_board(scenario_id: int) -> None:
    """Call once a new `board_version` is committed."""
    with _news:
        _news.notify_all()


def wait_for_board(scenario: Scenario, after: int, seconds: float) -> None:
    """Return once the board's version is above `after`, or the time is up. Then read the scenario again."""
    if scenario.board_version > after or seconds <= 0 or not _places.acquire(blocking=False):
        return
    until = monotonic() + seconds
    unchanged = Scenario.objects.filter(pk=scenario.pk, board_version__lte=after)
    try:
        with standing_aside():
            while unchanged.exists() and (left := until - monotonic()) > 0:
                with _news:
                    _news.wait(min(0.25, left))
    finally:
        _places.release()
