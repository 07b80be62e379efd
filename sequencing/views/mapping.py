"""The import page's questions about a table, and reading the answers back."""

import hashlib
from collections import defaultdict
from dataclasses import replace
from typing import Any

from django.http import QueryDict

from sequencing.core.errors import Fault, quoted
from sequencing.files import values as cells
from sequencing.files.aircraft_cells import members
from sequencing.files.columns import LABELS, key
from sequencing.files.reader import Source
from sequencing.files.reading import (
    BY_TYPE,
    DAY_TIME,
    MAPPED_VALUES,
    MASS,
    PRIORITY,
    TIME,
    Mapping,
    Question,
    Reading,
)
from sequencing.files.statuses import CANCELLED
from sequencing.files.tables import Table, find_table
from sequencing.files.times import DAY_FIRST, MONTH_FIRST
from sequencing.models.scenarios import Movement
from sequencing.views.import_target import Target

VALUES_ASKED, BAD_ROWS_SHOWN, BUTTONS = 40, 25, 4
AS_FOUND = "="  # as a column's field: whatever its heading and its cells say
# The answers that are one word, and where they cannot be typed, the words allowed.
ANSWERS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("sheet", "header_row", "airport", "day", "runway", "default_type", "day_starts"), ()),
    "keep": tuple(Movement.values),
    "date_order": (DAY_FIRST, MONTH_FIRST),
    "six_digits": (DAY_TIME, TIME),
    "weight": (MASS, PRIORITY),
}
PLACEHOLDERS = {"default_type": "Such as A320", "day_starts": "HH:MM"}
HINTS = {
    "default_type": "It sets their wake class, and they are marked as assumed.",
    "day_starts": "00:00 keeps all on one day.",
}


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text[:300])).strip()


def _is_row(text: str) -> bool:
    return text.isdecimal() and len(text) < 9


def _stamp(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]


def mapping_from(data: QueryDict, source: Source) -> Mapping:
    """Only the columns that the admin has set are kept, so that the rest can follow the file."""
    if not isinstance(source, list):
        return Mapping()

    def every(*names: str) -> list[tuple[str, ...]]:
        return list(zip(*(map(_printable, data.getlist(name)) for name in names), strict=False))

    words = {name: _printable(data.get(name, "")) for name in ANSWERS}
    answers: dict[str, Any] = {
        name: word for name, word in words.items() if word in (ANSWERS[name] or [word])
    }
    row = answers["header_row"]
    answers["header_row"] = int(row) if _is_row(row) else None
    values = {
        name: meanings
        for name in MAPPED_VALUES
        if (meanings := {value: said for value, said in every(f"value-{name}", f"meaning-{name}") if said})
    }
    mapping = Mapping(values=values, **answers)
    table = find_table(source, mapping, Reading())
    if data.get("table", _stamp(table.header)) != _stamp(table.header):
        return mapping  # The rest was said of another table.
    columns = {
        heading: chosen
        for place, heading in enumerate(table.header)
        if (chosen := data.get(f"column-{place}")) in (*LABELS, "")
    }
    if data.get("sheet_shown", table.sheet.name) != table.sheet.name:
        return replace(mapping, columns=columns)
    mend: dict[str, dict[str, str]] = defaultdict(dict)
    for number, heading, was, text in every("mend-row", "mend-column", "mend-was", "mend"):
        if text != was:
            mend[number][heading] = text
    rows = [row for (some,) in every("leave_out") for row in some.split()]
    rows += " ".join(data.getlist("leave_out_many")).split()
    return replace(mapping, columns=columns, mend=dict(mend), leave_out=[*filter(_is_row, rows)])


def conversation(source: Source, reading: Reading, mapping: Mapping, target: Target) -> dict[str, Any]:
    """What the page asks, and shows of the file's faults."""
    others = [fault for fault in reading.faults if fault not in reading.asked]
    context: dict[str, Any] = {
        "problems": [fault for fault in others if fault.row not in reading.bad_rows][:25]
    }
    if not isinstance(source, list):
        return context
    table = find_table(source, mapping, Reading())
    asked = [_shown(one, reading, mapping) for one in reading.questions.values() if one.key in ANSWERS]
    after = next((at + 1 for at, question in enumerate(asked) if question["key"] == "keep"), 0)
    asked[after:after] = _profile_question(reading, target)
    values = _values(reading, mapping)
    waiting = sum(question["open"] for question in (*asked, *values))
    both_open = len(reading.movements) > 1 and "profile" in reading.questions  # Either answer will do.
    context |= {
        "questions": asked,
        "values": values,
        "waiting": waiting - both_open,
        "unasked": [
            (name, answer)
            for name in ANSWERS
            if name not in reading.questions and (answer := getattr(mapping, name))
        ],
        "types": sorted(reading.context.types) if reading.context else [],
        "table": table,
        "stamp": _stamp(table.header),
        "columns": _columns(table, reading, mapping),
        "labels": LABELS.items(),
        "column_faults": [
            fault for fault in reading.faults if "columns" in reading.questions and not fault.row
        ],
    }
    return context | _bad_rows(table, reading, mapping, others)


def _shown(question: Question, reading: Reading, mapping: Mapping) -> dict[str, Any]:
    answer, choices = str(getattr(mapping, question.key) or ""), question.choices
    if not answer and choices and question.key in ("sheet", "header_row", "weight") and not question.open:
        answer = choices[0][0]
    known = answer in dict(choices)
    if choices and answer and not known and not question.open:
        choices, known = [(answer, answer), *choices], True  # such as an airport by its other code
    if question.key == "keep" and question.open:
        choices = [choice for choice in choices if choice[0]]
    wrong = [fault.message for fault in reading.faults if fault.field == question.key and answer]
    return question._asdict() | {
        "choices": choices,
        "answer": answer,
        "unset": not known and "" not in dict(choices),
        "buttons": 0 < len(choices) <= BUTTONS,
        "placeholder": PLACEHOLDERS.get(question.key),
        "hint": wrong[0] if wrong else HINTS.get(question.key),
    }


def _profile_question(reading: Reading, target: Target) -> list[dict[str, Any]]:
    question = reading.questions.get("profile")
    if not question and not target.new_profile:
        return []
    text = question.text if question else "The scenario's separation profile becomes"
    if len(reading.movements) > 1 and question:
        text = "Or keep both, under a profile with rules for them"
    return [
        {
            "key": "use_profile",
            "text": text,
            "open": bool(question),
            "choices": [(profile.slug, profile.name) for profile in target.profiles_for(reading)],
            "answer": target.new_profile.slug if target.new_profile else None,
            "buttons": True,
        }
    ]


def _values(reading: Reading, mapping: Mapping) -> list[dict[str, Any]]:
    if not reading.context:
        return []
    classes = [(name, f"Wake class {name}") for name in reading.context.separations.classes]
    choices: dict[str, list[Any]] = {
        "movement": Movement.choices,
        "wake": [(BY_TYPE, "Go by the aircraft type"), *classes],
        "aircraft_type": [],
        "status": [(CANCELLED, "Cancelled"), ("flying", "Not cancelled")],
    }
    wrong = " ".join({fault.message for fault in reading.faults if fault in reading.asked})
    asked = []
    for name in MAPPED_VALUES:
        answered, unknown = mapping.values.get(name, {}), reading.unknown.get(name, set())
        for value in sorted({*sorted(unknown - answered.keys())[:VALUES_ASKED], *answered}):
            family = members(value, reading.context.types) if name == "aircraft_type" else ()
            options = [(one, one) for one in family] if len(family) > 1 else choices[name]
            if options and (said := answered.get(value)) and said not in dict(options):
                options = [*options, (said, said)]
            asked.append(
                {
                    "id": f"meaning-{_stamp(name, value)}",
                    "field": name,
                    "label": LABELS[name],
                    "value": value,
                    "meaning": answered.get(value, ""),
                    "choices": options,
                    "classes": reading.context.separations.classes,
                    "open": value in unknown and quoted(value) in wrong,
                    "needed": value in unknown,
                }
            )
    return asked


def _columns(table: Table, reading: Reading, mapping: Mapping) -> list[dict[str, Any]]:
    chosen = {key(heading): name for heading, name in mapping.columns.items()}
    return [
        {
            "place": place,
            "heading": heading,
            "field": chosen.get(key(heading), reading.columns.get(place, "")),
            "as_found": "" if key(heading) in chosen else AS_FOUND,
            "sample": next(
                (row[place] for _, row in table.rows[:50] if place < len(row) and row[place] != ""), ""
            ),
        }
        for place, heading in enumerate(table.header)
        if key(heading)
    ]


def _bad_rows(table: Table, reading: Reading, mapping: Mapping, faults: list[Fault]) -> dict[str, Any]:
    """The rows to mend or leave out, with those that have been, so that the admin can think again."""
    wrong: dict[int, list[Fault]] = defaultdict(list)
    for fault in faults:
        if fault.row in reading.bad_rows:
            wrong[fault.row].append(fault)
    left = {int(row) for row in mapping.leave_out if _is_row(row)}
    mended = {int(row): texts for row, texts in mapping.mend.items() if _is_row(row)}
    numbers = sorted({*list(wrong)[:BAD_ROWS_SHOWN], *mended, *sorted(left)[:BAD_ROWS_SHOWN]})
    originals, rows = dict(table.rows), []
    for number in numbers:
        was = dict(zip(table.header, originals.get(number, ()), strict=False))
        callsign = next(
            (was.get(reading.header[at]) for at, name in reading.columns.items() if name == "callsign"), ""
        )
        texts = {fault.field: None for fault in wrong.get(number, ()) if fault.field in table.header}
        inputs = [
            {
                "place": table.header.index(heading),
                "heading": heading,
                "was": old,
                "text": old if text is None else text,
            }
            for heading, text in (texts | mended.get(number, {})).items()
            if heading in table.header
            for old in [cells.label(was.get(heading, ""))]
        ]
        rows.append(
            {
                "number": number,
                "callsign": reading.bad_rows.get(number, callsign),
                "faults": wrong.get(number, ()),
                "inputs": inputs,
                "left_out": number in left,
            }
        )
    return {
        "bad_rows": rows,
        "bad_count": len(wrong),
        "all_bad": " ".join(map(str, wrong)),
        "more_left_out": " ".join(map(str, sorted(left - set(numbers)))),
    }
