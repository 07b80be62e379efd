"""Airlines, separation profiles and aircraft types."""

from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sequencing.api.base import View
from sequencing.api.fields import Number, Strict, example
from sequencing.api.scenario_shapes import CopySerializer
from sequencing.api.scenarios import Listed, summaries
from sequencing.core import limits
from sequencing.core.errors import NotFound, Refused
from sequencing.models import AircraftType, Airline, Profile
from sequencing.models.scenarios import Movement
from sequencing.queries import selectors
from sequencing.runway.aircraft import ICAO_CLASSES, RECAT_CLASSES
from sequencing.runway.flights import TEXT_LENGTH
from sequencing.services import accounts, rules


@example({"code": "UAL", "name": "United Airlines", "staff": ["ual"]})
class AirlineSerializer(Strict):
    code = serializers.CharField(max_length=TEXT_LENGTH)
    name = serializers.CharField(max_length=100, required=False, allow_blank=True)
    staff = serializers.SlugRelatedField("username", queryset=User.objects.all(), many=True, required=False)


@summaries(
    list="List airlines. Airline staff get their own",
    create="Create an airline",
    retrieve="Read an airline",
    update="Change an airline",
    partial_update="Change an airline's name or staff",
    destroy="Delete an airline that has no flights",
)
class AirlineView(Listed, mixins.UpdateModelMixin, View):
    queryset = Airline.objects.none()
    serializer_class = AirlineSerializer
    lookup_field, lookup_value_converter = "code", "str"
    filterset_fields = ("code",)
    ordering_fields = ("code", "name")

    def get_queryset(self) -> QuerySet[Airline]:
        return self.viewer.airlines().prefetch_related("staff")

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = accounts.save_airline(
            serializer.instance or Airline(), serializer.validated_data
        )

    perform_update = perform_create

    def perform_destroy(self, airline: Airline) -> None:
        accounts.delete_airline(airline)


def _seconds(least: int = 0, **options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=least, max_value=limits.SEPARATION_SECONDS, **options)


class RoutePairSerializer(Strict):
    leader = serializers.CharField(max_length=TEXT_LENGTH)
    follower = serializers.CharField(max_length=TEXT_LENGTH)
    seconds = _seconds()


def _miles() -> Number:
    return Number(min_value=0, max_value=limits.APPROACH_MILES)


class ApproachSerializer(Strict):
    """The table `arrival-arrival` is worked out from this. Changing only that table sets this to null."""

    distances = serializers.DictField(
        child=serializers.DictField(child=_miles()), help_text="NM, by leader's class, then follower's."
    )
    radar = _miles()
    speeds = serializers.DictField(
        child=Number(min_value=limits.APPROACH_KNOTS[0], max_value=limits.APPROACH_KNOTS[1]),
        help_text="Knots over the ground on final approach, by class.",
    )


class SeparationsSerializer(Strict):
    classes = serializers.ListField(
        child=serializers.CharField(max_length=TEXT_LENGTH), max_length=limits.WAKE_CLASSES
    )
    movements = serializers.ListField(child=serializers.ChoiceField(Movement.choices), max_length=2)
    wake = serializers.DictField(
        child=serializers.DictField(child=serializers.DictField(child=_seconds())),
        help_text="By movements (such as `arrival-departure`), then leader's class, then follower's.",
    )
    minimum = _seconds(1, required=False)
    same_route = _seconds(required=False)
    other_route = _seconds(required=False)
    speed_step = _seconds(required=False)
    arrival_factor = Number(
        min_value=0,
        max_value=limits.ARRIVAL_FACTOR,
        required=False,
        help_text="What a minute in the air costs, against one at the stand.",
    )
    approach = ApproachSerializer(required=False, allow_null=True)
    route_pairs = serializers.ListField(
        child=RoutePairSerializer(), max_length=limits.ROUTE_PAIRS, required=False
    )


_WAKE = {"departure-departure": {"H": {"H": 0, "M": 120}, "M": {"H": 0, "M": 0}}}


@example(
    {
        "name": "Low visibility",
        "rules": {"classes": ["H", "M"], "movements": ["departure"], "wake": _WAKE, "minimum": 120},
    },
    request_only=True,
)
class ProfileSerializer(Strict):
    slug = serializers.SlugField(
        max_length=60, required=False, help_text="Else from the name. It never changes."
    )
    name = serializers.CharField(max_length=100)
    built_in = serializers.BooleanField(read_only=True)
    rules = SeparationsSerializer(source="separations")


@summaries(
    list="List separation profiles",
    create="Create a profile",
    retrieve="Read a profile",
    update="Replace a profile's rules. Its scenarios' runs go out of date",
    partial_update="Change some of a profile's rules",
    destroy="Delete a profile that no scenario uses",
)
class ProfileView(Listed, mixins.UpdateModelMixin, View):
    queryset = Profile.objects.all()
    serializer_class = ProfileSerializer
    lookup_field, lookup_value_converter = "slug", "str"
    filterset_fields = ("slug",)
    ordering_fields = ("slug", "name")

    def perform_create(self, serializer: Any) -> None:
        given = serializer.validated_data
        serializer.instance = rules.create_profile(given["name"], given["separations"], given.get("slug", ""))

    def perform_update(self, serializer: Any) -> None:
        profile, given = serializer.instance, serializer.validated_data
        if given.get("slug", profile.slug) != profile.slug:
            raise Refused("The slug cannot be changed.", "slug")
        kept = profile.separations.to_dict() if serializer.partial else {}
        changed = given.get("separations", {})
        if (old := kept.get("approach")) and (new := changed.get("approach")):
            changed["approach"] = old | new | {"speeds": old["speeds"] | new.get("speeds", {})}
        whole = SeparationsSerializer(data=kept | changed)
        whole.is_valid(raise_exception=True)  # A partial body may hold half a route pair.
        rules.update_profile(profile, given.get("name", profile.name), whole.validated_data)

    def perform_destroy(self, profile: Profile) -> None:
        rules.delete_profile(profile)

    @extend_schema(summary="Copy a profile", request=CopySerializer, responses={201: ProfileSerializer})
    @action(["POST"], detail=True)
    def copy(self, request: Request, slug: str) -> Response:
        twin = rules.copy_profile(self.get_object(), self.given(CopySerializer)["name"])
        return self.shown(ProfileSerializer, twin, 201)


@example({"code": "A320", "icao": "M", "recat": "D"})
class AircraftTypeSerializer(Strict):
    code = serializers.CharField(read_only=True)
    icao = serializers.ChoiceField(ICAO_CLASSES)
    recat = serializers.ChoiceField(RECAT_CLASSES)


@extend_schema(tags=["profiles"])
class AircraftTypeView(View):
    queryset = AircraftType.objects.none()
    serializer_class = AircraftTypeSerializer
    lookup_field, lookup_value_converter = "code", "str"
    filter_backends = ()

    @extend_schema(summary="List aircraft types, built in and added")
    def list(self, request: Request) -> Response:
        types = sorted(selectors.types().items())
        return self.paged(
            AircraftTypeSerializer, [{"code": code, **classes._asdict()} for code, classes in types]
        )

    @extend_schema(summary="Read an aircraft type")
    def retrieve(self, request: Request, code: str) -> Response:
        if not (classes := selectors.types().get(code.upper())):
            raise NotFound()
        return Response({"code": code.upper(), **classes._asdict()})

    @extend_schema(summary="Add an aircraft type, or override a built-in one")
    def update(self, request: Request, code: str) -> Response:
        return self.shown(AircraftTypeSerializer, rules.set_type(code, **self.given(AircraftTypeSerializer)))

    @extend_schema(summary="Remove an added type, or an override")
    def destroy(self, request: Request, code: str) -> Response:
        rules.remove_type(get_object_or_404(AircraftType, code=code.upper()))
        return Response(status=204)
