"""How a day went, and the same across days."""

from django.http import HttpResponse
from django.shortcuts import render

from sequencing.reports import days, exports
from sequencing.reports.days import DayLine, DayReport
from sequencing.views.common import Request, in_scenario, page, scenario_of

DAYS_SHOWN = 62


@page(admin=True)
def day_report(request: Request, pk: int, kind: str = "") -> HttpResponse:
    scenario = scenario_of(request, pk)
    report = DayReport(scenario, request.viewer)
    if kind:
        whole = DayLine.of("All", report.figures)
        return exports.download(
            f"{scenario.name} report", kind, days.sheet("airline", [*report.airlines, whole])
        )
    return in_scenario(request, scenario, "live/report.html", "report", report=report, day=report.day)


@page(admin=True)
def across_days(request: Request, kind: str = "") -> HttpResponse:
    """Rehearsals are listed, but count in the total only while there is no real day."""
    scenarios = request.viewer.scenarios().filter(day__planned_at__isnull=False).order_by("-date", "-id")
    lines = days.days(list(scenarios[:DAYS_SHOWN]))
    if kind:
        return exports.download("days", kind, days.sheet("scenario", lines))
    real = [line for line in lines if line.scenario and not line.scenario.rehearsal_time] or lines
    context = {"lines": lines, "day": DayLine.total("All", real), "counted": len(real)}
    return render(
        request,
        "live/days.html",
        context | {"airlines": days.airlines_across([line.scenario for line in real if line.scenario])},
    )
