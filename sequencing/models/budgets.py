"""An airline's budget in a scenario, and the record of what was done with it."""

from django.db import models

from sequencing.models.accounts import Airline
from sequencing.models.scenarios import Scenario


class Budget(models.Model):
    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="budgets")
    airline = models.ForeignKey(Airline, models.CASCADE, related_name="budgets")
    flights = models.PositiveIntegerField(default=0)
    granted = models.BigIntegerField(default=0)  # by admins, on top of the flights' starting points
    # What flights that have left the scenario had used above their start. It stays spent.
    forfeited = models.PositiveBigIntegerField(default=0)
    budget = models.PositiveBigIntegerField(default=0)
    spent = models.PositiveBigIntegerField(default=0)
    version = models.PositiveIntegerField(default=0)
    submitted_at = models.DateTimeField(null=True, blank=True)
    notice = models.CharField(max_length=300, blank=True)  # for the airline, until it next saves

    class Meta:
        ordering = ["airline__code"]
        constraints = [
            models.UniqueConstraint(fields=["scenario", "airline"], name="one_budget_for_each_airline"),
            models.CheckConstraint(condition=models.Q(spent__lte=models.F("budget")), name="never_overspent"),
        ]

    def __str__(self) -> str:
        return f"Budget {self.pk}"

    @property
    def left(self) -> int:
        return self.budget - self.spent


class BudgetEvent(models.Model):
    class Kind(models.TextChoices):
        SAVE = "save", "Saved"
        GRANT = "grant", "Budget changed"
        SCALE_BACK = "scale_back", "Scaled back"

    budget = models.ForeignKey(Budget, models.CASCADE, related_name="events")
    kind = models.CharField(max_length=12, choices=Kind)
    user = models.CharField(max_length=150, blank=True)  # a name, so that the record outlives the account
    at = models.DateTimeField(auto_now_add=True)
    reason = models.CharField(max_length=300, blank=True)
    granted = models.BigIntegerField(default=0)
    # Each has flight, callsign, points_before, points_after, alpha_before and alpha_after.
    changes = models.JSONField(default=list)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} at {self.at}"
