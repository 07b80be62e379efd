"""Other rows know a runway by name, so they follow it to a new one."""

from collections.abc import Mapping
from contextlib import suppress

from django.db.models import F

from sequencing.models import (
    Allocation,
    Closure,
    LiveDay,
    Scenario,
    ScriptedUpdate,
    Spacing,
)
from sequencing.runway.flights import ARRIVAL, DEPARTURE
from sequencing.runway.layout import MODES, Layout, spelt
from sequencing.runway.live.states import Told
from sequencing.services import restrictions
from sequencing.services.storing import BATCH, store_flights

Renaming = Mapping[str, str | None]  # each old name's new one, or None for a runway that is removed


def carry(scenario: Scenario, renaming: Renaming, new: Layout) -> None:
    rows: list[Closure | Spacing] = [
        *scenario.closures.exclude(runway=""),
        *scenario.spacings.exclude(runway=""),
    ]
    for row in rows:
        if (name := renaming.get(row.runway)) is None:
            restrictions.remove(row)
        elif name != row.runway:
            type(row).objects.filter(pk=row.pk).update(runway=name)
    flights = []
    for flight in scenario.flights.exclude(runways=[]):
        if (names := _carried(flight.runways, renaming, new)) != flight.runways:
            flight.runways = names
            flights.append(flight)
    store_flights(flights, ["runways"])
    script = list(scenario.script.filter(values__has_key="runways"))
    for update in script:
        update.values["runways"] = _carried(update.values["runways"] or (), renaming, new)
    ScriptedUpdate.objects.bulk_update(script, ["values"], BATCH)
    _carry_places(scenario, renaming, new)


def _carried(names: tuple[str, ...], renaming: Renaming, new: Layout) -> tuple[str, ...]:
    """A flight whose every runway is removed keeps their names, since none would mean any."""
    kept = []
    for name in filter(None, (renaming.get(name, name) for name in names)):
        with suppress(ValueError):
            name = spelt(name, new.names)
        kept.append(name)
    return tuple(dict.fromkeys(kept or names))


def _carry_places(scenario: Scenario, renaming: Renaming, new: Layout) -> None:
    """On a live day. The runway that had no name becomes the first that takes the flight's movement."""
    first: dict[str, str] = {}
    for runway in sorted(new.runways, key=lambda runway: not runway.in_use):
        first = dict.fromkeys(MODES[runway.mode], runway.name) | first
    rows = []
    for row in scenario.allocations.all():
        told = Told.stored(row.told)
        name = (renaming.get(told.runway) or told.runway) if new.runways else ""
        if not renaming:
            name = first.get(ARRIVAL if told.seen.kind.startswith(ARRIVAL[0]) else DEPARTURE, "")
        if name != told.runway:
            row.told = told._replace(runway=name)
            rows.append(row)
    Allocation.objects.bulk_create(
        rows, BATCH, update_conflicts=True, unique_fields=["id"], update_fields=["told"]
    )
    if rows:
        LiveDay.objects.filter(pk=scenario.pk).update(plans=F("plans") + 1)
