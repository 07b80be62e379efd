"""A scenario, with its flights and closures."""

import datetime
from dataclasses import asdict
from math import isfinite
from typing import Any
from zoneinfo import ZoneInfo

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from sequencing.core import limits
from sequencing.core.errors import quoted
from sequencing.models.accounts import Airline
from sequencing.models.rules import Profile
from sequencing.runway.clock import zone_names
from sequencing.runway.flights import (
    ARRIVAL,
    DEFAULT_TAXI_MINUTES,
    DEPARTURE,
    FIELDS,
    TEXT_LENGTH,
    FlightData,
)
from sequencing.runway.layout import Layout
from sequencing.runway.live.states import Rules
from sequencing.runway.points import Priority, Range, points_range, starting_points
from solver import ProblemError, SlotPenalty


def finite(value: float) -> None:
    if not isfinite(value):
        raise ValidationError("Give a finite number.")


def between(low: float, high: float) -> list:
    return [finite, MinValueValidator(low), MaxValueValidator(high)]


def known_zone(name: str) -> None:
    if name not in zone_names():
        raise ValidationError(f"{quoted(name)} is not a time zone. Use a name such as Europe/Zurich or UTC.")


def usual_penalty() -> dict[str, float]:
    return asdict(SlotPenalty())


def valid_penalty(values: dict[str, float]) -> None:
    try:
        SlotPenalty(**values)
    except ProblemError as error:
        raise ValidationError(str(error)) from None


class NamesField(models.JSONField):
    """A list of names, read as a tuple so that it compares equal to a file's."""

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> tuple[str, ...]:
        return () if value == "[]" else tuple(super().from_db_value(value, expression, connection))


class State(models.TextChoices):
    DRAFT = "draft"
    OPEN = "open"
    CLOSED = "closed"


class Clock(models.TextChoices):
    OFF = "off"
    REAL = "real"
    REHEARSAL = "rehearsal"


class Movement(models.TextChoices):
    DEPARTING = DEPARTURE, "Departure"
    ARRIVING = ARRIVAL, "Arrival"


class Scenario(models.Model):
    name = models.CharField(max_length=120)
    profile = models.ForeignKey(Profile, models.PROTECT, related_name="scenarios")
    time_zone = models.CharField(max_length=64, default="UTC", validators=[known_zone])
    date = models.DateField(
        help_text="The day of times that are written without a date.",
        validators=[
            MinValueValidator(datetime.date(limits.FIRST_YEAR, 1, 1)),
            MaxValueValidator(datetime.date(limits.LAST_YEAR, 1, 1)),
        ],
    )
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    archived = models.BooleanField(default=False)
    taxi_minutes = models.FloatField(
        default=DEFAULT_TAXI_MINUTES,
        validators=between(0, limits.TAXI_MINUTES),
        help_text="For departures that give no taxi time of their own.",
    )

    alpha = models.FloatField(
        default=1,
        validators=between(1, limits.ALPHA),
        help_text="1 counts every minute alike. Above 1, long delays cost extra.",
    )
    slot_penalty = models.JSONField(default=usual_penalty, validators=[valid_penalty])
    time_limit = models.FloatField(
        default=10,
        validators=between(0.1, limits.SOLVE_SECONDS),
        help_text="Seconds for a run. At the limit it gives its best sequence, and how close that is.",
    )
    auto_solve = models.BooleanField(default=False, help_text="A burst of saves makes one run.")

    priorities_close_at = models.DateTimeField(null=True, blank=True)
    protection_minutes = models.FloatField(
        null=True,
        blank=True,
        default=5,
        validators=between(0, 1440),
        help_text="The most that priorities may push back a flight whose airline did not lower it. "
        "Empty: no limit.",
    )
    max_alpha = models.FloatField(
        default=2, validators=between(1, limits.ALPHA), help_text="The steepest curve that staff may choose."
    )
    min_share = models.FloatField(
        default=0.25, validators=between(0, 1), help_text="Times its starting points."
    )
    max_share = models.FloatField(
        default=4, validators=between(1, 100), help_text="Times its starting points."
    )

    layout = models.JSONField(default=dict, blank=True)  # a `Layout`, which only `services.layouts` writes
    fixed_arrivals = models.BooleanField(
        default=False, help_text="Arrivals land at their times, and departures are fitted between them."
    )

    clock = models.CharField(max_length=10, choices=Clock, default=Clock.OFF)
    firm_minutes = models.FloatField(
        default=10, validators=between(0, 240), help_text="This close to its TSAT, a flight keeps its time."
    )
    steady_minutes = models.FloatField(
        default=40, validators=between(0, 720), help_text="This close, putting a flight back costs a toll."
    )
    reports = models.BooleanField(
        default=False,
        help_text="Off-block and take-off are reported, so a flight that does not leave expires. "
        "Else flights are taken to leave as planned.",
    )
    paused = models.BooleanField(default=False, help_text="Changes are kept, but not planned.")
    # A rehearsal's clock showed `rehearsal_time` at the real time `rehearsal_set_at`, and has run since.
    rehearsal_time = models.DateTimeField(null=True, blank=True)
    rehearsal_set_at = models.DateTimeField(null=True, blank=True)  # null until someone has set or run it
    cue = models.CharField(max_length=400, blank=True)  # why its script has stopped the clock
    speed = models.FloatField(
        default=0,
        validators=between(0, limits.REHEARSAL_SPEED),
        help_text="Of a rehearsal's clock, against the real one. 0 stops it.",
    )

    frozen_until = models.DateTimeField(null=True, blank=True)
    published = models.ForeignKey("Run", models.SET_NULL, null=True, blank=True, related_name="+")
    # A run is out of date once either has moved on. The neutral sequence rests on the first alone.
    revision = models.PositiveBigIntegerField(default=0)
    priorities_revision = models.PositiveBigIntegerField(default=0)
    board_version = models.PositiveBigIntegerField(default=0)  # moves on whenever a board would change
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def live(self) -> bool:
        return self.clock != Clock.OFF

    @property
    def now(self) -> datetime.datetime:
        """By its own clock, in whole seconds. With that off, the real time."""
        now = timezone.now()
        if self.clock == Clock.REHEARSAL and self.rehearsal_time:
            running = max(now - (self.rehearsal_set_at or now), datetime.timedelta())
            now = self.rehearsal_time + running * self.speed
        return now.replace(microsecond=0)

    @property
    def live_rules(self) -> Rules:
        return Rules(round(60 * self.firm_minutes), round(60 * self.steady_minutes), self.reports)

    @property
    def runways(self) -> Layout:
        return Layout.from_dict(self.layout)

    @property
    def takes_requests(self) -> bool:
        """The deadline is for a plan. A live day takes requests as it goes."""
        return self.state == State.OPEN and not self.archived if self.live else self.takes_priorities

    @property
    def takes_facts(self) -> bool:
        """From airline staff."""
        return (self.live or self.state == State.OPEN) and not self.archived

    @property
    def takes_priorities(self) -> bool:
        in_time = self.priorities_close_at is None or timezone.now() < self.priorities_close_at
        return self.state == State.OPEN and in_time and not self.archived


class Flight(models.Model):
    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="flights")
    position = models.PositiveIntegerField()  # in the file, which breaks ties in first come, first served
    callsign = models.CharField(max_length=TEXT_LENGTH)
    airline = models.ForeignKey(Airline, models.PROTECT, related_name="flights")
    movement = models.CharField(max_length=10, choices=Movement, default=DEPARTURE)
    aircraft_type = models.CharField(max_length=TEXT_LENGTH, blank=True)
    wake = models.CharField(max_length=TEXT_LENGTH, blank=True, help_text="Empty: that of the aircraft type.")
    route = models.CharField(max_length=TEXT_LENGTH, blank=True)
    speed_group = models.PositiveSmallIntegerField(
        null=True,
        blank=True,
        validators=[MaxValueValidator(limits.SPEED_GROUP)],
        help_text="Higher is faster.",
    )
    destination = models.CharField(max_length=TEXT_LENGTH, blank=True)
    ready = models.DateTimeField()
    tobt = models.DateTimeField(null=True, blank=True)
    taxi_minutes = models.FloatField(null=True, blank=True, validators=between(0, limits.TAXI_MINUTES))
    ctot = models.DateTimeField(null=True, blank=True)
    weight = models.FloatField(default=1, validators=between(0, limits.WEIGHT))
    alpha = models.FloatField(null=True, blank=True, validators=between(1, limits.ALPHA))
    slot_start = models.DateTimeField(null=True, blank=True)
    slot_end = models.DateTimeField(null=True, blank=True)
    earliest = models.DateTimeField(null=True, blank=True)
    latest = models.DateTimeField(null=True, blank=True)
    pinned_at = models.DateTimeField(null=True, blank=True)
    frozen = models.BooleanField(default=False)  # whether the pin came from a freeze, and goes with it
    gone_at = models.DateTimeField(null=True, blank=True)
    cancelled = models.BooleanField(default=False)
    scheduled = models.DateTimeField(null=True, blank=True, help_text="The timetable's time.")
    type_assumed = models.BooleanField(default=False, help_text="Whether the type is a stand-in.")
    off_at = models.DateTimeField(null=True, blank=True, help_text="When it left its stand.")
    stand = models.CharField(max_length=TEXT_LENGTH, blank=True)
    runways = NamesField(default=tuple, blank=True, help_text="Those that it may use. Empty: any.")

    called_at = models.DateTimeField(null=True, blank=True, help_text="When its crew called ready.")
    tobt_by = models.CharField(max_length=150, blank=True)  # empty while it is only the list's
    tobt_at = models.DateTimeField(null=True, blank=True)  # by the scenario's clock
    # Where staff have given a TOBT that was past already: its wait counts from here.
    waits_from = models.DateTimeField(null=True, blank=True)
    # By field: when someone last gave it (`at`), and the values that they have replaced (`was`).
    said = models.JSONField(null=True, blank=True)

    # The airline's secret. Null stands for the starting value.
    points = models.PositiveBigIntegerField(null=True, blank=True)
    curve = models.FloatField(null=True, blank=True)
    lowered = models.BooleanField(default=False)  # by the airline itself, which gives up the protection
    # Those that it had when its time was fixed, if that time has come loose since. They stay with it.
    points_spent = models.PositiveBigIntegerField(default=0, db_default=0)

    class Meta:
        ordering = ["position", "id"]
        indexes = [models.Index(fields=["scenario", "airline"])]

    def __str__(self) -> str:
        return self.callsign

    def data(self, airline_code: str | None = None) -> FlightData:
        values = {name: getattr(self, name) for name in FIELDS if name != "airline"}
        return FlightData(airline=airline_code or self.airline.code, **values)

    def base_alpha(self, scenario: Scenario) -> float:
        return self.alpha or scenario.alpha

    def priority(self, scenario: Scenario) -> Priority:
        points = starting_points(self.weight) if self.points is None else self.points
        return Priority(points, self.curve or self.base_alpha(scenario), self.lowered)

    def set_priority(self, scenario: Scenario, priority: Priority) -> None:
        self.points = None if priority.points == starting_points(self.weight) else priority.points
        self.curve = None if priority.alpha == self.base_alpha(scenario) else priority.alpha
        self.lowered = priority.lowered and priority.points < starting_points(self.weight)

    def points_range(self, scenario: Scenario) -> Range:
        usual = points_range(self.weight, scenario.min_share, scenario.max_share)
        return Range(*(max(points, self.points_spent) for points in usual))

    def alpha_range(self, scenario: Scenario) -> tuple[float, float]:
        return self.base_alpha(scenario), max(self.base_alpha(scenario), scenario.max_alpha)


class Closure(models.Model):
    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="closures")
    start = models.DateTimeField()
    end = models.DateTimeField()
    reason = models.CharField(max_length=120, blank=True)
    runway = models.CharField(max_length=TEXT_LENGTH, blank=True)  # empty: all

    class Meta:
        ordering = ["start", "id"]
        constraints = [
            models.CheckConstraint(condition=models.Q(end__gt=models.F("start")), name="closure_has_length")
        ]

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"


class Spacing(models.Model):
    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="spacings")
    start = models.DateTimeField()
    end = models.DateTimeField()
    seconds = models.PositiveIntegerField(validators=between(1, limits.SPACING_SECONDS))
    route = models.CharField(max_length=TEXT_LENGTH, blank=True)  # empty: all movements
    runway = models.CharField(max_length=TEXT_LENGTH, blank=True)
    reason = models.CharField(max_length=120, blank=True)

    class Meta:
        ordering = ["start", "id"]
        constraints = [
            models.CheckConstraint(condition=models.Q(end__gt=models.F("start")), name="spacing_has_length")
        ]

    def __str__(self) -> str:
        return f"{self.seconds} s from {self.start} to {self.end}"
