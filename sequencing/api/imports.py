"""Importing a flight list over a scenario."""

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from sequencing.api.base import View
from sequencing.api.fields import Strict, example
from sequencing.core.errors import Refused
from sequencing.files.columns import COLUMNS
from sequencing.files.json_text import parse_json
from sequencing.files.reader import open_file
from sequencing.files.reading import Mapping
from sequencing.files.times import DAY_FIRST, MONTH_FIRST
from sequencing.models.scenarios import Movement
from sequencing.runway.flights import TEXT_LENGTH
from sequencing.services import imports


class MappingSerializer(Strict):
    columns = serializers.DictField(
        child=serializers.ChoiceField(list(COLUMNS), allow_blank=True), required=False
    )
    values = serializers.DictField(
        child=serializers.DictField(child=serializers.CharField(max_length=TEXT_LENGTH)), required=False
    )
    keep = serializers.ChoiceField(Movement.choices, allow_blank=True, required=False)
    date_order = serializers.ChoiceField([DAY_FIRST, MONTH_FIRST], allow_blank=True, required=False)
    day_starts = serializers.CharField(max_length=10, allow_blank=True, required=False)


class ImportSerializer(Strict):
    file = serializers.FileField(
        allow_empty_file=True, help_text="CSV, TSV, XLSX, Milan text or a problem file."
    )
    dry_run = serializers.BooleanField(default=False, help_text="Only say what would change.")
    mapping = serializers.CharField(
        required=False,
        allow_blank=True,
        help_text='JSON, as in {"columns": {"planed_time": "tobt"}, '
        '"values": {"movement": {"S": "departure"}}, '
        '"keep": "departure", "date_order": "day-first", "day_starts": "04:00"}. '
        "Else the one last used for this header.",
    )


@example(
    {"dry_run": False, "flights": 90, "added": 90, "changed": 0, "removed": 0, "unchanged": 0, "warnings": []}
)
class ImportResultSerializer(serializers.Serializer):
    dry_run = serializers.BooleanField()
    flights = serializers.IntegerField()
    added = serializers.IntegerField()
    changed = serializers.IntegerField()
    removed = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    warnings = serializers.ListField(child=serializers.CharField())


def _mapping(text: str) -> Mapping:
    try:
        serializer = MappingSerializer(data=parse_json(text))
    except Refused as error:
        raise Refused(error.message, "mapping") from None
    if not serializer.is_valid():
        raise ValidationError({"mapping": serializer.errors})
    return Mapping(**serializer.validated_data)


class Importing(View):
    @extend_schema(
        summary="Import a flight list over the scenario: all of it, or nothing",
        request=ImportSerializer,
        responses=ImportResultSerializer,
        parameters=[OpenApiParameter("dry_run", bool, description="The same as in the body.")],
    )
    @action(["POST"], detail=True, url_path="import", url_name="import", parser_classes=[MultiPartParser])
    def import_file(self, request: Request, pk: int) -> Response:
        scenario, given = self.scenario, self.given(ImportSerializer)
        dry_run = given["dry_run"] or request.query_params.get("dry_run", "0").lower() not in (
            "0",
            "false",
            "no",
        )
        source = open_file(given["file"].read(), given["file"].name)
        mapping = _mapping(given["mapping"]) if given.get("mapping") else imports.remembered_mapping(source)
        changes = (imports.examine if dry_run else imports.apply)(scenario, source, mapping)
        Refused.if_any(changes.reading.faults)
        counts = {name: len(getattr(changes, name)) for name in ("added", "changed", "removed")}
        whole = {"flights": len(changes.reading.flights), "unchanged": changes.unchanged}
        return Response({"dry_run": dry_run, **whole, **counts, "warnings": changes.reading.warnings})
