"""Who flies a row: its callsign, its airline's code, and the name that the file gives that airline."""

import re
from typing import Any

from sequencing.files import values
from sequencing.files.columns import MAIN_TIMES
from sequencing.files.layout import Layout
from sequencing.files.reading import Context, Line, Reading
from sequencing.runway.airlines import OTHER_CODE, is_flight_number
from sequencing.runway.flights import GENERAL_AVIATION, airline_code, operator_of

NAME_LENGTH = 100
_CODE = re.compile(r"[A-Z]{3}|[A-Z][A-Z\d]|\d[A-Z]")

# A board may list a flight's codeshares after its own number.
_SHARED = re.compile(
    r"([A-Z\d]{2}[A-Z]? ?\d{1,4}[A-Z]?)(?:(?: ?[,;/|] ?| )(?:[A-Z][A-Z\d]|\d[A-Z])[A-Z]? ?\d{1,4})+"
)


def _airline_cell(line: Line, layout: Layout) -> Any:
    """NA is an airline's code, and not an empty cell."""
    cell = line.cells[layout.places["airline"][0]] if "airline" in layout else ""
    return "" if values.is_blank(cell) and cell != "NA" else cell


def with_airline(flight: str, line: Line, layout: Layout) -> str:
    """A flight number with the row's airline before it, if it has none of its own."""
    number = flight.removesuffix(".0")
    if is_flight_number(number) and _CODE.fullmatch(code := str(_airline_cell(line, layout)).upper()):
        return code + (number.lstrip("0") or "0")
    return flight


def callsign_of(line: Line, layout: Layout) -> str:
    """Raises ValueError. A column that is headed `callsign` is taken at its word."""
    place = layout.place(line, "callsign")
    if place is None:
        raise ValueError("the callsign is missing")
    if layout.meanings[place].rank == 0:
        return values.text(line.cells[place])
    shared = _SHARED.fullmatch(str(line.cells[place]))
    return with_airline(values.text(shared[1] if shared else line.cells[place]), line, layout)


class Operators:
    def __init__(self, layout: Layout, context: Context, reading: Reading) -> None:
        self.layout, self.reading, self.stored = layout, reading, context.airlines
        self.seen = set(context.airlines)
        self.aliases: dict[str, str] = {}
        # In our own columns, `airline` is the code whatever it holds: Air France gives AIR-FRANCE.
        needed = (["airline"], ["callsign"], MAIN_TIMES, ["aircraft_type", "wake"])
        self.literal = all(layout.is_own(*names) for names in needed)
        # Among names, LOT and SAS are names too.
        sample = layout.sample(layout.places["airline"][0]) if "airline" in layout else []
        self.coded = 2 * sum(len(str(cell)) <= 3 for cell in sample) > len(sample)

    def airline(self, line: Line) -> str:
        """Raises ValueError."""
        prefix = operator_of(line.callsign)
        if line.renamed and prefix != GENERAL_AVIATION:
            return self._first_code(prefix)
        cell = _airline_cell(line, self.layout)
        name = values.label(self.layout.cell(line, "airline_name"), NAME_LENGTH)
        is_code = cell == "" or self.literal or (self.coded and _CODE.fullmatch(str(cell).upper()))
        code = airline_code(values.text(cell)) if is_code else ""
        if not code or (len(code) > 3 and str(cell) != code):
            name = name or values.label(cell, NAME_LENGTH)
        if airline_code(name) in self.stored and not {code, prefix} & self.stored:
            code = airline_code(name)
        code = self._first_code(code or (airline_code(name) if prefix == GENERAL_AVIATION else "") or prefix)
        if name and code != GENERAL_AVIATION:
            self.reading.airline_names.setdefault(code, name)
        return code

    def _first_code(self, code: str) -> str:
        """An airline keeps the code under which it first came."""
        if code not in self.seen and OTHER_CODE.get(code) in self.seen:
            return self.aliases.setdefault(code, OTHER_CODE[code])
        self.seen.add(code)
        return code
