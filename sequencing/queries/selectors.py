"""Reads that several parts share. None of them masks anything: callers go through `access.Viewer`."""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta

from django.db.models import Max, Min, QuerySet

from sequencing.core.memo import Memo
from sequencing.files.days import Span
from sequencing.models import Run, RunKind, RunState, Scenario
from sequencing.queries import live
from sequencing.queries.facts import FLIGHTS_KEPT, facts, types
from sequencing.runway.outcome import Outcome
from sequencing.runway.planning import as_known_to
from sequencing.runway.points import Priority
from sequencing.runway.previews import with_priorities
from sequencing.runway.promises import succeeding
from sequencing.runway.snapshot import Published, Snapshot, Trade

__all__ = ["types"]

_snapshots: Memo[Snapshot] = Memo(FLIGHTS_KEPT, lambda snapshot: len(snapshot.flights))
_outcomes: Memo[Outcome] = Memo(FLIGHTS_KEPT, lambda outcome: len(outcome.ids))


def span(scenario: Scenario) -> Span | None:
    """From the first ready time to the last."""
    ends = scenario.flights.aggregate(first=Min("ready"), last=Max("ready"))
    return (ends["first"], ends["last"]) if ends["first"] else None


def typing_span(scenario: Scenario) -> Span:
    """Where a bare time that is typed for the scenario belongs.

    While the scenario is under way, that is around now and ahead, so that 0005 at 23:56 is tomorrow's.
    """
    now, midnight = scenario.now, datetime.combine(scenario.date, time(), scenario.zone).astimezone(UTC)
    first, last = span(scenario) or (midnight, midnight + timedelta(hours=23, minutes=59))
    if scenario.live or first - timedelta(hours=3) <= now <= last + timedelta(hours=3):
        start = max(now - timedelta(hours=12), min(first, now) - timedelta(hours=3))
        return start, start + timedelta(hours=23, minutes=59)
    return first, last


def snapshot(scenario: Scenario) -> Snapshot:
    """The scenario as it stands, with what is published. Inside a transaction, it must be locked."""
    if scenario.live:
        return live.situation(scenario)
    present, run = facts(scenario), scenario.published
    return succeeding(present, snapshot_of(run), outcome_of(run)) if run else present


def _is_following(run: Run) -> bool:
    return run.scenario is not None and run.scenario.live and run.scenario.published_id == run.pk


def snapshot_of(run: Run) -> Snapshot:
    if run.live and run.scenario and _is_following(run):
        return live.whole_day(run.scenario)[0]
    if run.kind == RunKind.PREVIEW and (basis := basis_of(run)):
        return _of_preview(run, _snapshots.get(basis, lambda: _without_wishes(*basis[1:])))
    return _snapshots.get(key_of(run), lambda: Snapshot.from_dict((run.input or {})["snapshot"]))


def basis_of(preview: Run) -> tuple | None:
    """If it stores no copy of the day: a key that ends with its run of the facts and the published one."""
    runs = (preview.input or {}).get("basis")
    return (preview.scenario.created_at, *runs) if runs and preview.scenario else None


def _without_wishes(of_facts: int, published: int | None) -> Snapshot:
    runs = Run.objects.in_bulk({of_facts, published or of_facts})
    present = replace(snapshot_of(runs[of_facts]), published=Published())
    if published:
        present = succeeding(present, snapshot_of(runs[published]), outcome_of(runs[published]))
    return as_known_to(present, "")


def _of_preview(preview: Run, common: Snapshot) -> Snapshot:
    given = preview.input or {}
    snapshot = with_priorities(common, {key: Priority(*priority) for key, *priority in given["saved"]})
    waiting = {entry.id for entry in snapshot.flights}
    trades = [trade for values in given["trades"] if (trade := Trade(*values)).flight in waiting]
    return replace(snapshot, trades=trades, time_limit=given["time_limit"])


def outcome_of(run: Run) -> Outcome:
    """Others have the same object, so it must not be changed."""
    if run.live and run.scenario and _is_following(run):
        return live.whole_day(run.scenario)[1]
    return _outcomes.get(key_of(run), lambda: Outcome.from_dict(run.output or {}))


def key_of(run: Run) -> tuple:
    """Under which what follows from the run may be kept. Only a live day's run ever changes."""
    if run.live and run.scenario and _is_following(run):
        return run.pk, run.created_at, run.scenario.board_version, run.scenario.priorities_revision
    return run.pk, run.created_at, run.revision, run.priorities_revision, run.live and run.finished_at


def proposal_of(run: Run) -> dict[int, Priority]:
    return {key: Priority(*priority) for key, *priority in (run.input or {}).get("proposal", [])}


def solved_runs(scenario: Scenario) -> QuerySet[Run]:
    """The scenario's runs that have a sequence, newest first."""
    return scenario.runs.filter(kind=RunKind.RUN, cost__isnull=False)


def trade_off_of(source: Run) -> Run | None:
    runs = Run.objects.filter(kind=RunKind.TRADE_OFF, source=source)
    return runs.exclude(state__in=[RunState.FAILED, RunState.CANCELLED]).first()


def runway_times(run: Run | None, sequence: str = "final") -> dict[int, int]:
    """By flight id."""
    if run is None:
        return {}
    outcome = outcome_of(run)
    return dict(zip(outcome.ids, outcome.timings[sequence].times, strict=True))


def expected_times(scenario: Scenario) -> dict[int, int]:
    """What airlines may know: the published times or, before there are any, the latest neutral ones."""
    if scenario.live:
        return {key: told.time for key, told in live.day_of(scenario)[1].told.items() if told.time}
    if scenario.published:
        return runway_times(scenario.published)
    return runway_times(solved_runs(scenario).first(), "neutral")


def run_in_force(scenario: Scenario) -> Run | None:
    """The published one or, before anything is, the latest."""
    return scenario.published or solved_runs(scenario).first()


def times_in_force(scenario: Scenario) -> dict[int, int]:
    return runway_times(run_in_force(scenario))
