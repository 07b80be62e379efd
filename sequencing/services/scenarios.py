"""Creating, editing and copying scenarios, and closing the runway."""

from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils import timezone

from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.models import Budget, Closure, Flight, Profile, Scenario
from sequencing.runway.flights import taxi_time
from sequencing.runway.separation import DEFAULT_PROFILE
from sequencing.services import audit, budgets, rules
from sequencing.services.locking import assign, locked, outdate_runs
from sequencing.services.storing import store_flights

# A change to any of these can change the best sequence, or how a run shows it.
SOLVER_SETTINGS = (
    "profile_id",
    "time_zone",
    "taxi_minutes",
    "alpha",
    "slot_penalty",
    "protection_minutes",
)
LIMIT_SETTINGS = ("alpha", "max_alpha", "min_share", "max_share")
# All other fields are settings, so that a new one is audited without being listed.
NOT_SETTINGS = ("id", "created_at", "published", "revision", "priorities_revision", "board_version")
CLOSURE_FIELDS = ("start", "end", "reason")


def settings_of(scenario: Scenario) -> dict[str, Any]:
    """For the audit trail."""
    names = [field.name for field in Scenario._meta.fields if field.name not in NOT_SETTINGS]
    return audit.values_of(scenario, names) | {"profile": scenario.profile.slug}


def draft(values: dict[str, Any]) -> Scenario:
    """A valid scenario that is not stored yet."""
    scenario = Scenario(profile=values.get("profile") or Profile.objects.get(slug=DEFAULT_PROFILE))
    assign(scenario, values, unchecked=() if values.get("date") else ("date",))
    scenario.date = values.get("date") or timezone.now().astimezone(scenario.zone).date()
    return scenario


@transaction.atomic
def create(values: dict[str, Any]) -> Scenario:
    scenario = draft(values)
    scenario.save()
    audit.record("scenario.created", scenario, after=settings_of(scenario))
    return scenario


def update(scenario: Scenario, values: dict[str, Any]) -> Scenario:
    with locked(scenario):
        before = {name: getattr(scenario, name) for name in (*SOLVER_SETTINGS, *LIMIT_SETTINGS)}
        settings = settings_of(scenario)
        assign(scenario, values)
        changed = {name for name, value in before.items() if getattr(scenario, name) != value}
        scenario.revision += bool(changed.intersection(SOLVER_SETTINGS))
        scenario.save()
        audit.record_change("scenario.changed", scenario, "", settings, settings_of(scenario))
        if "profile_id" in changed:
            rules.require_rules_for(scenario, "profile")
        if "taxi_minutes" in changed:
            flights = list(scenario.flights.filter(tobt__isnull=False, taxi_minutes=None))
            for flight in flights:
                flight.ready = (flight.tobt or flight.ready) + taxi_time(None, scenario.taxi_minutes)
            store_flights(flights, ["ready"])
        if changed.intersection(LIMIT_SETTINGS):
            budgets.rebalance(scenario, "the scenario's limits changed")
    return scenario


def delete(scenario: Scenario) -> None:
    with locked(scenario):
        audit.record("scenario.deleted", scenario, before=settings_of(scenario))
        Scenario.objects.filter(pk=scenario.pk).delete()


def copy(scenario: Scenario, name: str = "") -> Scenario:
    """A draft with the same flights, rules and priorities, and no runs."""
    with locked(scenario):
        twin = Scenario.objects.get(pk=scenario.pk)
        twin.pk, twin._state.adding = None, True
        fresh = {"state": "draft", "archived": False, "published": None, "priorities_close_at": None}
        assign(twin, fresh | {"name": name or f"{scenario.name[:113]} (copy)"})
        twin.save()
        for model in (Flight, Closure, Budget):
            rows: list[Any] = list(model.objects.filter(scenario=scenario))
            for row in rows:
                row.pk, row.scenario = None, twin
            model.objects.bulk_create(rows)
        audit.record("scenario.copied", twin, after={"copy_of": scenario.name})
    return twin


def add_closure(scenario: Scenario, start: datetime, end: datetime, reason: str = "") -> Closure:
    if end <= start:
        raise Refused("The closure must end after it starts.", "end")
    with locked(scenario):
        if scenario.closures.count() >= limits.CLOSURES:
            raise Refused(f"A scenario holds at most {limits.CLOSURES:,} closures.")
        outdate_runs(scenario)
        closure = scenario.closures.create(start=start, end=end, reason=reason)
        audit.record("closure.added", scenario, after=audit.values_of(closure, CLOSURE_FIELDS))
    return closure


def remove_closure(closure: Closure) -> None:
    with locked(closure.scenario) as scenario:
        if scenario.closures.filter(pk=closure.pk).delete()[0]:
            audit.record("closure.removed", scenario, before=audit.values_of(closure, CLOSURE_FIELDS))
        outdate_runs(scenario)
