"""Who sees what. Pages, exports and the API all get their rows through a Viewer.

Priorities are commercial secrets. Staff see their own airlines' flights, budgets and previews, and the runs
that have been published. Within a run, sequencing/reports asks `owns` before it shows a cost.
"""

from collections.abc import Callable
from datetime import datetime
from functools import cached_property
from typing import Any, Concatenate, ParamSpec, TypeVar

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import Model, Q, QuerySet
from django.http import Http404

from sequencing.core.statements import statement
from sequencing.models import Airline, Budget, Flight, Run, RunKind, Scenario, State
from sequencing.models.runs import BULKY

M = TypeVar("M", bound=Model)
P = ParamSpec("P")
Row = TypeVar("Row")

# What staff may see of scenarios. As a join it costs each request less than a subquery would.
SHOWN_STATES = (State.OPEN, State.CLOSED)
IN_SIGHT = Q(scenario__state__in=SHOWN_STATES, scenario__archived=False)


def viewers_statement(
    build: Callable[Concatenate["Viewer", P], QuerySet[Any, Row]],
) -> Callable[Concatenate["Viewer", P], list[Row]]:
    """A `statement` whose first argument is a viewer."""
    rows = statement(lambda admin, key, *rest: build(Viewer(User(pk=key, is_staff=admin)), *rest))  # type: ignore[call-arg]
    return lambda viewer, /, *rest: rows(viewer.is_admin, viewer.user.pk, *rest)  # type: ignore[return-value]


class Viewer:
    """Its querysets rest only on `is_admin` and the user's key, so that their SQL can be kept."""

    def __init__(self, user: User) -> None:
        self.user = user
        self.is_admin = user.is_staff or user.is_superuser

    @cached_property
    def codes(self) -> frozenset[str]:
        return frozenset(_codes(self.user.pk))

    def owns(self, airline: str) -> bool:
        """Whether the airline's points, curves and costs may be shown."""
        return self.is_admin or airline in self.codes

    def require_admin(self) -> None:
        if not self.is_admin:
            raise PermissionDenied("Only an airport admin may do that.")

    def airlines(self) -> QuerySet[Airline]:
        return Airline.objects.all() if self.is_admin else Airline.objects.filter(staff=self.user.pk)

    def scenarios(self) -> QuerySet[Scenario]:
        scenarios = Scenario.objects.select_related("profile")
        return scenarios if self.is_admin else scenarios.filter(state__in=SHOWN_STATES, archived=False)

    def flights(self, scenario: Scenario) -> QuerySet[Flight]:
        return self.own(scenario.flights.select_related("airline"))

    def own(self, rows: QuerySet[M], airline: str = "airline") -> QuerySet[M]:
        """Those of `rows` whose field `airline` is one of the viewer's."""
        return rows if self.is_admin else rows.filter(**{f"{airline}__in": self.airlines()})

    def budgets(self) -> QuerySet[Budget]:
        budgets = Budget.objects.select_related("airline", "scenario__profile")
        return budgets if self.is_admin else budgets.filter(IN_SIGHT, airline__staff=self.user.pk)

    def runs(self) -> QuerySet[Run]:
        runs = Run.objects.select_related("scenario", "airline", "user")
        if self.is_admin:
            return runs
        published = Q(kind=RunKind.RUN, published_at__isnull=False)
        own_preview = Q(kind=RunKind.PREVIEW, airline__in=self.airlines())
        return runs.filter(
            ((published | own_preview) & IN_SIGHT) | Q(kind=RunKind.PROBLEM, user=self.user.pk)
        )

    def scenario(self, pk: int) -> Scenario:
        return _one(_scenario(self, pk))

    def budget(self, scenario: int, code: str) -> Budget:
        return _one(_budget(self, scenario, code.upper()))

    def run(self, pk: int, *kinds: str) -> Run:
        """If `kinds` are given, a run of any other is not found."""
        return _one([run for run in _run(self, pk) if not kinds or run.kind in kinds])

    def sees_others_in(self, run: Run) -> bool:
        """An order that is not published would give other airlines' priorities away."""
        return self.is_admin or run.published_at is not None

    def sees_totals_of(self, run: Run) -> bool:
        """From a scenario's total, an airline could subtract its own."""
        return self.is_admin or run.kind == RunKind.PROBLEM

    def is_out_of_date(self, run: Run) -> bool:
        """For staff, by facts and their own wishes alone: it must not tell them when a rival has saved."""
        if self.is_admin or not run.out_of_date or run.scenario is None:
            return run.out_of_date
        since = run.finished_at if run.live else run.created_at
        return run.revision != run.scenario.revision or any(
            since and saved and saved > since for saved in _saves(self.user.pk, run.scenario.pk)
        )

    def gap_of(self, run: Run) -> float | None:
        """From two gaps and its own costs, an airline could work out the total."""
        if run.live:
            return None
        return run.gap if self.sees_totals_of(run) or run.status == "optimal" else None

    def require_control_of(self, run: Run) -> None:
        if run.kind not in (RunKind.PREVIEW, RunKind.PROBLEM):
            self.require_admin()


def with_published(budgets: QuerySet[Budget]) -> QuerySet[Budget]:
    return _with_run(budgets, "scenario__published")


def _with_run(rows: QuerySet[M], path: str) -> QuerySet[M]:
    return rows.select_related(path).defer(*(f"{path}__{name}" for name in BULKY))


def _one(rows: list[M]) -> M:
    if not rows:
        raise Http404
    return rows[0]


@viewers_statement
def _scenario(viewer: Viewer, pk: int) -> QuerySet[Scenario]:
    return _with_run(viewer.scenarios().filter(pk=pk), "published")


@viewers_statement
def _budget(viewer: Viewer, scenario: int, code: str) -> QuerySet[Budget]:
    return with_published(viewer.budgets().filter(scenario=scenario, airline__code=code))


@viewers_statement
def _run(viewer: Viewer, pk: int) -> QuerySet[Run]:
    return viewer.runs().filter(pk=pk)


@statement
def _codes(user: int) -> QuerySet[Airline, str]:
    return Airline.objects.filter(staff=user).values_list("code", flat=True)


@statement
def _saves(user: int, scenario: int) -> QuerySet[Budget, datetime | None]:
    own = Budget.objects.filter(scenario=scenario, airline__staff=user)
    return own.order_by().values_list("submitted_at", flat=True)
