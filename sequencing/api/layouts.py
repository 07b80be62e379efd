"""A scenario's runways, its whole layout, and saved layouts."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from sequencing.api.auth import AdminsOnly
from sequencing.api.base import View
from sequencing.api.fields import Moment, Number, Strict, example
from sequencing.api.lists import ordering_parameter, ordering_terms
from sequencing.api.scenarios import InScenario, Listed, summaries
from sequencing.core import limits
from sequencing.core.errors import NotFound
from sequencing.core.listing import sorted_by
from sequencing.models import SavedLayout
from sequencing.models.scenarios import Movement
from sequencing.runway.flights import TEXT_LENGTH
from sequencing.runway.layout import MODES, Layout, Runway
from sequencing.services import layouts, saved_layouts


def _name() -> serializers.CharField:
    return serializers.CharField(max_length=TEXT_LENGTH)


@example({"name": "22R", "mode": "departures", "taxi": {"A": 8, "": 12}}, request_only=True)
class RunwaySerializer(Strict):
    id = serializers.IntegerField(read_only=True, help_text="It stays through a change of name.")
    name = _name()
    mode = serializers.ChoiceField(list(MODES), required=False, help_text="Else mixed.")
    wakes = serializers.ListField(child=_name(), required=False, help_text="Its wake classes. Empty: all.")
    routes = serializers.ListField(child=_name(), required=False, help_text="Its routes. Empty: all.")
    taxi = serializers.DictField(
        child=Number(), required=False, help_text='Minutes by stand or apron, and under "" for the others.'
    )
    in_use = serializers.BooleanField(required=False, help_text="Until the first runway change. Else true.")


class LayoutRunwaySerializer(RunwaySerializer):
    id = serializers.IntegerField(required=False, help_text="Give it to rename. Else it is known by name.")


class SavedRunwaySerializer(RunwaySerializer):
    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"id": serializers.IntegerField(required=False, write_only=True)}


class EitherMovement(serializers.ChoiceField):
    def __init__(self) -> None:
        super().__init__(Movement.choices, required=False, allow_null=True, help_text="Null: both.")

    def to_representation(self, value: str) -> Any:
        return value or None


class DependencySerializer(Strict):
    """From a movement on the runway `leader` to one on `follower`. Give the other way round too."""

    leader = _name()
    follower = _name()
    seconds = serializers.IntegerField(min_value=1, max_value=limits.SPACING_SECONDS)
    leader_movement = EitherMovement()
    follower_movement = EitherMovement()


class RunwayChangeSerializer(Strict):
    at = Moment()
    runways = serializers.ListField(child=_name(), help_text="The names of those in use from then on.")
    pause = serializers.IntegerField(required=False, help_text="Seconds before those that come in open.")


_CROSSING = {
    "runways": [{"name": "22R", "mode": "departures"}, {"name": "29"}],
    "dependencies": [
        {"leader": "22R", "follower": "29", "seconds": 40},
        {"leader": "29", "follower": "22R", "seconds": 40},
    ],
}


@example(_CROSSING | {"changes": [{"at": "2013-04-15T08:00:00-04:00", "runways": ["29"], "pause": 300}]})
class LayoutSerializer(Strict):
    runways = LayoutRunwaySerializer(many=True)
    dependencies = DependencySerializer(many=True, required=False)
    changes = RunwayChangeSerializer(many=True, required=False)


@example({"name": "South-westerly", **_CROSSING}, request_only=True)
class SavedLayoutSerializer(Strict):
    id = serializers.IntegerField(read_only=True)
    name = serializers.CharField(max_length=100)
    runways = SavedRunwaySerializer(many=True, source="layout.runways")
    dependencies = DependencySerializer(many=True, source="layout.dependencies", required=False)


@extend_schema(tags=["runways"])
class RunwayView(InScenario):
    queryset = SavedLayout.objects.none()  # for the schema, which needs some model
    serializer_class = RunwaySerializer
    ordering_fields = ("id", "name")
    filter_backends = ()

    def _runway(self, pk: int) -> Runway:
        if found := next((runway for runway in self.scenario.runways.runways if runway.id == pk), None):
            return found
        raise NotFound()

    @extend_schema(summary="List runways", parameters=[ordering_parameter(ordering_fields)])
    def list(self, request: Request, **_: Any) -> Response:
        runways = self.scenario.runways.runways
        for term in reversed(ordering_terms(request, self.ordering_fields)):
            runways = sorted_by(runways, term)
        return self.paged(RunwaySerializer, runways)

    @extend_schema(summary="Add a runway")
    def create(self, request: Request, **_: Any) -> Response:
        runway = layouts.save_runway(self.scenario, self.given(RunwaySerializer))
        return self.shown(RunwaySerializer, runway, 201)

    @extend_schema(summary="Read a runway")
    def retrieve(self, request: Request, pk: int, **_: Any) -> Response:
        return self.shown(RunwaySerializer, self._runway(pk))

    @extend_schema(summary="Change a runway. All that names it follows a new name")
    def update(self, request: Request, pk: int, partial: bool = False, **_: Any) -> Response:
        key, given = self._runway(pk).id, self.given(RunwaySerializer, partial=partial)
        return self.shown(RunwaySerializer, layouts.save_runway(self.scenario, given, key))

    @extend_schema(summary="Change some of a runway's fields")
    def partial_update(self, request: Request, pk: int, **_: Any) -> Response:
        return self.update(request, pk, partial=True)

    @extend_schema(summary="Remove a runway, with its closures, spacings and dependencies")
    def destroy(self, request: Request, pk: int, **_: Any) -> Response:
        layouts.remove_runway(self.scenario, pk)
        return Response(status=204)


@extend_schema(tags=["runways"])
class LayoutView(InScenario):
    serializer_class = LayoutSerializer

    @extend_schema(summary="Read the runways, with their dependencies and runway changes")
    def retrieve(self, request: Request, **_: Any) -> Response:
        return self.shown(LayoutSerializer, self.scenario.runways)

    @extend_schema(summary="Replace the whole layout")
    def update(self, request: Request, partial: bool = False, **_: Any) -> Response:
        given = self.given(LayoutSerializer, partial=partial)
        for change in given.get("changes", ()):
            change["at"] = int(change["at"].timestamp()) if "at" in change else None

        def replaced(old: Layout) -> dict[str, Any]:
            if not partial:
                return given
            names = {one["id"]: one.get("name") for one in given.get("runways", ()) if "id" in one}
            renaming = {one.name: names[one.id] for one in old.runways if names.get(one.id)}
            return old.renamed(renaming).to_dict() | given

        return self.shown(LayoutSerializer, layouts.edit(self.scenario, replaced))

    @extend_schema(summary="Replace the runways, the dependencies or the runway changes")
    def partial_update(self, request: Request, **_: Any) -> Response:
        return self.update(request, partial=True)


@summaries(
    list="List saved layouts",
    create="Save a layout",
    retrieve="Read a saved layout. The command takes this reply as a file",
    update="Replace a saved layout. Scenarios keep their own copies",
    partial_update="Change a saved layout's name, runways or dependencies",
    destroy="Delete a saved layout",
)
@extend_schema(tags=["runways"])
class SavedLayoutView(Listed, mixins.UpdateModelMixin, View):
    queryset = SavedLayout.objects.all()
    serializer_class = SavedLayoutSerializer
    permission_classes = (AdminsOnly,)
    filterset_fields = ("name",)
    ordering_fields = ("id", "name")

    def perform_create(self, serializer: Any) -> None:
        row, given = serializer.instance or SavedLayout(), serializer.validated_data
        layout = (row.layout if serializer.partial else {}) | given.get("layout", {})
        serializer.instance = saved_layouts.save(row, given.get("name", row.name), layout)

    perform_update = perform_create

    def perform_destroy(self, row: SavedLayout) -> None:
        saved_layouts.delete(row)
