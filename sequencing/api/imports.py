"""Importing a flight list over a scenario."""

from dataclasses import replace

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
from sequencing.files.reader import Source, open_file
from sequencing.files.reading import DAY_TIME, MASS, PRIORITY, TIME, Mapping
from sequencing.files.times import DAY_FIRST, MONTH_FIRST
from sequencing.models.scenarios import Movement
from sequencing.runway.flights import TEXT_LENGTH
from sequencing.services import answers, imports


def _answer() -> serializers.CharField:
    return serializers.CharField(max_length=TEXT_LENGTH, allow_blank=True, required=False)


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
    airport = _answer()
    day = _answer()
    runway = _answer()
    default_type = _answer()
    sheet = serializers.CharField(max_length=300, allow_blank=True, required=False)
    header_row = serializers.IntegerField(min_value=1, allow_null=True, required=False)
    six_digits = serializers.ChoiceField([DAY_TIME, TIME], allow_blank=True, required=False)
    weight = serializers.ChoiceField([MASS, PRIORITY], allow_blank=True, required=False)
    leave_out = serializers.ListField(child=serializers.CharField(max_length=TEXT_LENGTH), required=False)
    mend = serializers.DictField(child=serializers.DictField(child=_answer()), required=False)


class ImportSerializer(Strict):
    file = serializers.FileField(
        allow_empty_file=True,
        help_text="CSV, TSV, XLSX, XLS, ODS, a JSON list, Milan text or a problem file.",
    )
    dry_run = serializers.BooleanField(default=False, help_text="Only say what would change.")
    mapping = serializers.CharField(
        required=False,
        allow_blank=True,
        help_text='JSON, as in {"columns": {"planed_time": "tobt"}, '
        '"values": {"movement": {"S": "departure"}}, '
        '"keep": "departure", "date_order": "day-first", "day_starts": "04:00", '
        '"airport": "BCN", "day": "2026-07-14", "runway": "27L", "default_type": "A320", "sheet": "Monday", '
        '"header_row": 5, "leave_out": [14, "ABC12"], "mend": {"9": {"TOBT": "06:05"}}}. '
        '`runway` may also be "obey", or "all" to leave the runways to the solver. '
        "Else the one last used for this header.",
    )


class QuestionSerializer(serializers.Serializer):
    key = serializers.CharField(help_text="The key of `mapping` that answers it.")
    text = serializers.CharField()
    choices = serializers.ListField(child=serializers.CharField())
    open = serializers.BooleanField(help_text="Whether it stops the import.")


@example(
    {"dry_run": False, "flights": 90, "added": 90, "changed": 0, "removed": 0, "unchanged": 0}
    | {"warnings": ["Left out: 212 codeshares."], "left_out": {"codeshares": 212}, "questions": []}
)
class ImportResultSerializer(serializers.Serializer):
    dry_run = serializers.BooleanField()
    flights = serializers.IntegerField()
    added = serializers.IntegerField()
    changed = serializers.IntegerField()
    removed = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    warnings = serializers.ListField(child=serializers.CharField())
    left_out = serializers.DictField(child=serializers.IntegerField(), help_text="Rows, by the reason.")
    questions = QuestionSerializer(many=True)


def _mapping(text: str, source: Source) -> Mapping:
    """Answers that are only about this one file are laid over those that are remembered."""
    if not text:
        return answers.mapping_for(source)
    try:
        serializer = MappingSerializer(data=parse_json(text))
    except Refused as error:
        raise Refused(error.message, "mapping") from None
    if not serializer.is_valid():
        raise ValidationError({"mapping": serializer.errors})
    given = serializer.validated_data
    if given and given.keys() <= set(answers.ONE_FILE):
        return replace(answers.mapping_for(source), **given)
    return Mapping(**given)


class Importing(View):
    def before_transaction(self) -> None:
        super().before_transaction()
        if self.action == "import_file":
            scenario, given = self.scenario, self.given(ImportSerializer)
            self.source = open_file(given["file"].read(), given["file"].name)
            self.mapping = _mapping(given.get("mapping", ""), self.source)
            self.reading = imports.read(scenario, self.source, self.mapping)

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
        if dry_run:
            changes = imports.examine(scenario, self.reading)
        else:
            changes = imports.apply(scenario, self.source, self.mapping, self.reading)
        reading = changes.reading
        if reading.faults:
            raise imports.Unreadable(reading)
        notes = {"warnings": reading.warnings, "left_out": dict(reading.left_out)}
        return Response(
            {"dry_run": dry_run, **changes.counts(), **notes, "questions": imports.questions_of(reading)}
        )
