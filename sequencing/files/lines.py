"""Which of a table's rows are flights at all: not totals, notes, repeats or what the user left out."""

import re
from collections.abc import Iterator
from typing import Any

from sequencing.core.errors import Fault, a_few, quoted
from sequencing.files import notations, values
from sequencing.files.columns import MAIN_TIMES, key
from sequencing.files.headings import movement_named
from sequencing.files.layout import Layout
from sequencing.files.operators import callsign_of
from sequencing.files.reading import Line, Mapping, Reading, some_rows
from sequencing.files.sheets import tidy
from sequencing.runway.airlines import flight_key
from sequencing.runway.flights import ARRIVAL, DEPARTURE

_TOTAL = re.compile(r"(?i)(?:grand |sub-?)?(?:total\w*|totaal|sum|summe|gesamt\w*|count|average|mean)\b")
_CALLSIGN = re.compile(r"(?i)[A-Z\d]{1,3} ?\d{1,5}[A-Z]{0,2}|[A-Z\d]{1,2}-[A-Z]{3,4}|(?-i:[A-Z]{5})")
_NEW_DAY = re.compile(
    r"(?i)\b(?:mon|tues|wednes|thurs|fri|satur|sun)day\b|\d+[-/.]\d+[-/.]\d|\d [a-z]+ 20\d\d"
)


def lines_of(layout: Layout, mapping: Mapping, reading: Reading) -> list[Line]:
    """The rows, each as wide as the header, and each once."""
    header, sheet = layout.header, layout.table.sheet
    named = max(at for at, name in enumerate(header) if name) + 1
    clocks = [place for name in MAIN_TIMES for place in layout.places.get(name, ())]
    unwanted = {entry if entry.isdigit() else flight_key(entry) for entry in mapping.leave_out}
    lines, notes, seen = [], [], set()
    repeats, short, skipped = [], [], []
    for line, cells in _mended(layout, mapping):
        number = line.number
        try:
            line.callsign = callsign_of(line, layout)
        except ValueError as error:
            line.faults.append(Fault(str(error), layout.heading("callsign"), number))
        if unwanted and unwanted & {str(number), flight_key(line.callsign)}:
            skipped.append(line.callsign or f"row {number}")
            reading.spared.add(flight_key(line.callsign))
            reading.bad_rows[number] = line.callsign
        elif _is_note(line, clocks):
            notes.append(line)
        elif sheet.delimiter and any(cells[len(header) :]):
            message = f"it has more cells than the header: is a {sheet.delimiter!r} unquoted?"
            reading.faults.append(Fault(message, None, number))
            reading.bad_rows[number] = line.callsign
        elif (
            content := tuple(str(cell).casefold() for cell in (line.movement, *line.cells))
        ) in seen and sheet.merge_repeats:
            repeats.append(number)
        else:
            seen.add(content)
            lines.append(line)
            short += [number] * bool(len(cells) < named and sheet.delimiter)
    _account_for(notes, lines, layout, reading)
    if repeats:
        reading.warnings.append(f"{some_rows(repeats)}: identical to an earlier row, so counted once.")
    if short:
        reading.warnings.append(f"{some_rows(short)}: fewer cells than the header. The rest count as empty.")
    if skipped:
        reading.left_out["by your choice"] = len(skipped)
        reading.warnings.append(f"Left out by your choice: {a_few(skipped, 20)}.")
    return lines


def _mended(layout: Layout, mapping: Mapping) -> Iterator[tuple[Line, list[Any]]]:
    """Each flight's line, and its row as it was written. A turnaround's row has two flights."""
    width, keys = len(layout.header), [key(heading) for heading in layout.header]
    for number, written in layout.table.rows:
        cells = (written + [""] * width)[:width]
        for heading, text in mapping.mend.get(str(number), {}).items():
            if key(heading) in keys:
                cells[keys.index(key(heading))] = tidy(text)
        legs = [Line(number, cells, movement) for movement in (ARRIVAL, DEPARTURE) if layout.turns]
        for line in [leg for leg in legs if layout.cell(leg, "callsign") != ""] or [Line(number, cells)]:
            yield line, written


def _filled(line: Line) -> list[Any]:
    return [cell for cell in line.cells if not values.is_blank(cell)]


def _is_note(line: Line, clocks: list[int]) -> bool:
    """Whether it is a total, a footnote or a heading between flights."""
    if _CALLSIGN.fullmatch(line.callsign) and not line.callsign.isdigit() and not _TOTAL.match(line.callsign):
        return False
    filled = _filled(line)
    if not filled or _TOTAL.match(str(filled[0])):
        return not any(":" in str(line.cells[place]) for place in clocks) or len(filled) < 3
    if len(filled) == 1 and not _CALLSIGN.fullmatch(str(filled[0])):
        return not any(line.cells[place] != "" and notations.has_clock(line.cells[place]) for place in clocks)
    prose = isinstance(filled[0], str) and re.match(r"[*†(]|.*(?::$|: | \S+ \S+)", filled[0])
    return bool(prose) and len(filled) < 4 and not any(notations.has_clock(line.cells[at]) for at in clocks)


def _account_for(notes: list[Line], lines: list[Line], layout: Layout, reading: Reading) -> None:
    """A heading between flights may change what the rows under it mean, and so cannot just be skipped."""
    for note in notes:
        text = " ".join(map(str, _filled(note)))[:200]
        if lines and lines[0].number < note.number < lines[-1].number and not _TOTAL.match(text):
            dated = "date" in layout or any(map(notations.looks_dated, lines[0].cells))
            if (_NEW_DAY.search(text) and not dated) or (movement_named(text) and "movement" not in layout):
                message = (
                    f"{quoted(text)} starts another part of the list: give that a column, or import it apart"
                )
                reading.faults.append(Fault(message, None, note.number))
                reading.bad_rows[note.number] = ""
    if notes:
        first = quoted(" ".join(map(str, _filled(notes[0]))))
        numbers = some_rows([note.number for note in notes])
        reading.warnings.append(f"{numbers}: a total or a note, such as {first}, and no flight.")
