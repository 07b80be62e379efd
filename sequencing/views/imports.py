"""Uploading a flight file, checking how it was read, and importing it."""

from collections import defaultdict
from pathlib import PurePath
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from sequencing.core.errors import Fault, Refused
from sequencing.files.reader import Source, open_file, usual_profile
from sequencing.files.tables import Table
from sequencing.forms.scenarios import ScenarioForm
from sequencing.models import Profile, Scenario, Upload
from sequencing.runway.flights import FIELDS
from sequencing.services import imports, scenarios
from sequencing.views.common import Request, faults_on, in_scenario, page, posted, scenario_of
from sequencing.views.mapping import mapping_from, questions

ROWS_SHOWN = 8
CHANGES_SHOWN = 100


@page("GET", "POST", admin=True)
def upload(request: Request, pk: int | None = None) -> HttpResponse:
    scenario, error = None if pk is None else scenario_of(request, pk), None
    if request.method == "POST":
        try:
            if not (file := request.FILES.get("file")):
                raise Refused("Choose a file first.")
            content, name = file.read(), file.name or "flights"
            open_file(content, name)
            stored = Upload.objects.create(user=request.user, scenario=scenario, name=name, content=content)
            return redirect("import", stored.pk)
        except Refused as refusal:
            error = refusal
    if scenario:
        return in_scenario(request, scenario, "imports/upload_newer.html", "flights", error=error)
    return render(request, "imports/upload.html", {"error": error})


@page("GET", "POST", admin=True)
def create_empty(request: Request) -> HttpResponse:
    form = ScenarioForm(posted(request), initial={"date": timezone.now().date()})
    if form.is_valid():
        with faults_on(form):
            return redirect("flights", scenarios.create(form.cleaned_data).pk)
    return render(request, "imports/empty.html", {"form": form})


@page("GET", "POST", admin=True)
def review(request: Request, pk: int) -> HttpResponse:
    stored = get_object_or_404(Upload, pk=pk, user=request.user)
    source = open_file(bytes(stored.content), stored.name)
    mapping = (
        mapping_from(request.POST, source) if request.method == "POST" else imports.remembered_mapping(source)
    )
    form = None if stored.scenario else ScenarioForm(posted(request) or _suggested(stored, source))
    scenario = stored.scenario or _drafted(form)
    if scenario and "confirm" in request.POST:
        try:
            with transaction.atomic():
                target = stored.scenario or scenarios.create(form.cleaned_data if form else {})
                changes = imports.apply(target, source, mapping)
                stored.delete()
            messages.success(request, f"{len(changes.reading.flights):,} flights are imported.")
            return redirect("scenario", target.pk)
        except Refused as refusal:
            messages.error(request, f"Nothing was imported. {refusal.message}")
    scenario = scenario or scenarios.draft({"name": stored.name[:100]})
    changes = imports.examine(scenario, source, mapping)
    reading = changes.reading
    context: dict[str, Any] = {"upload": stored, "form": form, "changes": changes, "reading": reading}
    context |= {
        "zone": scenario.zone,
        "first_flights": reading.flights[:ROWS_SHOWN],
        "problems": _grouped(reading.faults),
        "differences": [
            (after, _differences(before, after)) for before, after in changes.changed[:CHANGES_SHOWN]
        ],
        "shown": f":{CHANGES_SHOWN}",
    }
    if isinstance(source, Table):
        context |= questions(source, reading, mapping, scenario.profile.separations)
    return render(request, "imports/review.html", context)


def _suggested(stored: Upload, source: Source) -> dict[str, Any]:
    """A new scenario's settings: named after the file, with the usual profile unless only another fits."""
    name, mapping = PurePath(stored.name).stem[:120] or "Flights", imports.remembered_mapping(source)
    usual = usual_profile(source)

    def fits(slug: str) -> bool:
        draft = scenarios.draft({"name": name, "profile": Profile.objects.get(slug=slug)})
        return not imports.examine(draft, source, mapping).reading.faults

    plain = Scenario()
    settings = {
        "time_zone": plain.time_zone,
        "date": timezone.now().date(),
        "taxi_minutes": plain.taxi_minutes,
    }
    return settings | {"name": name, "profile": next(filter(fits, (usual, "icao", "arrivals")), usual)}


def _drafted(form: ScenarioForm | None) -> Scenario | None:
    if form and form.is_valid():
        with faults_on(form):
            return scenarios.draft(form.cleaned_data)
    return None


def _grouped(faults: list[Fault]) -> list[dict[str, Any]]:
    """Each problem once, with all the rows that have it."""
    rows: dict[tuple[str | None, str], list[str]] = defaultdict(list)
    for fault in faults:
        rows[fault.field, fault.message] += [str(fault.row)] if fault.row else []
    return [
        {"column": column, "message": message, "rows": found} for (column, message), found in rows.items()
    ]


def _differences(before: Any, after: Any) -> list[tuple[str, Any, Any]]:
    values = ((name.replace("_", " "), getattr(before, name), getattr(after, name)) for name in FIELDS)
    return [(name, old, new) for name, old, new in values if old != new]
