"""The live day: updates, the board, what has changed, and the day's report."""

import json
from datetime import datetime
from typing import Any

from django.db import connection
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from sequencing.api.fields import Moment, Number, Strict, example
from sequencing.api.lists import ByAirline
from sequencing.api.scenario_shapes import AirlineCode, FlightSerializer
from sequencing.api.scenarios import InScenario, summaries
from sequencing.core import limits
from sequencing.core.errors import Conflict
from sequencing.core.memo import Memo
from sequencing.models import Change, LiveDay, Scenario
from sequencing.queries import live
from sequencing.reports.board import board_of
from sequencing.reports.days import DayReport
from sequencing.runway.edits import Update
from sequencing.runway.live.states import STATES
from sequencing.services import updates
from sequencing.services.sayings import Source
from sequencing.web import following

_bodies: Memo[str] = Memo(20_000_000, len)


class UpdateSerializer(FlightSerializer):
    callsign = serializers.CharField(
        required=False, help_text="Which flight. Beside `flight`, its new callsign."
    )
    flight = serializers.IntegerField(required=False, min_value=1, max_value=2**62, help_text="Or its id.")
    at = Moment(required=False, help_text="When this became known. What was said since is not overwritten.")

    class Meta(FlightSerializer.Meta):
        fields = [*FlightSerializer.Meta.fields, "flight", "at"]

    def to_internal_value(self, data: Any) -> Any:
        """As in a file of updates, an empty text changes nothing."""
        given = (
            {name: value for name, value in data.items() if value != ""} if isinstance(data, dict) else data
        )
        return super().to_internal_value(given)

    def validate(self, values: dict[str, Any]) -> Update:
        key, at = values.pop("flight", None), values.pop("at", None)
        if key is None and "callsign" not in values:
            raise serializers.ValidationError("Name the flight by `callsign` or by `flight`.")
        return Update("" if key else values.pop("callsign"), values, at, key)


@example({"updates": [{"callsign": "UAL1545", "tobt": "2013-04-15T06:40:00-04:00"}]}, request_only=True)
class UpdatesSerializer(Strict):
    updates = serializers.ListField(child=UpdateSerializer(), max_length=limits.UPDATES)


@example({"updated": 1, "ignored": []})
class UpdatedSerializer(serializers.Serializer):
    updated = serializers.IntegerField()
    ignored = serializers.ListField(
        child=serializers.IntegerField(),
        help_text="The places of updates that something newer had overtaken.",
    )


@extend_schema(tags=["live day"])
class UpdatesView(InScenario):
    staff_actions = ("create",)

    @extend_schema(
        summary="Change many flights: all of them, or none",
        request=UpdatesSerializer,
        responses={200: UpdatedSerializer},
    )
    def create(self, request: Request, **_: Any) -> Response:
        given, visible = self.given(UpdatesSerializer)["updates"], self.viewer.flights(self.scenario)
        applied = updates.apply(self.scenario, visible, given, Source.of(self.user))
        return Response({"updated": len(applied.flights) - len(applied.ignored), "ignored": applied.ignored})


class BoardRowSerializer(serializers.Serializer):
    flight = serializers.IntegerField()
    callsign = serializers.CharField()
    airline = serializers.CharField()
    movement = serializers.CharField()
    state = serializers.ChoiceField(STATES)
    tobt = Moment(allow_null=True)
    tsat = Moment(allow_null=True, help_text="When it may start up.")
    time = Moment(allow_null=True, help_text="At the runway. Null while it has no place.")
    runway = serializers.CharField(allow_null=True, help_text="Null where no runways are named.")


_ROW = (
    {"flight": 17, "callsign": "UAL1545", "airline": "UAL", "movement": "departure", "state": "steady"}
    | {"tobt": "2013-04-15T06:40:00-04:00", "tsat": "2013-04-15T06:42:00-04:00"}
    | {"time": "2013-04-15T06:52:00-04:00", "runway": None}
)


@example({"version": 12, "now": "2013-04-15T06:20:00-04:00", "flights": [_ROW]})
class BoardSerializer(serializers.Serializer):
    version = serializers.IntegerField()
    now = Moment(
        allow_null=True, help_text="Null with the clock off. The times are then the published run's."
    )
    flights = BoardRowSerializer(many=True)


class BoardOptionsSerializer(serializers.Serializer):
    after = serializers.IntegerField(
        required=False, min_value=-1, max_value=2**62, help_text="A version that you have."
    )
    wait = Number(min_value=0, default=0, help_text="Seconds to wait for a newer one (30 at most).")


def board_json(scenario: Scenario) -> HttpResponse:
    """Written without a serializer, and kept, since hundreds ask for the same one at once."""
    zone, now = scenario.zone, live.now_of(scenario)

    def moment(time: int | None) -> str | None:
        return None if time is None else datetime.fromtimestamp(time, zone).isoformat()

    def flights() -> str:
        return json.dumps(
            [
                {
                    "flight": row.flight,
                    "callsign": row.callsign,
                    "airline": row.airline,
                    "movement": row.movement,
                }
                | {
                    "state": row.state,
                    "tobt": moment(row.tobt),
                    "tsat": moment(row.tsat),
                    "time": moment(row.time),
                }
                | {"runway": row.runway if row.runway and row.time else None}
                for row in board_of(scenario).at(now)
            ],
            separators=(",", ":"),
        )

    rows = flights() if connection.in_atomic_block else _bodies.get(following.key_of(scenario), flights)
    head = json.dumps({"version": scenario.board_version, "now": moment(now if scenario.live else None)})
    return HttpResponse(f'{head[:-1]}, "flights": {rows}}}', "application/json")


@extend_schema(tags=["live day"])
class BoardView(InScenario):
    @extend_schema(
        summary="Read the board, or wait for a newer one",
        parameters=[BoardOptionsSerializer],
        responses=BoardSerializer,
    )
    def retrieve(self, request: Request, **_: Any) -> HttpResponse:
        options = BoardOptionsSerializer(data=request.query_params.dict())
        options.is_valid(raise_exception=True)
        given = options.validated_data
        return following.follow(self.scenario, given.get("after"), given["wait"], board_json)


@example(
    {"at": "2013-04-15T06:20:00-04:00", "flight": 17, "callsign": "UAL1545", "cause": "Its new TOBT of 06:40"}
    | {"before": "2013-04-15T06:35:00-04:00", "after": "2013-04-15T06:52:00-04:00"}
)
class TimeChangeSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    at = Moment(help_text="By the scenario's clock.")
    flight = serializers.IntegerField()
    callsign = serializers.CharField()
    airline = AirlineCode()
    before = Moment(allow_null=True, help_text="Its runway time. Null is no place.")
    after = Moment(allow_null=True)
    tsat_before = Moment(allow_null=True)
    tsat_after = Moment(allow_null=True)
    cause = serializers.CharField()


class ChangeFilter(ByAirline):
    class Meta:
        model = Change
        fields = ["flight", "callsign"]


@summaries(list="List the changes of flights' times, newest first. Airline staff get their own")
@extend_schema(tags=["live day"])
class ChangeView(mixins.ListModelMixin, InScenario):
    queryset = Change.objects.none()
    serializer_class = TimeChangeSerializer
    filterset_class = ChangeFilter
    reads_plan = ("list",)

    def get_queryset(self) -> Any:
        return self.viewer.own(self.scenario.changes.select_related("airline"))


class DayLineSerializer(serializers.Serializer):
    flights = serializers.IntegerField(help_text="That have flown.")
    delay_seconds = serializers.IntegerField(source="delay")
    worst_delay_seconds = serializers.IntegerField(source="worst_delay")
    slots = serializers.IntegerField()
    slots_kept = serializers.IntegerField()
    tsat_changes = serializers.IntegerField(help_text="While steady or firm.")
    put_back = serializers.IntegerField(
        help_text="By over 2 minutes, while steady or firm, for others' news."
    )
    tobts_kept = serializers.IntegerField(
        help_text="Flights that were ready within 5 minutes of their first TOBT."
    )


class DayAirlineSerializer(DayLineSerializer):
    airline = serializers.CharField(source="name")


class DayTotalSerializer(DayLineSerializer):
    hindsight_seconds = serializers.IntegerField(source="hindsight")
    rule_seconds = serializers.IntegerField(source="rule")


@example({"day": {"flights": 377, "delay_seconds": 17940, "hindsight_seconds": 17520}, "airlines": []})
class DayReportSerializer(serializers.Serializer):
    day = DayTotalSerializer()
    airlines = DayAirlineSerializer(many=True)


@extend_schema(tags=["live day"])
class DayReportView(InScenario):
    reads_plan = ("retrieve",)

    @extend_schema(summary="Read the day's report so far (admins)", responses=DayReportSerializer)
    def retrieve(self, request: Request, **_: Any) -> Response:
        self.viewer.require_admin()
        if not LiveDay.objects.filter(pk=self.scenario.pk).exists():
            raise Conflict("The scenario's clock has never been on, so there is no day to report on.")
        return self.shown(DayReportSerializer, DayReport(self.scenario, self.viewer))
