"""Runs and the workers that solve them. A run's row is the truth about it (see sequencing/jobs)."""

from django.contrib.auth.models import User
from django.db import models
from django.db.models.functions import Now

from sequencing.models.accounts import Airline
from sequencing.models.scenarios import Scenario

# Each lane has workers of its own, so that no kind of work waits behind another.
SOLVES, PREVIEWS, PROBLEMS, LIVE = LANES = ("solves", "previews", "problems", "live")
RUN_LANES = (SOLVES, PREVIEWS, PROBLEMS)
BULKY = ("input", "output")


class RunKind(models.TextChoices):
    RUN = "run"
    PREVIEW = "preview"
    TRADE_OFF = "trade_off"
    PROBLEM = "problem"


class RunState(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (RunState.QUEUED, RunState.RUNNING)


def lane_of(kind: str) -> str:
    return PREVIEWS if kind == RunKind.PREVIEW else PROBLEMS if kind == RunKind.PROBLEM else SOLVES


class RunManager(models.Manager["Run"]):
    """Leaves the bulky columns unread until they are used."""

    def get_queryset(self) -> models.QuerySet["Run"]:
        return super().get_queryset().defer(*BULKY)


class Run(models.Model):
    kind = models.CharField(max_length=10, choices=RunKind, default=RunKind.RUN)
    scenario = models.ForeignKey(Scenario, models.CASCADE, null=True, related_name="runs")
    number = models.PositiveIntegerField(null=True)  # among the scenario's runs proper
    airline = models.ForeignKey(Airline, models.CASCADE, null=True, related_name="+")  # of a preview
    source = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")  # the run it builds on
    user = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    # A live day's own run. While the clock is on, it has no input or output, and reads as the latest plan.
    live = models.BooleanField(default=False)
    note = models.CharField(max_length=200, blank=True)
    revision = models.PositiveBigIntegerField(default=0)
    priorities_revision = models.PositiveBigIntegerField(default=0)

    state = models.CharField(max_length=10, choices=RunState, default=RunState.QUEUED)
    created_at = models.DateTimeField(db_default=Now())
    due_at = models.DateTimeField(null=True)  # an automatic run waits for the burst of saves to end
    sent_at = models.DateTimeField(null=True)
    claim = models.UUIDField(null=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    heartbeat_at = models.DateTimeField(null=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    published_at = models.DateTimeField(null=True)
    progress = models.JSONField(null=True)

    status = models.CharField(max_length=12, blank=True)
    cost = models.FloatField(null=True)
    lower_bound = models.FloatField(null=True)
    seconds = models.FloatField(null=True)
    message = models.TextField(blank=True)  # why it failed, or has no sequence

    # The bulky columns come last, so that SQLite need not page through them to read the others.
    input = models.JSONField(null=True)  # null while an automatic run is waiting
    output = models.JSONField(null=True)

    objects = RunManager()

    class Meta:
        ordering = ["-id"]
        base_manager_name = "objects"
        indexes = [
            models.Index(fields=["state"]),
            models.Index(fields=["scenario", "kind", "id"]),
            models.Index(fields=["user", "created_at"]),
            models.Index(fields=["kind", "created_at"]),
            models.Index(fields=["finished_at"]),
        ]
        constraints = [models.UniqueConstraint(fields=["scenario", "number"], name="run_numbers_differ")]

    def __str__(self) -> str:
        return "Live plan" if self.live else f"Run {self.number}" if self.number else self.get_kind_display()

    @property
    def lane(self) -> str:
        return lane_of(self.kind)

    @property
    def unfinished(self) -> bool:
        return self.state in UNFINISHED

    @property
    def has_sequence(self) -> bool:
        return self.cost is not None

    @property
    def gap(self) -> float | None:
        return None if self.cost is None else gap_of(self.cost, self.lower_bound or 0)

    @property
    def out_of_date(self) -> bool:
        now = self.scenario
        if self.live and now and now.live and now.published_id == self.pk and not now.paused:
            return False
        return now is not None and (now.revision, now.priorities_revision) != (
            self.revision,
            self.priorities_revision,
        )


def gap_of(cost: float, bound: float) -> float:
    return max(cost - bound, 0) / cost if cost else 0.0


class Worker(models.Model):
    name = models.CharField(max_length=200, unique=True)
    lane = models.CharField(max_length=10)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
