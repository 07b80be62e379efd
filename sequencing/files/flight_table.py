"""From a table's rows to flights, with every fault noted by row and column."""

from collections.abc import Callable
from datetime import datetime
from functools import cache, partial
from typing import Any

from sequencing.core import limits
from sequencing.core.errors import Fault, Refused, a_few, quoted
from sequencing.files import values
from sequencing.files.columns import assign, key, says_arrival
from sequencing.files.oddities import oddities
from sequencing.files.reading import BY_TYPE, Context, Mapping, Reading
from sequencing.files.tables import Row, Table
from sequencing.files.time_columns import TimeColumns
from sequencing.runway.flights import ARRIVAL, DEPARTURE, FlightData, airline_code, operator_of, settle_times
from sequencing.runway.separation import NoRule


def check_count(flights: int) -> None:
    if flights > limits.FLIGHTS:
        raise Refused(f"There are {flights:,} flights. The limit is {limits.FLIGHTS:,}.", "file")


def some_rows(numbers: list[int]) -> str:
    return f"Row{'s' * (len(numbers) > 1)} {a_few(numbers)}"


class FlightTable:
    def __init__(self, table: Table, context: Context, mapping: Mapping) -> None:
        self.table, self.context, self.mapping = table, context, mapping
        columns, faults = assign(table.header, mapping.columns)
        self.reading = Reading(faults=faults, warnings=list(table.warnings), columns=columns)
        number = partial(values.number, decimal_comma=table.delimiter == ";")
        readers: dict[str, Callable[[Any], Any]] = {
            "callsign": values.text,
            "airline": lambda cell: airline_code(values.text(cell)),
            "aircraft_type": values.code,
            "wake": values.wake,
            "route": values.code,
            "speed_group": values.speed_group,
            "destination": values.code,
            "taxi_minutes": values.taxi_minutes,
            "weight": lambda cell: number(cell, 0, limits.WEIGHT),
            "alpha": lambda cell: number(cell, 1, limits.ALPHA),
            "cancelled": values.yes_or_no,
        }
        self.readers = [
            (name, columns[name], cache(read)) for name, read in readers.items() if name in columns
        ]

    def read(self) -> Reading:
        reading, header = self.reading, self.table.header
        if reading.faults:
            return reading
        unused = [name for at, name in enumerate(header) if at not in reading.columns.values() and key(name)]
        if unused := [quoted(name) for name in unused if key(name) != "id"]:
            reading.warnings.append(f"Columns left out: {', '.join(unused)}.")
        rows, movements = self._kept(self._distinct())
        check_count(len(rows))
        self._drop_far_ends(rows, movements)
        moments = TimeColumns(header, reading, self.context, self.mapping).read(rows)
        for number, cells in rows:
            if flight := self._flight(number, cells, movements[number], moments.get(number)):
                reading.flights.append(flight)
        self._review()
        return reading

    def _fault(self, message: str, name: str | None, number: int) -> None:
        place = self.reading.columns.get(name or "")
        self.reading.faults.append(
            Fault(message, name if place is None else self.table.header[place], number)
        )

    def _distinct(self) -> list[Row]:
        """The rows, each as wide as the header, and each once."""
        header = self.table.header
        named = max(at for at, name in enumerate(header) if name) + 1
        rows, seen, repeats, short = [], set(), [], []
        for number, cells in self.table.rows:
            if self.table.delimiter and any(cells[len(header) :]):
                self._fault(
                    f"it has more cells than the header: is a {self.table.delimiter!r} unquoted?",
                    None,
                    number,
                )
                continue
            if len(cells) < named and self.table.delimiter:
                short.append(number)
            cells = (cells + [""] * len(header))[: len(header)]
            if (
                content := tuple(str(cell).casefold() for cell in cells)
            ) in seen and self.table.merge_repeats:
                repeats.append(number)
                continue
            seen.add(content)
            rows.append((number, cells))
        if repeats:
            self.reading.warnings.append(
                f"{some_rows(repeats)}: identical to an earlier row, so counted once."
            )
        if short:
            self.reading.warnings.append(
                f"{some_rows(short)}: fewer cells than the header. The rest count as empty."
            )
        return rows

    def _kept(self, rows: list[Row]) -> tuple[list[Row], dict[int, str | None]]:
        place, keep = self.reading.columns.get("movement"), self.mapping.keep
        movements: dict[int, str | None] = {}
        for number, cells in rows:
            word = "" if place is None or values.is_blank(cells[place]) else str(cells[place]).upper()[:64]
            movements[number] = values.MOVEMENTS.get(word or "D") or self._meaning("movement", word)
            if not movements[number]:
                self._fault(f"{quoted(word)} is neither a departure nor an arrival", "movement", number)
        kept = [row for row in rows if not keep or movements[row[0]] in (keep, None)]
        if left_out := len(rows) - len(kept):
            self.reading.warnings.append(f"Only {keep}s are kept: {left_out:,} other rows are left out.")
        return kept, movements

    def _drop_far_ends(self, rows: list[Row], movements: dict[int, str | None]) -> None:
        """In a timetable, a departure's STA and an arrival's STD are times at another airport."""
        header, columns = self.table.header, self.reading.columns
        if "ready" not in columns or not says_arrival(header[columns["ready"]]):
            return
        name = quoted(header[columns["ready"]])
        if "tobt" in columns:
            for number, cells in rows:
                cells[columns["tobt" if movements[number] == ARRIVAL else "ready"]] = ""
            self.reading.warnings.append(
                f"{name} is read for arrivals alone, and {quoted(header[columns['tobt']])} for departures."
            )
        elif any(movements[number] == DEPARTURE for number, _ in rows):
            self.reading.warnings.append(f"{name} is read as the time at this runway, for departures too.")

    def _meaning(self, name: str, value: str) -> str | None:
        self.reading.unknown.setdefault(name, set()).add(value)
        meaning = self.mapping.values.get(name, {}).get(value)
        return None if name == "movement" and meaning not in (DEPARTURE, ARRIVAL) else meaning

    def _flight(
        self, number: int, cells: list[Any], movement: str | None, moments: dict[str, datetime] | None
    ) -> FlightData | None:
        found: dict[str, Any] = {}
        broken = set()
        for name, place, read in self.readers:
            try:
                if not values.is_blank(cells[place]) or (name == "airline" and cells[place] == "NA"):
                    found[name] = read(cells[place])
            except ValueError as error:
                self._fault(str(error), name, number)
                broken.add(name)
        if "callsign" not in found.keys() | broken:
            self._fault("the callsign is missing", "callsign", number)
            broken.add("callsign")
        separable = (
            movement and not broken & {"wake", "aircraft_type"} and self._has_rule(number, movement, found)
        )
        if broken or not movement or not separable or moments is None:
            return None
        found |= moments
        given = found.get("ready"), found.get("tobt"), found.get("taxi_minutes")
        try:
            found["ready"], found["tobt"], found["taxi_minutes"] = settle_times(
                movement, *given, self.context.taxi_minutes
            )
        except ValueError as error:
            self._fault(str(error), "ready", number)
            return None
        found["airline"] = found.get("airline") or operator_of(found["callsign"])
        flight = FlightData(movement=movement, **found)
        for fault in flight.faults():
            self._fault(fault.message, fault.field, number)
        return flight

    def _has_rule(self, number: int, movement: str, found: dict[str, Any]) -> bool:
        """Apply the user's meanings of unknown classes and types, and check that the profile has a rule."""
        separations, types = self.context.separations, self.context.types
        wake, aircraft = found.get("wake", ""), found.get("aircraft_type", "")
        if wake and wake not in separations.classes:
            wake = self._meaning("wake", wake) or wake
        if wake in ("", BY_TYPE):
            wake = (
                (self._meaning("aircraft_type", aircraft) or "") if aircraft and aircraft not in types else ""
            )
        found["wake"] = wake
        try:
            separations.wake_class(movement, wake, aircraft, types)
        except NoRule as error:
            hint = ": choose another profile, or leave them out" if error.field == "movement" else ""
            self._fault(f"{error}{hint}", error.field, number)
            return False
        return True

    def _review(self) -> None:
        reading = self.reading
        reading.faults.sort(key=lambda fault: fault.row or 0)
        if not reading.flights and not reading.faults:
            reading.faults.append(Fault("the file has no flights", "file"))
        reading.warnings += oddities(reading.flights, self.context.taxi_minutes, self.table.merge_repeats)
