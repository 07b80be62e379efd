"""Reads that several parts share. None of them masks anything: callers go through `access.Viewer`."""

from datetime import UTC, datetime, time, timedelta

from django.db.models import Max, Min, QuerySet
from django.utils import timezone

from sequencing.core.errors import Conflict, Refused
from sequencing.files.days import Span
from sequencing.models import AircraftType, Airline, Run, RunKind, RunState, Scenario
from sequencing.runway.aircraft import BUILT_IN_TYPES, TypeTable, WakeClasses
from sequencing.runway.outcome import Outcome
from sequencing.runway.points import Priority
from sequencing.runway.separation import NoRule
from sequencing.runway.snapshot import Snapshot, entry_of


def types() -> TypeTable:
    added = AircraftType.objects.values_list("code", "icao", "recat")
    return {**BUILT_IN_TYPES, **{code: WakeClasses(icao, recat) for code, icao, recat in added}}


def span(scenario: Scenario) -> Span | None:
    """From the first ready time to the last."""
    ends = scenario.flights.aggregate(first=Min("ready"), last=Max("ready"))
    return (ends["first"], ends["last"]) if ends["first"] else None


def typing_span(scenario: Scenario) -> Span:
    """Where a bare time that is typed for the scenario belongs.

    While the scenario is under way, that is around now and ahead, so that 0005 at 23:56 is tomorrow's.
    """
    now, midnight = timezone.now(), datetime.combine(scenario.date, time(), scenario.zone).astimezone(UTC)
    first, last = span(scenario) or (midnight, midnight + timedelta(hours=23, minutes=59))
    if first - timedelta(hours=3) <= now <= last + timedelta(hours=3):
        start = max(now - timedelta(hours=12), min(first, now) - timedelta(hours=3))
        return start, start + timedelta(hours=23, minutes=59)
    return first, last


def snapshot(scenario: Scenario) -> Snapshot:
    """The scenario as it stands. It must be locked, so that the parts belong together."""
    separations, table = scenario.profile.separations, types()
    codes = dict(Airline.objects.filter(budgets__scenario=scenario).values_list("id", "code"))
    waiting, gone = [], []
    for flight in scenario.flights.filter(cancelled=False):
        try:
            wake = separations.wake_class(flight.movement, flight.wake, flight.aircraft_type, table)
        except NoRule as error:
            raise Refused(f"{flight.callsign} has no separation: {error}.", "profile") from None
        entry = entry_of(
            flight.pk, flight.data(codes[flight.airline_id]), wake, scenario.alpha, scenario.taxi_minutes
        )
        if flight.gone_at:
            gone.append(entry)
        else:
            waiting.append(entry.with_priority(flight.priority(scenario)))
    if not waiting:
        raise Conflict("The scenario has no flights to sequence. Import a flight list, or add a flight.")
    orders = _orders(scenario.published) if scenario.published else {}
    protection, frozen = scenario.protection_minutes, scenario.frozen_until
    return Snapshot(
        separations,
        waiting,
        gone,
        closures=[
            [int(closure.start.timestamp()), int(closure.end.timestamp())]
            for closure in scenario.closures.all()
        ],
        name=scenario.name,
        time_zone=scenario.time_zone,
        slot_penalty=scenario.slot_penalty,
        protection=None if protection is None else round(60 * protection),
        frozen_until=None if frozen is None else int(frozen.timestamp()),
        time_limit=scenario.time_limit,
        published_neutral=orders.get("neutral", []),
        published_order=orders.get("final", []),
    )


def _orders(run: Run) -> dict[str, list[int]]:
    outcome = outcome_of(run)
    return {
        name: [outcome.ids[index] for index in outcome.timings[name].order] for name in ("neutral", "final")
    }


def snapshot_of(run: Run) -> Snapshot:
    assert run.input is not None
    return Snapshot.from_dict(run.input["snapshot"])


def outcome_of(run: Run) -> Outcome:
    assert run.output is not None
    return Outcome.from_dict(run.output)


def proposal_of(run: Run) -> dict[int, Priority]:
    return {key: Priority(*priority) for key, *priority in (run.input or {}).get("proposal", [])}


def solved_runs(scenario: Scenario) -> QuerySet[Run]:
    """The scenario's runs that have a sequence, newest first."""
    return scenario.runs.filter(kind=RunKind.RUN, cost__isnull=False)


def trade_off_of(source: Run) -> Run | None:
    runs = Run.objects.filter(kind=RunKind.TRADE_OFF, source=source)
    return runs.exclude(state__in=[RunState.FAILED, RunState.CANCELLED]).first()


def runway_times(run: Run | None) -> dict[int, int]:
    """By flight id."""
    if run is None:
        return {}
    outcome = outcome_of(run)
    return dict(zip(outcome.ids, outcome.timings["final"].times, strict=True))


def expected_times(scenario: Scenario) -> dict[int, int]:
    """As the latest run has them."""
    return runway_times(solved_runs(scenario).first())


def times_in_force(scenario: Scenario) -> dict[int, int]:
    """As published or, before anything is, as the latest run has them."""
    return runway_times(scenario.published or solved_runs(scenario).first())
