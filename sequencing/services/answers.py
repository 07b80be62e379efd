"""Remembering the answers about a file, for the next one with the same columns."""

import hashlib
from dataclasses import asdict, fields, replace
from typing import Any

from sequencing.files.columns import key
from sequencing.files.reader import Source, usual_header
from sequencing.files.reading import Mapping
from sequencing.files.sheets import Sheet
from sequencing.models import SavedMapping, Scenario

ONE_FILE = ("day", "leave_out", "mend")


def _layout(sheets: list[Sheet]) -> str:
    return hashlib.sha256("\n".join(sorted(map(key, usual_header(sheets)))).encode()).hexdigest()


def _saved(source: Source) -> dict[str, Any]:
    saved = SavedMapping.objects.filter(layout=_layout(source)).first() if isinstance(source, list) else None
    return saved.mapping if saved else {}


def mapping_for(source: Source) -> Mapping:
    saved = _saved(source)
    mapping = Mapping(**{field.name: saved[field.name] for field in fields(Mapping) if field.name in saved})
    names = {sheet.name.casefold() for sheet in source} if isinstance(source, list) else set()
    return mapping if mapping.sheet.casefold() in names else replace(mapping, sheet="")


def settings_for(source: Source) -> dict[str, Any]:
    """Those of the scenario that such a file last went into: its time zone, profile and taxi time."""
    return _saved(source).get("scenario", {})


def remember(source: Source, mapping: Mapping, scenario: Scenario) -> None:
    if not isinstance(source, list):
        return
    answers = {name: value for name, value in asdict(mapping).items() if name not in ONE_FILE}
    answers["scenario"] = {
        "time_zone": scenario.time_zone,
        "profile": scenario.profile.slug,
        "taxi_minutes": scenario.taxi_minutes,
    }
    SavedMapping.objects.bulk_create(
        [SavedMapping(layout=_layout(source), mapping=answers)],
        update_conflicts=True,
        unique_fields=["layout"],
        update_fields=["mapping"],
    )
