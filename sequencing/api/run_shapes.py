"""The JSON of runs and their results."""

from datetime import UTC
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from sequencing.api.fields import Moment, Name, Number, Quick, Strict, example
from sequencing.api.scenario_shapes import AirlineCode, SlotPenaltySerializer
from sequencing.core import limits
from sequencing.models import Run, RunKind, RunState
from sequencing.queues import health

FOR_ADMINS = "Null for airline staff, unless it is their own problem file."
TOTALS = ("cost", "lower_bound", "gap")


def _secret(kind: Any = Number) -> Any:
    return kind(allow_null=True, help_text="Null for another airline's flight.")


class ProgressSerializer(serializers.Serializer):
    phase = serializers.CharField(help_text="neutral, priorities, trade-off or solving.")
    seconds = Number()
    gap = Number(allow_null=True, help_text=FOR_ADMINS)
    cost = Number(allow_null=True, help_text=FOR_ADMINS)
    lower_bound = Number(allow_null=True, help_text=FOR_ADMINS)


class RunSummarySerializer(Quick):
    id = serializers.IntegerField()
    kind = serializers.ChoiceField(RunKind.choices)
    scenario = serializers.IntegerField(source="scenario_id", allow_null=True)
    number = serializers.IntegerField(allow_null=True, help_text="Among the scenario's runs.")
    airline = AirlineCode(allow_null=True, help_text="Of a preview.")
    state = serializers.ChoiceField(RunState.choices)
    status = serializers.CharField(
        allow_null=True, help_text="Once done: optimal, feasible, infeasible or unknown."
    )
    cost = Number(allow_null=True, help_text=FOR_ADMINS)
    lower_bound = Number(allow_null=True, help_text=FOR_ADMINS)
    gap = Number(
        allow_null=True,
        help_text="The most by which the cost can exceed the optimum, as a share of it. Staff get 0 or null.",
    )
    progress = ProgressSerializer(allow_null=True)
    message = serializers.CharField(help_text="What it waits for, why it failed, or why it has no sequence.")
    out_of_date = serializers.BooleanField(help_text="For staff, other airlines' saves do not count.")
    live = serializers.BooleanField(help_text="A live day's run, which follows its latest plan.")
    seconds = Number(allow_null=True)
    created_at = Moment()
    finished_at = Moment(allow_null=True)
    published_at = Moment(allow_null=True)

    def to_representation(self, run: Run) -> dict[str, Any]:
        context = self.context
        context["zone"] = run.scenario.zone if run.scenario else UTC
        data = super().to_representation(run) | {"status": run.status or None}
        if run.state == RunState.QUEUED:
            if "lanes" not in context:
                context["lanes"] = health.live_lanes()
            data["message"] = health.waiting_for(run, context["lanes"])
        viewer = context["view"].viewer
        if not viewer.sees_totals_of(run):
            for holder in filter(None, (data, data["progress"])):
                holder.update(dict.fromkeys(TOTALS))
        return data | {"gap": viewer.gap_of(run), "out_of_date": viewer.is_out_of_date(run)}


@example(
    {
        "id": 7,
        "kind": "run",
        "scenario": 2,
        "number": 3,
        "airline": None,
        "state": "done",
        "status": "optimal",
    }
    | {"cost": 670.67, "lower_bound": 670.67, "gap": 0, "progress": None, "message": "", "out_of_date": False}
    | {"seconds": 0.06, "created_at": "2013-04-15T05:40:00-04:00", "finished_at": "2013-04-15T05:40:01-04:00"}
    | {"published_at": None, "result": None}
)
class RunSerializer(RunSummarySerializer):
    result = serializers.SerializerMethodField(
        help_text="Of a problem file: what `runwayseq solve --json` prints."
    )

    @extend_schema_field({"type": "object", "nullable": True, "additionalProperties": True})
    def get_result(self, run: Run) -> Any:
        return run.output if run.kind == RunKind.PROBLEM and run.state == RunState.DONE else None


@example(
    {"position": 12, "flight": 17, "callsign": "UAL1545", "airline": "UAL", "movement": "departure"}
    | {"ready": "2013-04-15T06:40:00-04:00", "time": "2013-04-15T07:02:00-04:00", "delay_seconds": 1320}
    | {"tsat": "2013-04-15T06:52:00-04:00", "slot_missed": False, "held_by": "120 s behind UAL12: same route"}
    | {
        "neutral_time": "2013-04-15T07:09:00-04:00",
        "before_time": None,
        "cost": 88,
        "points": 400,
        "alpha": 1,
    }
)
class LineSerializer(serializers.Serializer):
    position = serializers.IntegerField(allow_null=True, help_text="Null in an airline's preview.")
    flight = serializers.IntegerField()
    callsign = serializers.CharField()
    airline = serializers.CharField()
    movement = serializers.CharField()
    ready = Moment()
    time = Moment(help_text="At the runway: a departure's TTOT.")
    delay_seconds = serializers.IntegerField()
    tsat = Moment(allow_null=True)
    runway = Name(help_text="Null where the scenario names no runways.")
    slot_missed = serializers.BooleanField()
    held_by = serializers.CharField()
    neutral_time = _secret(Moment)
    before_time = Moment(allow_null=True, help_text="In a preview: its time at the saved priorities.")
    cost = _secret()
    points = _secret(serializers.IntegerField)
    alpha = _secret()


class TallySerializer(serializers.Serializer):
    delay_seconds = serializers.IntegerField(source="delay")
    mean_delay_seconds = Number(source="mean_delay")
    worst_delay_seconds = serializers.IntegerField(source="worst_delay")
    cost = Number()


_TALLY = {"delay_seconds": 960, "mean_delay_seconds": 480, "worst_delay_seconds": 840, "cost": 16}


@example(
    {"airline": "AAL", "flights": 2, "fcfs": _TALLY, "neutral": _TALLY, "priorities": _TALLY, "before": None}
    | {"cost": 16, "cost_change": 0}
)
class AirlineLineSerializer(serializers.Serializer):
    """All sequences are priced at the submitted priorities, so that they compare."""

    airline = serializers.CharField()
    flights = serializers.IntegerField()
    fcfs = TallySerializer(help_text="First come, first served.")
    rule = TallySerializer(allow_null=True, help_text="The controller's rule. Null in the oldest runs.")
    neutral = TallySerializer()
    priorities = TallySerializer(source="final")
    before = TallySerializer(allow_null=True, help_text="In a preview: at the saved priorities.")
    cost = Number(help_text="With priorities.")
    cost_change = Number(help_text="Against neutral.")


@example(
    {
        "flight": 17,
        "callsign": "UAL1545",
        "airline": "UAL",
        "before": None,
        "after": "2013-04-15T07:02:00-04:00",
    }
)
class MovedSerializer(serializers.Serializer):
    flight = serializers.IntegerField(source="line.flight")
    callsign = serializers.CharField(source="line.callsign")
    airline = serializers.CharField()
    before = Moment(
        source="before.time", allow_null=True, help_text="In the other run. Null if it is not there."
    )
    after = Moment(source="after.time", allow_null=True)
    runway_before = Name(source="before.runway")
    runway_after = Name(source="after.runway")


class PointSerializer(serializers.Serializer):
    point = serializers.IntegerField()
    makespan = Moment(help_text="The last flight's time.")
    cost = Number()


@example(
    {"complete": True, "points": [{"point": 0, "makespan": "2013-04-15T08:57:00-04:00", "cost": 670.67}]}
)
class FrontSerializer(serializers.Serializer):
    complete = serializers.BooleanField(help_text="False if the time limit cut it short.")
    points = PointSerializer(many=True)


@example({})
class PublishSerializer(Strict):
    point = serializers.IntegerField(required=False, allow_null=True, help_text="Of the run's trade-off.")


class SolveOptionsSerializer(serializers.Serializer):
    time_limit = Number(min_value=0, max_value=limits.SOLVE_SECONDS, default=10, help_text="Seconds.")
    front = serializers.BooleanField(default=False, help_text="Add the front of cost against makespan.")


class WaitSerializer(serializers.Serializer):
    wait = Number(
        min_value=0,
        default=0,
        help_text="Hold the reply until the run ends, for up to this many seconds (30 at most).",
    )


def _pair() -> serializers.ListField:
    return serializers.ListField(child=serializers.IntegerField(), min_length=2, max_length=2, required=False)


def _list_of(child: serializers.Field, meaning: str | None = None) -> serializers.ListField:
    return serializers.ListField(child=child, required=False, help_text=meaning)


class ProblemFlightSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, Any]:
        optional = {
            "id": serializers.CharField,
            "airline": serializers.CharField,
            "weight": Number,
            "alpha": Number,
        }
        optional |= {"earliest": serializers.IntegerField, "latest": serializers.IntegerField}
        needed = {"class": serializers.IntegerField(min_value=0), "ready": serializers.IntegerField()}
        lists = {
            "slot": _pair(),
            "steps": _list_of(_list_of(Number()), "[time, jump, slope]: a toll for going after that time."),
            "runways": _list_of(serializers.IntegerField(), "The indices of those that it may use."),
            "taxi": _list_of(serializers.IntegerField(), "By runway: seconds after `ready`."),
        }
        return needed | {name: kind(required=False) for name, kind in optional.items()} | lists


@example(
    {"separation": [[60, 120], [60, 60]], "flights": [{"class": 0, "ready": 0}, {"class": 1, "ready": 0}]}
)
class ProblemSerializer(serializers.Serializer):
    """A problem file, with times in whole seconds."""

    name = serializers.CharField(required=False)
    separation = serializers.ListField(
        child=serializers.ListField(child=serializers.IntegerField(min_value=1))
    )
    flights = ProblemFlightSerializer(many=True)
    closures = _list_of(_list_of(serializers.IntegerField()), "[start, end], or [start, end, runway].")
    spacings = _list_of(
        serializers.DictField(), "`start`, `end`, `seconds`, and optionally `classes`, `runway` or `across`."
    )
    runways = _list_of(serializers.CharField(), "Their names.")
    between = _list_of(serializers.DictField(), "Runways `leader` and `follower`, and their `separation`.")
    delay_unit = Number(required=False)
    slot_penalty = SlotPenaltySerializer(required=False)
