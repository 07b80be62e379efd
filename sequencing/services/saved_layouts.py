"""Layouts that are saved under a name, for other days to start from."""

from typing import Any

from django.db import IntegrityError, transaction

from sequencing.core.errors import Conflict, Refused, quoted
from sequencing.files.airport import layout_from
from sequencing.models import (
    SavedLayout,
)
from sequencing.runway.layout import Layout
from sequencing.services import audit
from sequencing.services.locking import assign


def save(row: SavedLayout, name: str, layout: Layout | dict[str, Any]) -> SavedLayout:
    """Runway changes belong to one day, so they are left out."""
    checked = layout_from(layout.to_dict() if isinstance(layout, Layout) else layout)
    if not checked.runways:
        raise Refused("A layout needs a runway.", "runways")
    kept = Layout([runway._replace(id=0) for runway in checked.runways], checked.dependencies)
    assign(row, {"name": " ".join(name.split()), "layout": kept.to_dict()})
    try:
        with transaction.atomic():
            row.save()
            audit.record("layout.saved", subject=row.name, after={"runways": kept.names})
    except IntegrityError:
        raise Conflict(f"There is a saved layout named {quoted(row.name)} already.", "name") from None
    return row


@transaction.atomic
def delete(row: SavedLayout) -> None:
    audit.record("layout.deleted", subject=row.name, before={"runways": row.runways.names})
    row.delete()
