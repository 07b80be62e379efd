"""A scenario's clock: turning it on and off, setting a rehearsal's, and the wall's link."""

import secrets
from datetime import datetime, timedelta
from functools import partial

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from sequencing.core.errors import Refused
from sequencing.models import Clock, LiveDay, Scenario
from sequencing.queries import live, selectors
from sequencing.queues import dispatch
from sequencing.runway.clock import clock
from sequencing.services import audit, live_plans
from sequencing.services.locking import locked, refresh_boards

# A rehearsal begins this long before its first flight is ready.
LEAD_IN = timedelta(hours=1)


def turn(scenario: Scenario, before: Scenario, now: datetime | None) -> None:
    """Change from `before`'s clock to `scenario`'s, which is locked, and set a rehearsal to `now`."""
    rehearsing = scenario.clock == Clock.REHEARSAL
    if now is not None and not rehearsing:
        raise Refused("The time can be set only in a rehearsal.", "now")
    if scenario.steady_minutes < scenario.firm_minutes:
        field = "firm_minutes" if scenario.firm_minutes != before.firm_minutes else "steady_minutes"
        raise Refused("A flight is steady before it is firm: give at least as many steady minutes.", field)
    if not rehearsing:
        scenario.speed = 0
    if before.live and not scenario.live:
        live_plans.close(before)
        scenario.published_id = before.published_id
    if before.clock == Clock.REHEARSAL and (
        now or (scenario.speed, scenario.clock) != (before.speed, before.clock)
    ):
        _set(scenario, before, now)
    elif rehearsing and before.clock != Clock.REHEARSAL:
        _begin_rehearsal(scenario, now)
    if scenario.live and (now or scenario.clock != before.clock):
        _go_on(scenario, before)


def _set(scenario: Scenario, before: Scenario, now: datetime | None) -> None:
    shown, scenario.cue = before.now, "" if scenario.speed or now else scenario.cue
    if now and now < shown and before.rehearsal_set_at:
        raise Refused(
            f"The clock only goes forward, and it is {clock(shown, scenario.zone, True, True)}.", "now"
        )
    scenario.rehearsal_time, scenario.rehearsal_set_at = now or shown, timezone.now()


def _begin_rehearsal(scenario: Scenario, now: datetime | None) -> None:
    """One that was switched off goes on where it stopped."""
    if now or not scenario.rehearsal_time:
        scenario.rehearsal_time = (
            now or (selectors.span(scenario) or selectors.typing_span(scenario))[0] - LEAD_IN
        )
    if now or scenario.speed or scenario.rehearsal_set_at:
        scenario.rehearsal_set_at = timezone.now()


def _go_on(scenario: Scenario, before: Scenario) -> None:
    row, now = LiveDay.objects.get_or_create(scenario=scenario)[0], live.now_of(scenario)
    if now < (row.planned_at or now):  # The day begins again.
        scenario.allocations.all().delete()
        scenario.changes.all().delete()
        scenario.flights.update(points_spent=0)
        fresh = dict.fromkeys(("planned_at", "played_at", "figures"))
        LiveDay.objects.filter(pk=row.pk).update(plans=F("plans") + 1, conditions={}, **fresh)
    if scenario.clock == Clock.REAL:
        scenario.rehearsal_time = scenario.rehearsal_set_at = None
        scenario.script.all().delete()
    if not before.live and scenario.published and not scenario.published.live:
        live_plans.adopt(scenario, scenario.published)
    wake(scenario)


def wake(scenario: Scenario) -> None:
    """Have the day looked at again, though none of its facts has changed."""
    LiveDay.objects.filter(pk=scenario.pk).update(wake_at=0)
    transaction.on_commit(partial(dispatch.send_plan, scenario.pk))


def set_wall_link(scenario: Scenario, wanted: bool) -> None:
    """A new link, or none. Either way the old one stops working."""
    with locked(scenario):
        key = secrets.token_urlsafe(24) if wanted else ""
        LiveDay.objects.update_or_create(scenario=scenario, defaults={"wall_key": key})
        audit.record("wall_link.created" if wanted else "wall_link.revoked", scenario)
        refresh_boards(scenario)
