"""What a live day keeps: a row for each flight's place and one for each change, never a copy of the day."""

from django.db import models

from sequencing.models.accounts import Airline
from sequencing.models.scenarios import Scenario
from sequencing.runway.flights import TEXT_LENGTH


class LiveDay(models.Model):
    """The state of the planning. Its times are seconds on the scenario's clock."""

    scenario = models.OneToOneField(Scenario, models.CASCADE, primary_key=True, related_name="day")
    plans = models.PositiveIntegerField(default=0)  # a plan is stored only over the one that it began from
    attempts = models.PositiveSmallIntegerField(default=0)  # at the next plan
    revision = models.PositiveBigIntegerField(default=0)
    priorities_revision = models.PositiveBigIntegerField(default=0)
    conditions = models.JSONField(default=dict)
    planned_at = models.BigIntegerField(null=True)
    played_at = models.BigIntegerField(null=True)  # of scripted updates that are not planned yet
    wake_at = models.BigIntegerField(null=True)  # when the next state changes, or the next update plays
    wall_key = models.CharField(max_length=64, blank=True, db_index=True)  # empty: there is no wall link
    figures = models.JSONField(null=True)  # the day's report, with the `version` that it is of

    def __str__(self) -> str:
        return f"Live day {self.pk}"


class Allocation(models.Model):
    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="allocations")
    flight = models.BigIntegerField()  # no foreign key, so that the next plan sees a removed flight's place
    tsat = models.BigIntegerField(null=True)
    told = models.JSONField()  # a `runway.live.states.Told`

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["scenario", "flight"], name="one_place_for_each_flight")
        ]

    def __str__(self) -> str:
        return f"Place of flight {self.flight}"


class Change(models.Model):
    """A new time for a flight. Times are seconds, and null is no place."""

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="changes")
    airline = models.ForeignKey(Airline, models.CASCADE, related_name="+")
    flight = models.BigIntegerField()
    callsign = models.CharField(max_length=TEXT_LENGTH)
    at = models.BigIntegerField()
    before = models.BigIntegerField(null=True)
    after = models.BigIntegerField(null=True)
    tsat_before = models.BigIntegerField(null=True)
    tsat_after = models.BigIntegerField(null=True)
    cause = models.CharField(max_length=250)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["scenario", "airline", "id"])]

    def __str__(self) -> str:
        return f"{self.callsign}: {self.cause}"


class ScriptedUpdate(models.Model):
    """An update that a rehearsal has yet to play. With no callsign, it is a closure or a `cue`."""

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="script")
    at = models.BigIntegerField()
    callsign = models.CharField(max_length=TEXT_LENGTH, blank=True)
    values = models.JSONField()

    class Meta:
        ordering = ["at", "id"]

    def __str__(self) -> str:
        return f"{self.callsign} at {self.at}"
