"""Separation profiles and aircraft types."""

from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from sequencing.forms.profiles import ProfileForm
from sequencing.forms.rules import AircraftTypeForm
from sequencing.models import AircraftType, Profile
from sequencing.queries import selectors
from sequencing.runway.aircraft import BUILT_IN_TYPES
from sequencing.services import rules
from sequencing.views.common import Request, faults_as_messages, faults_on, page, posted


@page(admin=True)
def profile_list(request: Request) -> HttpResponse:
    return render(
        request,
        "rules/profiles.html",
        {"profiles": Profile.objects.annotate(used=Count("scenarios")).order_by("id")},
    )


@page("GET", "POST", admin=True)
def profile(request: Request, slug: str) -> HttpResponse:
    row, action = get_object_or_404(Profile, slug=slug), request.POST.get("action")
    if action in ("copy", "delete"):
        with faults_as_messages(request):
            if action == "copy":
                return redirect("profile", rules.copy_profile(row).slug)
            rules.delete_profile(row)
            messages.success(request, f"“{row.name}” is deleted.")
        return redirect("profiles")
    form = ProfileForm(posted(request), row)
    if form.is_valid():
        with faults_on(form):
            rules.update_profile(Profile.objects.get(pk=row.pk), form.cleaned_data["name"], form.rules())
            messages.success(
                request, "The profile is saved. If its rules changed, runs that used it are out of date."
            )
            return redirect("profile", slug)
    return render(request, "rules/profile.html", {"profile": row, "form": form})


@page("GET", "POST", admin=True)
def aircraft_types(request: Request) -> HttpResponse:
    if code := request.POST.get("remove"):
        with faults_as_messages(request):
            rules.remove_type(get_object_or_404(AircraftType, code=code))
            messages.success(request, f"Your entry for {code} is removed.")
        return redirect("aircraft-types")
    form = AircraftTypeForm(posted(request))
    if form.is_valid():
        with faults_on(form):
            messages.success(request, f"{rules.set_type(**form.cleaned_data)} is saved.")
            return redirect("aircraft-types")
    added = set(AircraftType.objects.values_list("code", flat=True))
    rows = [
        {"code": code, "classes": classes, "added": code in added, "built_in": code in BUILT_IN_TYPES}
        for code, classes in sorted(
            selectors.types().items(), key=lambda item: (item[0] not in added, item[0])
        )
    ]
    return render(request, "rules/types.html", {"form": form, "rows": rows})
