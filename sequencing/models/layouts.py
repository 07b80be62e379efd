"""Layouts that are kept under a name, so that tomorrow starts from today's."""

from django.db import models
from django.db.models.functions import Lower

from sequencing.runway.layout import Layout


class SavedLayout(models.Model):
    name = models.CharField(max_length=100)
    layout = models.JSONField()  # as `Layout` has it, with no runway changes and no ids

    class Meta:
        ordering = ["name", "id"]
        constraints = [models.UniqueConstraint(Lower("name"), name="layout_names_differ")]

    def __str__(self) -> str:
        return self.name

    @property
    def runways(self) -> Layout:
        return Layout.from_dict(self.layout)
