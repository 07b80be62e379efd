"""The import page's questions about a table, and reading the answers back."""

from typing import Any

from django.http import QueryDict

from sequencing.files.columns import LABELS, key, recognised
from sequencing.files.reader import Source
from sequencing.files.reading import BY_TYPE, MAPPED_VALUES, Mapping, Reading
from sequencing.files.tables import Table
from sequencing.files.times import DAY_FIRST, MONTH_FIRST
from sequencing.models.scenarios import Movement
from sequencing.runway.separation import Separations

VALUES_ASKED = 40


def mapping_from(data: QueryDict, source: Source) -> Mapping:
    """Only choices that differ from what the names say are kept, so that the rest can follow the file."""
    if not isinstance(source, Table):
        return Mapping()
    by_name = {place: name for name, place in recognised(source.header).items()}
    columns = {
        heading: chosen
        for place, heading in enumerate(source.header)
        if (chosen := data.get(f"column-{place}")) in (*LABELS, "") and chosen != by_name.get(place, "")
    }
    values = {}
    for name in MAPPED_VALUES:
        pairs = zip(data.getlist(f"value-{name}"), data.getlist(f"meaning-{name}"), strict=False)
        if meanings := {
            value: meaning for value, meaning in pairs if meaning and (value + meaning).isprintable()
        }:
            values[name] = meanings
    keep, order, starts = (data.get(name, "").strip() for name in ("keep", "date_order", "day_starts"))
    return Mapping(
        columns,
        values,
        keep if keep in Movement.values else "",
        order if order in (DAY_FIRST, MONTH_FIRST) else "",
        starts[:10] if starts.isprintable() else "?",
    )


def questions(table: Table, reading: Reading, mapping: Mapping, separations: Separations) -> dict[str, Any]:
    fields = {place: name for name, place in reading.columns.items()}
    first = table.rows[0][1] if table.rows else []
    columns = [
        {
            "place": place,
            "heading": heading,
            "field": fields.get(place, ""),
            "sample": first[place : place + 1],
        }
        for place, heading in enumerate(table.header)
        if key(heading)
    ]
    classes = [(name, f"Wake class {name}") for name in separations.classes]
    choices = {
        "movement": Movement.choices,
        "wake": [(BY_TYPE, "Go by the aircraft type"), *classes],
        "aircraft_type": classes,
    }
    values = []
    for name in MAPPED_VALUES:
        answered = mapping.values.get(name, {})
        unknown = sorted(reading.unknown.get(name, set()) - answered.keys())[:VALUES_ASKED]
        values += [
            {
                "field": name,
                "label": LABELS[name],
                "value": value,
                "meaning": answered.get(value),
                "choices": choices[name],
            }
            for value in sorted({*unknown, *answered})
        ]
    return {"columns": columns, "labels": LABELS.items(), "values": values, "mapping": mapping}
