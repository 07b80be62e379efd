"""The audit trail's page."""

from datetime import UTC

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render

from sequencing.core.listing import PAGE_ROWS
from sequencing.models import AuditEntry, Scenario
from sequencing.reports.audit import action_label, told
from sequencing.views.common import Request, page


def _distinct(field: str) -> list[str]:
    return list(AuditEntry.objects.order_by(field).values_list(field, flat=True).distinct())


@page(admin=True)
def trail(request: Request) -> HttpResponse:
    asked = {name: request.GET.get(name, "").strip() for name in ("scenario", "user", "action", "q")}
    scenarios = {str(row.pk): row for row in Scenario.objects.only("name", "time_zone")}
    deleted = AuditEntry.objects.filter(action="scenario.deleted").values_list("scenario", "scenario_name")
    names = {key: row.name for key, row in scenarios.items()}
    names |= {str(key): f"{name} (deleted)" for key, name in deleted}
    entries = AuditEntry.objects.of_action(asked["action"]) if asked["action"] else AuditEntry.objects.all()
    if asked["scenario"]:
        entries = entries.filter(scenario=asked["scenario"]) if asked["scenario"] in names else entries.none()
    if asked["user"]:
        entries = entries.filter(user=asked["user"])
    if asked["q"]:
        entries = entries.filter(subject__icontains=asked["q"])
    # One zone for the whole page, so that times can be compared down the column.
    clock_of = scenarios.get(asked["scenario"]) or next(iter(scenarios.values()), None)
    zone = clock_of.zone if clock_of else UTC
    shown = Paginator(entries, PAGE_ROWS).get_page(request.GET.get("page"))
    context = {
        "page": shown,
        "rows": [told(entry, zone) for entry in shown],
        "zone": zone,
        "asked": asked,
        "filtered": any(asked.values()),
        "scenarios": names,
        "users": [name for name in _distinct("user") if name],
        "actions": {action: action_label(action) for action in _distinct("action")},
    }
    return render(request, "audit/trail.html", context)
