"""Asking for runs, and the pages that show them."""

from functools import cache
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpResponse, QueryDict
from django.shortcuts import redirect, render

from sequencing.charts import front, ladder, queue, runways
from sequencing.core.listing import PAGE_ROWS, listing
from sequencing.models import Run, RunKind, Scenario
from sequencing.models.runs import UNFINISHED
from sequencing.queries import live, selectors
from sequencing.queues import health
from sequencing.queues.waiting import wait_for
from sequencing.reports import comparison, differences, exports
from sequencing.reports.lines import Line
from sequencing.reports.runs import Report
from sequencing.services import runs
from sequencing.views.common import (
    Request,
    faults_as_messages,
    in_scenario,
    kept_fresh,
    page,
    scenario_of,
    scenario_stamp,
    stamp_of,
)

# Most runs end within this, and then the next page shows the result straight away.
SHORT_WAIT = 0.8
SORTS = ("time", "callsign", "airline", "ready", "tsat", "delay_seconds", "route", "runway", "shift", "cost")
PARTS = {"timeline": "runs/timeline.html", "sequence": "runs/sequence.html"}


def _run_of(request: Request, pk: int, *kinds: str) -> tuple[Run, Scenario]:
    run = request.viewer.run(pk, *kinds or [RunKind.RUN])
    assert run.scenario is not None
    return run, run.scenario


def progress_context(run: Run | None) -> dict[str, Any]:
    return {"pending": run, "waiting": health.waiting_for(run, health.live_lanes()) if run else ""}


def _stamp(request: Request, scenario: Scenario, watched: Run | None) -> str:
    return stamp_of(scenario_stamp(request, scenario), watched and (watched.pk, watched.finished_at))


@page()
def scenario_result(request: Request, pk: int) -> HttpResponse:
    """The latest sequence for an admin, and the published one for an airline."""
    scenario = scenario_of(request, pk)
    if scenario.live or not request.viewer.is_admin:
        if run := scenario.published:
            run.scenario = scenario
        return _result(request, scenario, run if run and run.has_sequence else None, None)
    visible = request.viewer.runs().filter(scenario=scenario, kind=RunKind.RUN)
    newest = visible.filter(state__in=UNFINISHED).last() or visible.first()
    return _result(request, scenario, visible.filter(cost__isnull=False).first(), newest)


@page()
def run_result(request: Request, pk: int) -> HttpResponse:
    run, scenario = _run_of(request, pk)
    return _result(request, scenario, run if run.has_sequence else None, run)


def _result(request: Request, scenario: Scenario, run: Run | None, newest: Run | None) -> HttpResponse:
    if reply := kept_fresh(request, _stamp(request, scenario, newest)):
        return reply
    context: dict[str, Any] = {"run": run}
    if newest and newest.unfinished:
        context |= progress_context(newest)
    elif newest and not newest.has_sequence:
        clashing = selectors.outcome_of(newest).conflict if newest.output else []
        context |= {
            "ended": newest,
            "clashing": request.viewer.flights(scenario).filter(pk__in=clashing[:20]),
        }
    if run is None:
        return in_scenario(
            request, scenario, "runs/result.html", "result", flights=scenario.flights.count(), **context
        )
    report, part = Report(run, request.viewer), request.htmx.target
    now = live.now_of(scenario) // 60 * 60 if scenario.live else None
    context |= {"report": report, "zone": report.zone} | _drawings(report, request.GET, now)
    return in_scenario(request, scenario, PARTS.get(part, "runs/result.html"), "result", **context)


def _drawings(report: Report, query: QueryDict, now: int | None) -> dict[str, Any]:
    """For the timeline and the sequence, which work these out only if they are not kept under `view_key`."""

    def words(line: Line) -> str:
        return f"{line.callsign} {line.route} {line.destination} {line.aircraft_type} {line.runway}"

    manner = report.zone, report.several_runways, report.many_days
    overview = cache(lambda: queue.QueueChart(report))
    return {
        "view_key": (report.audience, query.urlencode(), now),
        # With a line, which holds only what this viewer may see, all that its row or its rung shows.
        "row_key": (report.run.pk, report.viewer.is_admin, *manner),
        "run_key": selectors.key_of(report.run),
        "is_running": now is not None,
        "queue": overview,
        "ladder": cache(lambda: ladder.Ladder(report, overview(), query, now)),
        "use": cache(lambda: runways.RunwayUse(report, overview()) if report.several_runways else None),
        "table": cache(lambda: listing(query, report.lines, SORTS, words)),
    }


@page("GET", "POST", admin=True)
def run_list(request: Request, pk: int) -> HttpResponse:
    scenario = scenario_of(request, pk)
    if request.method == "POST":
        with faults_as_messages(request):
            wait_for(runs.request_run(scenario, request.user), SHORT_WAIT)
        return redirect("scenario", pk)
    stamp = scenario_stamp(request, scenario)
    rows = Paginator(request.viewer.runs().filter(scenario=scenario, kind=RunKind.RUN), PAGE_ROWS // 2)
    return kept_fresh(request, stamp) or in_scenario(
        request, scenario, "runs/list.html", "runs", page=rows.get_page(request.GET.get("page"))
    )


@page(admin=True)
def progress(request: Request, pk: int) -> HttpResponse:
    run, _ = _run_of(request, pk, RunKind.RUN, RunKind.TRADE_OFF)
    if not run.unfinished:
        return HttpResponse(status=204, headers={"HX-Trigger": "redraw"})
    return render(request, "runs/progress_figures.html", progress_context(run))


@page("POST", admin=True)
def cancel(request: Request, pk: int) -> HttpResponse:
    run, scenario = _run_of(request, pk, RunKind.RUN, RunKind.TRADE_OFF)
    with faults_as_messages(request):
        runs.cancel(run)
    return redirect("scenario", scenario.pk)


@page("POST", admin=True)
def publish(request: Request, pk: int) -> HttpResponse:
    run, point = _run_of(request, pk)[0], request.POST.get("point", "")
    with faults_as_messages(request):
        run = runs.publish(run, request.user, int(point) if point.isdecimal() and len(point) < 9 else None)
        messages.success(request, f"{run} is published.")
    return redirect("run", run.pk)


@page()
def airline_costs(request: Request, pk: int) -> HttpResponse:
    run, scenario = _run_of(request, pk)
    if reply := kept_fresh(request, scenario_stamp(request, scenario)):
        return reply
    report = Report(run, request.viewer)
    lines = sorted(report.airlines, key=lambda line: -line.neutral.cost)
    scales = {
        "most": max(
            (tally.cost for line in lines for tally in (line.baseline, line.neutral, line.final)), default=0
        ),
        "most_change": max((abs(line.cost_change) for line in lines), default=0),
    }
    return in_scenario(
        request, scenario, "runs/costs.html", "costs", run=run, report=report, lines=lines, **scales
    )


@page("GET", "POST", admin=True)
def trade_off(request: Request, pk: int) -> HttpResponse:
    run, scenario = _run_of(request, pk)
    if request.method == "POST":
        with faults_as_messages(request):
            wait_for(runs.request_trade_off(run, request.user), SHORT_WAIT)
        return redirect("trade-off", pk)
    traced = selectors.trade_off_of(run)
    if reply := kept_fresh(request, _stamp(request, scenario, traced)):
        return reply
    context = progress_context(traced if traced and traced.unfinished else None)
    if traced and not traced.unfinished:
        context["front"] = front.FrontChart(Report(traced, request.viewer))
    # The page asks for it by itself, but only once, so that one that fails is not asked for without end.
    untried = run.has_sequence and not Run.objects.filter(kind=RunKind.TRADE_OFF, source=run).exists()
    return in_scenario(
        request, scenario, "runs/trade_off.html", "trade-off", run=run, untried=untried, **context
    )


@page(admin=True)
def compare(request: Request, pk: int) -> HttpResponse:
    run, scenario = _run_of(request, pk)
    others = request.viewer.runs().filter(kind=RunKind.RUN, cost__isnull=False).exclude(pk=pk)
    choices = [*others.filter(scenario=scenario)[:30], *others.exclude(scenario=scenario)[:30]]
    context: dict[str, Any] = {"run": run, "choices": choices}
    wanted = request.GET.get("with", "")
    if wanted and not (wanted.isdecimal() and len(wanted) < 19):
        raise Http404
    earlier = others.filter(scenario=scenario, pk__lt=pk).first()
    if other := _run_of(request, int(wanted))[0] if wanted else earlier:
        pair = Report(other, request.viewer), Report(run, request.viewer)
        table = listing(
            request.GET, comparison.moved(*pair), ("time", "airline", "change"), lambda row: row.line.callsign
        )
        context |= {"other": other, "pair": pair, "table": table}
        context["named"] = any(report.several_runways for report in pair)
        if request.htmx.target != "moved":
            context["differences"] = differences.differences(*pair)
    template = "runs/moved.html" if request.htmx.target == "moved" else "runs/compare.html"
    return in_scenario(request, scenario, template, "runs", **context)


@page()
def printable(request: Request, pk: int) -> HttpResponse:
    report = Report(_run_of(request, pk)[0], request.viewer)
    return render(request, "runs/print.html", {"report": report, "run": report.run, "zone": report.zone})


@page()
def export(request: Request, pk: int, table: str, kind: str) -> HttpResponse:
    return exports.download_run(Report(_run_of(request, pk)[0], request.viewer), table, kind)
