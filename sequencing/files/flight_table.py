"""From a table's rows to flights, with every fault noted by row and column."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import cache, partial
from typing import Any

from sequencing.core import limits
from sequencing.core.errors import Fault, Refused, a_few, quoted
from sequencing.files import values
from sequencing.files.aircraft_cells import AircraftCells
from sequencing.files.codeshares import without_codeshares
from sequencing.files.columns import MAIN_TIMES, key
from sequencing.files.layout import Layout
from sequencing.files.lines import lines_of
from sequencing.files.oddities import in_the_past, oddities
from sequencing.files.operators import Operators
from sequencing.files.reading import Context, Line, Mapping, Reading
from sequencing.files.runway_cells import RunwayColumn, allowed_runways
from sequencing.files.scope import KEEP_QUESTION, Scope
from sequencing.files.statuses import mark_cancelled
from sequencing.files.tables import Table
from sequencing.files.time_columns import TimeColumns
from sequencing.runway.flights import ARRIVAL, FIELDS, FlightData, settle_times
from sequencing.runway.separation import NoRule

NO_TYPES = Fault("no column is read as aircraft_type or wake: name a type to assume", "aircraft_type")
COLUMNS_NAMED = 12
# The columns that speak for a field of another name.
_SPEAKS_FOR = {
    "airline_name": "airline",
    "far_airport": "destination",
    "origin": "destination",
    "status": "cancelled",
    "etd": "tobt",
    "std": "tobt",
    "sta": "scheduled",
}


def too_many(flights: int) -> str:
    return f"There are {flights:,} flights. The limit is {limits.FLIGHTS:,}."


class FlightTable:
    def __init__(self, table: Table, context: Context, mapping: Mapping, reading: Reading) -> None:
        self.context, self.mapping, self.reading = context, mapping, reading
        self.layout = layout = Layout(table, context, mapping, reading)
        self.aircraft = AircraftCells(context, mapping, reading)
        self.operators = Operators(layout, context, reading)
        self.has_types = "aircraft_type" in layout or "wake" in layout
        self.untyped: list[Fault] = []
        number = partial(values.number, decimal_comma=table.sheet.delimiter == ";")
        readers: dict[str, Callable[[Any], Any]] = {
            "aircraft_type": values.code,
            "wake": values.wake,
            "route": values.code,
            "speed_group": values.speed_group,
            "taxi_minutes": values.taxi_minutes,
            "weight": lambda cell: number(cell, 0, limits.WEIGHT),
            "alpha": lambda cell: number(cell, 1, limits.ALPHA),
            "cancelled": values.yes_or_no,
            "type_assumed": values.yes_or_no,
            "stand": values.label,
            "runways": lambda cell: allowed_runways(cell, context.runways),
        }
        self.readers = [(name, cache(read)) for name, read in readers.items() if name in layout]
        self.place_name = cache(lambda cell: values.code(values.label(cell)))

    def read(self) -> None:
        reading, layout = self.reading, self.layout
        if reading.faults:
            return
        unused = [name for at, name in enumerate(layout.header) if at not in reading.columns and key(name)]
        if unused := [quoted(name) for name in unused if key(name) != "id"]:
            reading.warnings.append(f"Columns left out: {a_few(unused, COLUMNS_NAMED)}.")
        scope, day = Scope(layout, self.context, self.mapping, reading), self._wanted_day()
        lines = scope.of_movement(scope.at_airport(lines_of(layout, self.mapping, reading)))
        times = TimeColumns(layout, self.context, self.mapping, reading, scope.by_airports)
        times.read(lines, day)
        lines = RunwayColumn(layout, self.context, self.mapping, reading).kept(scope.on_day(lines, day))
        mark_cancelled(lines, layout, self.mapping, reading)
        lines = without_codeshares(lines, layout, reading)
        if len(lines) > limits.FLIGHTS:
            fault = Fault(too_many(len(lines)), "file")
            if narrower := reading.questions.get("day") or reading.questions.get("keep"):
                reading.ask(narrower.key, narrower.text, narrower.choices)
            reading.faults.append(fault)
            return
        self._note_what_is_given(scope, lines)
        for line in lines:
            self._take(line)
        self._review(lines)
        if times.zoneless and "tobt" in layout and (reading.dated or str(self.context.zone) != "UTC"):
            reading.warnings += in_the_past(reading.flights, self.context)

    def _wanted_day(self) -> date | None:
        with suppress(ValueError):
            if limits.FIRST_YEAR <= (day := date.fromisoformat(self.mapping.day)).year <= limits.LAST_YEAR:
                return day
        if self.mapping.day:
            raise Refused(f"{quoted(self.mapping.day)} is not a day: write it as 2026-04-15.", "day")
        return None

    def _note_what_is_given(self, scope: Scope, lines: list[Line]) -> None:
        reading, names = self.reading, self.layout.places.keys()
        reading.given |= {_SPEAKS_FOR.get(name, name) for name in names}.intersection(FIELDS)
        reading.given |= {"scheduled"} if "std" in names else set()
        reading.movements = {line.movement for line in lines} - {""}
        reading.timetable = names & MAIN_TIMES <= {"std", "sta", "scheduled"}
        if scope.by_airports or ARRIVAL in reading.movements or names & {"tobt", "etd", "std"}:
            reading.given.add("movement")
        if ARRIVAL not in reading.movements and not names & {"destination", "far_airport"}:
            reading.given.discard("destination")
        if any(line.cancelled for line in lines):
            reading.given.add("cancelled")

    def _fault(self, line: Line, message: str, name: str | None) -> Fault:
        place = self.layout.place(line, name or "")
        heading = self.layout.heading(name or "") if place is None else self.layout.header[place]
        line.faults.append(fault := Fault(message, heading or None, line.number))
        return fault

    def _take(self, line: Line) -> None:
        flight = self._flight(line)
        if flight and not line.faults:
            self.reading.flights.append(flight)
            if line.unheeded:
                self.reading.unheeded.add((flight.callsign, line.unheeded))
        elif line.cancelled:  # It will not fly, so what is wrong with it does not matter.
            self.reading.left_out["cancelled"] += 1
        elif line.faults:
            self.reading.faults += line.faults
            self.reading.bad_rows[line.number] = line.callsign

    def _flight(self, line: Line) -> FlightData | None:
        layout, found, broken = self.layout, {}, set()
        for name, read in self.readers:
            try:
                if (place := layout.place(line, name)) is not None:
                    found[name] = read(line.cells[place])
            except ValueError as error:
                self._fault(line, str(error), name)
                broken.add(name)
        try:
            found["airline"] = self.operators.airline(line)
        except ValueError as error:
            self._fault(line, str(error), "airline")
        if (
            line.movement
            and not broken & {"wake", "aircraft_type"}
            and not self._settle_aircraft(line, found)
        ):
            return None
        if line.faults or not line.moments:
            return None
        ends = ("origin", "far_airport") if line.movement == ARRIVAL else ("destination", "far_airport")
        far = layout.cell(line, *ends) or ("origin" not in layout and layout.cell(line, "destination")) or ""
        try:
            found |= line.moments | {"destination": self.place_name(far)}
        except ValueError as error:
            self._fault(line, str(error), "destination")
            return None
        given = found.get("ready"), found.get("tobt"), found.get("taxi_minutes")
        try:
            found["ready"], found["tobt"], found["taxi_minutes"] = settle_times(
                line.movement, *given, self.context.taxi_minutes
            )
        except ValueError as error:
            self._fault(line, str(error), "ready")
            return None
        found["cancelled"] = line.cancelled = line.cancelled or found.get("cancelled", False)
        found.setdefault("runways", line.runways)
        flight = FlightData(line.callsign, movement=line.movement, **found)
        for fault in flight.faults():
            self._fault(line, fault.message, fault.field)
        return flight

    def _settle_aircraft(self, line: Line, found: dict[str, Any]) -> bool:
        """Returns whether the row can still be a flight."""
        if line.movement not in self.context.separations.movements:
            return False
        written, wake = found.get("aircraft_type", ""), found.get("wake", "")
        try:
            aircraft = (
                self.aircraft.read(line.movement, written, wake)
                if written or wake
                else self.aircraft.stand_in(line.movement)
            )
        except NoRule as error:
            fault = self._fault(line, str(error), error.field)
            if (wake if error.field == "wake" else written) in self.reading.unknown.get(error.field, ()):
                self.reading.asked.add(fault)
            return False
        if aircraft:
            assumed = aircraft.type_assumed or found.get("type_assumed", False)
            found |= {"aircraft_type": aircraft.aircraft_type, "wake": aircraft.wake, "type_assumed": assumed}
        elif self.has_types and not line.cancelled:
            heading = self.layout.heading("aircraft_type", "wake")
            self.untyped.append(Fault("give an aircraft type or a wake class", heading, line.number))
        return bool(aircraft) or not (self.has_types and line.cancelled)

    def _review(self, lines: list[Line]) -> None:
        reading = self.reading
        # Over stored flights, a list needs no types for those that it only brings news of.
        if (
            not self.has_types
            and not self.aircraft.counts
            and (self.aircraft.default or not self.context.span)
        ):
            self.untyped = [NO_TYPES] * bool(reading.flights or not self.aircraft.default)
        self.aircraft.conclude(self.untyped)
        for movement in sorted(reading.movements - set(self.context.separations.movements)):
            first = next(line for line in lines if line.movement == movement)
            message = f"the separation profile has no rule for {movement}s: choose another profile"
            if len(reading.movements) > 1:
                message += ", or leave them out"
                reading.ask("keep", KEEP_QUESTION, reading.questions["keep"].choices)
            fault = Fault(message, self.layout.heading("movement"), first.number)
            reading.ask("profile", f"Which profile has rules for {movement}s?", [], fault)
        reading.faults.sort(key=lambda fault: fault.row or 0)
        if not reading.flights and not reading.faults:
            reading.faults.append(
                Fault("the file has no flights" + " that are kept" * bool(reading.left_out), "file")
            )
        if reading.summary:
            reading.warnings.insert(0, reading.summary)
        if aliases := [f"{code} under {first}" for code, first in self.operators.aliases.items()]:
            reading.warnings.append(f"An airline's two codes are one airline: {a_few(aliases)}.")
        reading.warnings += oddities(reading.flights, self.context, self.layout.table.sheet.merge_repeats)
