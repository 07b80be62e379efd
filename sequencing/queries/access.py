"""Who sees what. Pages, exports and the API all get their rows through a Viewer.

Priorities are commercial secrets. Staff see their own airlines' flights, budgets and previews, and the runs
that have been published. Within a run, sequencing/reports asks `owns` before it shows a cost.
"""

from functools import cached_property

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet

from sequencing.models import Airline, Budget, Flight, Run, RunKind, Scenario, State


class Viewer:
    def __init__(self, user: User) -> None:
        self.user = user
        self.is_admin = user.is_staff or user.is_superuser

    @cached_property
    def codes(self) -> frozenset[str]:
        return frozenset(self.user.airlines.values_list("code", flat=True))

    def owns(self, airline: str) -> bool:
        """Whether the airline's points, curves and costs may be shown."""
        return self.is_admin or airline in self.codes

    def require_admin(self) -> None:
        if not self.is_admin:
            raise PermissionDenied("Only an airport admin may do that.")

    def airlines(self) -> QuerySet[Airline]:
        return Airline.objects.all() if self.is_admin else Airline.objects.filter(staff=self.user)

    def scenarios(self) -> QuerySet[Scenario]:
        scenarios = Scenario.objects.select_related("profile")
        return scenarios if self.is_admin else scenarios.exclude(state=State.DRAFT).filter(archived=False)

    def flights(self, scenario: Scenario) -> QuerySet[Flight]:
        flights = scenario.flights.select_related("airline")
        return flights if self.is_admin else flights.filter(airline__in=self.airlines())

    def budgets(self) -> QuerySet[Budget]:
        budgets = Budget.objects.select_related("airline", "scenario__profile")
        return (
            budgets
            if self.is_admin
            else budgets.filter(airline__in=self.airlines(), scenario__in=self.scenarios())
        )

    def runs(self) -> QuerySet[Run]:
        runs = Run.objects.select_related("scenario", "airline", "user")
        if self.is_admin:
            return runs
        published = Q(kind=RunKind.RUN, published_at__isnull=False)
        own_preview = Q(kind=RunKind.PREVIEW, airline__in=self.airlines())
        return runs.filter(
            Q(published | own_preview, scenario__in=self.scenarios())
            | Q(kind=RunKind.PROBLEM, user=self.user)
        )

    def sees_others_in(self, run: Run) -> bool:
        """An order that is not published would give other airlines' priorities away."""
        return self.is_admin or run.published_at is not None

    def sees_totals_of(self, run: Run) -> bool:
        """From a scenario's total, an airline could subtract its own."""
        return self.is_admin or run.kind == RunKind.PROBLEM

    def require_control_of(self, run: Run) -> None:
        if run.kind not in (RunKind.PREVIEW, RunKind.PROBLEM):
            self.require_admin()
