"""Requests among an airline's own flights, and exceptions."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sequencing.api.fields import Moment, Number, Strict, example
from sequencing.api.priorities import OfAirline
from sequencing.api.scenario_shapes import AirlineCode, Stored
from sequencing.api.scenarios import InScenario, summaries
from sequencing.core import limits
from sequencing.core.errors import NotFound
from sequencing.models import ExceptionRequest, ExceptionState
from sequencing.queries import effects
from sequencing.reports.wishes import Standing, standing_requests
from sequencing.runway.quotes import KINDS, Ask
from sequencing.services import exceptions, trades


def _id(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=2**62, **options)


@example({"kind": "off_by", "flight": 17, "by": "2013-04-15T07:10:00-04:00", "spare": [42]})
class AskSerializer(Strict):
    kind = serializers.ChoiceField(KINDS)
    flight = _id()
    by = Moment(required=False, allow_null=True, help_text="For off_by: the time to be airborne by.")
    spare = serializers.ListField(
        child=_id(),
        default=list,
        allow_null=True,
        max_length=limits.FLIGHTS,
        help_text="Own flights that must not pay.",
    )
    most_minutes = Number(
        required=False,
        allow_null=True,
        min_value=0,
        max_value=10**6,
        help_text="What the others may pay in all.",
    )

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"with": _id(required=False, allow_null=True, help_text="For a swap.")}

    def validate(self, values: dict[str, Any]) -> Ask:
        by, most = values.get("by"), values.get("most_minutes")
        return Ask(
            *(
                values["kind"],
                values["flight"],
                by and int(by.timestamp()),
                values.get("with"),
                values["spare"] or [],
            ),
            most=None if most is None else int(60 * most + 1e-6),
        )


class ShiftSerializer(serializers.Serializer):
    flight = serializers.IntegerField()
    callsign = serializers.CharField()
    before = Moment(help_text="At the runway.")
    after = Moment()


class StepSerializer(serializers.Serializer):
    by = Moment()
    price_seconds = serializers.IntegerField(source="price")


_MOVE = {
    "flight": 17,
    "callsign": "UAL1428",
    "before": "2013-04-15T07:24:00-04:00",
    "after": "2013-04-15T07:10:00-04:00",
}


@example({"possible": True, "reason": "", "moves": [_MOVE], "price_seconds": 960, "instead": None})
class QuoteSerializer(serializers.Serializer):
    possible = serializers.BooleanField()
    reason = serializers.CharField(help_text="Why it is not possible, or needs no move.")
    moves = ShiftSerializer(many=True, help_text="Of own flights only. No other airline's goes later.")
    price_seconds = serializers.IntegerField(source="trade.price", allow_null=True)
    instead = StepSerializer(
        allow_null=True, help_text="A cheaper time to be off by, or the nearest possible."
    )


@example(
    {"id": 3, "kind": "off_by", "flight": 17, "callsign": "UAL1428", "by": _MOVE["after"], "state": "met"}
)
class TradeSerializer(serializers.Serializer):
    id = serializers.IntegerField(source="trade.pk")
    kind = serializers.ChoiceField(KINDS, source="trade.kind")
    flight = serializers.IntegerField(source="trade.flight_id")
    callsign = serializers.CharField(source="trade.flight.callsign")
    by = Moment(source="trade.by", help_text="As quoted.")
    price_seconds = serializers.IntegerField(source="trade.price")
    spare = serializers.ListField(child=serializers.IntegerField(), source="trade.spare")
    state = serializers.CharField(help_text="waiting (for the next published plan), met, missed or gone.")
    time = Moment(allow_null=True, help_text="The flight's, as published.")
    user = serializers.CharField(source="trade.user")
    created_at = Moment(source="trade.created_at")

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {
            "with": serializers.IntegerField(source="trade.payer", allow_null=True)
        }


class TradeMadeSerializer(TradeSerializer):
    """The request, with the quote that was accepted."""

    def get_fields(self) -> dict[str, Any]:
        return QuoteSerializer().get_fields() | super().get_fields()


@extend_schema(tags=["requests"])
class TradeView(OfAirline):
    serializer_class = TradeSerializer
    staff_actions = ("create", "quote", "destroy")
    reads_plan, saves_wishes = ("list", "retrieve", "create", "quote"), ("create", "destroy")
    lookup_field, lookup_value_converter = "id", "int"
    filter_backends = ()

    def standing(self, key: int) -> Standing:
        for one in standing_requests(self.budget):
            if one.trade.pk == key:
                return one
        raise NotFound

    @extend_schema(summary="List an airline's requests, oldest first")
    def list(self, request: Request, **_: Any) -> Response:
        return self.paged(TradeSerializer, standing_requests(self.budget))

    @extend_schema(summary="Read a request")
    def retrieve(self, request: Request, id: int, **_: Any) -> Response:
        return self.shown(TradeSerializer, self.standing(id))

    @extend_schema(
        summary="Make a request, as it is quoted now", request=AskSerializer, responses=TradeMadeSerializer
    )
    def create(self, request: Request, **_: Any) -> Response:
        trade, quote = trades.request(self.budget, self.given(AskSerializer), self.user)
        made = self.shown(TradeSerializer, self.standing(trade.pk), 201)
        made.data = self.shown(QuoteSerializer, quote).data | made.data
        return made

    @extend_schema(
        summary="Quote a request, saving nothing", request=AskSerializer, responses=QuoteSerializer
    )
    @action(["POST"], detail=False)
    def quote(self, request: Request, **_: Any) -> Response:
        return self.shown(QuoteSerializer, trades.quote(self.budget, self.given(AskSerializer), self.user))

    @extend_schema(summary="Withdraw a request")
    def destroy(self, request: Request, id: int, **_: Any) -> Response:
        trades.withdraw(self.budget, self.standing(id).trade, self.user)
        return Response(status=204)


class PayerSerializer(ShiftSerializer):
    airline = serializers.CharField()
    loses_slot = serializers.BooleanField()


@example({"flight": 17, "by": "2013-04-15T07:10:00-04:00", "reason": "Crew hours"}, request_only=True)
class ExceptionSerializer(Stored):
    flight = _id(source="flight_id")
    callsign = serializers.CharField(source="flight.callsign", read_only=True)
    airline = AirlineCode(source="flight.airline", read_only=True)

    class Meta:
        model = ExceptionRequest
        read_only_fields = ["state", "user", "created_at", "decided_by", "decided_at", "answer"]
        fields = ["id", "flight", "callsign", "airline", "by", "reason", *read_only_fields]


class ExceptionEffectSerializer(ExceptionSerializer):
    moves = serializers.SerializerMethodField(
        help_text="For admins, while it is pending: what a grant would move."
    )

    class Meta(ExceptionSerializer.Meta):
        fields = [*ExceptionSerializer.Meta.fields, "moves"]

    @extend_schema_field(PayerSerializer(many=True, allow_null=True))
    def get_moves(self, row: ExceptionRequest) -> Any:
        if not self.context["view"].viewer.is_admin or row.state != ExceptionState.PENDING:
            return None
        return PayerSerializer(effects.of_exception(row).moves, many=True, context=self.context).data


@example({"answer": "The last slot before the curfew is taken."})
class DecisionSerializer(Strict):
    answer = serializers.CharField(max_length=300, default="", allow_blank=True, help_text="For the airline.")


@summaries(list="List exceptions, newest first. Airline staff get their own")
@extend_schema(tags=["requests"])
class ExceptionView(mixins.ListModelMixin, InScenario):
    queryset = ExceptionRequest.objects.none()
    serializer_class = ExceptionSerializer
    staff_actions = ("create",)
    reads_plan = ("retrieve",)
    filterset_fields = ("state",)

    def get_queryset(self) -> QuerySet[ExceptionRequest]:
        return self.viewer.own(self.scenario.exceptions.select_related("flight__airline"), "flight__airline")

    @extend_schema(summary="Ask the airport for an exception")
    def create(self, request: Request, **_: Any) -> Response:
        given = self.given(ExceptionSerializer)
        flight = get_object_or_404(self.viewer.flights(self.scenario), pk=given["flight_id"])
        return self.shown(
            ExceptionSerializer, exceptions.ask(flight, given["by"], given["reason"], self.user), 201
        )

    @extend_schema(
        summary="Read an exception and, as an admin, who would pay", responses=ExceptionEffectSerializer
    )
    def retrieve(self, request: Request, **_: Any) -> Response:
        return self.shown(ExceptionEffectSerializer, self.get_object())

    def decide(self, granted: bool) -> Response:
        row, answer = self.get_object(), self.given(DecisionSerializer)["answer"]
        return self.shown(ExceptionSerializer, exceptions.decide(row, granted, self.user, answer))

    @extend_schema(summary="Grant an exception", request=DecisionSerializer)
    @action(["POST"], detail=True)
    def grant(self, request: Request, **_: Any) -> Response:
        return self.decide(True)

    @extend_schema(summary="Refuse an exception, or take a grant back", request=DecisionSerializer)
    @action(["POST"], detail=True)
    def refuse(self, request: Request, **_: Any) -> Response:
        return self.decide(False)
