"""What the cells of a table's time columns say, each read in the light of its column and the others."""

import re
from datetime import UTC, date, timedelta
from functools import cache
from typing import Any

from sequencing.core.errors import Fault, quoted
from sequencing.files import notations, times
from sequencing.files.columns import MAIN_TIMES
from sequencing.files.headings import says_local, says_utc
from sequencing.files.layout import Layout
from sequencing.files.reading import DAY_TIME, TIME, Line, Mapping, Reading
from sequencing.files.times import DAY_FIRST, MONTH_FIRST, Written
from sequencing.runway.flights import OTHER_TIMES

FURTHER_TIMES = (*OTHER_TIMES, "off_at")
_SIX_DIGITS = re.compile(r"\d{6} ?z?", re.IGNORECASE)


class TimeCells:
    def __init__(self, layout: Layout, mapping: Mapping, reading: Reading, lines: list[Line]) -> None:
        self.layout, self.mapping, self.reading, self.header = layout, mapping, reading, layout.header
        self.dates = layout.places.get("date", [])
        self.mains = sorted(place for name in MAIN_TIMES for place in layout.places.get(name, ()))
        clocks = self.mains + [place for name in FURTHER_TIMES for place in layout.places.get(name, ())]
        # Rows that are left out still show how the file writes.
        self.cells = {
            place: {row[place] for _, row in layout.table.rows if place < len(row)}
            | {line.cells[place] for line in lines}
            for place in (*self.dates, *clocks)
        }
        self.spellers = {place: notations.date_speller(self.header[place]) for place in self.dates}
        self.respelled = {place: notations.respelled_times(self.cells[place]) for place in clocks}
        self.every = {cell for cells in self.cells.values() for cell in cells}
        self.order = self._order()
        # Among times such as 2355, a bare 5 is 0005 with its zeros eaten. Alone, it could be five o'clock.
        self.compact = any(re.match(r"\d{3,4}(\.0*)?$", str(cell)) for cell in self.every)
        self.in_utc = self._in_utc(clocks)
        self.day_and_time = False
        self.read = cache(self._read)
        self.day_and_time = self._six_digits(lines)

    def _order(self) -> str | None:
        evident = {times.evident_order(cell) for cell in self.every} - {None}
        headed = {notations.heading_order(self.header[place]) for place in self.cells} - {None}
        if len(evident) > 1:
            message = "some dates have the day first and some the month: use one order"
            self.reading.faults.append(Fault(message, self.header[next(iter(self.cells))]))
        short = min(filter(times.has_short_year, self.every), default=None)
        if short and not headed and not any("yy" in self.header[place].lower() for place in self.dates):
            self.reading.warnings.append(
                f"In dates such as {quoted(short)}, the last number is read as the year."
            )
        if not evident and not headed and (example := min(filter(_two_ways, self.every), default=None)):
            question = f"Which day is {quoted(example.split()[0])}?"
            choices = [(order, _spelled(example, order)) for order in (DAY_FIRST, MONTH_FIRST)]
            self.reading.offer("date_order", question, choices)
        return next(iter(evident or headed), self.mapping.date_order or None)

    def _in_utc(self, clocks: list[int]) -> set[int]:
        """The columns whose bare times are UTC. A CTOT beside such a column is, too."""
        in_utc = {place for place in clocks if says_utc(self.header[place])}
        in_utc |= set(clocks) if any(says_utc(self.header[place]) for place in self.dates) else set()
        if in_utc & set(self.mains):
            beside = set(clocks) if not any(says_local(self.header[place]) for place in self.mains) else set()
            in_utc |= (beside - set(self.mains)) | set(self.layout.places.get("ctot", ()))
        return {
            place for place in in_utc if says_utc(self.header[place]) or not says_local(self.header[place])
        }

    def _six_digits(self, lines: list[Line]) -> bool:
        """Whether six digits are a day, an hour and minutes."""
        found = [
            (line, place, text)
            for place in self.mains
            if any(_SIX_DIGITS.fullmatch(str(cell)) for cell in self.cells[place])
            for line in lines
            if _SIX_DIGITS.fullmatch(text := str(line.cells[place]))
        ]
        fitting = [
            (self._date(line), int(text[:2]))
            for line, _, text in found
            if notations.DAY_AND_TIME.fullmatch(text)
        ]
        if not fitting:
            return False
        if all(day for day, _ in fitting):
            exact = sum(day is not None and day.day == number for day, number in fitting)
            near = sum(
                any(day and (day + timedelta(shift)).day == number for shift in (-1, 0, 1))
                for day, number in fitting
            )
            if near == len(found) and 2 * exact >= len(found):
                return True
            if 4 * exact < 3 * len(found):
                return False
        elif 4 * len(fitting) < 3 * len(found) or (
            len(found) > 2 and all(text[4:] == "00" for *_, text in found)
        ):
            return False
        _, place, text = next(one for one in found if notations.DAY_AND_TIME.fullmatch(one[2]))
        parts = text[:2], text[2:4], text[4:6]
        question = f"What is {quoted(text)}?"
        choices = [(DAY_TIME, "Day {}, at {}:{}".format(*parts)), (TIME, ":".join(parts))]
        self.reading.offer("six_digits", question, choices)
        if not self.mapping.six_digits:
            message = f"{quoted(text)} could be a day, an hour and minutes, or a time with seconds: say which"
            self.reading.ask("six_digits", question, choices, Fault(message, self.header[place]))
        return self.mapping.six_digits != TIME

    def _date(self, line: Line) -> date | None:
        try:
            place = self.layout.place(line, "date")
            return None if place is None else self.read(place, line.cells[place]).day
        except ValueError:
            return None

    def _read(self, place: int, cell: Any) -> Written:
        """Raises ValueError."""
        if place in self.spellers:
            try:
                value = times.parse(self.spellers[place](cell), self.order)
            except times.NoTime:
                value = Written()
            if value.day is None:
                raise ValueError(f"{quoted(cell)} is not a date: write it as 2026-04-15")
            return value
        if self.day_and_time and (match := notations.DAY_AND_TIME.fullmatch(str(cell))):
            value = times.parse(match[2])._replace(day_of_month=int(match[1]))
        elif self.mapping.six_digits == TIME and _SIX_DIGITS.fullmatch(str(cell)):
            value = times.parse(re.sub(r"(\d\d)(?=\d)", r"\1:", str(cell)))
        else:
            value = times.parse(self.respelled[place].get(cell, cell), self.order)
        if value.short and not self.compact:
            raise ValueError(f"{quoted(cell)} could be an hour or minutes: write it as 06:05 or 0605")
        return value._replace(zone=UTC) if place in self.in_utc and not value.zone else value


def _two_ways(cell: Any) -> bool:
    if not isinstance(cell, str) or not re.match(r"(?:[A-Za-z.,]+ )?\d\d?[-/]", cell):
        return False
    try:
        times.parse(cell)
    except ValueError as error:
        return isinstance(error, times.TwoWays)
    return False


def _spelled(cell: str, order: str) -> str:
    try:
        day = times.parse(cell, order).day
    except ValueError:
        day = None
    return (
        f"{day.day} {day:%B %Y} ({order.replace('-', ' ')})" if day else order.replace("-", " ").capitalize()
    )
