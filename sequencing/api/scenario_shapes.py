"""The JSON of scenarios, flights, closures and imports."""

from typing import Any

from django.db import models
from rest_framework import serializers

from sequencing.api.fields import Moment, Name, Number, Strict, example
from sequencing.core import limits
from sequencing.models import Closure, Flight, Profile, SavedLayout, Scenario, Spacing
from sequencing.runway.flights import FIELDS, TEXT_LENGTH


class Stored(Strict, serializers.ModelSerializer):
    serializer_field_mapping = serializers.ModelSerializer.serializer_field_mapping | {
        models.DateTimeField: Moment,
        models.FloatField: Number,
    }


class SlotPenaltySerializer(Strict):
    """A flight s seconds past its slot costs p × (w1 × s + w2), and past 300 s p × (w3 × s + w4)."""

    p = Number(min_value=0, default=1)
    w1 = Number(min_value=0, default=0.1)
    w2 = Number(min_value=0, default=100)
    w3 = Number(min_value=0, default=1)
    w4 = Number(min_value=0, default=1000)


@example(
    {"name": "Tuesday morning", "profile": "recat-eu", "time_zone": "America/New_York"}, request_only=True
)
class ScenarioSerializer(Stored):
    profile = serializers.SlugRelatedField("slug", queryset=Profile.objects.all(), required=False)
    slot_penalty = SlotPenaltySerializer(required=False)
    now = Moment(
        required=False, allow_null=True, help_text="Null with the clock off. Written only in a rehearsal."
    )
    saved_layout = serializers.PrimaryKeyRelatedField(
        queryset=SavedLayout.objects.all(),
        pk_field=serializers.IntegerField(min_value=0, max_value=2**62),
        write_only=True,
        required=False,
        help_text="The id of a saved layout, whose runways it takes.",
    )
    published_run = serializers.IntegerField(source="published_id", read_only=True, allow_null=True)

    class Meta:
        model = Scenario
        read_only_fields = ["frozen_until"]
        extra_kwargs = {
            "date": {"required": False},
            "state": {"help_text": "Airline staff do not see a draft."},
            "clock": {"help_text": "With a clock on, every change is planned and published by itself."},
        }
        fields = [
            *("id", "name", "profile", "time_zone", "date", "state", "archived", "taxi_minutes"),
            *(
                "alpha",
                "slot_penalty",
                "time_limit",
                "auto_solve",
                "priorities_close_at",
                "protection_minutes",
            ),
            *("max_alpha", "min_share", "max_share", "frozen_until", "published_run", "fixed_arrivals"),
            *("clock", "now", "speed", "paused", "reports", "firm_minutes", "steady_minutes", "saved_layout"),
        ]

    def to_representation(self, scenario: Scenario) -> dict[str, Any]:
        self.context["zone"] = scenario.zone
        return super().to_representation(scenario) | ({} if scenario.live else {"now": None})


@example({"name": "Tuesday morning, with fog"})
class CopySerializer(Strict):
    name = serializers.CharField(max_length=100, default="", allow_blank=True)


@example({"until": "2013-04-15T06:30:00-04:00"})
class FreezeSerializer(Strict):
    until = Moment(allow_null=True, help_text="Null lifts the freeze.")


FLIGHT_HELP = {
    "tobt": "When it will be ready to leave its stand. Giving the same time again confirms it.",
    "ctot": "A slot from 5 minutes before this time to 10 after. Null withdraws it.",
    "earliest": "A hard limit on its runway time, as is `latest`.",
    "pinned_at": "It uses the runway at exactly this time.",
    "gone_at": "When it took off or landed. Null takes the report back.",
    "cancelled": "False restores it.",
    "tobt_by": "Who gave the TOBT. Empty while it is only the timetable's.",
}


class AirlineCode(serializers.CharField):
    def to_representation(self, airline: Any) -> str:
        return airline.code


@example(
    {"callsign": "UAL1545", "aircraft_type": "B738", "route": "WEST", "tobt": "2013-04-15T06:15:00-04:00"},
    request_only=True,
)
class FlightSerializer(Stored):
    """Give `ready`, or `tobt`. Set `cancelled`, `pinned_at` or `gone_at` as the day goes on.

    Airline staff may change `tobt`, `cancelled` and `aircraft_type` of their own flights.
    """

    airline = AirlineCode(
        required=False, allow_blank=True, max_length=TEXT_LENGTH, help_text="Else the callsign's."
    )
    ready = Moment(required=False, help_text="When it can be at the runway: the TOBT plus the taxi time.")
    runways = serializers.ListField(
        child=serializers.CharField(max_length=TEXT_LENGTH),
        required=False,
        allow_null=True,
        max_length=limits.RUNWAYS,
        help_text="The names of those that it may use. Empty: any.",
    )

    class Meta:
        model = Flight
        fields = ["id", *FIELDS, "called_at", "tobt_by", "tobt_at"]
        read_only_fields = ["tobt_by", "tobt_at"]
        extra_kwargs = {name: {"help_text": text} for name, text in FLIGHT_HELP.items()}


@example({"start": "2013-04-15T06:30:00-04:00", "end": "2013-04-15T07:00:00-04:00"}, request_only=True)
class ClosureSerializer(Stored):
    runway = Name(help_text="Null: all of them.")

    class Meta:
        model = Closure
        fields = ["id", "start", "end", "reason", "runway"]


@example(
    {"start": "2013-04-15T07:00:00-04:00", "end": "2013-04-15T08:00:00-04:00", "seconds": 180},
    request_only=True,
)
class SpacingSerializer(Stored):
    """With no runway, a route's interval holds across all of them, and any other on each."""

    route = Name(help_text="Null: all movements.")
    runway = Name()

    class Meta:
        model = Spacing
        fields = ["id", "start", "end", "seconds", "route", "runway", "reason"]
