"""An airline's priorities: setting, previewing and saving them, and their history."""

import json
from functools import lru_cache
from math import isfinite
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.html import format_html_join

from sequencing.core.errors import Fault, Refused, Stale, quoted
from sequencing.models import Budget, Flight, Run, RunKind
from sequencing.queries import selectors
from sequencing.queues.waiting import wait_for
from sequencing.reports.runs import Report
from sequencing.reports.wording import moves_in_words
from sequencing.runway.quotes import Shift
from sequencing.services import priorities, runs
from sequencing.services.budgets import fleet, spent_for_good
from sequencing.services.priorities import Wish, Wishes
from sequencing.views.airline import what_happens_next
from sequencing.views.common import Request, budget_of, in_scenario, page, stamp_of, unchanged
from sequencing.views.runs import SHORT_WAIT, progress_context

EVENTS_A_PAGE = 20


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
    budget, error = budget_of(request, pk, code), None
    version = request.POST.get("version", "")
    if request.method == "POST":
        try:
            given = int(version) if version.isdecimal() and len(version) < 12 else -1
            priorities.save(budget, given, _wishes(request.POST, fleet(budget)), request.user)
            then = what_happens_next(budget.scenario) or "These times take them in."
            messages.success(request, f"Your priorities are saved. {then}")
            return redirect("own-flights", pk, code)
        except Refused as refusal:
            budget, error = budget_of(request, pk, code), refusal
    scenario = budget.scenario
    estimate = None if scenario.published_id else selectors.solved_runs(scenario).first()
    stamp = stamp_of(
        estimate and estimate.pk,
        scenario.board_version,
        budget.version,
        budget.budget,
        scenario.takes_priorities,
    )
    if reply := unchanged(request, stamp):
        return reply
    expected, flights = selectors.expected_times(scenario), fleet(budget)
    spent = spent_for_good(scenario, flights)
    open_flights = [flight for flight in flights if flight.pk not in spent and not flight.gone_at]
    rows = [_row(budget, flight, expected.get(flight.pk), request.POST) for flight in open_flights]
    context = {
        "budget": budget,
        "rows": rows,
        "news_stamp": stamp,
        "estimate": estimate,
        "fixed": len(flights) - len(open_flights),
        "fixed_points": budget.spent - sum(int(row["saved"]) for row in rows),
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
    row = {
        "id": str(flight.pk),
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
    shown = flight.callsign, flight.destination, flight.route, flight.ctot, flight.pinned_at, scenario.zone
    return row | {"flight": flight, "key": (*row.values(), *shown)}


@lru_cache(256)
def _curves(low: float, high: float, saved: float, chosen: str) -> str:
    names = {saved: f"α {saved:g}", (low + high) / 2: "Steeper", high: "Steepest", low: "Normal"}
    options = ((repr(alpha), " selected" * (repr(alpha) == chosen), names[alpha]) for alpha in sorted(names))
    return format_html_join("", '<option value="{}"{}>{}</option>', options)


@page("POST")
def start_preview(request: Request, pk: int, code: str) -> HttpResponse:
    budget = budget_of(request, pk, code)
    try:
        run = priorities.preview(budget, _wishes(request.POST, fleet(budget)), request.user)
    except Refused as refusal:
        return render(request, "parts/refusal.html", {"error": refusal})
    return redirect("preview", run.pk)


@page("GET", "POST")
def preview(request: Request, pk: int) -> HttpResponse:
    run = request.viewer.run(pk, RunKind.PREVIEW)
    if request.method == "POST" and run.unfinished:
        runs.cancel(run)
    return _preview(request, run)


def _preview(request: Request, run: Run) -> HttpResponse:
    wait_for(run, SHORT_WAIT)
    run = request.viewer.run(run.pk)
    context: dict[str, Any] = {"run": run}
    if run.unfinished:
        context |= progress_context(run)
    elif run.has_sequence and run.airline:
        report = Report(run, request.viewer)
        own = [line for line in report.lines if line.airline == run.airline.code]
        shifts = [Shift(line.flight, line.callsign, line.before_time or line.time, line.time) for line in own]
        moved = sorted((shift for shift in shifts if shift.change), key=lambda shift: shift.change)
        unmoved = {shift.flight for shift in shifts if not shift.change}
        context["free"] = [
            line.callsign
            for line in own
            if line.flight in unmoved and (line.points or 0) < (line.starting_points or 0)
        ]
        costs = next((line for line in report.airlines if line.airline == run.airline.code), None)
        context |= {"moved": moved, "steady": len(own) - len(moved), "costs": costs, "zone": report.zone}
        context["words"] = moves_in_words(moved)
    return render(request, "priorities/preview.html", context)


@page("POST")
def protect(request: Request, pk: int, code: str, flight: int) -> HttpResponse:
    budget = budget_of(request, pk, code)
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
    budget = budget_of(request, pk, code)
    events = Paginator(budget.events.all(), EVENTS_A_PAGE).get_page(request.GET.get("page"))
    return in_scenario(
        request, budget.scenario, "priorities/history.html", budget.airline.code, budget=budget, page=events
    )
