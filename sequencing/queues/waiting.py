"""Holding a request until its run ends or its board changes, so that clients need not poll hard.

Under `runwayseq serve` a waiting request has no thread and no connection. A GET leaves its view by `Held`,
and is run again from the top when the wait is over: so wait before any side effect. Any other request is
never run twice. Its view goes on at once, and if it answers with a redirect, the redirect is what waits.

Under a WSGI server, the request's thread sleeps instead.
"""

import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import monotonic
from typing import NamedTuple

from django.db.models import QuerySet
from django.http import HttpResponse

from sequencing.core.admission import standing_aside
from sequencing.core.errors import NotFound
from sequencing.core.statements import statement
from sequencing.models import LiveDay, Run, Scenario
from sequencing.models.runs import UNFINISHED

# Sleeping requests must leave threads for the others.
SLEEPERS = 8


class RunEnd(NamedTuple):
    run_id: int


class BoardChange(NamedTuple):
    scenario_id: int
    after: int


class PlanMade(NamedTuple):
    """A live day has taken in these revisions, and the time that its clock was last set to."""

    scenario_id: int
    revision: int
    priorities_revision: int

    def is_done(self, day: LiveDay | None) -> bool:
        return day is None or (
            day.revision >= self.revision
            and day.priorities_revision >= self.priorities_revision
            and day.wake_at != 0
        )


News = RunEnd | BoardChange | PlanMade


class Held(BaseException):
    """No Exception, so that it passes every handler between the view and the server."""


@dataclass
class Wish:
    """What a view would wait for, and for how long."""

    leaves_view: bool
    news: News | None = None
    seconds: float = 0
    reply: Callable[[int], HttpResponse] | None = None  # See `when_board_moves`.
    version: int | None = 0  # to reply with, if the time runs out
    standing: "Wish | None" = None  # what the same viewer's next asks may be taken to wish


_wish: ContextVar[Wish | None] = ContextVar("wish", default=None)
_announced = threading.Condition()
_places = threading.BoundedSemaphore(SLEEPERS)


def wait_for(run: Run, seconds: float) -> bool:
    """Returns whether the run is over."""
    return not run.unfinished or _wait(RunEnd(run.pk), seconds)


def wait_for_board(scenario: Scenario, after: int, seconds: float) -> None:
    """Return once the board's version is above `after`, or the time is up. Then read the scenario again."""
    if scenario.board_version <= after:
        _wait(BoardChange(scenario.pk, after), seconds)


def when_board_moves(
    scenario: Scenario, after: int, seconds: float, reply: Callable[[int], HttpResponse], stands: bool = False
) -> HttpResponse:
    """The same wait at half the cost. Return this from the view: `reply` is given the newest version.

    The request is not made again. So `reply` runs on another thread, outside the middleware, and for a viewer
    who was checked when the wait began. Only if it raises, or the scenario is gone, does the view run again.
    With `stands`, the check also holds for the same request with a later `after`, for a few seconds.
    """
    wish, news = _wish.get(), BoardChange(scenario.pk, after)
    if wish and stands:
        wish.standing = Wish(True, news, seconds, reply, version=None)
    if scenario.board_version > after or not seconds > 0 or (wish and not wish.leaves_view):
        return reply(scenario.board_version)
    if wish:
        wish.news, wish.seconds, wish.reply, wish.version = news, seconds, reply, scenario.board_version
        return HttpResponse()  # It gathers the middleware's headers for the real reply.
    _wait(news, seconds)
    version = come([news]).get(news, scenario.board_version)
    if version is None:
        raise NotFound()
    return reply(version)


def wait_for_plan(plan: PlanMade, seconds: float, in_place: bool = False) -> None:
    """`in_place` is for a request that cannot be run twice. It keeps its thread, so it must be rare."""
    if not come([plan]):
        (_sleep_if_room if in_place else _wait)(plan, seconds)


def announce() -> None:
    """Have this process's sleeping requests look again now. All others look several times a second."""
    with _announced:
        _announced.notify_all()


def announce_board(scenario_id: int) -> None:
    """Call once a new `board_version` is committed."""
    announce()


def come(awaited: Collection[News]) -> dict[News, int | None]:
    """Those that have happened, with a board's new version. What has been deleted counts as well."""
    runs = [news for news in awaited if isinstance(news, RunEnd)]
    boards = [news for news in awaited if isinstance(news, BoardChange)]
    found: dict[News, int | None] = {}
    if runs:
        ids = set(_unfinished_from(min(runs).run_id))
        found |= {news: None for news in runs if news.run_id not in ids}
    if boards:
        scenarios = Scenario.objects.filter(pk__in={news.scenario_id for news in boards})
        versions = dict(scenarios.values_list("pk", "board_version"))
        for news in boards:
            if (version := versions.get(news.scenario_id)) is None or version > news.after:
                found[news] = version
    if plans := [news for news in awaited if isinstance(news, PlanMade)]:
        rows = LiveDay.objects.only("revision", "priorities_revision", "wake_at")
        days = rows.in_bulk({plan.scenario_id for plan in plans})
        found |= {plan: None for plan in plans if plan.is_done(days.get(plan.scenario_id))}
    return found


@statement
def _unfinished_from(first: int) -> QuerySet[Run, int]:
    return Run.objects.filter(pk__gte=first, state__in=UNFINISHED).values_list("pk", flat=True)


@contextmanager
def noting(wish: Wish) -> Iterator[None]:
    """For a server that does the waiting itself: views only write down in `wish` what they want."""
    before = _wish.set(wish)
    try:
        yield
    finally:
        _wish.reset(before)


def _wait(news: News, seconds: float) -> bool:
    if not seconds > 0:
        return False
    if wish := _wish.get():
        wish.news, wish.seconds = news, seconds
        if wish.leaves_view:
            raise Held
        return False
    return _sleep_if_room(news, seconds)


def _sleep_if_room(news: News, seconds: float) -> bool:
    if not _places.acquire(blocking=False):
        return False
    try:
        with standing_aside():
            return _sleep(news, monotonic() + seconds)
    finally:
        _places.release()


def _sleep(news: News, until: float) -> bool:
    pause = 0.04
    while not come([news]):
        if (left := until - monotonic()) <= 0:
            return False
        with _announced:
            _announced.wait(min(pause, left))
        pause = min(pause * 1.5, 0.25)
    return True
