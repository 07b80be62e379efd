"""Changes to single flights as the day goes on, and freezing the start of the sequence."""

from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from django.db.models import Max

from sequencing.core import limits
from sequencing.core.errors import Conflict, Fault, Refused
from sequencing.files import values as cells
from sequencing.models import Flight, Scenario
from sequencing.queries import selectors
from sequencing.runway.flights import DEPARTURE, FlightData, airline_code, operator_of, settle_times
from sequencing.runway.separation import NoRule
from sequencing.services import audit, budgets
from sequencing.services.locking import assign, locked, outdate_runs
from sequencing.services.storing import airlines_by_code, fill, new_flight, store_flights

TEXT_READERS = {
    "callsign": cells.text,
    "aircraft_type": cells.code,
    "wake": cells.wake,
    "route": cells.code,
    "destination": cells.code,
}


def add(scenario: Scenario, values: dict[str, Any]) -> Flight:
    with locked(scenario):
        if scenario.flights.count() >= limits.FLIGHTS:
            raise Refused(f"A scenario holds at most {limits.FLIGHTS:,} flights.")
        data = _settled(scenario, values)
        last = scenario.flights.aggregate(last=Max("position"))["last"] or 0
        flight = new_flight(scenario, last + 1, data, airlines_by_code([data.airline])[data.airline])
        audit.flight_entry(scenario, None, data).save()
        return _store(scenario, flight, [flight.airline_id], f"{flight.callsign} was added")


def update(flight: Flight, values: dict[str, Any]) -> Flight:
    """Fields left out of `values` stay. Of the ready time and the TOBT, the one that changes wins."""
    with locked(flight.scenario) as scenario:
        flight = _read_again(scenario, flight)
        old = asdict(flight.data())
        changed = {name for name, value in values.items() if value != old[name]}
        merged = old | values
        if "ready" in changed and "tobt" not in changed and merged["ready"]:
            merged["tobt"] = old["tobt"] and old["tobt"] + (merged["ready"] - old["ready"])
            merged["tobt"] = None if "taxi_minutes" in changed else merged["tobt"]
        elif "ready" not in changed and merged["tobt"] and changed & {"tobt", "taxi_minutes"}:
            merged["ready"] = None
        if "aircraft_type" in changed and "wake" not in values and merged["aircraft_type"]:
            merged["wake"] = ""  # The old class belonged to the old type.
        data, was = _settled(scenario, merged), flight.airline_id
        if data == flight.data():
            return flight
        audit.flight_entry(scenario, flight.data(), data).save()
        fill(flight, data, airlines_by_code([data.airline])[data.airline])
        cause = f"{flight.callsign} was {'cancelled' if flight.cancelled else 'changed'}"
        return _store(scenario, flight, [was, flight.airline_id], cause)


def delete(flight: Flight) -> None:
    with locked(flight.scenario) as scenario:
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
    return len(frozen)


def _read_again(scenario: Scenario, flight: Flight) -> Flight:
    if fresh := scenario.flights.select_related("airline").filter(pk=flight.pk).first():
        return fresh
    raise Conflict(f"{flight.callsign} has just been removed.")


def _settled(scenario: Scenario, given: dict[str, Any]) -> FlightData:
    """The flight as a file with these values would give it."""
    values = {name: value for name, value in given.items() if value is not None}
    faults = []
    for name, read in TEXT_READERS.items():
        try:
            values[name] = read(" ".join(values.get(name, "").split()))
        except ValueError as error:
            faults.append(Fault(str(error), name))
    Refused.if_any(faults)
    values["runways"] = tuple(values.get("runways", ()))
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
    assign(flight, {})
    flight.save()
    outdate_runs(scenario)
    budgets.rebalance(scenario, cause, airlines)
    return flight
