"""The first page, for admins and for airline staff."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import OuterRef, Prefetch, QuerySet, Subquery
from django.http import HttpResponse
from django.shortcuts import render

from sequencing.models import Budget, Clock, LiveDay, Run, RunKind, Scenario, State
from sequencing.queries.access import Viewer, viewers_statement, with_published
from sequencing.queues import health
from sequencing.reports.runs import Report
from sequencing.views.airline import can_trade, own_rows
from sequencing.views.common import Request, kept_fresh, page, stamp_of

WORST_SHOWN = 5
SCENARIOS_A_PAGE = 25
CARDS_SHOWN = 6


@page()
def home(request: Request) -> HttpResponse:
    return _admin_home(request) if request.viewer.is_admin else _airline_home(request)


def _admin_home(request: Request) -> HttpResponse:
    archived = "archived" in request.GET
    newest = Run.objects.filter(scenario=OuterRef("pk"), kind=RunKind.RUN).values("pk")[:1]
    budgets = Prefetch("budgets", Budget.objects.filter(flights__gt=0).select_related("airline"))
    scenarios = request.viewer.scenarios().filter(archived=archived).annotate(newest=Subquery(newest))
    listed = Paginator(scenarios.prefetch_related(budgets), SCENARIOS_A_PAGE).get_page(
        request.GET.get("page")
    )
    runs = request.viewer.runs().in_bulk([scenario.newest for scenario in listed])
    rows: list[dict[str, Any]] = [
        {
            "scenario": scenario,
            "run": runs.get(scenario.newest),
            "flights": sum(budget.flights for budget in scenario.budgets.all()),
            "airlines": len(scenario.budgets.all()),
            "submitted": [budget.airline.code for budget in scenario.budgets.all() if budget.submitted_at],
        }
        for scenario in listed
    ]
    state = health.check()
    facts = [(vars(row["scenario"]).get(name), row["submitted"]) for row in rows for name in _STAMPED]
    stamp = stamp_of(state, facts, [(run.pk, run.state) for run in runs.values()])
    if reply := kept_fresh(request, stamp):
        return reply
    plans = (row["scenario"] for row in rows if not row["scenario"].live and not archived)
    published = (scenario for scenario in plans if scenario.published_id)
    featured = min(published, key=lambda scenario: scenario.state == State.CLOSED, default=None)
    context = {"rows": rows, "page": listed, "health": state, "archived": archived}
    context["unstarted"] = [row["scenario"] for row in rows if _is_ready_to_rehearse(row["scenario"])]
    context["has_days"] = LiveDay.objects.filter(planned_at__isnull=False).exists()
    report = Report(featured.published, request.viewer) if featured else None
    return render(request, "home/admin.html", context | {"featured": featured, "report": report})


def _is_ready_to_rehearse(scenario: Scenario) -> bool:
    return scenario.clock == Clock.REHEARSAL and not scenario.rehearsal_set_at and scenario.script.exists()


_STAMPED = ("id", "state", "revision", "priorities_revision", "published_id", "board_version")


@viewers_statement
def _budgets(viewer: Viewer) -> QuerySet[Any]:
    """Each with `newest`, the key of its scenario's latest sequence."""
    solved = Run.objects.filter(scenario=OuterRef("scenario"), kind=RunKind.RUN, cost__isnull=False)
    budgets = with_published(viewer.budgets()).filter(flights__gt=0).order_by("-scenario_id")
    return budgets.annotate(newest=Subquery(solved.values("pk")[:1]))


def _airline_home(request: Request) -> HttpResponse:
    budgets = _budgets(request.viewer)
    facts = [
        (
            budget.pk,
            budget.version,
            budget.budget,
            budget.scenario.published_id or budget.newest,
            budget.scenario.takes_priorities,
            budget.scenario.board_version,
        )
        for budget in budgets
    ]
    if reply := kept_fresh(request, stamp_of(facts)):
        return reply
    budgets.sort(key=lambda budget: (not budget.scenario.live, not budget.scenario.takes_priorities))
    shown = [budget for budget in budgets if budget.scenario.takes_facts][:CARDS_SHOWN]
    cards = [_card(budget) for budget in shown]
    others = [budget for budget in budgets if budget not in shown]
    return render(request, "home/airline.html", {"cards": cards, "others": others})


def _card(budget: Budget) -> dict[str, Any]:
    rows = [
        row for row in own_rows(budget.scenario, budget.airline.code) if row.waits and row.delay is not None
    ]
    worst = sorted((row for row in rows if row.delay), key=lambda row: -(row.delay or 0))[:WORST_SHOWN]
    return {
        "budget": budget,
        "scenario": budget.scenario,
        "worst": [(row, can_trade(row)) for row in worst],
        "waiting": len(rows),
        "delay": sum(row.delay or 0 for row in rows),
    }
