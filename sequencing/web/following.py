"""Answering a request for a board once there is a newer one."""

from collections.abc import Callable
from copy import copy

from django.db import connection
from django.http import HttpResponse

from sequencing.core.errors import NotFound
from sequencing.core.memo import Memo
from sequencing.models import Scenario, State
from sequencing.queries import live
from sequencing.queues import waiting

LONGEST_WAIT = 30
# A board that is about to change is worth this short wait, so that a client reads what it has just written.
FOR_THE_PLAN = 2.5
_scenarios: Memo[Scenario] = Memo(200, lambda _: 0)


def follow(
    scenario: Scenario,
    after: int | None,
    seconds: float,
    reply: Callable[[Scenario], HttpResponse],
    stands: bool = False,
) -> HttpResponse:
    """`reply`, for a version above `after` if one comes within `seconds`."""

    def at_version(version: int) -> HttpResponse:
        return reply(scenario if version == scenario.board_version else _scenario_at(scenario, version))

    if after is None:
        catch_up(scenario)
        return reply(scenario)
    return waiting.when_board_moves(scenario, after, min(seconds, LONGEST_WAIT), at_version, stands)


def _scenario_at(old: Scenario, version: int) -> Scenario:
    """Read once for all who wake together. If it is hidden by now, they are all checked again."""
    fresh = _scenarios.get(
        (old.pk, old.created_at, version), lambda: Scenario.objects.select_related("profile").get(pk=old.pk)
    )
    if (fresh.state, fresh.archived) != (old.state, old.archived) and (
        fresh.archived or fresh.state == State.DRAFT
    ):
        raise NotFound
    return copy(fresh)


def catch_up(scenario: Scenario, wishes: bool = False, in_place: bool = False) -> None:
    """Wait until the facts that `scenario` had when it was read are planned, and read it again.

    Only whoever saved priorities or a request waits for `wishes` too. Else rivals could time a save.
    """
    if not scenario.live or scenario.paused or scenario.archived or connection.in_atomic_block:
        return
    plan = waiting.PlanMade(scenario.pk, scenario.revision, scenario.priorities_revision if wishes else -1)
    waiting.wait_for_plan(plan, FOR_THE_PLAN, in_place)
    if Scenario.objects.filter(pk=scenario.pk, board_version__gt=scenario.board_version).exists():
        scenario.refresh_from_db()


def key_of(scenario: Scenario) -> tuple:
    """Under which a drawn board may be kept. The planner moves the version on when a state changes."""
    return (
        scenario.pk,
        scenario.created_at,
        scenario.board_version,
        scenario.rehearsal_set_at,
        live.now_of(scenario) // 60,
    )
