"""A JSON list of objects as a sheet, with a nested field as the column `a.b`."""

from collections.abc import Iterator
from typing import Any

from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.files.headings import ideas, movement_named
from sequencing.files.sheets import SHEETS, Sheet, filled_rows, tidy, too_wide

PROBLEM_FIELDS = {"separation", "closures", "delay_unit", "slot_penalty"}


def is_problem(data: Any) -> bool:
    """Whether it is meant as a problem file, be it a faulty one."""
    if not isinstance(data, dict):
        return False
    flights = data.get("flights")
    first = flights[0] if isinstance(flights, list) and flights else None
    numbered = isinstance(first, dict) and all(
        isinstance(first.get(name), int) for name in ("class", "ready")
    )
    return numbered or bool(PROBLEM_FIELDS & data.keys())


def read_lists(data: Any) -> list[Sheet]:
    lists = dict(_lists(data, ""))
    if not lists:
        raise Refused("The JSON holds no list of flights, and no problem with a separation table.", "file")
    # A board's two lists, `departures` and `arrivals`, are one table.
    ends = {name: movement_named(name) for name in lists if len(ideas(name.rpartition(".")[2])) == 1}
    if sorted(ends.values()) == ["arrival", "departure"]:
        both = [{"movement": end, **item} for name, end in ends.items() for item in lists.pop(name)]
        lists = {" and ".join(ends): both, **lists}
    longest = sorted(lists, key=lambda name: -len(lists[name]))[:SHEETS]
    return [_sheet(name, lists[name]) for name in longest]


def _lists(value: Any, path: str) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _lists(inner, f"{path}.{name}" if path else name)
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for number, item in enumerate(value, 1):
            if item is not None and not isinstance(item, dict):
                raise Refused(f"Entry {number} of the JSON list is not an object.", "file")
        yield path, [item or {} for item in value]


def _sheet(name: str, items: list[dict[str, Any]]) -> Sheet:
    records, headings = [], dict[str, None]()
    for item in items[: limits.ROWS + 1]:
        records.append(record := dict(_fields(item, "")))
        headings.update(dict.fromkeys(record))
        if len(headings) > limits.COLUMNS:
            raise too_wide()
    rows = ((number, map(record.get, headings)) for number, record in enumerate(records, 1))
    return Sheet(name, list(filled_rows(rows)), header=[tidy(heading) for heading in headings])


def _fields(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _fields(inner, f"{path}.{name}" if path else name)
    elif isinstance(value, list):
        if len(value) == 1:
            yield from _fields(value[0], path)
        else:
            yield path, ", ".join(str(item) for item in value if isinstance(item, str | int | float))
    else:
        yield path, str(value).lower() if isinstance(value, bool) or value != value else value
