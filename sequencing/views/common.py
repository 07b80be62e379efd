"""What all pages share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.crypto import salted_hmac
from django.views.decorators.http import require_http_methods

from sequencing.core.errors import Refused
from sequencing.models import Budget, ExceptionState, LiveDay, Run, RunKind, Scenario
from sequencing.queries import selectors
from sequencing.queries.access import Viewer, viewers_statement
from sequencing.services import audit


class Request(HttpRequest):
    user: User
    viewer: Viewer
    htmx: Any
    stamp: str  # only on a page that keeps itself fresh


def page(
    *methods: str, admin: bool = False
) -> Callable[[Callable[..., HttpResponse]], Callable[..., HttpResponse]]:
    """Gives the request its viewer. The method is GET unless others are named."""

    def decorate(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
        allowed = methods or ("GET",)
        checked = require_http_methods([*allowed, "HEAD"] if "GET" in allowed else allowed)(view)

        @wraps(view)
        def with_viewer(request: Request, **arguments: Any) -> HttpResponse:
            request.viewer = Viewer(request.user)
            if admin:
                request.viewer.require_admin()
            with audit.acting(request.user):
                return checked(request, **arguments)

        with_viewer.methods = allowed  # type: ignore[attr-defined]
        return with_viewer

    return decorate


def scenario_of(request: Request, pk: int) -> Scenario:
    return request.viewer.scenario(pk)


def budget_of(request: Request, pk: int, code: str) -> Budget:
    return request.viewer.budget(pk, code)


def posted(request: Request) -> Any:
    """A form's data, or None to leave it unbound."""
    return request.POST if request.method == "POST" else None


def in_scenario(
    request: Request, scenario: Scenario, template: str, tab: str, **context: Any
) -> HttpResponse:
    """Render a page under the scenario's heading and tabs."""
    viewer, status = request.viewer, context.pop("status", 200)
    if "run" not in context:
        latest = viewer.is_admin and not scenario.live
        context["run"] = selectors.solved_runs(scenario).first() if latest else scenario.published
    own = [] if viewer.is_admin else _budgets_in(viewer, scenario.pk)
    frame = {"scenario": scenario, "tab": tab, "own_budgets": own, "zone": scenario.zone}
    if viewer.is_admin:
        frame["asking"] = scenario.exceptions.filter(state=ExceptionState.PENDING).select_related(
            "flight__airline"
        )
        frame["has_report"] = (
            scenario.live or LiveDay.objects.filter(pk=scenario.pk, planned_at__isnull=False).exists()
        )
    return render(request, template, frame | context, status=status)


@viewers_statement
def _budgets_in(viewer: Viewer, scenario: int) -> QuerySet[Budget]:
    return viewer.budgets().filter(scenario=scenario).select_related(None).select_related("airline")


@contextmanager
def faults_on(form: forms.Form) -> Iterator[None]:
    """Show a refusal beside the fields that it names. What was typed stays."""
    try:
        yield
    except Refused as refusal:
        for fault in refusal.faults:
            form.add_error(fault.field if fault.field in form.fields else None, sentence(fault.message))


@contextmanager
def faults_as_messages(request: Request) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        for fault in refusal.faults[:5]:
            messages.error(request, sentence(fault.message))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + "." * (not text.endswith((".", "?")))


def stamp_of(*facts: Any) -> str:
    """A page polls with its stamp, and is drawn again only when that has changed."""
    return salted_hmac("stamp", repr(facts)).hexdigest()[:16]


def frame_stamp(scenario: Scenario) -> str:
    """Of what a scenario's heading and tabs show."""
    named = scenario.name, scenario.date, scenario.time_zone, scenario.profile_id, scenario.published_id
    state = scenario.state, scenario.archived, scenario.clock, scenario.takes_priorities
    return stamp_of(named, state, scenario.priorities_close_at, bool(scenario.layout))


def scenario_stamp(request: Request, scenario: Scenario) -> str:
    runs = _newest_runs(request.viewer, scenario.pk)
    # Staff must not be able to tell when a rival saves.
    wishes = scenario.priorities_revision if request.viewer.is_admin else None
    return stamp_of(runs, scenario.revision, scenario.board_version, wishes, frame_stamp(scenario))


@viewers_statement
def _newest_runs(viewer: Viewer, scenario: int) -> QuerySet[Run, Any]:
    return viewer.runs().filter(scenario=scenario, kind=RunKind.RUN).values_list("id", "finished_at")[:3]


def unchanged(request: Request, stamp: str) -> HttpResponse | None:
    return HttpResponse(status=204) if request.headers.get("X-Stamp") == stamp else None


def kept_fresh(request: Request, stamp: str) -> HttpResponse | None:
    """Makes the whole page poll, and answers the poll if nothing has changed.

    It is said on the request, where no name in a template's context can say it by accident.
    """
    request.stamp = stamp
    return unchanged(request, stamp)
