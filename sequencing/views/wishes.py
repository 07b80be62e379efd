"""Asking for a flight to go earlier: the quote, accepting it, and the exception when nothing is possible."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from sequencing.core.errors import Stale
from sequencing.forms.live import AskForm, ExceptionForm
from sequencing.models import ExceptionState
from sequencing.queries import effects
from sequencing.reports.wording import moves_in_words
from sequencing.runway.clock import clock
from sequencing.services import exceptions, trades
from sequencing.services.priorities import why_closed
from sequencing.views.airline import flight_of, own_rows, what_happens_next
from sequencing.views.common import (
    Request,
    budget_of,
    faults_as_messages,
    faults_on,
    in_scenario,
    page,
    scenario_of,
)


@page("GET", "POST")
def ask(request: Request, pk: int, code: str, flight: int) -> HttpResponse:
    """A GET quotes what is filled in, and a POST accepts it."""
    budget = budget_of(request, pk, code)
    row, scenario = flight_of(budget, flight), budget.scenario
    rows = own_rows(scenario, budget.airline.code)
    mine = next((one for one in rows if one.flight == flight), None)
    others = [one for one in rows if one.flight != flight]
    ahead = [
        one for one in others if mine and one.waits and one.time and mine.ready - 120 <= one.time < mine.place
    ]
    named = [
        [(one.flight, f"{one.callsign}, {clock(one.place, scenario.zone)}") for one in some]
        for some in (others, ahead)
    ]
    form = AskForm(request.POST or request.GET, row, *named)
    context: dict[str, Any] = {"form": form, "flight": row, "row": mine, "budget": budget, "ahead": ahead}
    if form.is_valid():
        with faults_on(form):
            wish = form.ask()
            if request.method == "POST":
                try:
                    quote = trades.request(budget, wish, request.user, _agreed(request))[1]
                    said = f"Accepted. {moves_in_words(quote.moves, 1)} {what_happens_next(scenario)}"
                    return render(request, "live/recorded.html", {"said": said, "closes": True})
                except (Stale, trades.Impossible) as refusal:
                    context["moved_on"] = isinstance(refusal, Stale)
            quote = trades.quote(budget, wish, request.user)
            paying = {move.flight for move in quote.payers}
            context |= {"quote": quote, "words": moves_in_words(quote.moves, 1)}
            context["gainers"] = [move.callsign for move in quote.moves[1:] if move.change < 0]
            context["spared"] = [
                one for one in others if one.flight in wish.spare and one.flight not in paying
            ]
    estimate = not scenario.live and (
        scenario.published is None or scenario.published.revision != scenario.revision
    )
    context |= {"scenario": scenario, "zone": scenario.zone, "estimate": estimate}
    context["closed"] = None if scenario.takes_requests else why_closed(scenario)
    return render(
        request, "airline/quote.html" if request.htmx.target == "answer" else "airline/ask.html", context
    )


def _agreed(request: Request) -> tuple[int, int]:
    by, _, price = request.POST.get("agreed", "").partition(":")
    if not (by.isdecimal() and price.isdecimal() and len(by + price) < 30):
        raise Stale("There is no quote to accept.")
    return int(by), int(price)


@page("POST")
def withdraw(request: Request, pk: int, code: str, trade: int) -> HttpResponse:
    budget = budget_of(request, pk, code)
    row = get_object_or_404(budget.scenario.trades, pk=trade, flight__airline=budget.airline_id)
    trades.withdraw(budget, row, request.user)
    said = f"The request for {row.flight.callsign} is withdrawn. {what_happens_next(budget.scenario)}"
    return render(request, "live/recorded.html", {"said": said})


@page("GET", "POST")
def ask_exception(request: Request, pk: int, code: str, flight: int) -> HttpResponse:
    budget = budget_of(request, pk, code)
    row = flight_of(budget, flight)
    form = ExceptionForm(request.POST if request.method == "POST" else None, row, request.GET.get("by", ""))
    if form.is_valid():
        with faults_on(form):
            exceptions.ask(row, user=request.user, **form.cleaned_data)
            said = f"The airport has your exception for {row.callsign}. Its answer will show here."
            return render(request, "live/recorded.html", {"said": said, "closes": True})
    return render(request, "airline/exception.html", {"form": form, "flight": row})


@page("GET", "POST", admin=True)
def decide(request: Request, pk: int, exception: int) -> HttpResponse:
    scenario = scenario_of(request, pk)
    row = get_object_or_404(scenario.exceptions.select_related("flight__airline"), pk=exception)
    if request.method == "POST":
        with faults_as_messages(request):
            exceptions.decide(
                row, request.POST.get("do") == "grant", request.user, request.POST.get("answer", "")
            )
            then = " Solve and publish to carry it out." * (
                row.state == ExceptionState.GRANTED and not scenario.live
            )
            messages.success(request, f"The exception for {row.flight.callsign} is {row.state}.{then}")
            return redirect("board" if scenario.live else "scenario", pk)
    context: dict[str, Any] = {"exception": row}
    if row.state == ExceptionState.PENDING:
        with faults_as_messages(request):
            effect = context["effect"] = effects.of_exception(row)
            time = context["time"] = effect.times.get(row.flight_id)
            context["met"] = time is not None and time <= row.by.timestamp()
    return in_scenario(request, scenario, "live/exception.html", "board", **context)
