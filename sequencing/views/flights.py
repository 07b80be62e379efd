"""A scenario's flights: the list, and changes to one."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import F, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, resolve_url

from sequencing.core.listing import PAGE_ROWS, Listing, asked
from sequencing.forms.flights import FlightForm
from sequencing.reports import exports
from sequencing.services import flights
from sequencing.services.sayings import Source
from sequencing.views.common import (
    Request,
    faults_as_messages,
    faults_on,
    in_scenario,
    kept_fresh,
    page,
    posted,
    scenario_of,
    scenario_stamp,
)

SORTS = ("ready", "callsign", "airline", "aircraft_type", "route", "tobt", "ctot", "weight", "stand")
QUICK_CHANGES: dict[str, tuple[dict[str, Any], str]] = {
    "unpin": ({"pinned_at": None}, "is free to move"),
    "cancel": ({"cancelled": True}, "is cancelled"),
    "restore": ({"cancelled": False}, "is back in the list"),
}


@page(admin=True)
def flight_list(request: Request, pk: int) -> HttpResponse:
    scenario = scenario_of(request, pk)
    if reply := kept_fresh(request, scenario_stamp(request, scenario)):
        return reply
    sort, search, airline = asked(request.GET, SORTS)
    rows = request.viewer.flights(scenario)
    if airline:
        rows = rows.filter(airline__code=airline)
    if search:
        fields = ("callsign", "aircraft_type", "route", "destination")
        rows = rows.filter(Q(*((f"{name}__icontains", search) for name in fields), _connector=Q.OR))
    key = F(sort.removeprefix("-").replace("airline", "airline__code"))
    rows = rows.order_by((key.desc if sort.startswith("-") else key.asc)(nulls_last=True), "position")
    codes = list(scenario.budgets.values_list("airline__code", flat=True))
    table = Listing(
        Paginator(rows, PAGE_ROWS).get_page(request.GET.get("page")), sort, search, airline, codes
    )
    template = "flights/table.html" if request.htmx.target == "flights" else "flights/list.html"
    return in_scenario(request, scenario, template, "flights", table=table)


@page("GET", "POST", admin=True)
def edit(request: Request, pk: int, flight: int | None = None) -> HttpResponse:
    scenario = scenario_of(request, pk)
    row = get_object_or_404(request.viewer.flights(scenario), pk=flight) if flight is not None else None
    form = FlightForm(posted(request), scenario, row)
    if form.is_valid():
        with faults_on(form):
            saved = (
                flights.update(row, form.values(), Source.of(request.user))
                if row
                else flights.add(scenario, form.values())
            )
            messages.success(
                request, f"{saved.callsign} is saved." + " It counts from the next run." * (not scenario.live)
            )
            return redirect("flights", pk)
    return in_scenario(request, scenario, "flights/edit.html", "flights", form=form, flight=row)


@page("POST", admin=True)
def act(request: Request, pk: int, flight: int) -> HttpResponse:
    row = get_object_or_404(request.viewer.flights(scenario_of(request, pk)), pk=flight)
    action = request.POST.get("action", "")
    with faults_as_messages(request):
        if action == "pin":
            messages.success(request, f"{flights.pin(row).callsign} is pinned to its time.")
        elif action == "delete":
            flights.delete(row)
            messages.success(request, f"{row.callsign} is removed.")
        elif action in QUICK_CHANGES:
            values, outcome = QUICK_CHANGES[action]
            messages.success(
                request, f"{flights.update(row, values, Source.of(request.user)).callsign} {outcome}."
            )
    return redirect(f"{resolve_url('flights', pk)}?{request.GET.urlencode()}")


@page()
def export(request: Request, pk: int, kind: str) -> HttpResponse:
    scenario = scenario_of(request, pk)
    sheet = exports.flight_list(scenario, request.viewer.flights(scenario))
    return exports.download(f"{scenario.name} flights", kind, sheet)


@page()
def template(request: Request, kind: str) -> HttpResponse:
    return exports.download("flights template", kind, exports.TEMPLATE)
