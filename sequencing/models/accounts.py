"""Airlines, API tokens and invitations. Users are Django's own, and `is_staff` marks an airport admin."""

from django.contrib.auth.models import User
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from sequencing.runway.flights import TEXT_LENGTH

MOST_TOKEN_DAYS = 3650


class Airline(models.Model):
    code = models.CharField(max_length=TEXT_LENGTH, unique=True)
    name = models.CharField(max_length=100, blank=True)
    staff = models.ManyToManyField(User, related_name="airlines", blank=True)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code


class Token(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    # A token is 256 random bits, so a fast hash is as safe as a slow one.
    digest = models.CharField(max_length=64, unique=True)
    hint = models.CharField(max_length=4)
    read_only = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    expires_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)
    used_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()

    @property
    def works(self) -> bool:
        return not (self.revoked_at or self.expired)


class TokenPolicy(models.Model):
    """There is at most one row."""

    longest_days = models.PositiveSmallIntegerField(
        null=True, blank=True, validators=[MinValueValidator(1), MaxValueValidator(MOST_TOKEN_DAYS)]
    )

    def __str__(self) -> str:
        return f"Tokens live {self.longest_days or 'any number of'} days"


class Invitation(models.Model):
    """A link at which a new user chooses a password. The row goes when the link is used or withdrawn."""

    user = models.ForeignKey(User, models.CASCADE, related_name="invitations")
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Invitation {self.pk}"
