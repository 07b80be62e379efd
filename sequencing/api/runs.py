"""Runs: asking for them, waiting for them, reading them and publishing them."""

import hashlib
import json
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.utils.cache import get_conditional_response
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sequencing.api import run_shapes as shapes
from sequencing.api.base import RunReply, View
from sequencing.api.lists import RunFilter, arranged, ordering_parameter
from sequencing.api.scenarios import FILE_REPLY, FILE_TYPE, file_type, summaries
from sequencing.core.errors import Conflict, NotFound
from sequencing.files.research import checked_problem
from sequencing.models import Run, RunKind
from sequencing.queries import selectors
from sequencing.queues.waiting import wait_for
from sequencing.reports import comparison, exports
from sequencing.reports.runs import Report
from sequencing.services import runs
from sequencing.web.following import catch_up

LONGEST_WAIT = 30
AIRLINE = OpenApiParameter("airline", str, description="An airline's code.")
LINE_ORDER = ("time", "ready", "callsign", "airline", "delay_seconds", "cost")
AIRLINE_ORDER = ("airline", "flights", "cost", "cost_change")
MOVED_ORDER = ("airline", "change")
ACCEPTED = {202: shapes.RunSerializer}


class Runs(View):
    queryset = Run.objects.none()
    serializer_class = shapes.RunSummarySerializer
    filterset_class = RunFilter
    ordering_fields = ("id", "created_at")

    def get_queryset(self) -> QuerySet[Run]:
        return self.viewer.runs()

    def options_given(self, shape: Any) -> dict[str, Any]:
        serializer = shape(data=self.request.query_params.dict())
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data


@summaries(list="List a scenario's runs. Airline staff get those that have been published")
@extend_schema(tags=["runs"])
class ScenarioRunView(mixins.ListModelMixin, Runs):
    def get_queryset(self) -> QuerySet[Run]:
        return self.viewer.runs().filter(scenario=self.scenario, kind=RunKind.RUN)

    @extend_schema(summary="Solve the scenario", request=None, responses=ACCEPTED)
    def create(self, request: Request, scenario_id: int) -> Response:
        return RunReply(runs.request_run(self.scenario, self.user).pk)


@extend_schema(tags=["runs"])
class PublishedView(View):
    reads_plan = ("retrieve",)

    @extend_schema(
        summary="Read the published run. Send its ETag back as If-None-Match to poll cheaply",
        parameters=[OpenApiParameter("If-None-Match", str, OpenApiParameter.HEADER)],
        responses={200: shapes.RunSerializer, 304: OpenApiResponse(description="Nothing has changed.")},
    )
    def retrieve(self, request: Request, scenario_id: int) -> HttpResponseBase:
        run = self.viewer.runs().filter(pk=self.scenario.published_id or 0).first()
        if run is None:
            raise NotFound("No run of this scenario has been published yet.")
        response = self.shown(shapes.RunSerializer, run)
        response["ETag"] = etag = f'"{hashlib.sha256(json.dumps(response.data).encode()).hexdigest()[:32]}"'
        return get_conditional_response(request, etag, response=response) or response


@extend_schema(tags=["runs"])
class SolveView(Runs):
    staff_actions = ("create",)

    @extend_schema(
        summary="Solve a problem file",
        request=shapes.ProblemSerializer,
        parameters=[shapes.SolveOptionsSerializer],
        responses=ACCEPTED,
    )
    def create(self, request: Request) -> Response:
        options = self.options_given(shapes.SolveOptionsSerializer)
        return RunReply(runs.request_problem(checked_problem(request.data), user=self.user, **options).pk)


@summaries(list="List runs, previews and problem files")
class RunView(mixins.ListModelMixin, Runs):
    staff_actions = ("cancel",)

    def run(self, key: str = "pk") -> Run:
        run = self.viewer.run(self.kwargs[key])
        if run.live and run.scenario:
            catch_up(run.scenario)
            return self.viewer.run(run.pk)
        return run

    def report(self, key: str = "pk") -> Report:
        return Report(self.run(key), self.viewer)

    @extend_schema(
        summary="Read a run, or wait for it",
        parameters=[shapes.WaitSerializer],
        responses=shapes.RunSerializer,
    )
    def retrieve(self, request: Request, pk: int) -> Response:
        run, seconds = self.run(), self.options_given(shapes.WaitSerializer)["wait"]
        if run.unfinished and seconds:
            wait_for(run, min(seconds, LONGEST_WAIT))
            run = self.run()
        response = self.shown(shapes.RunSerializer, run)
        if run.unfinished:
            response["Retry-After"] = "1"
        return response

    @extend_schema(
        summary="List the flights in runway order. In a preview, airline staff get their own alone",
        parameters=[AIRLINE, ordering_parameter(LINE_ORDER)],
        responses=shapes.LineSerializer(many=True),
    )
    @action(["GET"], detail=True, filter_backends=())
    def sequence(self, request: Request, pk: int) -> Response:
        report = self.report()
        return self.paged(
            shapes.LineSerializer, arranged(request, report.lines, LINE_ORDER), zone=report.zone
        )

    @extend_schema(
        summary="List each airline's delay and cost. Airline staff get their own",
        parameters=[AIRLINE, ordering_parameter(AIRLINE_ORDER)],
        responses=shapes.AirlineLineSerializer(many=True),
    )
    @action(["GET"], detail=True, filter_backends=())
    def airlines(self, request: Request, pk: int) -> Response:
        return self.paged(
            shapes.AirlineLineSerializer, arranged(request, self.report().airlines, AIRLINE_ORDER)
        )

    @extend_schema(
        summary="List the flights that have moved since another run",
        parameters=[AIRLINE, ordering_parameter(MOVED_ORDER)],
        responses=shapes.MovedSerializer(many=True),
    )
    @action(["GET"], detail=True, url_path="compare/<int:other>", filter_backends=())
    def compare(self, request: Request, pk: int, other: int) -> Response:
        report = self.report()
        moved = arranged(request, comparison.moved(self.report("other"), report), MOVED_ORDER)
        return self.paged(shapes.MovedSerializer, moved, zone=report.zone)

    @extend_schema(
        summary="Download the sequence or the airline costs",
        parameters=[
            FILE_TYPE,
            OpenApiParameter("table", str, enum=list(exports.RUN_SHEETS), default="sequence"),
        ],
        responses=FILE_REPLY,
    )
    @action(["GET"], detail=True)
    def export(self, request: Request, pk: int) -> HttpResponse:
        return exports.download_run(
            self.report(), request.query_params.get("table", "sequence"), file_type(request)
        )

    @extend_schema(summary="Cancel a run", request=None, responses=shapes.RunSerializer)
    @action(["POST"], detail=True)
    def cancel(self, request: Request, pk: int) -> Response:
        self.viewer.require_control_of(run := self.run())
        return RunReply(runs.cancel(run).pk, 200)

    @extend_schema(
        summary="Publish a run, or a point on its trade-off",
        request=shapes.PublishSerializer,
        responses=shapes.RunSerializer,
    )
    @action(["POST"], detail=True)
    def publish(self, request: Request, pk: int) -> Response:
        return RunReply(runs.publish(self.run(), self.user, **self.given(shapes.PublishSerializer)).pk, 200)

    @extend_schema(
        summary="Read the trade-off of cost against makespan (admins)", responses=shapes.FrontSerializer
    )
    @action(["GET"], detail=True, url_path="trade-off", url_name="trade-off")
    def trade_off(self, request: Request, pk: int) -> Response:
        self.viewer.require_admin()
        traced = selectors.trade_off_of(self.run())
        if traced is None or traced.unfinished:
            raise Conflict(
                "The trade-off has not been worked out. POST here, and wait for the run in the reply."
            )
        report = Report(traced, self.viewer)
        points = [point | {"point": number} for number, point in enumerate(report.outcome.front)]
        front = {"complete": report.outcome.front_complete, "points": points}
        return Response(shapes.FrontSerializer(front, context={"zone": report.zone}).data)

    @extend_schema(summary="Work out the trade-off", request=None, responses=ACCEPTED)
    @trade_off.mapping.post
    def request_trade_off(self, request: Request, pk: int) -> Response:
        return RunReply(runs.request_trade_off(self.run(), self.user).pk)
