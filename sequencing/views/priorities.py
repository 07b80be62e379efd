"""An airline's priorities: setting, previewing and saving them, and their history."""

import json
from functools import lru_cache
from math import isfinite
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.html import format_html_join

from sequencing.core.errors import Fault, Refused, Stale, quoted
from sequencing.models import Budget, Flight, Run, RunKind
from sequencing.queries import selectors
from sequencing.queues.waiting import wait_for
from sequencing.reports.runs import Report
from sequencing.services import priorities, runs
from sequencing.services.budgets import fleet
from sequencing.services.priorities import Wish, Wishes
from sequencing.views.common import Request, in_scenario, page, scenario_of, stamp_of, unchanged
from sequencing.views.runs import SHORT_WAIT, progress_context

EVENTS_A_PAGE = 20


def _budget(request: Request, pk: int, code: str) -> Budget:
    return get_object_or_404(
        request.viewer.budgets(), scenario=scenario_of(request, pk), airline__code=code.upper()
    )


def _wishes(data: QueryDict, flights: list[Flight]) -> Wishes:
    """From the fields `points-ID` and `alpha-ID`. Flights that have since left or gone are ignored."""
    wishes, faults = {}, []
    for flight in flights:
        points, alpha = data.get(f"points-{flight.pk}"), data.get(f"alpha-{flight.pk}")
        if points is None or flight.gone_at:
            continue
        try:
            wish = wishes[flight.pk] = Wish(int(points), float(alpha) if alpha else None)
            if not isfinite(wish.alpha or 0):
                raise ValueError
        except ValueError:
            faults.append(Fault(f"{flight.callsign} needs a whole number of points, not {quoted(points)}."))
    Refused.if_any(faults)
    return wishes


@page("GET", "POST")
def edit(request: Request, pk: int, code: str) -> HttpResponse:
    budget, error = _budget(request, pk, code), None
    version = request.POST.get("version", "")
    if request.method == "POST":
        try:
            given = int(version) if version.isdecimal() and len(version) < 12 else -1
            priorities.save(budget, given, _wishes(request.POST, fleet(budget)), request.user)
            soon = (
                "A new run starts in a moment."
                if budget.scenario.auto_solve
                else "They count from the next run."
            )
            messages.success(request, f"Your priorities are saved. {soon}")
            return redirect("priorities", pk, code)
        except Refused as refusal:
            budget, error = _budget(request, pk, code), refusal
    latest = selectors.solved_runs(budget.scenario).first()
    stamp = stamp_of(
        latest and (latest.pk, latest.published_at),
        budget.version,
        budget.budget,
        budget.scenario.takes_priorities,
    )
    if reply := unchanged(request, stamp):
        return reply
    expected = selectors.runway_times(latest)
    rows = [_row(budget, flight, expected.get(flight.pk), request.POST) for flight in fleet(budget)]
    context = {
        "budget": budget,
        "rows": rows,
        "stamp": stamp,
        "latest": latest,
        "closed": priorities.why_closed(budget.scenario),
    }
    if request.headers.get("X-Stamp"):
        overtaken = request.GET.get("version") != str(budget.version)
        context |= {
            "overtaken": overtaken,
            "version": request.GET.get("version"),
            "zone": budget.scenario.zone,
        }
        return render(request, "priorities/news.html", context)
    # After a stale save the page shows both sets of values, so saving again is then a choice and no accident.
    stale = isinstance(error, Stale)
    context |= {"error": error, "stale": stale, "version": version if error and not stale else budget.version}
    status = error.status if error else 200
    return in_scenario(
        request, budget.scenario, "priorities/edit.html", budget.airline.code, status=status, **context
    )


def _row(budget: Budget, flight: Flight, time: int | None, typed: QueryDict) -> dict[str, Any]:
    scenario = budget.scenario
    saved, limit = flight.priority(scenario), flight.points_range(scenario)
    ready = int(flight.ready.timestamp())
    low, high = flight.alpha_range(scenario)
    points = typed.get(f"points-{flight.pk}", str(saved.points))
    alpha = typed.get(f"alpha-{flight.pk}", repr(float(saved.alpha)))
    return {
        "id": str(flight.pk),
        "flight": flight,
        "ready": str(ready),
        "time": time,
        "delay": None if time is None else max(time - ready, 0),
        "least": str(limit.least),
        "start": str(limit.start),
        "most": str(limit.most),
        "saved": str(saved.points),
        "saved_alpha": repr(float(saved.alpha)),
        "points": points,
        "differs": (points, alpha) != (str(saved.points), repr(float(saved.alpha))),
        "curves": _curves(float(low), float(high), float(saved.alpha), alpha[:24]),
    }


@lru_cache(256)
def _curves(low: float, high: float, saved: float, chosen: str) -> str:
    names = {saved: f"α {saved:g}", (low + high) / 2: "Steeper", high: "Steepest", low: "Normal"}
    options = ((repr(alpha), " selected" * (repr(alpha) == chosen), names[alpha]) for alpha in sorted(names))
    return format_html_join("", '<option value="{}"{}>{}</option>', options)


@page("POST")
def start_preview(request: Request, pk: int, code: str) -> HttpResponse:
    budget = _budget(request, pk, code)
    try:
        run = priorities.preview(budget, _wishes(request.POST, fleet(budget)), request.user)
    except Refused as refusal:
        return render(request, "parts/refusal.html", {"error": refusal})
    return _preview(request, run)


@page("GET", "POST")
def preview(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(request.viewer.runs(), pk=pk, kind=RunKind.PREVIEW)
    if request.method == "POST" and run.unfinished:
        runs.cancel(run)
    return _preview(request, run)


def _preview(request: Request, run: Run) -> HttpResponse:
    wait_for(run, SHORT_WAIT)
    run = get_object_or_404(request.viewer.runs(), pk=run.pk)
    context: dict[str, Any] = {"run": run}
    if run.unfinished:
        context |= progress_context(run)
    elif run.has_sequence and run.airline:
        report = Report(run, request.viewer)
        own = [line for line in report.lines if line.airline == run.airline.code]
        moved = sorted((line for line in own if line.change), key=lambda line: line.change or 0)
        costs = next((line for line in report.airlines if line.airline == run.airline.code), None)
        context |= {"moved": moved, "steady": len(own) - len(moved), "costs": costs, "zone": report.zone}
        context["longest"] = max((max(line.delay_seconds, line.delay_before) for line in moved), default=0)
    return render(request, "priorities/preview.html", context)


@page("POST")
def protect(request: Request, pk: int, code: str, flight: int) -> HttpResponse:
    budget = _budget(request, pk, code)
    try:
        moves = priorities.propose(budget, _wishes(request.POST, fleet(budget)), flight)
    except Refused as refusal:
        return render(request, "parts/refusal.html", {"error": refusal})
    (target, before, raised), *donors = moves
    context = {"target": target, "before": before, "after": raised.points, "donors": donors}
    context["most"] = target.points_range(budget.scenario).most
    points = json.dumps({move.flight: move.points for _, _, move in moves})
    return render(request, "priorities/proposal.html", context | {"points": points})


@page()
def history(request: Request, pk: int, code: str) -> HttpResponse:
    budget = _budget(request, pk, code)
    events = Paginator(budget.events.all(), EVENTS_A_PAGE).get_page(request.GET.get("page"))
    return in_scenario(
        request, budget.scenario, "priorities/history.html", budget.airline.code, budget=budget, page=events
    )
