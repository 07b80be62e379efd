"""Changes to single flights as the day goes on, and freezing the start of the sequence."""

from datetime import UTC, datetime
from typing import Any

from django.db.models import Max

from sequencing.core import limits
from sequencing.core.errors import Conflict, Fault, Refused
from sequencing.files import values as cells
from sequencing.files.airport import runway_name
from sequencing.models import Flight, Scenario
from sequencing.queries import selectors
from sequencing.runway.edits import merged
from sequencing.runway.flights import DEPARTURE, FlightData, airline_code, operator_of, settle_times
from sequencing.runway.layout import spelt
from sequencing.runway.separation import NoRule
from sequencing.services import audit, budgets, runs, sayings
from sequencing.services.locking import assign, locked, outdate_runs
from sequencing.services.sayings import AIRPORT, Source
from sequencing.services.storing import airlines_by_code, fill, new_flight, store_flights

TEXT_READERS = {
    "callsign": cells.text,
    "aircraft_type": cells.code,
    "wake": cells.wake,
    "route": cells.code,
    "destination": cells.code,
}
BUDGET_FACTS = ("airline", "cancelled", "weight", "alpha", "gone_at", "pinned_at")


def add(scenario: Scenario, values: dict[str, Any]) -> Flight:
    with locked(scenario):
        if scenario.flights.count() >= limits.FLIGHTS:
            raise Refused(f"A scenario holds at most {limits.FLIGHTS:,} flights.")
        data = _settled(scenario, {name: value for name, value in values.items() if name != "called_at"})
        last = scenario.flights.aggregate(last=Max("position"))["last"] or 0
        flight = new_flight(scenario, last + 1, data, airlines_by_code([data.airline])[data.airline])
        audit.flight_entry(scenario, None, data).save()
        return _store(scenario, flight, [flight.airline_id], f"{flight.callsign} was added")


def update(flight: Flight, values: dict[str, Any], source: Source = AIRPORT) -> Flight:
    """Fields left out of `values` stay. Of the ready time and the TOBT, the one that changes wins."""
    with locked(flight.scenario) as scenario:
        return change(scenario, _read_again(scenario, flight), values, source)


def change(scenario: Scenario, flight: Flight, values: dict[str, Any], source: Source) -> Flight:
    """As `update`, where the scenario is locked and the flight freshly read."""
    values, before = sayings.admitted(scenario, flight, values, source), flight.data()
    called = values.pop("called_at", flight.called_at)
    data = _settled(scenario, merged(before, values), before.runways)
    if source.is_staff:
        sayings.check_landing(scenario, flight, data)
        data = sayings.without_impossible_pin(before, data)
    confirmed = sayings.note(scenario, flight, before, data, values, source)
    if data == before and called == flight.called_at and not confirmed:
        return flight
    if data != before:
        audit.flight_entry(scenario, before, data).save()
    was = flight.airline_id
    if data.airline != before.airline or data.cancelled > before.cancelled:
        budgets.retire(scenario, [flight])
        flight.trades.all().delete()
    if source.is_staff and before.pinned_at and not data.pinned_at:
        spent = budgets.spent_for_good(scenario, [flight])
        flight.points_spent = max(flight.points_spent, spent.get(flight.pk, 0))
    if data.airline != before.airline:
        flight.exceptions.all().delete()
    airline = (
        flight.airline if data.airline == before.airline else airlines_by_code([data.airline])[data.airline]
    )
    flight.called_at = None if data.ready > before.ready else called
    fill(flight, data, airline)
    costs = any(getattr(data, name) != getattr(before, name) for name in BUDGET_FACTS)
    cause = f"{flight.callsign} was {'cancelled' if flight.cancelled else 'changed'}"
    _store(scenario, flight, [was, flight.airline_id] if costs else [], cause)
    if source.is_staff and data != before:
        runs.request_soon(scenario)
    return flight


def delete(flight: Flight) -> None:
    with locked(flight.scenario) as scenario:
        budgets.retire(scenario, list(scenario.flights.filter(pk=flight.pk)))
        if scenario.flights.filter(pk=flight.pk).delete()[0]:
            audit.flight_entry(scenario, flight.data(), None).save()
        outdate_runs(scenario)
        budgets.rebalance(scenario, f"{flight.callsign} was removed", [flight.airline_id])


def pin(flight: Flight) -> Flight:
    """Pin the flight to the time that it has in the sequence in force."""
    time = selectors.times_in_force(flight.scenario).get(flight.pk)
    if time is None:
        raise Conflict(
            f"{flight.callsign} has no runway time yet. Solve first, or give the time to pin it to."
        )
    return update(flight, {"pinned_at": datetime.fromtimestamp(time, UTC)})


def freeze(scenario: Scenario, until: datetime | None) -> int:
    """Pin every flight that goes before `until`, and keep all others behind it. None lifts the freeze."""
    with locked(scenario):
        times = selectors.times_in_force(scenario) if until else {}
        if until and not times:
            raise Conflict("There is no sequence to freeze yet. Solve first.")
        scenario.flights.filter(frozen=True).update(frozen=False, pinned_at=None)
        frozen = []
        for flight in scenario.flights.filter(pinned_at=None, gone_at=None, cancelled=False):
            if (
                until
                and flight.pk in times
                and flight.ready.timestamp() <= times[flight.pk] < until.timestamp()
            ):
                flight.pinned_at, flight.frozen = datetime.fromtimestamp(times[flight.pk], UTC), True
                frozen.append(flight)
        store_flights(frozen, ["pinned_at", "frozen"])
        if until or scenario.frozen_until:
            before, after = {"frozen_until": scenario.frozen_until}, {"frozen_until": until}
            if until:
                audit.record("freeze.set", scenario, "", before, {**after, "flights": len(frozen)})
            else:
                audit.record("freeze.lifted", scenario, "", before, after)
        scenario.frozen_until = until
        scenario.save(update_fields=["frozen_until"])
        outdate_runs(scenario)
        budgets.rebalance(scenario, "the sequence was frozen, and the points behind it are spent")
    return len(frozen)


def _read_again(scenario: Scenario, flight: Flight) -> Flight:
    if fresh := scenario.flights.select_related("airline").filter(pk=flight.pk).first():
        return fresh
    raise Conflict(f"{flight.callsign} has just been removed.")


def _settled(scenario: Scenario, given: dict[str, Any], had: tuple[str, ...] = ()) -> FlightData:
    """The flight as a file with these values would give it. The runways that it `had` may be gone."""
    values = {name: value for name, value in given.items() if value is not None}
    faults = []
    for name, read in TEXT_READERS.items():
        try:
            values[name] = read(" ".join(values.get(name, "").split()))
        except ValueError as error:
            faults.append(Fault(str(error), name))
    try:
        names, known = tuple(values.get("runways", ())), scenario.runways.names
        if names != had:
            names = tuple(spelt(name, known) if known else runway_name(name) for name in names)
        values["runways"] = tuple(dict.fromkeys(names))
    except ValueError as error:
        faults.append(Fault(str(error), "runways"))
    Refused.if_any(faults)
    movement = values.setdefault("movement", DEPARTURE)
    values["airline"] = airline_code(values.get("airline", "")) or operator_of(values["callsign"])
    try:
        values["ready"], values["tobt"], values["taxi_minutes"] = settle_times(
            movement,
            values.get("ready"),
            values.get("tobt"),
            values.get("taxi_minutes"),
            scenario.taxi_minutes,
        )
        scenario.profile.separations.wake_class(
            movement, values["wake"], values["aircraft_type"], selectors.types()
        )
    except ValueError as error:
        raise Refused(str(error), error.field if isinstance(error, NoRule) else "ready") from None
    data = FlightData(**values)
    Refused.if_any(data.faults())
    return data


def _store(scenario: Scenario, flight: Flight, airlines: list[int], cause: str) -> Flight:
    assign(flight, {}, unchecked=("id", "scenario", "airline"))
    flight.save()
    outdate_runs(scenario)
    if airlines:
        budgets.rebalance(scenario, cause, airlines)
    return flight
