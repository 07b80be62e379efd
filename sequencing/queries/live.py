"""Reading a live day."""

from dataclasses import replace

from django.db import connection
from django.db.models import F, Q, QuerySet

from sequencing.core.memo import Memo
from sequencing.models import Change, LiveDay, Scenario
from sequencing.queries.facts import FLIGHTS_KEPT, facts
from sequencing.runway.live.planning import Day
from sequencing.runway.live.repair import Repair
from sequencing.runway.live.states import GONE, Told, state_of
from sequencing.runway.live.whole_day import as_run
from sequencing.runway.outcome import Outcome
from sequencing.runway.snapshot import Snapshot

_told: Memo[dict[int, Told]] = Memo(FLIGHTS_KEPT, len)
_runs: Memo[tuple[Snapshot, Outcome]] = Memo(FLIGHTS_KEPT // 3, lambda pair: len(pair[0].flights))


class _Replanned(Exception):
    pass


def now_of(scenario: Scenario) -> int:
    return int(scenario.now.timestamp())


def day_of(scenario: Scenario) -> tuple[LiveDay, Day]:
    """The latest plan. A scenario whose clock has never been on has an empty one."""

    def read() -> dict[int, Told]:
        told = {
            key: Told.stored(values) for key, values in scenario.allocations.values_list("flight", "told")
        }
        if row.plans and not LiveDay.objects.filter(pk=row.pk, plans=row.plans).exists():
            raise _Replanned
        return told

    while True:
        row = LiveDay.objects.filter(pk=scenario.pk).first() or LiveDay(pk=scenario.pk)
        try:
            key = scenario.pk, scenario.created_at, row.plans
            return row, Day(read() if connection.in_atomic_block else _told.get(key, read), row.conditions)
        except _Replanned:
            continue


def is_taken_to_have_gone(scenario: Scenario, flight_id: int) -> bool:
    if not scenario.live:
        return False
    told = scenario.allocations.filter(flight=flight_id).values_list("told", flat=True).first()
    return told is not None and state_of(Told.stored(told), now_of(scenario), scenario.live_rules) == GONE


def firm_take_offs_of_rivals(scenario: Scenario, airline_id: int) -> list[int]:
    """Their runway times, unless they are past."""
    now, own = now_of(scenario), scenario.flights.filter(airline=airline_id).values("pk")
    firm = scenario.allocations.filter(tsat__lte=now + scenario.live_rules.firm).exclude(flight__in=own)
    told = map(Told.stored, firm.values_list("told", flat=True))
    return [one.time for one in told if one.time and one.time >= now and not one.seen.lands]


def changes_on_pages(scenario: Scenario) -> QuerySet[Change]:
    """Pages speak in minutes, so they leave out a TSAT that has moved within its minute."""
    changes = scenario.changes.alias(minutes=F("tsat_after") / 60 - F("tsat_before") / 60)
    return changes.filter(Q(minutes__isnull=True) | ~Q(minutes=0) | Q(before=F("after")))


def is_behind(scenario: Scenario, row: LiveDay) -> bool:
    """Whether there are changes that no plan has taken in."""
    return (row.revision, row.priorities_revision) != (scenario.revision, scenario.priorities_revision)


def is_due(scenario: Scenario, row: LiveDay) -> bool:
    woken = row.wake_at is not None and row.wake_at <= now_of(scenario)
    return (
        scenario.live
        and not scenario.archived
        and (woken or (is_behind(scenario, row) and not scenario.paused))
    )


def situation(scenario: Scenario) -> Snapshot:
    """The day from now on, as an ordinary snapshot: firm flights are pinned, and steady ones have tolls."""
    snapshot, (_, day) = facts(scenario), day_of(scenario)
    present = Repair(snapshot, day.told, now_of(scenario), scenario.live_rules).situation()
    done = [[key, 0] for key, _ in day.conditions.get("trades", ())]
    return replace(present, published=replace(present.published, trades=done))


def whole_day(scenario: Scenario) -> tuple[Snapshot, Outcome]:
    """The latest plan as a run's input and output."""

    def make() -> tuple[Snapshot, Outcome]:
        snapshot, (_, day) = facts(scenario), day_of(scenario)
        return as_run(snapshot, day)

    key = scenario.pk, scenario.created_at, scenario.board_version, scenario.priorities_revision
    return make() if connection.in_atomic_block else _runs.get(key, make)
