"""A scenario's settings, its runway, its budgets, and what can be done with it as a whole."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from sequencing.forms.scenarios import ClosureForm, DeadlineForm, FreezeForm, GrantForm, SettingsForm
from sequencing.forms.spacings import SpacingForm
from sequencing.models import State
from sequencing.queries import selectors
from sequencing.services import budgets, flights, restrictions, runs, scenarios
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
    stamp_of,
)


def _posted_to(request: Request, action: str) -> object:
    return request.POST if request.POST.get("action") == action else None


@page("GET", "POST", admin=True)
def settings(request: Request, pk: int) -> HttpResponse:
    scenario = scenario_of(request, pk)
    form = SettingsForm(posted(request), scenario)
    if form.is_valid():
        with faults_on(form):
            scenarios.update(scenario_of(request, pk), form.values())
            messages.success(request, "The settings are saved.")
            return redirect("settings", pk)
    return in_scenario(request, scenario, "scenarios/settings.html", "settings", form=form)


@page("POST", admin=True)
def act(request: Request, pk: int) -> HttpResponse:
    scenario, action = scenario_of(request, pk), request.POST.get("action")
    with faults_as_messages(request):
        if action == "delete":
            scenarios.delete(scenario)
            messages.success(request, f"“{scenario.name}” is deleted.")
            return redirect("home")
        if action == "copy":
            messages.success(request, "This is the copy. It is a draft, so airlines do not see it.")
            return redirect("scenario", scenarios.copy(scenario).pk)
        if action in ("archive", "restore"):
            scenarios.update(scenario, {"archived": action == "archive"})
            messages.success(request, f"“{scenario.name}” is {action}d.")
        elif action in State.values:
            scenarios.update(scenario, {"state": action})
            if (
                action == State.OPEN
                and not selectors.solved_runs(scenario).exists()
                and scenario.flights.exists()
            ):
                runs.request_run(scenario, request.user)  # So that airlines see expected delays.
            return redirect("budgets", pk)
    return redirect("scenario", pk)


@page("GET", "POST", admin=True)
def runway(request: Request, pk: int) -> HttpResponse:
    scenario = scenario_of(request, pk)
    closure = ClosureForm(_posted_to(request, "close"), scenario)
    freeze = FreezeForm(_posted_to(request, "freeze"), scenario)
    spacing = SpacingForm(_posted_to(request, "slow"), scenario)
    hint = " Solve to see what it does." * (not scenario.live)
    if spacing.is_valid():
        with faults_on(spacing):
            restrictions.add(spacing.spacing())
            messages.success(request, f"The spacing is added.{hint}")
            return redirect("runway", pk)
    if closure.is_valid():
        with faults_on(closure):
            restrictions.add_closure(scenario, **closure.cleaned_data)
            messages.success(request, f"The closure is added.{hint}")
            return redirect("runway", pk)
    if freeze.is_valid() or _posted_to(request, "thaw"):
        with faults_on(freeze):
            until = freeze.cleaned_data["until"] if freeze.is_bound else None
            count = flights.freeze(scenario, until)
            messages.success(request, f"Flights frozen: {count}." if until else "The freeze is lifted.")
            return redirect("runway", pk)
    context = {"closures": scenario.closures.all(), "closure_form": closure, "freeze_form": freeze}
    context |= {"spacings": scenario.spacings.all(), "spacing_form": spacing, "names": scenario.runways.names}
    return in_scenario(request, scenario, "scenarios/runway.html", "runway", **context)


@page("POST", admin=True)
def remove_closure(request: Request, pk: int, closure: int) -> HttpResponse:
    restrictions.remove(get_object_or_404(scenario_of(request, pk).closures, pk=closure))
    messages.success(request, "The closure is removed.")
    return redirect("runway", pk)


@page("POST", admin=True)
def remove_spacing(request: Request, pk: int, spacing: int) -> HttpResponse:
    restrictions.remove(get_object_or_404(scenario_of(request, pk).spacings, pk=spacing))
    messages.success(request, "The spacing is removed.")
    return redirect("runway", pk)


@page("GET", "POST", admin=True)
def budget_list(request: Request, pk: int) -> HttpResponse:
    scenario = scenario_of(request, pk)
    rows = scenario.budgets.filter(flights__gt=0).select_related("airline").prefetch_related("airline__staff")
    by_code = {budget.airline.code: budget for budget in rows}
    stamp = stamp_of(
        [(budget.pk, budget.version, budget.budget) for budget in rows], scenario_stamp(request, scenario)
    )
    if reply := kept_fresh(request, stamp):
        return reply
    grant = GrantForm(_posted_to(request, "grant"), list(by_code))
    deadline = DeadlineForm(_posted_to(request, "deadline"), scenario)
    if grant.is_valid():
        with faults_on(grant):
            given = dict(grant.cleaned_data)
            budget = budgets.grant(by_code[given.pop("airline")], user=request.user, **given)
            messages.success(request, f"{budget.airline}'s budget is now {budget.budget:,} points.")
            return redirect("budgets", pk)
    if deadline.is_valid():
        scenarios.update(scenario, {"priorities_close_at": deadline.cleaned_data["deadline"]})
        messages.success(request, "The deadline is saved.")
        return redirect("budgets", pk)
    context = {"budgets": rows, "grant_form": grant, "deadline_form": deadline}
    submitted = sum(budget.submitted_at is not None for budget in rows)
    return in_scenario(request, scenario, "scenarios/budgets.html", "budgets", submitted=submitted, **context)
