"""What is kept about requests: files being imported, mappings to use again, and replies to repeat."""

from django.contrib.auth.models import User
from django.db import models

from sequencing.models.scenarios import Scenario


class Upload(models.Model):
    """A file between its upload and the admin's yes."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    scenario = models.ForeignKey(Scenario, models.CASCADE, null=True, related_name="+")  # null: a new one
    name = models.CharField(max_length=255)
    created_at = models.DateTimeField(auto_now_add=True)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.name


class SavedMapping(models.Model):
    layout = models.CharField(max_length=64, unique=True)  # a digest of the file's column names
    mapping = models.JSONField()

    def __str__(self) -> str:
        return self.layout


class Receipt(models.Model):
    """The reply to a POST with an Idempotency-Key."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    key = models.CharField(max_length=64)  # a digest of the route and the key
    request = models.CharField(max_length=64)  # a digest of the body
    status = models.PositiveSmallIntegerField(default=0)
    reply = models.JSONField(null=True)
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_reply_for_each_key")]

    def __str__(self) -> str:
        return self.key
