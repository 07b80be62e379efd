"""An airline's own page: when its flights go, what has changed, and the facts that it keeps true."""

from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from sequencing.core.errors import Refused
from sequencing.files.days import typed_time
from sequencing.models import Budget, Flight, Scenario
from sequencing.queries import live, selectors
from sequencing.reports import alerts, wishes
from sequencing.reports.board import Row, board_of
from sequencing.runway.clock import clock
from sequencing.runway.live.states import FIRM, GONE
from sequencing.services import flights
from sequencing.services.priorities import why_closed
from sequencing.services.sayings import Source
from sequencing.views.common import Request, budget_of, in_scenario, page
from sequencing.views.following import Part

ROWS, CHANGES_SHOWN, JUST_NOW = 50, 8, 600


def own_rows(scenario: Scenario, code: str) -> list[Row]:
    """Before anything is published, their times are those of the neutral sequence."""
    board, now = board_of(scenario), live.now_of(scenario)
    rows = [board.row_at(row, now) for row in board.fleets.get(code, ())]
    if scenario.live or scenario.published_id:
        return rows
    times = selectors.expected_times(scenario)

    def estimated(row: Row) -> Row:
        time = times.get(row.flight) if row.waits else None
        return row._replace(time=time, tsat=row.tobt and time - (row.ready - row.tobt)) if time else row

    return sorted(map(estimated, rows), key=lambda row: row.place)


def can_trade(row: Row) -> bool:
    return row.waits and row.state != FIRM and not row.pinned_at and bool(row.delay and row.delay >= 30)


def _context(budget: Budget, search: str, start: int | None, scenario: Scenario) -> dict[str, Any]:
    budget.scenario, now = scenario, live.now_of(scenario)
    everything = own_rows(scenario, budget.airline.code)
    rows = [row for row in everything if search.casefold() in f"{row.callsign} {row.destination}".casefold()]
    if start is None:
        over = (at for at, row in enumerate(rows) if row.waits or row.place >= now - JUST_NOW)
        start = next(over, max(len(rows) - ROWS, 0)) if scenario.live and not search else 0
    standing = [one for one in wishes.standing_requests(budget) if one.state != wishes.GONE]
    exceptions = scenario.exceptions.filter(flight__airline=budget.airline_id).select_related("flight")
    to_come = {row.flight for row in everything if row.state != GONE}
    waiting = [row for row in everything if row.waits and row.delay is not None]
    changes = live.changes_on_pages(scenario).filter(airline=budget.airline_id)
    exceptions_to_come = [row for row in exceptions if row.flight_id in to_come]
    asked = {one.trade.flight_id for one in standing} | {row.flight_id for row in exceptions_to_come}
    return {
        "budget": budget,
        "rows": [(row, can_trade(row), row.flight in asked) for row in rows[start : start + ROWS]],
        "count": len(rows),
        "search": search,
        "earlier": max(start - ROWS, 0) if start else None,
        "later": start + ROWS if start + ROWS < len(rows) else None,
        "worst": max(waiting, key=lambda row: row.delay or 0, default=None),
        "waiting": len(waiting),
        "has_times": any(row.time for row in everything),
        "lanes": len(scenario.runways.runways) > 1,
        "alerts": alerts.alerts(everything, now, scenario.zone)[:CHANGES_SHOWN],
        "notices": alerts.notices(scenario, now if scenario.live else None),
        "standing": standing,
        "exceptions": exceptions_to_come,
        "changes": changes[:CHANGES_SHOWN] if scenario.live else (),
        "closed": None if scenario.takes_requests else why_closed(scenario),
        "unplanned": not scenario.live and _has_unplanned_news(budget),
    }


def _has_unplanned_news(budget: Budget) -> bool:
    """Whether the published times are from before the airline's own last word."""
    scenario, run = budget.scenario, budget.scenario.published
    if run is None:
        return bool(budget.submitted_at)
    wished = budget.submitted_at is not None and budget.submitted_at > run.created_at
    said = scenario.flights.filter(
        airline=budget.airline_id, tobt_at__gte=run.created_at.replace(microsecond=0)
    )
    return (wished and run.priorities_revision != scenario.priorities_revision) or (
        run.revision != scenario.revision and said.exists()
    )


@page()
def own_flights(request: Request, pk: int, code: str) -> HttpResponse:
    budget = budget_of(request, pk, code)
    scenario, search, start = (
        budget.scenario,
        request.GET.get("q", "").strip()[:64],
        request.GET.get("from", ""),
    )
    first = int(start) if start.isdecimal() and len(start) < 7 else None
    estimate = None if scenario.live or scenario.published_id else selectors.solved_runs(scenario).first()
    audience = (
        budget.pk,
        budget.version,
        budget.submitted_at,
        scenario.takes_requests,
        estimate and estimate.pk,
    )
    part = Part("airline/part.html", (audience, search, first), partial(_context, budget, search, first))
    return part.update(request, scenario) or in_scenario(
        request,
        scenario,
        "airline/page.html",
        budget.airline.code,
        budget=budget,
        search=search,
        **part.on_page(scenario),
    )


def flight_of(budget: Budget, key: int) -> Flight:
    flight = get_object_or_404(
        budget.scenario.flights.select_related("airline"), pk=key, airline=budget.airline_id
    )
    flight.scenario = budget.scenario
    return flight


def what_happens_next(scenario: Scenario) -> str:
    if scenario.live:
        return "The airport has paused its planning, so times follow later." if scenario.paused else ""
    return "New times show here when the airport next publishes."


@page("GET", "POST")
def facts(request: Request, pk: int, code: str, flight: int) -> HttpResponse:
    budget = budget_of(request, pk, code)
    row, scenario, given = flight_of(budget, flight), budget.scenario, request.POST
    if request.method != "POST":
        return render(request, "airline/facts.html", {"flight": row, "budget": budget, "scenario": scenario})
    values: dict[str, Any] = {}
    if "tobt" in given:
        try:
            values["tobt"] = typed_time(given["tobt"], scenario.zone, (row.tobt or row.ready,) * 2)
        except ValueError as error:
            raise Refused(f"{row.callsign}'s TOBT: {error}.", "tobt") from None
        said = f"{row.callsign}'s TOBT is {clock(values['tobt'], scenario.zone)}."
    elif "cancelled" in given:
        values["cancelled"] = given["cancelled"] == "yes"
        said = f"{row.callsign} is {'cancelled' if values['cancelled'] else 'restored'}."
    else:
        values["aircraft_type"] = given.get("aircraft_type", "").strip().upper()
        said = f"{row.callsign}'s type is {values['aircraft_type']}."
    flights.update(row, values, Source.of(request.user))
    context = {"said": f"{said} {what_happens_next(scenario)}", "closes": "tobt" not in given}
    if "tobt" in given and scenario.live and not scenario.paused:
        context["tsat_of"] = row.pk
    return render(request, "live/recorded.html", context)
