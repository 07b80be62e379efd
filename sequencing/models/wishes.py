"""What airlines ask for in their own words: requests among their own flights, and exceptions."""

from django.db import models

from sequencing.models.scenarios import Flight, Scenario
from sequencing.runway import snapshot
from sequencing.runway.quotes import KINDS


class Trade(models.Model):
    """An accepted request. It is the airline's secret."""

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="trades")
    flight = models.ForeignKey(Flight, models.CASCADE, related_name="trades")
    kind = models.CharField(max_length=10, choices=[(kind, kind) for kind in KINDS])
    by = models.BigIntegerField()  # the quoted time
    price = models.PositiveBigIntegerField()  # in seconds
    spare = models.JSONField(default=list)
    payer = models.BigIntegerField(null=True)
    moves = models.JSONField(default=list)  # other airlines' flights too, so it is never shown
    user = models.CharField(max_length=150)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Request {self.pk}"

    def terms(self) -> snapshot.Trade:
        return snapshot.Trade(
            self.pk, self.flight_id, self.by, self.price, self.spare, self.payer, self.moves
        )


class ExceptionState(models.TextChoices):
    PENDING = "pending"
    GRANTED = "granted"
    REFUSED = "refused"


class ExceptionRequest(models.Model):
    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="exceptions")
    flight = models.ForeignKey(Flight, models.CASCADE, related_name="exceptions")
    by = models.DateTimeField()
    reason = models.CharField(max_length=300)
    state = models.CharField(max_length=10, choices=ExceptionState, default=ExceptionState.PENDING)
    user = models.CharField(max_length=150)
    created_at = models.DateTimeField(auto_now_add=True)
    decided_by = models.CharField(max_length=150, blank=True)
    decided_at = models.DateTimeField(null=True, blank=True)
    answer = models.CharField(max_length=300, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Exception {self.pk}"
