"""A scenario as it stands, as a snapshot that knows nothing yet of what is published."""

from dataclasses import replace
from datetime import datetime

from django.db import connection, transaction
from django.db.models import Min

from sequencing.core.errors import Refused
from sequencing.core.memo import Memo
from sequencing.models import AircraftType, Closure, ExceptionState, Scenario, Spacing
from sequencing.runway import layout as layouts
from sequencing.runway.aircraft import BUILT_IN_TYPES, TypeTable, WakeClasses
from sequencing.runway.flights import FIELDS, FlightData
from sequencing.runway.separation import NoRule
from sequencing.runway.snapshot import Entry, Snapshot, entry_of

FLIGHTS_KEPT = 30_000
_DATA = ["airline__code" if name == "airline" else name for name in FIELDS]
_OWN = ("id", "points", "curve", "lowered", "frozen", "called_at", "tobt_at", "waits_from")
_kept: Memo[Snapshot] = Memo(FLIGHTS_KEPT, lambda snapshot: len(snapshot.flights) + len(snapshot.gone))


class _Moved(Exception):
    """The scenario changed while it was being read."""


def types() -> TypeTable:
    added = AircraftType.objects.values_list("code", "icao", "recat")
    return {**BUILT_IN_TYPES, **{code: WakeClasses(icao, recat) for code, icao, recat in added}}


def seconds(time: datetime | None) -> int | None:
    return None if time is None else int(time.timestamp())


def facts(scenario: Scenario) -> Snapshot:
    """Inside a transaction, the scenario must be locked. Outside, it is read again if it has moved on."""
    if connection.in_atomic_block:  # What is read here may yet be rolled back, so it is not kept.
        return _read(scenario)
    for _ in range(2):
        key = scenario.pk, scenario.created_at, scenario.revision, scenario.priorities_revision
        try:
            snapshot = _kept.get(key, lambda: _read_unchanged(scenario))
            return replace(snapshot, name=scenario.name, time_limit=scenario.time_limit)
        except _Moved:
            scenario.refresh_from_db()
    with transaction.atomic():
        scenario.refresh_from_db(from_queryset=Scenario.objects.select_for_update(no_key=True))
        return _read(scenario)


def _read_unchanged(scenario: Scenario) -> Snapshot:
    snapshot = _read(scenario)
    same = {"revision": scenario.revision, "priorities_revision": scenario.priorities_revision}
    if not Scenario.objects.filter(pk=scenario.pk, **same).exists():
        raise _Moved
    return snapshot


def _read(scenario: Scenario) -> Snapshot:
    entries, layout, protection = _entries(scenario), scenario.runways, scenario.protection_minutes
    waiting = [entry for entry in entries if entry.gone_at is None]
    ids = {entry.id for entry in waiting}
    snapshot = Snapshot(
        scenario.profile.separations,
        waiting,
        [entry for entry in entries if entry.gone_at is not None],
        name=scenario.name,
        time_zone=scenario.time_zone,
        slot_penalty=scenario.slot_penalty,
        protection=None if protection is None else round(60 * protection),
        frozen_until=seconds(scenario.frozen_until),
        time_limit=scenario.time_limit,
        layout=layout,
        fixed_arrivals=scenario.fixed_arrivals,
        trades=[trade.terms() for trade in scenario.trades.all() if trade.flight_id in ids],
    )
    rows: list[Closure | Spacing] = [*scenario.closures.all(), *scenario.spacings.all()]
    return with_restriction(snapshot, *rows)


def with_restriction(snapshot: Snapshot, *rows: Closure | Spacing) -> Snapshot:
    """One on a runway that is not there binds nothing."""
    closures, spacings = list(snapshot.closures), list(snapshot.spacings)
    for row in rows:
        runway = snapshot.layout.index(row.runway) if row.runway else None
        if row.runway and runway is None:
            continue
        start, end = int(row.start.timestamp()), int(row.end.timestamp())
        if isinstance(row, Spacing):
            spacings.append(layouts.Spacing(start, end, row.seconds, row.route, runway))
        else:
            closures.append([start, end] if runway is None else [start, end, runway])
    return replace(snapshot, closures=closures, spacings=spacings)


def _entries(scenario: Scenario) -> list[Entry]:
    separations, table, layout = scenario.profile.separations, types(), scenario.runways
    granted = scenario.exceptions.filter(state=ExceptionState.GRANTED).order_by()
    due = dict(granted.values_list("flight").annotate(Min("by")))
    entries, wakes = [], {}
    for row in scenario.flights.filter(cancelled=False).values_list(*_OWN, *_DATA):
        key, points, curve, lowered, frozen, called_at, tobt_at, waits_from = row[: len(_OWN)]
        data = FlightData(*row[len(_OWN) :])
        if (kind := (data.movement, data.wake, data.aircraft_type)) not in wakes:
            try:
                wakes[kind] = separations.wake_class(*kind, table)
            except NoRule as error:
                raise Refused(f"{data.callsign} has no separation: {error}.", "profile") from None
        entry = entry_of(key, data, wakes[kind], scenario.alpha, scenario.taxi_minutes, layout=layout)
        if points is not None or curve or frozen or called_at or tobt_at or key in due:
            entry = entry._replace(
                points=entry.points if points is None else points,
                alpha=curve or entry.alpha,
                lowered=lowered,
                frozen=frozen,
                called=called_at is not None,
                tobt_at=seconds(tobt_at),
                due=seconds(due.get(key)),
                ready=entry.ready + max((seconds(waits_from) or 0) - entry.tobt, 0),
            )
        entries.append(entry)
    return entries
