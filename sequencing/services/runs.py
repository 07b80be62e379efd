"""Asking for runs, cancelling them and publishing them. sequencing/jobs does the solving."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from math import ceil
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, Max, Q, QuerySet
from django.db.models.functions import Least, Now
from django.utils import timezone

from sequencing.core.errors import Conflict, Refused, TooMany
from sequencing.core.statements import statement
from sequencing.models import Budget, Run, RunKind, RunState, Scenario, Trade
from sequencing.models.runs import PREVIEWS, SOLVES, UNFINISHED
from sequencing.queries import selectors
from sequencing.queues import dispatch
from sequencing.runway.airfield import Airfield
from sequencing.runway.planning import Planner, as_known_to
from sequencing.runway.points import Priority
from sequencing.runway.problems import neutral_terms
from sequencing.services import audit, live_plans
from sequencing.services.locking import locked, refresh_boards
from solver import Problem, problem_to_dict

PREVIEW_SECONDS = 3.0
# An automatic run starts once saves have paused this long, or have gone on for the longer time.
QUIET, PATIENCE = timedelta(seconds=3), timedelta(seconds=10)
RATE_WINDOW = timedelta(minutes=1)


def request_run(scenario: Scenario, user: User | None) -> Run:
    with locked(scenario):
        run = _numbered(scenario, user=user)
        take_snapshot(run, scenario)
        return _enqueue(run)


def request_soon(scenario: Scenario) -> None:
    """Solve once the burst of saves is over, if the scenario asks for that. It must be locked."""
    if scenario.live or not scenario.auto_solve:
        return
    waiting = scenario.runs.filter(state=RunState.QUEUED, input__isnull=True, attempts=0)
    if not waiting.update(due_at=Least(Now() + QUIET, F("created_at") + PATIENCE)):
        _numbered(scenario, due_at=Now() + QUIET, note="Automatic, after a save").save()


def take_snapshot(run: Run, scenario: Scenario) -> None:
    snapshot = selectors.snapshot(scenario)
    if not snapshot.flights:
        raise Conflict("The scenario has no flights to sequence. Import a flight list, or add a flight.")
    if snapshot.layout.runways:
        neutral_terms(snapshot, Airfield(snapshot))  # Refuses a flight that may use no runway.
    if run.airline:
        snapshot = replace(
            as_known_to(snapshot, run.airline.code), time_limit=min(snapshot.time_limit, PREVIEW_SECONDS)
        )
    elif scenario.live:
        snapshot = replace(snapshot, published=replace(snapshot.published, same_facts=False))
    run.input = {"snapshot": snapshot.to_dict()}
    run.revision, run.priorities_revision = scenario.revision, scenario.priorities_revision


def request_preview(
    budget: Budget, saved: Mapping[int, Priority], proposal: Mapping[int, Priority], user: User
) -> Run:
    """Where a run has the same facts, the preview builds on that, and stores only the airline's wishes."""
    scenario = budget.scenario
    run = Run(kind=RunKind.PREVIEW, scenario=scenario, airline=budget.airline, user=user)
    run.revision, run.priorities_revision = scenario.revision, scenario.priorities_revision
    known = (
        [] if scenario.live else _run_of_the_facts(scenario.pk, scenario.revision, scenario.published_id or 0)
    )
    if not known:
        take_snapshot(run, scenario)
    else:
        basis = known[0]
        run.source_id = None if basis == scenario.published_id else basis
        run.input = {
            "basis": [basis, scenario.published_id],
            "saved": _listed(saved),
            "trades": [trade.terms() for trade in _trades(scenario.pk, budget.airline_id)],
            "time_limit": min(scenario.time_limit, PREVIEW_SECONDS),
        }
    run.input = (run.input or {}) | {"proposal": _listed(proposal)}
    with transaction.atomic():
        return _enqueue(run)


@statement
def _run_of_the_facts(scenario: int, revision: int, published: int) -> QuerySet[Run, int]:
    """The published one, or else the first since. So it stays the same while runs only take in wishes."""
    runs = Run.objects.filter(scenario=scenario, kind=RunKind.RUN, cost__isnull=False, live=False)
    runs = runs.filter(Q(pk=published) | Q(pk__gt=published, source=None), revision=revision)
    return runs.order_by("pk").values_list("pk", flat=True)[:1]


@statement
def _trades(scenario: int, airline: int) -> QuerySet[Trade]:
    return Trade.objects.filter(scenario=scenario, flight__airline=airline)


def _listed(priorities: Mapping[int, Priority]) -> list[list[float]]:
    return [[key, *priority] for key, priority in priorities.items()]


def request_trade_off(source: Run, user: User) -> Run:
    """The run that traces the front of `source`. One is enough, unless it came to nothing."""
    scenario = _scenario_of(source)
    if source.live:
        raise Conflict("A live plan has no trade-off, since its near flights keep their times.")
    with locked(scenario):
        if known := selectors.trade_off_of(source):
            return known
        run = _derived(source, Run(kind=RunKind.TRADE_OFF, scenario=scenario, user=user))
        return _enqueue(run)


def request_problem(problem: Problem, time_limit: float, front: bool, user: User) -> Run:
    given = {"problem": problem_to_dict(problem), "time_limit": time_limit, "front": front}
    with transaction.atomic():
        return _enqueue(Run(kind=RunKind.PROBLEM, user=user, note=problem.name[:200], input=given))


def cancel(run: Run) -> Run:
    """Its worker finds out at its next heartbeat. Cancelling twice does no harm."""
    Run.objects.filter(pk=run.pk, state__in=UNFINISHED).update(
        state=RunState.CANCELLED, claim=None, progress=None, finished_at=Now()
    )
    run.refresh_from_db(
        fields=["state", "progress", "finished_at", "status", "cost", "lower_bound", "message"]
    )
    if run.state != RunState.CANCELLED:
        raise Conflict("The run has already ended.")
    return run


def publish(run: Run, user: User | None, point: int | None = None) -> Run:
    """Publish the run, or one point of its trade-off, which then becomes a run of its own."""
    with locked(_scenario_of(run)) as scenario:
        if point is not None:
            run = _at_point(run, scenario, point, user)
        run.published_at = timezone.now()
        run.save(update_fields=["published_at"])
        was = scenario.runs.filter(pk=scenario.published_id or 0).values_list("number", flat=True).first()
        audit.record("run.published", scenario, str(run.number), {"run": was}, {"run": run.number}, user)
        if scenario.live:
            live_plans.adopt(scenario, run)
        else:
            scenario.published = run
            scenario.save(update_fields=["published"])
            refresh_boards(scenario)
    return run


def _at_point(source: Run, scenario: Scenario, point: int, user: User | None) -> Run:
    trade_off = selectors.trade_off_of(source)
    if trade_off is None or trade_off.unfinished:
        raise Conflict("The trade-off of this run has not been worked out yet.", "point")
    known = selectors.outcome_of(trade_off)
    if not 0 <= point < len(known.front):
        raise Refused(f"The trade-off has points 0 to {len(known.front) - 1}.", "point")
    outcome = Planner(selectors.snapshot_of(source)).at_point(known, point)
    run = _derived(
        source, _numbered(scenario, user=user, note=f"A point on the trade-off of run {source.number}")
    )
    run.state, run.finished_at, run.output = RunState.DONE, timezone.now(), outcome.to_dict()
    run.status, run.cost, run.lower_bound = outcome.status, outcome.cost, outcome.lower_bound
    run.save()
    return run


def _scenario_of(run: Run) -> Scenario:
    if run.kind != RunKind.RUN or run.scenario is None or not run.has_sequence:
        raise Conflict("That needs a scenario's run which has ended with a sequence.")
    return run.scenario


def _derived(source: Run, run: Run) -> Run:
    run.source, run.input = source, source.input
    run.revision, run.priorities_revision = source.revision, source.priorities_revision
    return run


def _numbered(scenario: Scenario, **values: Any) -> Run:
    last = scenario.runs.aggregate(last=Max("number"))["last"] or 0
    revisions = {"revision": scenario.revision, "priorities_revision": scenario.priorities_revision}
    return Run(scenario=scenario, number=last + 1, **revisions, **values)


def _enqueue(run: Run) -> Run:
    _check_rate(run)
    run.save()
    transaction.on_commit(lambda: dispatch.send(run))
    return run


def _check_rate(run: Run) -> None:
    """Counted from the runs themselves, so that pages, the API and all servers share one allowance."""
    if run.user is None:
        return
    kind = PREVIEWS if run.kind == RunKind.PREVIEW else SOLVES
    most = settings.RATE_LIMITS[kind]
    if most == 0:
        raise TooMany(f"This site allows no {kind}: RUNWAYSEQ_{kind.upper()}_A_MINUTE is 0.", 60)
    for oldest, now in _recent(run.user.pk, kind == PREVIEWS)[most - 1 : most]:
        wait = max(1, ceil((oldest + RATE_WINDOW - now).total_seconds()))
        raise TooMany(f"The limit is {most} {kind} a minute. Try again in {wait} s.", wait)


@statement
def _recent(user: int, previews: bool) -> QuerySet[Run, Any]:
    recent = Run.objects.filter(user=user, created_at__gt=Now() - RATE_WINDOW)
    recent = (recent.filter if previews else recent.exclude)(kind=RunKind.PREVIEW)
    return recent.order_by("-created_at").values_list("created_at", Now())
