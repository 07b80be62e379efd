"""Choosing each row's best-known time, and placing its times on the calendar."""

import re
from collections import defaultdict
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from typing import NamedTuple

from sequencing.core.errors import Fault, a_few, quoted
from sequencing.files import days, times
from sequencing.files.columns import ARRIVAL_TIMES, DEPARTURE_TIMES, MAIN_TIMES
from sequencing.files.layout import Layout
from sequencing.files.reading import Context, Line, Mapping, Reading
from sequencing.files.time_cells import FURTHER_TIMES, TimeCells
from sequencing.files.times import DAY, Written
from sequencing.runway.flights import ARRIVAL

HOUR = 3600
# What boards write where there is no estimate.
_NO_ESTIMATE = re.compile(r"[^\d#]*")


class RowTimes(NamedTuple):
    line: Line
    found: dict[str, Written]  # by field of a flight, the main time first
    places: dict[str, int]
    listed: date | None  # in the date column

    @property
    def main(self) -> Written:
        return next(iter(self.found.values()))

    @property
    def day(self) -> date | None:
        scheduled = self.found.get("scheduled")
        return self.main.day or (scheduled and scheduled.day) or self.listed


class TimeColumns:
    def __init__(
        self, layout: Layout, context: Context, mapping: Mapping, reading: Reading, departure_dates: bool
    ) -> None:
        self.layout, self.context, self.mapping, self.reading = layout, context, mapping, reading
        self.departure_dates = departure_dates  # whether an arrival's date is that on which it left
        self.further = [name for name in FURTHER_TIMES if name in layout]
        self.zeros: dict[int, list[str]] = defaultdict(list)  # by column: the flights with 0000 for none
        self.zoneless = False

    def read(self, lines: list[Line], wanted_day: date | None) -> None:
        """Give each row its moments and its day, or its faults."""
        self.cells = TimeCells(self.layout, self.mapping, self.reading, lines)
        rows = [row for line in lines if line.movement and (row := self._parse(line))]
        self.reading.dated = any(row.day for row in rows) or not rows
        self.zoneless = not any(row.main.zone for row in rows)
        place_bare = self._bare_placer(rows, wanted_day)
        for row in rows:
            self._place(row, place_bare, wanted_day or self.context.day)
        self._point_out_zeros(rows)

    def _fault(self, line: Line, message: str, place: int) -> Fault:
        line.faults.append(fault := Fault(message, self.layout.header[place], line.number))
        return fault

    def _chosen(self, line: Line) -> dict[str, int]:
        """By field of a flight: the column that it comes from in this row."""
        layout, arrives = self.layout, line.movement == ARRIVAL
        names: tuple[str, ...] = ARRIVAL_TIMES if arrives else DEPARTURE_TIMES
        if arrives and not layout.places.keys() & {"eldt", "eta", "sta"}:
            names = ("tobt", *names)  # In our own columns, that is the one time of either movement.
        best, ready = None, layout.place(line, "ready")
        for name in names:
            place = layout.place(line, name) if name in layout else None
            if place is not None and not (
                name in ("etd", "eta", "estimated") and _NO_ESTIMATE.fullmatch(str(line.cells[place]))
            ):
                best = place
                break
        if ready is not None and best is not None and (arrives or not layout.meanings[best].own):
            best = None
        chosen = {"ready" if arrives else "tobt": best}
        if ready is not None:
            chosen["ready"] = ready
        chosen["scheduled"] = layout.place(line, *names[-2:])
        chosen |= {name: layout.place(line, name) for name in self.further}
        return {name: place for name, place in chosen.items() if place is not None}

    def _parse(self, line: Line) -> RowTimes | None:
        layout, places, found, before = self.layout, self._chosen(line), {}, len(line.faults)
        main = next((places[name] for name in ("tobt", "ready") if name in places), None)
        if (dated := layout.place(line, "date")) is not None:
            places["date"] = dated
        for name, place in places.items():
            try:
                found[name] = self.cells.read(place, line.cells[place])
            except ValueError as error:
                if name == "scheduled":  # It is only kept beside the main time, which has its own fault.
                    continue
                fault = self._fault(line, str(error), place)
                if isinstance(error, times.TwoWays) and (
                    question := self.reading.questions.get("date_order")
                ):
                    self.reading.questions["date_order"] = question._replace(open=True)
                    self.reading.asked.add(fault)
        line.day = listed = found.pop("date").day if "date" in found else None
        line.day = listed or next((value.day for value in found.values() if value.day), None)
        if main is None:
            self._missing(line)
        if main is None or len(line.faults) > before:
            return None
        name, due = next(iter(found)), found.get("scheduled")
        if due and found[name][:2] == (None, 0) and 3 * HOUR < (due.seconds or 0) < 21 * HOUR:
            self.zeros[main].append(line.callsign)
            found[name], places[name] = due, places["scheduled"]
        row = RowTimes(line, found, places, listed)
        if "date" in layout and not row.day and not row.main.day_of_month:
            self._fault(line, "the date is missing", layout.places["date"][0])
            return None
        # A day of operations may run past midnight, and may begin the day before in another zone.
        written = found.get("scheduled", row.main)
        if listed and written.day and not -bool(written.zone) <= (written.day - listed).days <= 1:
            if layout.is_own("date"):
                self._fault(line, f"it says {listed}, but the time is on {written.day}", places["date"])
                return None
            return row._replace(listed=None)
        return row._replace(listed=self._landing_date(row)) if listed and line.movement == ARRIVAL else row

    def _missing(self, line: Line) -> None:
        layout = self.layout
        names = ("ready", *(ARRIVAL_TIMES if line.movement == ARRIVAL else DEPARTURE_TIMES))
        if ours := [layout.places[name][0] for name in names if name in layout]:
            self._fault(line, "the time is missing", ours[0])
        elif "columns" not in self.reading.questions:
            far = min(layout.places[name][0] for name in MAIN_TIMES if name in layout)
            message = (
                f"for {line.movement}s this is the far end's time, and they have none at this airport. "
                "If it is the time here, have it read as scheduled"
            )
            self.reading.ask(
                "columns", "Which column has the time here?", [], Fault(message, layout.header[far])
            )

    def _landing_date(self, row: RowTimes) -> date | None:
        """In a network's list the date is that of leaving, and a night flight lands on the next."""
        layout, line = self.layout, row.line
        left = layout.place(line, "std", "etd")
        end = layout.meanings[row.places["date"]].end
        if row.listed and left is not None and end != ARRIVAL and (end or self.departure_dates):
            try:
                leaves = self.cells.read(left, line.cells[left]).seconds or 0
            except ValueError:
                return row.listed
            if (row.found.get("scheduled", row.main).seconds or 0) < leaves - 3 * HOUR:
                return row.listed + timedelta(1)
        return row.listed

    def _place(self, row: RowTimes, place_bare: Callable[[Written], datetime], about: date) -> None:
        line, zone = row.line, self.context.zone
        found = {name: days.with_day(value, row.listed or about) for name, value in row.found.items()}
        name = main_name = next(iter(found))
        main, scheduled = found[name], found.get("scheduled")
        try:
            if main.day:
                moment = days.on_day(main.day, main, zone)
            elif scheduled and scheduled.seconds is not None and (day := scheduled.day or row.listed):
                # The date is the timetable's, and a delay can carry the flight into the next.
                due = days.on_day(day, scheduled, zone)
                moment = days.near(main, zone, (due, due + timedelta(hours=12)))
            else:
                moment = days.on_day(row.listed, main, zone) if row.listed else place_bare(main)
            line.moments[name] = moment
            for name, value in found.items():
                if name == "scheduled" and value is not main:
                    line.moments |= self._scheduled(value, moment)
                elif name in ("ctot", "gone_at") and self._is_placeholder(value, moment):
                    self.zeros[row.places[name]].append(line.callsign)
                elif name != main_name:
                    line.moments[name] = days.near(value, zone, (moment, moment))
        except ValueError as error:
            self._fault(line, str(error), row.places[name])
            line.moments.clear()
            return
        if row.listed or (row.day and not self.layout.places.get("date")):
            due = line.moments.get("scheduled", moment)
            line.day = row.listed or (due if str(zone) == "UTC" else due.astimezone(zone)).date()

    def _scheduled(self, value: Written, moment: datetime) -> dict[str, datetime]:
        try:
            return {"scheduled": days.near(value, self.context.zone, (moment - timedelta(hours=12), moment))}
        except ValueError:
            return {}

    def _is_placeholder(self, value: Written, main: datetime) -> bool:
        """Whether 0000 stands for none, as it does unless the flight is due around midnight."""
        if value.day or value.seconds != 0:
            return False
        local = main.astimezone(value.zone or self.context.zone)
        return timedelta(minutes=15) < timedelta(hours=local.hour, minutes=local.minute) < timedelta(hours=21)

    def _point_out_zeros(self, rows: list[RowTimes]) -> None:
        for place, names in self.zeros.items():
            heading = quoted(self.layout.header[place])
            self.reading.warnings.append(
                f"In {heading}, 0000 on a daytime flight is read as none: {a_few(names)}."
            )
        small = [row for row in rows if row.main.seconds == 0 or row.main.short]
        others = [(row.main.seconds or 0) % DAY for row in rows if row.main.seconds and not row.main.short]
        if small and len(others) > len(small) and all(3 * HOUR < clock < 22 * HOUR for clock in others):
            self.reading.warnings.append(
                "A time of 0000, or just after, among daytime flights may stand for none. "
                f"It is read as midnight: {a_few([row.line.callsign for row in small])}."
            )
        if late := [row for row in rows if (row.main.seconds or 0) > DAY]:
            cell = late[0].line.cells[next(iter(late[0].places.values()))]
            self.reading.warnings.append(f"Times past 24:00, such as {quoted(cell)}, are on the next day.")

    def _bare_placer(self, rows: list[RowTimes], wanted_day: date | None) -> Callable[[Written], datetime]:
        """How to place a row's first time when nothing in the row gives a date."""
        zone, day = self.context.zone, wanted_day or self.context.day
        span = None if wanted_day else self.context.span
        rows = [row for row in rows if not row.main.day_of_month]
        dated = {row.day for row in rows}
        if None not in dated and (len(dated) > 1 or "date" not in self.layout):
            return lambda value: days.on_day(day, value, zone)
        clocks = [days.local_seconds(row.main, zone, day) for row in rows]
        counted_on = any((row.main.seconds or 0) >= DAY or row.main.day for row in rows)
        if len(dated) == 1 and "date" in self.layout and not counted_on and days.day_start(clocks):
            self.reading.warnings.append(
                "The times lie on both sides of midnight but all have one date, which was taken as written."
            )
        start = self._day_start(rows, clocks) if None in dated else 0

        def guess(first_day: date, seconds: int) -> datetime:
            return datetime.combine(first_day + timedelta(seconds < start), time(), zone) + timedelta(
                seconds=seconds
            )

        if len(dated) > 1:
            known = [(row.day, clock) for row, clock in zip(rows, clocks, strict=True) if row.day]
            day = min((when - timedelta(clock < start) for when, clock in known), default=day)
        elif span and clocks:
            middle = sorted(clocks, key=lambda clock: (clock - start) % DAY)[len(clocks) // 2]
            centre = span[0] + (span[1] - span[0]) / 2
            day = min(
                (day + timedelta(shift) for shift in (0, 1, -1)), key=lambda d: abs(guess(d, middle) - centre)
            )

        @cache
        def place(value: Written) -> datetime:
            clock = days.local_seconds(value, zone, day)
            moment = guess(day, clock)
            if (value.seconds or 0) >= DAY and clock >= start and self._on_local_clock(value) and any(clocks):
                moment += timedelta(1)
            return days.near(value, zone, (moment, moment))

        return place

    def _on_local_clock(self, value: Written) -> bool:
        return not value.zone or (value.zone is UTC and str(self.context.zone) == "UTC")

    def _day_start(self, rows: list[RowTimes], clocks: list[int]) -> int:
        question = "When does the day start? Earlier times are on the next day."
        if self.mapping.day_starts:
            self.reading.offer("day_starts", question)
            try:
                return (times.parse(self.mapping.day_starts).seconds or 0) % DAY
            except ValueError as error:
                self.reading.ask("day_starts", question, [], Fault(str(error), "day_starts"))
                return 0
        start = days.day_start(clocks)
        if start is None and any((row.main.seconds or 0) > DAY for row in rows):
            return 0  # The list itself says which times are on the next day.
        if start is None:
            heading = self.layout.header[next(iter(rows[0].places.values()))]
            message = "the times have no dates and no clear night: say when the day starts, or add dates"
            self.reading.ask("day_starts", question, [], Fault(message, heading))
        elif start:
            self.reading.offer("day_starts", question)
            self.reading.warnings.append(
                "The times run past midnight: "
                f"those before {start // 3600:02}:{start // 60 % 60:02} are on the next day."
            )
        return start or 0
