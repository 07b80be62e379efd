"""Fields and serializers that are stricter than Django REST framework's own."""

from copy import copy, deepcopy
from datetime import UTC, datetime
from math import isfinite
from typing import Any

from drf_spectacular.utils import OpenApiExample, extend_schema_serializer
from rest_framework import serializers

from sequencing.core.errors import quoted
from sequencing.files import days, times
from sequencing.runway.flights import TEXT_LENGTH

NESTING = (
    serializers.BaseSerializer,
    serializers.ListField,
    serializers.DictField,
    serializers.ManyRelatedField,
)


class Quick(serializers.Serializer):
    """For busy routes. The framework builds each field anew each time, which only a nesting one needs."""

    def get_fields(self) -> dict[str, serializers.Field]:
        return {
            name: deepcopy(field) if isinstance(field, NESTING) else copy(field)
            for name, field in self._declared_fields.items()
        }


class Strict(serializers.Serializer):
    """Refuses a field that it does not know: a misspelt limit must not pass unseen."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (unknown := [name for name in data if name not in self.fields]):
            raise serializers.ValidationError({name[:64]: "There is no such field." for name in unknown[:20]})
        return super().to_internal_value(data)


class Number(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        if isinstance(data, bool) or not isfinite(value := super().to_internal_value(data)):
            raise serializers.ValidationError("Give a finite number.")
        return value


class Moment(serializers.DateTimeField):
    """ISO 8601 with an offset, shown in the scenario's zone. Within a scenario, also as in a file."""

    def to_internal_value(self, value: Any) -> datetime:
        view = self.context["view"]
        try:
            if not isinstance(value, str):
                raise ValueError("give the time as text, such as 2026-04-15T06:05:00+02:00")
            written = times.parse(value.strip())
            if written.day and written.zone:
                return days.on_day(written.day, written, UTC).astimezone(UTC)
            if not hasattr(view, "typing_span"):
                raise ValueError(
                    f"{quoted(value)} needs a date and an offset, as in 2026-04-15T06:05:00+02:00"
                )
            return days.typed_time(value, view.scenario.zone, view.typing_span())
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None

    def to_representation(self, value: Any) -> str:
        zone = self.context.get("zone", UTC)
        moment = (
            value.astimezone(zone) if isinstance(value, datetime) else datetime.fromtimestamp(value, zone)
        )
        return moment.isoformat()


class Name(serializers.CharField):
    """Of a runway or a route. It is stored empty, and written as null, where there is none."""

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, allow_null=True, allow_blank=True, max_length=TEXT_LENGTH, **options)

    def to_representation(self, value: str) -> Any:
        return value or None


def example(value: Any, **options: Any) -> Any:
    """Decorates a serializer with an example for the schema."""
    return extend_schema_serializer(examples=[OpenApiExample("Example", value, **options)])


class FaultSerializer(serializers.Serializer):
    field = serializers.CharField(
        allow_null=True, help_text="A path such as `flights[2].points`, or a file's column."
    )
    row = serializers.IntegerField(allow_null=True, help_text="In a file.")
    message = serializers.CharField()


class ErrorSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, Any]:
        # `errors` is also a property of every serializer, so it cannot be declared as an attribute.
        return {
            "code": serializers.CharField(),
            "detail": serializers.CharField(),
            "errors": FaultSerializer(many=True),
        }
