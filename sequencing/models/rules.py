"""What admins add to the built-in separation profiles and aircraft types."""

from django.db import models

from sequencing.runway.aircraft import ICAO_CLASSES, RECAT_CLASSES
from sequencing.runway.flights import TEXT_LENGTH
from sequencing.runway.separation import BUILT_IN_PROFILES, Separations


class Profile(models.Model):
    """A built-in profile has a row to refer to, but its rules live in the code."""

    slug = models.SlugField(max_length=60, unique=True)
    name = models.CharField(max_length=100)
    rules = models.JSONField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    @property
    def built_in(self) -> bool:
        return self.rules is None

    @property
    def separations(self) -> Separations:
        return BUILT_IN_PROFILES[self.slug] if self.rules is None else Separations(**self.rules)


class AircraftType(models.Model):
    """Adds a type to the built-in table, or overrides one."""

    code = models.CharField(max_length=TEXT_LENGTH, unique=True)
    icao = models.CharField(max_length=1, choices=[(name, name) for name in ICAO_CLASSES])
    recat = models.CharField(max_length=1, choices=[(name, name) for name in RECAT_CLASSES])

    def __str__(self) -> str:
        return self.code
