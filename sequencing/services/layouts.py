"""Editing a scenario's runways, their rules and their changes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sequencing.core.errors import NotFound, Refused
from sequencing.files.airport import layout_from, runway_name
from sequencing.models import (
    Flight,
    Scenario,
)
from sequencing.runway.layout import Layout, Runway, RunwayChange
from sequencing.runway.layout_words import layout_facts
from sequencing.services import audit, runway_names
from sequencing.services.locking import locked, outdate_runs, refresh_boards
from sequencing.services.storing import store_flights


def edit(scenario: Scenario, change: Callable[[Layout], Layout | dict[str, Any]]) -> Layout:
    """Store what `change` makes of the layout. A runway is the old one with its id, or else with its name."""
    with locked(scenario):
        old, given = scenario.runways, change(scenario.runways)
        last = max([scenario.layout.get("last_id", 0), *(runway.id for runway in old.runways)])
        new = _with_ids(layout_from(given.to_dict() if isinstance(given, Layout) else given), old, last)
        if new == old:
            return old
        # Classes that a change of profile has left behind must not stop other edits.
        left_behind = {wake for runway in old.runways for wake in runway.wakes}
        Refused.if_any(new.strange_wakes(scenario.profile.separations.classes, left_behind))
        last = max([last, *(runway.id for runway in new.runways)])
        scenario.layout = new.to_dict() | {"last_id": last}
        scenario.save(update_fields=["layout"])
        facts = (layout_facts(layout, scenario.zone) for layout in (old, new))
        audit.record_change("runways.changed", scenario, "", *facts)
        names = {runway.id: runway.name for runway in new.runways}
        if names != {runway.id: runway.name for runway in old.runways}:
            runway_names.carry(scenario, {one.name: names.get(one.id) for one in old.runways}, new)
        outdate_runs(scenario)
        refresh_boards(scenario)
    return new


def _with_ids(new: Layout, old: Layout, last: int) -> Layout:
    known = {runway.id for runway in old.runways}
    kept = {runway.id for runway in new.runways} & known
    by_name = {runway.name.casefold(): runway.id for runway in old.runways if runway.id not in kept}
    runways = []
    for runway in new.runways:
        key = runway.id if runway.id in kept else by_name.get(runway.name.casefold())
        last += not key
        runways.append(runway._replace(id=key or last))
    return replace(new, runways=runways)


def use(scenario: Scenario, layout: Layout) -> Layout:
    """Take a saved or a common layout. The runway changes stay if all their runways do."""

    def change(old: Layout) -> Layout:
        names = {name.casefold() for name in layout.names}
        stay = all(name.casefold() in names for one in old.changes for name in one.runways)
        return replace(layout, changes=old.changes if stay else [])

    return edit(scenario, change)


def save_runway(scenario: Scenario, values: dict[str, Any], key: int | None = None) -> Runway:
    """Add a runway, or change the one with that id."""

    def change(old: Layout) -> Layout:
        if key is None:
            return replace(old, runways=[*old.runways, Runway(**values)])
        was = _runway(old, key)
        renamed = old.renamed({was.name: runway_name(values.get("name", was.name))})
        return replace(
            renamed, runways=[one._replace(**values) if one.id == key else one for one in renamed.runways]
        )

    try:
        new = edit(scenario, change)
    except ValueError as error:
        raise Refused(str(error), "name") from None
    except Refused as refusal:
        if type(refusal) is not Refused:
            raise
        faults = [fault._replace(field=(fault.field or "").rpartition(".")[2]) for fault in refusal.faults]
        raise Refused.of(faults) from None
    return new.runways[-1] if key is None else _runway(new, key)


def remove_runway(scenario: Scenario, key: int) -> None:
    edit(scenario, lambda old: old.renamed({_runway(old, key).name: None}))


def _runway(layout: Layout, key: int) -> Runway:
    if found := next((runway for runway in layout.runways if runway.id == key), None):
        return found
    raise NotFound()


def add_change(scenario: Scenario, change: RunwayChange) -> None:
    edit(scenario, lambda old: replace(old, changes=[*old.changes, change]))


def remove_change(scenario: Scenario, at: int) -> None:
    edit(scenario, lambda old: replace(old, changes=[one for one in old.changes if one.at != at]))


def limited_to_none(scenario: Scenario) -> list[Flight]:
    """The flights to come that are limited to runways which the scenario does not have."""
    names = set(scenario.runways.names)
    waiting = scenario.flights.filter(gone_at=None, cancelled=False).exclude(runways=[])
    return [flight for flight in waiting.select_related("airline") if names.isdisjoint(flight.runways)]


def free_flights(scenario: Scenario) -> int:
    """Let those use any runway."""
    with locked(scenario):
        flights = limited_to_none(scenario)
        audit.record_many(
            audit.flight_entry(scenario, flight.data(), replace(flight.data(), runways=()))
            for flight in flights
        )
        for flight in flights:
            flight.runways = ()
        store_flights(flights, ["runways"])
        if flights:
            outdate_runs(scenario)
    return len(flights)
