"""Uploading a flight file, checking how it was read, and importing it."""

from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from sequencing.core.errors import Refused
from sequencing.files.reader import Source, open_file
from sequencing.files.reading import Mapping, Reading
from sequencing.forms.scenarios import ScenarioForm
from sequencing.models import Upload
from sequencing.runway.flights import FIELDS
from sequencing.services import answers, imports, scenarios
from sequencing.views.common import Request, faults_on, in_scenario, page, posted, scenario_of
from sequencing.views.import_target import Target
from sequencing.views.mapping import conversation, mapping_from

ROWS_SHOWN = 8
CHANGES_SHOWN = 100
OPTIONAL_COLUMNS = ("route", "runways", "tobt", "ctot")


@page("GET", "POST", admin=True)
def upload(request: Request, pk: int | None = None) -> HttpResponse:
    scenario, error = None if pk is None else scenario_of(request, pk), None
    pasted = request.POST.get("rows", "")
    if request.method == "POST":
        try:
            if file := request.FILES.get("file"):
                content, name = file.read(), file.name or "flights"
            elif pasted.strip():
                content, name = pasted.encode(), "Pasted rows"
            else:
                raise Refused("Choose a file, or paste some rows.")
            open_file(content, name)
            stored = Upload.objects.create(user=request.user, scenario=scenario, name=name, content=content)
            return redirect("import", stored.pk)
        except Refused as refusal:
            error = refusal
    if scenario:
        return in_scenario(
            request, scenario, "imports/upload_newer.html", "flights", error=error, pasted=pasted
        )
    return render(request, "imports/upload.html", {"error": error, "pasted": pasted})


@page("GET", "POST", admin=True)
def create_empty(request: Request) -> HttpResponse:
    form = ScenarioForm(posted(request), initial={"date": timezone.now().date()})
    if form.is_valid():
        with faults_on(form):
            return redirect("flights", scenarios.create({**scenarios.FAIR_DEFAULTS, **form.cleaned_data}).pk)
    return render(request, "imports/empty.html", {"form": form})


@page("GET", "POST", admin=True)
def review(request: Request, pk: int) -> HttpResponse:
    stored = Upload.objects.filter(pk=pk, user=request.user).first()
    if stored is None:
        if request.htmx:  # Pressing Import leaves a field, and that field's check may come in second.
            return HttpResponse(status=204)
        raise Http404
    source = open_file(bytes(stored.content), stored.name)
    mapping = mapping_from(request.POST, source) if request.method == "POST" else answers.mapping_for(source)
    target = Target(stored, source, posted(request))
    try:
        reading = target.read(mapping, propose="confirm" not in request.POST)
    except Refused as refusal:
        reading = Reading(faults=refusal.faults)
    if "confirm" in request.POST:
        try:
            return _confirm(request, target, source, mapping, reading)
        except Refused as refusal:
            messages.error(request, f"Nothing was imported. {refusal.message}")
            target = Target(Upload.objects.get(pk=pk), source, request.POST)
    changes = imports.examine(target.scenario, reading)
    reading, first = changes.reading, changes.reading.flights[:ROWS_SHOWN]
    context: dict[str, Any] = {"upload": stored, "target": target, "changes": changes, "reading": reading}
    context |= {
        "notices": reading.warnings[bool(reading.summary) :],
        "zone": target.scenario.zone,
        "first_flights": [(data, reading.airline_names.get(data.airline)) for data in first],
        "has": {name: any(getattr(data, name) for data in first) for name in OPTIONAL_COLUMNS}
        | {"weight": "weight" in reading.given},
        "differences": [
            (after, _differences(before, after)) for before, after in changes.changed[:CHANGES_SHOWN]
        ],
        "shown": f":{CHANGES_SHOWN}",
    }
    return render(request, "imports/review.html", context | conversation(source, reading, mapping, target))


def _confirm(
    request: Request, target: Target, source: Source, mapping: Mapping, reading: Reading
) -> HttpResponse:
    Refused.if_any(target.faults() or reading.faults)
    with transaction.atomic():
        scenario = target.save()
        reading = imports.apply(scenario, source, mapping, reading).reading
        target.upload.delete()
    count = len(reading.flights)
    messages.success(
        request, f"{count:,} flight{' is' if count == 1 else 's are'} imported. {reading.summary}"
    )
    return redirect("scenario", scenario.pk)


def _differences(before: Any, after: Any) -> list[tuple[str, Any, Any]]:
    values = ((name.replace("_", " "), getattr(before, name), getattr(after, name)) for name in FIELDS)
    return [(name, old, new) for name, old, new in values if old != new]
