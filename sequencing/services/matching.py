"""A newer list over an older one: which row is which stored flight, and what the row changes of it."""

from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from operator import attrgetter

from sequencing.files.reading import Reading
from sequencing.models import Flight, Scenario
from sequencing.runway.airlines import flight_key
from sequencing.runway.flights import ARRIVAL, FIELDS, FlightData, taxi_time
from sequencing.services.sayings import under_a_list

# Rows further than this from a flight, by both its expected and its scheduled time, are other flights.
SAME_FLIGHT = timedelta(hours=8)
AFTER_GOING, LONGEST_DELAY = timedelta(hours=1), timedelta(hours=36)
# Each row is compared with this many flights of its callsign on either side of it in time.
NEIGHBOURS = 30
_TYPE = ("aircraft_type", "wake", "type_assumed")


def left_at(scenario: Scenario, stored: list[Flight]) -> dict[int, datetime]:
    """By id: when each flight that has left did so. On a live day, a TSAT that has passed counts."""
    left = {}
    if stored and scenario.live:
        passed = scenario.allocations.filter(tsat__lt=scenario.now.timestamp()).values_list("flight", "tsat")
        left = {key: datetime.fromtimestamp(tsat or 0, UTC) for key, tsat in passed}
        left |= {flight.pk: flight.off_at for flight in stored if flight.off_at}
    return left | {flight.pk: flight.gone_at for flight in stored if flight.gone_at}


def matches(reading: Reading, stored: list[Flight], left: dict[int, datetime]) -> dict[int, Flight]:
    """By place in the file: the stored flight of the same airline and callsign that is nearest in time."""

    def identity(flight: Flight | FlightData, airline: str) -> tuple[str, ...]:
        return (
            flight_key(flight.callsign, airline),
            airline if "airline" in reading.given else "",
            flight.movement if "movement" in reading.given else "",
        )

    rows = reading.flights
    groups: dict[tuple[str, ...], list[Flight]] = defaultdict(list)
    for flight in sorted(stored, key=lambda flight: flight.ready):
        groups[identity(flight, flight.airline.code)].append(flight)
    pairs, counts = [], Counter[object]()
    for place in sorted(range(len(rows)), key=lambda place: rows[place].ready):
        row = rows[place]
        group = groups.get(name := identity(row, row.airline), [])
        for flight in _around(group, row, counts[name, row.ready]):
            if (apart := _apart(row, flight, left.get(flight.pk))) <= SAME_FLIGHT:
                pairs.append((flight.airline.code != row.airline, apart, place, flight.pk, flight))
        counts[name, row.ready] += 1
    found, taken = {}, set()
    for _, _, place, key, flight in sorted(pairs, key=lambda pair: pair[:4]):
        if place not in found and key not in taken:
            found[place] = flight
            taken.add(key)
    return found


def _around(group: list[Flight], row: FlightData, twins_before: int) -> list[Flight]:
    first, middle, last = (
        bisect_left(group, row.ready + side * LONGEST_DELAY, key=attrgetter("ready")) for side in (-1, 0, 1)
    )
    middle += twins_before
    return group[max(middle - NEIGHBOURS, first) : min(middle + NEIGHBOURS, last)]


def _apart(row: FlightData, flight: Flight, left: datetime | None) -> timedelta:
    if row.scheduled and row.scheduled == flight.scheduled:
        return timedelta()
    if left and row.ready > max(left, flight.ready) + AFTER_GOING:
        return timedelta.max
    ours, theirs = (row.ready, row.scheduled), (flight.ready, flight.scheduled)
    return min(abs(one - other) for one, other in zip(ours, theirs, strict=True) if one and other)


def merged(flight: Flight, row: FlightData, reading: Reading, default_taxi: float) -> FlightData:
    """The stored flight with the row's news, which never overwrites what has been said since."""
    new = under_a_list(flight, _overlaid(flight.data(), row, reading, default_taxi))
    return replace(new, ready=new.tobt + taxi_time(new.taxi_minutes, default_taxi)) if new.tobt else new


def _overlaid(old: FlightData, row: FlightData, reading: Reading, default_taxi: float) -> FlightData:
    """A column that the file lacks changes nothing."""
    said = reading.given | {"callsign", "ready", "tobt"}
    said |= {"ctot", "slot_start", "slot_end"} if row.ctot or row.slot_start else set()
    said |= {"taxi_minutes"} if row.tobt and "ready" in reading.given else set()
    if len(old.runways) == 1 and (row.callsign, *old.runways) in reading.unheeded:
        said |= {"runways"}  # The limit came from this column, which is no longer obeyed.
    if "aircraft_type" in said or (old.type_assumed and row.type_assumed):
        said |= {"aircraft_type", "type_assumed"}
        said |= {"wake"} if row.wake or row.aircraft_type != old.aircraft_type else set()
    elif row.type_assumed:
        said -= set(_TYPE)
    new = replace(old, **{name: getattr(row, name) for name in FIELDS if name in said})
    if reading.timetable and row.scheduled == old.scheduled:  # A timetable has no news of a delay.
        new = replace(new, ready=old.ready, tobt=old.tobt)
    taxi = taxi_time(new.taxi_minutes, default_taxi)
    if new.movement == ARRIVAL:
        return replace(new, tobt=None)
    if new.tobt:
        return replace(new, ready=new.tobt + taxi)
    return replace(new, tobt=new.ready - taxi) if old.tobt and "tobt" not in reading.given else new
