"""A scenario's runways, and the layouts that are saved to start from."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.forms.layout_editor import LayoutForm
from sequencing.forms.layouts import ChangeForm, SaveForm, StartForm
from sequencing.models import SavedLayout, Scenario
from sequencing.queries import live
from sequencing.queries.layouts import stranded
from sequencing.runway.clock import clock
from sequencing.runway.common_layouts import COMMON_LAYOUTS
from sequencing.runway.flights import ARRIVAL
from sequencing.runway.layout_words import MODE_WORDS, MOVEMENT_WORDS, change_words
from sequencing.services import layouts, saved_layouts, scenarios
from sequencing.views.common import Request, faults_as_messages, faults_on, in_scenario, page, scenario_of

NAMES_SHOWN = 8


def _saved(scenario: Scenario) -> str:
    return "The runways are saved." + " Solve to see what they do." * (
        not (scenario.live or stranded(scenario))
    )


@page("GET", "POST", admin=True)
def runways(request: Request, pk: int) -> HttpResponse:
    scenario, action = scenario_of(request, pk), request.POST.get("action")
    start = StartForm(request.POST if "start" in request.POST else None, scenario)
    form = LayoutForm(request.POST if action == "edit" else None, scenario)
    change = ChangeForm(request.POST if action == "change" else None, scenario)
    save = SaveForm(request.POST if action == "save" else None)
    if start.is_valid():
        with faults_on(start):
            layouts.use(scenario, start.layout())
            messages.success(request, _saved(scenario))
            return redirect("runways", pk)
    if form.is_valid():
        with faults_on(form), transaction.atomic():
            layouts.edit(scenario, form.layout)
            scenarios.update(scenario, form.cleaned_data)
            messages.success(request, _saved(scenario))
            return redirect("runways", pk)
    if change.is_valid():
        with faults_on(change):
            layouts.add_change(scenario, given := change.change())
            messages.success(request, f"From {clock(given.at, scenario.zone)}: {change_words(given)}.")
            return redirect("board" if scenario.live and not stranded(scenario) else "runways", pk)
    if save.is_valid():
        with faults_on(save):
            name = save.cleaned_data["name"]
            old = SavedLayout.objects.filter(name__iexact=" ".join(name.split())).first()
            row = saved_layouts.save(old or SavedLayout(), name, scenario.runways)
            messages.success(
                request, f"“{row}” is {'replaced' if old else 'saved'}. New scenarios can start from it."
            )
            return redirect("runways", pk)
    layout, left = scenario.runways, stranded(scenario)
    context = {
        "start": start,
        "form": form,
        "change_form": change,
        "save_form": save,
        "layout": layout,
        "common": COMMON_LAYOUTS,
        "saved": SavedLayout.objects.all(),
        "most": limits.RUNWAYS,
        "modes": MODE_WORDS,
        "movements": MOVEMENT_WORDS,
        "changes": [(one.at, change_words(one)) for one in layout.changes],
        "in_use": layout.in_use(live.now_of(scenario) if scenario.live else 0),
        "lands": ARRIVAL in scenario.profile.separations.movements,
        "stranded": left[:NAMES_SHOWN],
        "stranded_count": len(left),
        "more": max(len(left) - NAMES_SHOWN, 0),
        "limited": len(layouts.limited_to_none(scenario)) if left else 0,
    }
    return in_scenario(request, scenario, "layouts/page.html", "runways", **context)


@page("POST", admin=True)
def act(request: Request, pk: int) -> HttpResponse:
    scenario, (action, _, key) = scenario_of(request, pk), request.POST.get("do", "").partition(":")
    number = int(key) if key.isdecimal() and len(key) < 19 else 0
    with faults_as_messages(request):
        if action == "free":
            messages.success(
                request, f"Flights that may now use any runway: {layouts.free_flights(scenario)}."
            )
        elif action == "unchange":
            layouts.remove_change(scenario, number)
            messages.success(request, "The runway change is removed.")
        elif action == "forget":
            saved_layouts.delete(row := get_object_or_404(SavedLayout, pk=number))
            messages.success(request, f"The saved layout “{row}” is deleted.")
        else:
            raise Refused("Say what to do.")
    return redirect("runways", pk)


@page(admin=True)
def download(request: Request, pk: int) -> HttpResponse:
    row = get_object_or_404(SavedLayout, pk=pk)
    runways = [{key: part for key, part in one.items() if key != "id"} for one in row.layout["runways"]]
    disposition = content_disposition_header(True, f"{slugify(row.name) or 'layout'}.json") or ""
    return JsonResponse(
        {"name": row.name, "runways": runways, "dependencies": row.layout["dependencies"]},
        json_dumps_params={"indent": 2},
        headers={"Content-Disposition": disposition},
    )
