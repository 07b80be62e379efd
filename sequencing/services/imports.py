"""Importing a file into a scenario: first what it would change, then all of it or nothing."""

import hashlib
from collections import defaultdict
from dataclasses import asdict, dataclass, field, replace

from sequencing.core import limits
from sequencing.core.errors import Fault, Refused
from sequencing.files.columns import key
from sequencing.files.reader import Source, read_flights
from sequencing.files.reading import Context, Mapping, Reading
from sequencing.files.research import moment_in, separations_of
from sequencing.files.tables import Table
from sequencing.models import Closure, Flight, SavedMapping, Scenario
from sequencing.queries import selectors
from sequencing.runway.flights import FIELDS, FlightData
from sequencing.services import budgets, rules
from sequencing.services.locking import locked
from sequencing.services.storing import (
    BATCH,
    PRIORITY_FIELDS,
    airlines_by_code,
    fill,
    new_flight,
    store_flights,
)

# What admins set as the day goes on. It stays unless the file has a column for it.
STATE_FIELDS = ("pinned_at", "gone_at", "cancelled")
# Among this many flights of one callsign, each pair's times are compared. Among more, they pair off in order.
NEAREST_AMONG = 60


@dataclass
class Changes:
    """What an import does to a scenario's flights."""

    reading: Reading
    kept: dict[int, Flight] = field(default_factory=dict)  # by place in the file
    added: list[FlightData] = field(default_factory=list)
    changed: list[tuple[FlightData, FlightData]] = field(default_factory=list)  # before and after
    removed: list[Flight] = field(default_factory=list)

    @property
    def unchanged(self) -> int:
        return len(self.kept) - len(self.changed)


def _layout(table: Table) -> str:
    return hashlib.sha256("\n".join(sorted(map(key, table.header))).encode()).hexdigest()


def remembered_mapping(source: Source) -> Mapping:
    saved = SavedMapping.objects.filter(layout=_layout(source)).first() if isinstance(source, Table) else None
    return Mapping(**saved.mapping) if saved else Mapping()


def _context(scenario: Scenario) -> Context:
    span = selectors.span(scenario) if scenario.pk else None
    separations = scenario.profile.separations
    return Context(separations, scenario.date, scenario.zone, selectors.types(), scenario.taxi_minutes, span)


def examine(scenario: Scenario, source: Source, mapping: Mapping) -> Changes:
    """What the file would change. The scenario need not be stored yet."""
    reading = read_flights(source, _context(scenario), mapping)
    stored = list(scenario.flights.select_related("airline")) if scenario.pk and not reading.faults else []
    changes = Changes(reading, _matches(reading.flights, stored))
    untouched = [name for name in STATE_FIELDS if name not in reading.columns]
    for place, data in enumerate(reading.flights):
        if flight := changes.kept.get(place):
            data = reading.flights[place] = replace(
                data, **{name: getattr(flight, name) for name in untouched}
            )
            if data != (before := flight.data()):
                changes.changed.append((before, data))
        else:
            changes.added.append(data)
    kept = {flight.pk for flight in changes.kept.values()}
    missing = [flight for flight in stored if flight.pk not in kept]
    # Newer lists drop the flights that have left, but those still hold back their followers.
    changes.removed = [flight for flight in missing if reading.problem or not flight.gone_at]
    if len(reading.flights) + len(missing) - len(changes.removed) > limits.FLIGHTS:
        reading.faults.append(
            Fault(f"with those that have gone, there are over {limits.FLIGHTS:,} flights", "file")
        )
    return changes


def _matches(new: list[FlightData], stored: list[Flight]) -> dict[int, Flight]:
    """By place in the file: the stored flight of the same callsign and movement that is nearest in time."""
    groups: dict[tuple[str, str], tuple[list[int], list[Flight]]] = defaultdict(lambda: ([], []))
    for place, data in enumerate(new):
        groups[data.callsign.casefold(), data.movement][0].append(place)
    for flight in stored:
        groups[flight.callsign.casefold(), flight.movement][1].append(flight)
    matches: dict[int, Flight] = {}
    for places, flights in groups.values():
        if max(len(places), len(flights)) > NEAREST_AMONG:
            places.sort(key=lambda place: new[place].ready)
            matches.update(zip(places, sorted(flights, key=lambda flight: flight.ready), strict=False))
            continue
        taken = set()
        pairs = [
            (abs(new[place].ready - one.ready), place, at)
            for place in places
            for at, one in enumerate(flights)
        ]
        for _, place, at in sorted(pairs):
            if place not in matches and at not in taken:
                matches[place] = flights[at]
                taken.add(at)
    return matches


def apply(scenario: Scenario, source: Source, mapping: Mapping) -> Changes:
    with locked(scenario):
        changes = examine(scenario, source, mapping)
        reading = changes.reading
        Refused.if_any(reading.faults)
        if _store(scenario, changes) or reading.problem:
            scenario.revision += 1
        if reading.problem:
            _adopt_rules(scenario, reading)
        scenario.date = (
            min(data.tobt or data.ready for data in reading.flights).astimezone(scenario.zone).date()
        )
        scenario.save()
        budgets.rebalance(scenario, "a newer flight list was imported")
        if isinstance(source, Table) and (mapping != Mapping() or remembered_mapping(source) != mapping):
            saved = SavedMapping(layout=_layout(source), mapping=asdict(mapping))
            SavedMapping.objects.bulk_create(
                [saved], update_conflicts=True, unique_fields=["layout"], update_fields=["mapping"]
            )
    return changes


def _store(scenario: Scenario, changes: Changes) -> bool:
    """Returns whether anything changed."""
    airlines = airlines_by_code(data.airline for data in changes.reading.flights)
    edited = {id(after) for _, after in changes.changed}
    new, updated = [], []
    for place, data in enumerate(changes.reading.flights):
        flight = changes.kept.get(place)
        if flight is None:
            new.append(new_flight(scenario, place, data, airlines[data.airline]))
        elif flight.position != place or id(data) in edited:
            flight.position = place
            updated.append(fill(flight, data, airlines[data.airline]))
    Flight.objects.filter(pk__in=[flight.pk for flight in changes.removed]).delete()
    store_flights(updated, [*FIELDS, *PRIORITY_FIELDS, "position", "frozen"])
    Flight.objects.bulk_create(new, BATCH)
    return bool(new or updated or changes.removed)


def _adopt_rules(scenario: Scenario, reading: Reading) -> None:
    problem, context = reading.problem, _context(scenario)
    assert problem is not None
    if (separations := separations_of(problem)) != scenario.profile.separations:
        name = " ".join(f"From {problem.name[:90] or 'a problem file'}".split())
        scenario.profile = rules.create_profile(name, separations.to_dict())
    scenario.alpha, scenario.slot_penalty = 1, asdict(problem.slot_penalty)
    scenario.closures.all().delete()
    Closure.objects.bulk_create(
        Closure(
            scenario=scenario, start=moment_in(problem, context, start), end=moment_in(problem, context, end)
        )
        for start, end in problem.closures
        if start < end
    )
