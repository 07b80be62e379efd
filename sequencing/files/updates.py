"""A file of updates: each row has `at`, `callsign`, and the columns of a flight that change."""

from collections.abc import Callable
from datetime import UTC, datetime, tzinfo
from typing import Any

from sequencing.core import limits
from sequencing.core.errors import Fault, Refused, quoted
from sequencing.files import days, times, values
from sequencing.files.columns import key
from sequencing.files.headings import meaning, says_utc
from sequencing.files.reader import open_file
from sequencing.files.reading import Mapping, Reading
from sequencing.files.tables import find_table
from sequencing.runway.edits import Update
from sequencing.runway.flights import OTHER_TIMES, airline_code

AT = "at"
TIMES = (AT, "tobt", "ready", "off_at", "scheduled", *OTHER_TIMES)
READERS: dict[str, Callable[[Any], Any]] = {
    "callsign": values.text,
    "airline": lambda cell: airline_code(values.text(cell)),
    "aircraft_type": values.code,
    "wake": values.wake,
    "route": values.code,
    "destination": values.code,
    "stand": values.label,
    "speed_group": values.speed_group,
    "taxi_minutes": values.taxi_minutes,
    "weight": lambda cell: values.number(cell, 0, limits.WEIGHT),
    "alpha": lambda cell: values.number(cell, 1, limits.ALPHA),
    "cancelled": values.yes_or_no,
    "runways": lambda cell: tuple(values.text(cell).replace(",", " ").split()),
}
# An empty cell changes nothing, and a dash or the like takes one of these away.
CLEARED = (*OTHER_TIMES, "off_at", "taxi_minutes", "speed_group", "alpha")
_ALSO = {"etd": "tobt", "eta": "ready", "eldt": "ready"}


def read_updates(
    content: bytes, name: str, zone: tzinfo, span: days.Span, date_order: str = ""
) -> list[Update]:
    """`span` is the period of the flights, where times with no date belong."""
    sheets = open_file(content, name)
    if not isinstance(sheets, list):
        raise Refused("This is a problem file, and not a file of updates.", "file")
    table = find_table(sheets, Mapping(), Reading())
    columns = _columns(table.header)
    order = next(
        filter(None, (times.evident_order(cell) for _, row in table.rows for cell in row)), date_order or None
    )
    updates, faults = [], []
    for number, cells in table.rows:
        given: dict[str, Any] = {}
        for field, place in columns.items():
            cell = cells[place] if place < len(cells) else ""
            try:
                if not values.is_blank(cell):
                    near = (given[AT],) * 2 if AT in given else span
                    where = UTC if says_utc(table.header[place]) else zone
                    given[field] = _time(cell, where, near, order) if field in TIMES else READERS[field](cell)
                elif field in (AT, "callsign"):
                    raise ValueError("it is missing")
                elif cell and field in CLEARED:
                    given[field] = None
            except ValueError as error:
                faults.append(Fault(str(error), table.header[place], number))
        if AT in given and "callsign" in given:
            callsign, at = given.pop("callsign"), given.pop(AT)
            updates.append(Update(callsign, given, at, row=number))
    Refused.if_any(faults)
    return updates


def _columns(header: list[str]) -> dict[str, int]:
    """By field, with `at` first: its place. An unknown column is refused, so that no news is lost."""
    columns: dict[str, int] = {}
    for place, heading in enumerate(header):
        found = AT if key(heading) in (AT, "atutc", "atz") else (known := meaning(heading)) and known.field
        field = _ALSO.get(found or "", found)
        if field in (*TIMES, *READERS) and field not in columns:
            columns[str(field)] = place
        elif key(heading):
            why = "comes twice" if field in columns else "is not one that an update can change"
            raise Refused(f"The column {quoted(heading)} {why}.", "file")
    if missing := [field for field in (AT, "callsign") if field not in columns]:
        raise Refused(f"A file of updates needs a column named {' and one named '.join(missing)}.", "file")
    return {AT: columns[AT]} | columns


def _time(cell: Any, zone: tzinfo, span: days.Span, order: str | None) -> datetime:
    written = times.parse(cell, order)
    if written.short:
        raise ValueError(f"{quoted(cell)} could be an hour or minutes: write it as 06:05 or 0605")
    return days.near(written, zone, span)
