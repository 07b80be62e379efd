"""Finding the flight list among a file's sheets and rows: its header, and the rows that belong to it."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any

from sequencing.core.errors import Fault, Refused, a_few, quoted
from sequencing.files.columns import MAIN_TIMES, key
from sequencing.files.headings import meaning
from sequencing.files.reading import Mapping, Reading, some_rows
from sequencing.files.sheets import Row, Sheet
from sequencing.files.text import SAVE_AS

HEADER_WITHIN = 40
_UNITS = re.compile(
    r"[(\[]?(?:utc|gmt|z|lt|local(?: time)?|min(?:ute)?s?\.?|s|sec(?:ond)?s?"
    r"|kg|t|tonnes|lbs?|icao|iata|code|pax"
    r"|[dmyhs]{2,}(?:[-/.: ][dmyhs]{2,})*(?: ?(?:utc|z|lt))?|text|-+|#|%)[)\]]?",
    re.IGNORECASE,
)


@dataclass
class Table:
    header: list[str]
    rows: list[Row]
    sheet: Sheet
    title: str = ""  # what stands above it
    hidden: list[int] = field(default_factory=list)


def _fields(cells: list[Any]) -> set[str]:
    return {found.field for cell in cells if cell and isinstance(cell, str) and (found := meaning(cell))}


def _is_whole(cells: list[Any]) -> bool:
    """Whether it could be the header of a flight list."""
    fields = _fields(cells)
    return "callsign" in fields and bool(fields & MAIN_TIMES)


def _wordy(cells: list[Any]) -> bool:
    return all(isinstance(cell, str) and not cell[:1].isdigit() for cell in cells)


def header_place(rows: list[Row]) -> tuple[int, int]:
    """Which of the first rows is the header, and how many of its names are known."""
    top = [cells for _, cells in rows[:HEADER_WITHIN]]
    known = [len(_fields(cells)) for cells in top]
    # Words in a flight's row, such as Departure and Gate, can pass for headings.
    known = [count * (_wordy(cells) or _is_whole(cells)) for count, cells in zip(known, top, strict=True)]
    if max(known) >= 2:
        return known.index(max(known)), max(known)
    widths = [len(cells) - cells.count("") for cells in top]
    usual = Counter(widths).most_common(1)[0][0]
    return next(place for place, width in enumerate(widths) if width >= usual), 0


def _joined(upper: list[Any], lower: list[Any]) -> list[str]:
    """Two rows as one header. A heading above an empty cell spreads to the right, if that makes sense."""
    header, group = [], ""
    for top, bottom in zip_longest(map(str, upper), map(str, lower), fillvalue=""):
        group = top or group
        if not bottom or top == bottom:
            header.append(top)
        elif (found := meaning(both := f"{group} {bottom}".strip())) and (top or found.field != "movement"):
            header.append(both)
        else:
            header.append(bottom if meaning(bottom) or not top else both)
    return header


def _header_at(rows: list[Row], place: int) -> tuple[list[str], int]:
    """The header that takes in this row, and the place of the first row under it."""
    header, below = [str(cell) for cell in rows[place][1]], place + 1

    def worth(cells: list[Any]) -> int:
        return len({found for cell in cells if (found := meaning(str(cell)))})

    for first in (place, place - 1):
        if first < 0 or first + 1 >= len(rows):
            continue
        (top, upper), (bottom, lower) = rows[first : first + 2]
        if (
            bottom == top + 1
            and _wordy(upper + lower)
            and len(set(upper) - {""}) > 1
            and not _all_units(lower)
        ):
            both = _joined(upper, lower)
            pairs = [meaning(f"{one} {two}") for one, two in zip(upper, lower, strict=False) if one and two]
            fitting = 2 * sum(map(bool, pairs)) > len(pairs) > 1 or (
                first == place and _fields(lower) and all(pairs)
            )
            if worth(both) > worth(header) or (worth(both) == worth(header) and fitting and upper != lower):
                header, below = both, first + 2
                break
    if below < len(rows) and _all_units(units := rows[below][1]):
        notes = (str(unit).strip("()[]-#") for unit in units)
        header = [
            f"{name} ({note})"
            if name and note and meaning(name) and note.lower() not in ("text", "code")
            else name
            for name, note in zip_longest(header, notes, fillvalue="")
        ]
        below += 1
    return header, below


def _all_units(cells: list[Any]) -> bool:
    return all(cell == "" or _UNITS.fullmatch(str(cell)) for cell in cells)


def _promise(sheet: Sheet) -> tuple[int, bool]:
    known = len(_fields(sheet.header)) if sheet.header else header_place(sheet.rows)[1]
    return min(known, 3), len(sheet.rows) > 1 or bool(sheet.header)


def _chosen_sheet(sheets: list[Sheet], wanted: str, reading: Reading) -> Sheet:
    best = max(sheets, key=_promise)
    if len(sheets) == 1:
        return best
    choices = [(sheet.name, sheet.name) for sheet in sorted(sheets, key=lambda sheet: sheet is not best)]
    question = "Which sheet is the list on?"
    named = next((sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold()), None)
    if wanted and not named:
        names = a_few([sheet.name for sheet in sheets], 10)
        reading.ask(
            "sheet", question, choices, Fault(f"there is no sheet {quoted(wanted)}, only {names}", "sheet")
        )
    elif not wanted:
        reading.warnings.append(f"The file has {len(sheets)} sheets. Only {quoted(best.name)} was read.")
    reading.offer("sheet", question, choices)
    return named or best


def find_table(sheets: list[Sheet], mapping: Mapping, reading: Reading) -> Table:
    """The table that the answers pick, or else the likeliest. Questions and notices go into `reading`."""
    sheet = _chosen_sheet(sheets, mapping.sheet, reading)
    reading.warnings += sheet.warnings
    if sheet.header is not None:
        return Table(sheet.header, sheet.rows, sheet, sheet.name)
    rows = sheet.rows
    place, known = header_place(rows)
    wordy = islice(((at, cells) for at, (_, cells) in enumerate(rows) if _wordy(cells)), 10 * HEADER_WITHIN)
    headers = {at: cells for at, cells in wordy if _is_whole(cells)}
    if not known and headers:
        place = min(headers)
    asked = next((at for at, (number, _) in enumerate(rows) if number == mapping.header_row), None)
    place = place if asked is None else asked
    header, below = _header_at(rows, place)
    if len(header) - header.count("") < 2 and not mapping.header_row:
        raise Refused(f"The file is not a table: no row of column names was found. {SAVE_AS}", "file")
    own = [_spelling(cells) for _, cells in rows[max(place - 1, 0) : below] if _wordy(cells)]
    own = own if below - place > 1 or header != rows[place][1] else own[-1:]
    others = [at for at, cells in headers.items() if _spelling(cells) not in own]
    end = next((at for at in others if at >= below), len(rows))
    if others or mapping.header_row or not _is_whole(header):
        _ask_which(rows, place, others, asked is not None, mapping, reading)
    table = Table(
        header, [], sheet, " ".join([sheet.name, *(str(cells[0]) for _, cells in rows[:place][:3])])
    )
    for number, cells in rows[below:end]:
        if (_wordy(cells) and _spelling(cells) in own) or (
            str(cells[0]).startswith("#") and not any(cells[1:])
        ):
            continue
        if number in sheet.hidden:
            table.hidden.append(number)
        else:
            table.rows.append((number, cells))
    if table.hidden:
        reading.left_out["hidden"] = len(table.hidden)
        reading.warnings.append(f"{some_rows(table.hidden)}: hidden or filtered out, so left out.")
    return table


def _spelling(cells: list[Any]) -> list[str]:
    return [key(cell) for cell in cells if cell]


def _ask_which(
    rows: list[Row], place: int, others: list[int], answered: bool, mapping: Mapping, reading: Reading
) -> None:
    places = dict.fromkeys([place, *(others[:20] or range(min(len(rows), 8)))])
    choices = [
        (str(rows[at][0]), f"Row {rows[at][0]}: {', '.join(str(cell) for cell in rows[at][1] if cell)[:60]}")
        for at in places
    ]
    question = "Which row has the list's column names?"
    numbers = a_few(sorted(rows[at][0] for at in {place, *others}))
    if mapping.header_row and not answered:
        reading.ask(
            "header_row", question, choices, Fault(f"row {mapping.header_row} is empty", "header_row")
        )
    elif not answered and any(at > place for at in others):
        fault = Fault(f"tables start in rows {numbers}: say which is the list", "header_row")
        reading.ask("header_row", question, choices, fault)
    elif not answered and others:
        reading.warnings.append(
            f"Tables start in rows {numbers}. Only that in row {rows[place][0]} was read."
        )
    reading.offer("header_row", question, choices)
