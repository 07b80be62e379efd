"""Creating, editing and copying scenarios."""

from copy import copy as shallow_copy
from typing import Any

from django.db import transaction
from django.utils import timezone

from sequencing.files.airport import layout_from
from sequencing.models import Budget, Closure, Flight, Profile, Scenario, Spacing
from sequencing.queries import live
from sequencing.runway.flights import taxi_time
from sequencing.runway.separation import DEFAULT_PROFILE
from sequencing.services import audit, budgets, clocks, layouts, live_plans, rules
from sequencing.services.locking import assign, locked, refresh_boards
from sequencing.services.storing import store_flights

# A change to any of these can change the best sequence, or how a run shows it.
SOLVER_SETTINGS = (
    "profile_id",
    "time_zone",
    "taxi_minutes",
    "alpha",
    "slot_penalty",
    "protection_minutes",
    "fixed_arrivals",
    "clock",
)
LIVE_SETTINGS = ("firm_minutes", "steady_minutes", "reports", "paused")
# What a scenario that is made on the page starts with. With these, no airline gains at others' cost.
FAIR_DEFAULTS = {"protection_minutes": 0, "alpha": 1.5}
LIMIT_SETTINGS = ("alpha", "max_alpha", "min_share", "max_share")
# All other fields are settings, so that a new one is audited without being listed.
NOT_SETTINGS = (
    *("id", "created_at", "published", "revision", "priorities_revision", "board_version"),
    *("rehearsal_time", "rehearsal_set_at", "speed", "cue", "layout"),
)


def settings_of(scenario: Scenario) -> dict[str, Any]:
    """For the audit trail."""
    names = [field.name for field in Scenario._meta.fields if field.name not in NOT_SETTINGS]
    return audit.values_of(scenario, names) | {"profile": scenario.profile.slug}


def draft(values: dict[str, Any]) -> Scenario:
    """A valid scenario that is not stored yet. `values` may hold a `saved_layout`."""
    values = dict(values)
    if saved := values.pop("saved_layout", None):
        values["layout"] = saved.layout
    values["layout"] = layout_from(values["layout"]).to_dict() if values.get("layout") else {}
    scenario = Scenario(profile=values.get("profile") or Profile.objects.get(slug=DEFAULT_PROFILE))
    assign(scenario, values, unchecked=() if values.get("date") else ("date",))
    scenario.date = values.get("date") or timezone.now().astimezone(scenario.zone).date()
    return scenario


@transaction.atomic
def create(values: dict[str, Any]) -> Scenario:
    timing = {name: value for name, value in values.items() if name in ("clock", "now", "speed")}
    scenario = draft({name: value for name, value in values.items() if name not in timing})
    layout, scenario.layout = scenario.layout, {}
    scenario.save()
    audit.record("scenario.created", scenario, after=settings_of(scenario))
    if layout:
        layouts.edit(scenario, lambda _: layout)
    return update(scenario, timing) if timing else scenario


def update(scenario: Scenario, values: dict[str, Any]) -> Scenario:
    """`values` may hold `now`, which sets a rehearsal's clock, and a `saved_layout` to take."""
    values = dict(values)
    now, layout, saved = (values.pop(name, None) for name in ("now", "layout", "saved_layout"))
    if now and scenario.live and not scenario.paused and live.is_behind(scenario, live.day_of(scenario)[0]):
        live_plans.plan(scenario)  # What has come in is planned at the time when it came.
    with locked(scenario):
        old = shallow_copy(scenario)
        before = {
            name: getattr(scenario, name) for name in (*SOLVER_SETTINGS, *LIMIT_SETTINGS, *LIVE_SETTINGS)
        }
        settings = settings_of(scenario)
        assign(scenario, values)
        changed = {name for name, value in before.items() if getattr(scenario, name) != value}
        clocks.turn(scenario, old, now)
        scenario.revision += bool(changed.intersection(SOLVER_SETTINGS + LIVE_SETTINGS * scenario.live))
        scenario.save()
        if (old.state, old.speed, old.name) != (scenario.state, scenario.speed, scenario.name):
            refresh_boards(scenario)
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
        if saved:
            layouts.use(scenario, saved.runways)
        elif layout is not None:
            layouts.edit(scenario, lambda _: layout)
    return scenario


def delete(scenario: Scenario) -> None:
    with locked(scenario):
        audit.record("scenario.deleted", scenario, before=settings_of(scenario))
        Scenario.objects.filter(pk=scenario.pk).delete()


def copy(scenario: Scenario, name: str = "") -> Scenario:
    """A draft with the same flights, rules and priorities, and no runs, requests or clock."""
    with locked(scenario):
        twin = Scenario.objects.get(pk=scenario.pk)
        twin.pk, twin._state.adding = None, True
        fresh = {"state": "draft", "archived": False, "published": None, "priorities_close_at": None}
        fresh |= {
            "clock": "off",
            "paused": False,
            "speed": 0,
            "cue": "",
            "rehearsal_time": None,
            "rehearsal_set_at": None,
        }
        assign(twin, fresh | {"name": name or f"{scenario.name[:113]} (copy)"})
        twin.save()
        for model in (Flight, Closure, Spacing, Budget):
            rows: list[Any] = list(model.objects.filter(scenario=scenario))
            for row in rows:
                row.pk, row.scenario = None, twin
            model.objects.bulk_create(rows)
        twin.flights.update(points_spent=0)
        audit.record("scenario.copied", twin, after={"copy_of": scenario.name})
    return twin
