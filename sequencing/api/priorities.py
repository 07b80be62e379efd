"""Budgets and priorities."""

from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sequencing.api.base import RunReply
from sequencing.api.fields import Moment, Number, Quick, Strict, example
from sequencing.api.lists import ByAirline
from sequencing.api.run_shapes import RunSerializer
from sequencing.api.scenario_shapes import AirlineCode, Stored
from sequencing.api.scenarios import InScenario, summaries
from sequencing.core import limits
from sequencing.models import Budget, BudgetEvent, Scenario
from sequencing.queries import selectors
from sequencing.runway.points import starting_points
from sequencing.services import budgets, priorities


@example(
    {
        "airline": "UAL",
        "budget": 3200,
        "spent": 3200,
        "flights": 32,
        "granted": 0,
        "submitted_at": None,
        "notice": "",
    }
)
class BudgetSerializer(Stored):
    airline = AirlineCode()

    class Meta:
        model = Budget
        fields = read_only_fields = [
            "airline",
            "budget",
            "spent",
            "flights",
            "granted",
            "submitted_at",
            "notice",
        ]


@example({"points": 200, "reason": "Two diversions to recover"})
class GrantSerializer(Quick, Strict):
    points = serializers.IntegerField(
        min_value=-budgets.MOST_GRANTED,
        max_value=budgets.MOST_GRANTED,
        help_text="Below 0 to take points away.",
    )
    reason = serializers.CharField(max_length=300)


class FlightPrioritySerializer(Quick, Strict):
    id = serializers.IntegerField()
    points = serializers.IntegerField(required=False, allow_null=True, help_text="Else its starting points.")
    alpha = Number(required=False, allow_null=True, help_text="Else the scenario's exponent.")
    callsign = serializers.CharField(read_only=True)
    starting_points = serializers.IntegerField(read_only=True)
    min_points = serializers.IntegerField(read_only=True)
    max_points = serializers.IntegerField(read_only=True)
    min_alpha = Number(read_only=True)
    max_alpha = Number(read_only=True)
    ready = Moment(read_only=True)
    expected_time = Moment(
        read_only=True,
        allow_null=True,
        help_text="For staff, as published or else neutral. For admins, in the latest run.",
    )
    gone = serializers.BooleanField(read_only=True, help_text="If so, its points cannot be changed.")


WISHES = [{"id": 17, "points": 175, "alpha": 1.5}, {"id": 42, "points": 25}]


@example({"flights": WISHES}, request_only=True)
class ProposalSerializer(Quick, Strict):
    version = serializers.IntegerField(required=False)
    airline = serializers.CharField(read_only=True)
    budget = serializers.IntegerField(read_only=True)
    spent = serializers.IntegerField(read_only=True)
    notice = serializers.CharField(read_only=True, help_text="Says so if the points have been scaled back.")
    flights = serializers.ListField(
        child=FlightPrioritySerializer(),
        max_length=limits.FLIGHTS,
        help_text="Those left out return to their start.",
    )

    def validate_flights(self, flights: list[dict[str, Any]]) -> priorities.Wishes:
        wishes = {
            flight["id"]: priorities.Wish(flight.get("points"), flight.get("alpha")) for flight in flights
        }
        if len(wishes) < len(flights):
            raise serializers.ValidationError("A flight is listed twice.")
        return wishes


@example({"version": 0, "flights": WISHES}, request_only=True)
class PrioritiesSerializer(ProposalSerializer):
    version = serializers.IntegerField(
        help_text="As last read. If it has moved on, the save is refused with 409."
    )


@example({"flight": 17, "flights": []})
class ProtectSerializer(ProposalSerializer):
    flight = serializers.IntegerField(
        help_text="The one to protect, starting from the priorities in `flights`."
    )


class MoveSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    callsign = serializers.CharField()
    points = serializers.IntegerField()
    why = serializers.CharField()


@example({"flights": [{"id": 17, "callsign": "UAL1545", "points": 400, "why": "is protected"}]})
class MovesSerializer(serializers.Serializer):
    flights = MoveSerializer(many=True)


class ChangeSerializer(serializers.Serializer):
    flight = serializers.IntegerField()
    callsign = serializers.CharField()
    points_before = serializers.IntegerField()
    points_after = serializers.IntegerField()
    alpha_before = Number()
    alpha_after = Number()


class BudgetEventSerializer(Stored):
    changes = ChangeSerializer(many=True)

    class Meta:
        model = BudgetEvent
        fields = read_only_fields = ["id", "kind", "user", "at", "reason", "granted", "changes"]


class OfAirline(InScenario):
    queryset = Budget.objects.none()
    lookup_field, lookup_value_converter = "airline", "str"

    def get_queryset(self) -> QuerySet[Budget]:
        return self.viewer.budgets().filter(scenario=self.scenario)

    @cached_property
    def scenario(self) -> Scenario:
        return self.budget.scenario if "airline" in self.kwargs else super().scenario

    @cached_property
    def budget(self) -> Budget:
        return self.viewer.budget(self.kwargs["scenario_id"], self.kwargs["airline"])


@summaries(list="List budgets. Airline staff get their own")
@extend_schema(tags=["priorities"])
class BudgetView(mixins.ListModelMixin, OfAirline):
    serializer_class = BudgetSerializer
    filterset_class = ByAirline
    ordering_fields = ("airline", "budget", "spent", "flights")

    @extend_schema(summary="Read an airline's budget")
    def retrieve(self, request: Request, **_: Any) -> Response:
        return self.shown(BudgetSerializer, self.budget)

    @extend_schema(summary="Grant or remove points", request=GrantSerializer)
    @action(["POST"], detail=True)
    def grant(self, request: Request, **_: Any) -> Response:
        return self.shown(
            BudgetSerializer, budgets.grant(self.budget, user=self.user, **self.given(GrantSerializer))
        )


@extend_schema(tags=["priorities"])
class PriorityView(OfAirline):
    serializer_class = PrioritiesSerializer
    staff_actions = ("update", "preview", "protect")
    reads_plan, saves_wishes = ("retrieve", "preview"), ("update",)
    filter_backends = ()

    @extend_schema(summary="Read an airline's priorities")
    def retrieve(self, request: Request, **_: Any) -> Response:
        budget = self.budget
        scenario, expected = budget.scenario, selectors.expected_times(budget.scenario)
        if self.viewer.is_admin and not scenario.live:
            expected = selectors.runway_times(selectors.solved_runs(scenario).first())
        flights = []
        for flight in budgets.fleet(budget):
            now, limit, alphas = (
                flight.priority(scenario),
                flight.points_range(scenario),
                flight.alpha_range(scenario),
            )
            flights.append(
                {"id": flight.pk, "callsign": flight.callsign, "points": now.points, "alpha": now.alpha}
                | {"starting_points": starting_points(flight.weight)}
                | {"min_points": limit.least, "max_points": limit.most}
                | {"min_alpha": alphas[0], "max_alpha": alphas[1], "gone": flight.gone_at is not None}
                | {"ready": flight.ready, "expected_time": expected.get(flight.pk)}
            )
        head = {name: getattr(budget, name) for name in ("version", "airline", "budget", "spent", "notice")}
        return self.shown(PrioritiesSerializer, head | {"flights": flights})

    @extend_schema(summary="Save an airline's priorities")
    def update(self, request: Request, **_: Any) -> Response:
        budget, given = self.budget, self.given(PrioritiesSerializer)
        priorities.save(budget, given["version"], given["flights"], self.user)
        return self.retrieve(request)

    @extend_schema(
        summary="Preview priorities, saving nothing",
        request=ProposalSerializer,
        responses={202: RunSerializer},
    )
    @action(["POST"], detail=True)
    def preview(self, request: Request, **_: Any) -> Response:
        return RunReply(
            priorities.preview(self.budget, self.given(ProposalSerializer)["flights"], self.user).pk
        )

    @extend_schema(
        summary="Propose how to protect one flight", request=ProtectSerializer, responses=MovesSerializer
    )
    @action(["POST"], detail=True)
    def protect(self, request: Request, **_: Any) -> Response:
        budget, given = self.budget, self.given(ProtectSerializer)
        moves = [
            {"id": flight.pk, "callsign": flight.callsign, "points": move.points, "why": move.why}
            for flight, _, move in priorities.propose(budget, given["flights"], given["flight"])
        ]
        return Response({"flights": moves})

    @extend_schema(
        summary="List saves and budget changes, newest first", responses=BudgetEventSerializer(many=True)
    )
    @action(["GET"], detail=True)
    def history(self, request: Request, **_: Any) -> Response:
        return self.paged(BudgetEventSerializer, self.budget.events.all())
