"""Importing a file into a scenario: first what it would change, then all of it or nothing."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from sequencing.core import limits
from sequencing.core.errors import Fault, Refused, a_few
from sequencing.files.aircraft_cells import TYPE_QUESTION
from sequencing.files.reader import Source, read_flights
from sequencing.files.reading import Context, Mapping, Reading
from sequencing.files.research import moment_in, separations_of
from sequencing.models import Airline, Closure, Flight, Scenario
from sequencing.queries import selectors
from sequencing.runway.airlines import flight_key
from sequencing.runway.flights import FIELDS, FlightData
from sequencing.runway.separation import NoRule
from sequencing.services import answers, audit, budgets, layouts, rules, scenarios
from sequencing.services.locking import locked
from sequencing.services.matching import left_at, matches, merged
from sequencing.services.storing import (
    BATCH,
    PRIORITY_FIELDS,
    airlines_by_code,
    fill,
    new_flight,
    store_flights,
)

AUDITED = 200  # of each of the added, changed and removed flights


@dataclass
class Changes:
    """What an import does to a scenario's flights. Those of `reading` are as they would be stored."""

    reading: Reading
    kept: dict[int, Flight] = field(default_factory=dict)  # by place in the file
    added: list[FlightData] = field(default_factory=list)
    changed: list[tuple[FlightData, FlightData]] = field(default_factory=list)  # before and after
    removed: list[Flight] = field(default_factory=list)

    @property
    def unchanged(self) -> int:
        return len(self.kept) - len(self.changed)

    def counts(self) -> dict[str, int]:
        counts = {name: len(getattr(self, name)) for name in ("added", "changed", "removed")}
        return {"flights": len(self.reading.flights), **counts, "unchanged": self.unchanged}


class Unreadable(Refused):
    """A file's faults, with the questions whose answers would settle some of them."""

    def __init__(self, reading: Reading) -> None:
        super().__init__(Refused.of(reading.faults).message, faults=reading.faults)
        self.questions = questions_of(reading)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | ({"questions": self.questions} if self.questions else {})


def questions_of(reading: Reading) -> list[dict[str, Any]]:
    return [
        {"key": key, "text": text, "choices": [value for value, _ in choices if value], "open": is_open}
        for key, text, choices, is_open in reading.questions.values()
    ]


def _context(scenario: Scenario) -> Context:
    return Context(
        scenario.profile.separations,
        scenario.date,
        scenario.zone,
        selectors.types(),
        scenario.taxi_minutes,
        selectors.span(scenario) if scenario.pk else None,
        airlines=frozenset(Airline.objects.values_list("code", flat=True)),
        runways=tuple(scenario.runways.names),
        now=scenario.now,
    )


def read(scenario: Scenario, source: Source, mapping: Mapping) -> Reading:
    """The slow part of an import, which takes no lock. The scenario need not be stored yet."""
    return read_flights(source, _context(scenario), mapping)


def examine(scenario: Scenario, reading: Reading) -> Changes:
    """What the file would change."""
    reading = replace(
        reading, flights=[*reading.flights], faults=[*reading.faults], questions={**reading.questions}
    )
    stored = list(scenario.flights.select_related("airline")) if scenario.pk and not reading.faults else []
    left = left_at(scenario, stored)
    changes = Changes(reading, matches(reading, stored, left))
    for place, row in enumerate(reading.flights):
        if flight := changes.kept.get(place):
            before = flight.data()
            after = reading.flights[place] = merged(flight, row, reading, scenario.taxi_minutes)
            if after != before:
                changes.changed.append((before, after))
        else:
            changes.added.append(row)
    kept = {flight.pk for flight in changes.kept.values()}
    missing = [flight for flight in stored if flight.pk not in kept]
    # Newer lists drop the flights that have left, but those still hold back their followers.
    changes.removed = [
        flight for flight in missing if reading.problem or not (flight.pk in left or _spared(flight, reading))
    ]
    if len(reading.flights) + len(missing) - len(changes.removed) > limits.FLIGHTS:
        reading.faults.append(
            Fault(f"with those that have gone, there are over {limits.FLIGHTS:,} flights", "file")
        )
    if not reading.faults and not reading.problem:
        _require_rules(changes)
    return changes


def _spared(flight: Flight, reading: Reading) -> bool:
    """Whether the file has a row for it that the admin left out."""
    return any(flight_key(flight.callsign, code) in reading.spared for code in (flight.airline.code, ""))


def _require_rules(changes: Changes) -> None:
    """A file with no types can update flights, but not add one."""
    reading, context = changes.reading, changes.reading.context
    assert context is not None
    untyped = []
    for data in (*changes.added, *(after for _, after in changes.changed)):
        try:
            context.separations.wake_class(data.movement, data.wake, data.aircraft_type, context.types)
        except NoRule as error:
            if data.wake or data.aircraft_type:
                reading.faults.append(Fault(f"{data.callsign}: {error}", error.field))
            else:
                untyped.append(data.callsign)
    if untyped:
        fault = Fault(f"no column gives a type or wake class for {a_few(untyped)}: name one", "aircraft_type")
        reading.ask("default_type", TYPE_QUESTION, [], fault)


def apply(scenario: Scenario, source: Source, mapping: Mapping, reading: Reading | None = None) -> Changes:
    """A caller that is about to hold a transaction calls `read` before it, and passes the result."""
    reading = reading or read(scenario, source, mapping)
    with locked(scenario):
        if (context := _context(scenario)) != reading.context:  # The scenario has changed meanwhile.
            reading = read_flights(source, context, mapping)
        changes = examine(scenario, reading)
        reading = changes.reading
        if reading.faults:
            raise Unreadable(reading)
        _record(scenario, changes, first=context.span is None)
        if _store(scenario, changes) or reading.problem:
            scenario.revision += 1
        if reading.problem:
            settings = scenarios.settings_of(scenario)
            _adopt_rules(scenario, reading)
            audit.record_change("scenario.changed", scenario, "", settings, scenarios.settings_of(scenario))
        if reading.dated or mapping.day or context.span:
            first = min(data.tobt or data.ready for data in reading.flights)
            scenario.date = first.astimezone(scenario.zone).date()
        scenario.save()
        if reading.new_layout:
            layouts.use(scenario, reading.new_layout)
        budgets.rebalance(scenario, "a newer flight list was imported")
        answers.remember(source, mapping, scenario)
    return changes


def _record(scenario: Scenario, changes: Changes, first: bool) -> None:
    audit.record("flights.imported", scenario, after=changes.counts())
    if not first:
        sides: list[tuple[FlightData | None, FlightData | None]] = [*changes.changed[:AUDITED]]
        sides += [(None, data) for data in changes.added[:AUDITED]]
        sides += [(flight.data(), None) for flight in changes.removed[:AUDITED]]
        audit.record_many(audit.flight_entry(scenario, *pair) for pair in sides)


def _name_airlines(airlines: dict[str, Airline], names: dict[str, str]) -> None:
    """Only those that have no name: a stored airline is never renamed unasked."""
    unnamed = [
        (airline, names[code]) for code, airline in airlines.items() if code in names and not airline.name
    ]
    for airline, name in unnamed:
        airline.name = name
    Airline.objects.bulk_update([airline for airline, _ in unnamed], ["name"], BATCH)


def _store(scenario: Scenario, changes: Changes) -> bool:
    """Returns whether anything changed."""
    airlines = airlines_by_code(data.airline for data in changes.reading.flights)
    _name_airlines(airlines, changes.reading.airline_names)
    _retire(scenario, changes)
    edited = {id(after) for _, after in changes.changed}
    new, updated = [], []
    for place, data in enumerate(changes.reading.flights):
        flight = changes.kept.get(place)
        if flight is None:
            new.append(new_flight(scenario, place, data, airlines[data.airline]))
        elif flight.position != place or id(data) in edited:
            flight.position = place
            if (data.tobt or data.ready) != (flight.tobt or flight.ready):
                flight.tobt_by, flight.tobt_at, flight.waits_from = "", None, None
            updated.append(fill(flight, data, airlines[data.airline]))
    Flight.objects.filter(pk__in=[flight.pk for flight in changes.removed]).delete()
    own = ("position", "frozen", "tobt_by", "tobt_at", "waits_from", "points_spent")
    store_flights(updated, [*FIELDS, *PRIORITY_FIELDS, *own])
    Flight.objects.bulk_create(new, BATCH)
    return bool(new or updated or changes.removed)


def _retire(scenario: Scenario, changes: Changes) -> None:
    """Points that removed and cancelled flights have used stay spent."""
    rows = changes.reading.flights
    if changes.removed:
        budgets.retire(scenario, changes.removed, flown_before=min(data.ready for data in rows))
    if cancelled := [one for place, one in changes.kept.items() if rows[place].cancelled > one.cancelled]:
        budgets.retire(scenario, cancelled)
        scenario.trades.filter(flight__in=cancelled).delete()


def _adopt_rules(scenario: Scenario, reading: Reading) -> None:
    problem, context = reading.problem, _context(scenario)
    assert problem is not None
    if (separations := separations_of(problem)) != scenario.profile.separations:
        name = " ".join(f"From {problem.name[:90] or 'a problem file'}".split())
        scenario.profile = rules.create_profile(name, separations.to_dict())
    scenario.alpha, scenario.slot_penalty = 1, asdict(problem.slot_penalty)
    removed = list(scenario.closures.all())
    scenario.closures.all().delete()
    added = Closure.objects.bulk_create(
        Closure(
            scenario=scenario, start=moment_in(problem, context, start), end=moment_in(problem, context, end)
        )
        for start, end in problem.closures
        if start < end
    )
    ends = ("start", "end")
    audit.record_many(
        [audit.entry("closure.removed", scenario, before=audit.values_of(old, ends)) for old in removed]
        + [audit.entry("closure.added", scenario, after=audit.values_of(new, ends)) for new in added]
    )
