"""Scenarios, with their flights and closures."""

from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sequencing.api import scenario_shapes as shapes
from sequencing.api.base import View
from sequencing.api.imports import Importing
from sequencing.api.lists import FlightFilter, ScenarioFilter
from sequencing.core.errors import Refused
from sequencing.files.days import Span
from sequencing.files.writer import CONTENT_TYPES
from sequencing.models import Closure, Flight, Scenario, Spacing
from sequencing.queries import selectors
from sequencing.reports import exports
from sequencing.services import flights, restrictions, scenarios
from sequencing.services.sayings import Source

FILE_TYPE = OpenApiParameter("type", str, enum=list(CONTENT_TYPES), default="csv")
FILE_REPLY: Any = {(200, kind.partition(";")[0]): OpenApiTypes.BINARY for kind in CONTENT_TYPES.values()}


def file_type(request: Request) -> str:
    if (kind := request.query_params.get("type", "csv")) not in CONTENT_TYPES:
        raise Refused("Give csv or xlsx.", "type")
    return kind


def summaries(**texts: str) -> Any:
    return extend_schema_view(**{name: extend_schema(summary=text) for name, text in texts.items()})


class Listed(
    mixins.ListModelMixin, mixins.RetrieveModelMixin, mixins.CreateModelMixin, mixins.DestroyModelMixin
):
    pass


@summaries(
    list="List scenarios",
    create="Create a scenario",
    retrieve="Read a scenario",
    update="Change a scenario",
    partial_update="Change, open, close or archive a scenario",
    destroy="Delete a scenario, with its flights, priorities and runs",
)
class ScenarioView(Listed, mixins.UpdateModelMixin, Importing):
    queryset = Scenario.objects.none()
    serializer_class = shapes.ScenarioSerializer
    filterset_class = ScenarioFilter
    ordering_fields = ("id", "name", "date", "state")

    def get_queryset(self) -> QuerySet[Scenario]:
        return self.viewer.scenarios()

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = scenarios.create(serializer.validated_data)

    def perform_update(self, serializer: Any) -> None:
        scenarios.update(serializer.instance, serializer.validated_data)

    def perform_destroy(self, scenario: Scenario) -> None:
        scenarios.delete(scenario)

    @extend_schema(
        summary="Copy a scenario", request=shapes.CopySerializer, responses={201: serializer_class}
    )
    @action(["POST"], detail=True)
    def copy(self, request: Request, pk: int) -> Response:
        twin = scenarios.copy(self.scenario, self.given(shapes.CopySerializer)["name"])
        return self.shown(shapes.ScenarioSerializer, twin, 201)

    @extend_schema(summary="Freeze the sequence before a time", request=shapes.FreezeSerializer)
    @action(["POST"], detail=True)
    def freeze(self, request: Request, pk: int) -> Response:
        flights.freeze(self.scenario, self.given(shapes.FreezeSerializer)["until"])
        return self.shown(shapes.ScenarioSerializer, self.scenario)

    @extend_schema(summary="Download the flight list", parameters=[FILE_TYPE], responses=FILE_REPLY)
    @action(["GET"], detail=True)
    def export(self, request: Request, pk: int) -> HttpResponse:
        sheet = exports.flight_list(self.scenario, self.viewer.flights(self.scenario))
        return exports.download(f"{self.scenario.name} flights", file_type(request), sheet)


class InScenario(View):
    """Times are shown in the scenario's zone, and may be given as a file would give them."""

    def get_serializer_context(self) -> dict[str, Any]:
        described_only = getattr(self, "swagger_fake_view", False)
        return super().get_serializer_context() | ({} if described_only else {"zone": self.scenario.zone})

    def typing_span(self) -> Span:
        return selectors.typing_span(self.scenario)


@summaries(
    list="List flights. Airline staff get their own",
    create="Add a flight",
    retrieve="Read a flight",
    update="Change a flight",
    partial_update="Change a flight. Airline staff may give their own a TOBT or type, or cancel it",
    destroy="Remove a flight",
)
@extend_schema(tags=["flights"])
class FlightView(Listed, mixins.UpdateModelMixin, InScenario):
    queryset = Flight.objects.none()
    serializer_class = shapes.FlightSerializer
    filterset_class = FlightFilter
    staff_actions = ("partial_update",)
    ordering_fields = ("id", "callsign", "airline", "ready")

    def get_queryset(self) -> QuerySet[Flight]:
        return self.viewer.flights(self.scenario)

    @cached_property
    def flight(self) -> Flight:
        return self.get_object()

    def typing_span(self) -> Span:
        return (self.flight.ready, self.flight.ready) if self.detail else super().typing_span()

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = flights.add(self.scenario, serializer.validated_data)

    def perform_update(self, serializer: Any) -> None:
        serializer.instance = flights.update(
            serializer.instance, serializer.validated_data, Source.of(self.user)
        )

    def perform_destroy(self, flight: Flight) -> None:
        flights.delete(flight)

    @extend_schema(summary="Pin a flight to its published time, or else to its latest", request=None)
    @action(["POST"], detail=True)
    def pin(self, request: Request, **_: Any) -> Response:
        return self.shown(shapes.FlightSerializer, flights.pin(self.flight))


@summaries(
    list="List closures", create="Close the runway", retrieve="Read a closure", destroy="Remove a closure"
)
@extend_schema(tags=["closures"])
class ClosureView(Listed, InScenario):
    queryset = Closure.objects.none()
    serializer_class = shapes.ClosureSerializer
    ordering_fields = ("id", "start", "end")

    def get_queryset(self) -> QuerySet[Closure]:
        return self.scenario.closures.all()

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = restrictions.add_closure(self.scenario, **serializer.validated_data)

    def perform_destroy(self, closure: Closure) -> None:
        restrictions.remove(closure)


@summaries(
    list="List spacings",
    create="Slow a runway or a route",
    retrieve="Read a spacing",
    destroy="Remove a spacing",
)
@extend_schema(tags=["closures"])
class SpacingView(Listed, InScenario):
    queryset = Spacing.objects.none()
    serializer_class = shapes.SpacingSerializer
    ordering_fields = ("id", "start", "end")

    def get_queryset(self) -> QuerySet[Spacing]:
        return self.scenario.spacings.all()

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = restrictions.spacing(self.scenario, **serializer.validated_data)
        restrictions.add(serializer.instance)

    def perform_destroy(self, spacing: Spacing) -> None:
        restrictions.remove(spacing)
