"""Reading a table's times together, since what one cell means can rest on the others."""

from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from typing import Any

from sequencing.core.errors import Fault, quoted
from sequencing.files import days, times
from sequencing.files.columns import says_utc
from sequencing.files.reading import Context, Mapping, Reading
from sequencing.files.tables import Row
from sequencing.files.times import DAY, Written
from sequencing.files.values import is_blank
from sequencing.runway.flights import OTHER_TIMES

MAIN_TIMES = ("tobt", "ready")
RowTimes = dict[str, Written]


class TimeColumns:
    def __init__(self, header: list[str], reading: Reading, context: Context, mapping: Mapping) -> None:
        self.header, self.reading, self.context, self.mapping = header, reading, context, mapping
        names = ("date", *MAIN_TIMES, *OTHER_TIMES)
        self.places = {name: reading.columns[name] for name in names if name in reading.columns}

    def read(self, rows: list[Row]) -> dict[int, dict[str, datetime]]:
        """By row number: its moments. A row with a fault is left out, and the fault is noted."""
        written = self._parse(rows)
        place_bare = self._bare_placer(written)
        moments = {}
        for number, row in written.items():
            found: dict[str, datetime] = {}
            try:
                for name, value in row.items():
                    if name != "date":
                        found[name] = self._place(value, row.get("date"), found, place_bare)
                moments[number] = found
            except ValueError as error:
                self._fault(str(error), name, number)
        return moments

    def _fault(self, message: str, name: str, number: int | None = None) -> None:
        self.reading.faults.append(Fault(message, self.header[self.places[name]], number))

    def _parse(self, rows: list[Row]) -> dict[int, RowTimes]:
        cells = {row[place] for _, row in rows for place in self.places.values()}
        evident = {times.evident_order(cell) for cell in cells} - {None}
        if len(evident) > 1:
            self._fault(
                "some dates have the day first and some the month: use one order", next(iter(self.places))
            )
        order = next(iter(evident), self.mapping.date_order or None)
        if not evident and self.mapping.date_order:
            self.reading.questions.add("date_order")
        if short := min(filter(times.has_short_year, cells), default=None):
            self.reading.warnings.append(
                f"In dates such as {quoted(short)}, the last number is read as the year."
            )
        # Among times such as 2355, a bare 5 is 0005 with its zeros eaten. Alone, it could be five o'clock.
        compact = any(len(digits := str(cell).split(".")[0]) in (3, 4) and digits.isdigit() for cell in cells)
        in_utc = {name for name, place in self.places.items() if says_utc(self.header[place])}

        @cache
        def understand(name: str, cell: Any) -> Written:
            value = times.parse(cell, order)
            if name == "date" and value.day is None:
                raise ValueError(f"{quoted(cell)} is not a date: write it as 2026-04-15")
            if value.short and not compact:
                raise ValueError(f"{quoted(cell)} could be an hour or minutes: write it as 06:05 or 0605")
            return value._replace(zone=UTC) if name in in_utc and not value.zone else value

        written = {}
        for number, row in rows:
            found, before = {}, len(self.reading.faults)
            for name, place in self.places.items():
                try:
                    if not is_blank(row[place]):
                        found[name] = understand(name, row[place])
                except ValueError as error:
                    self._fault(str(error), name, number)
                    if isinstance(error, times.TwoWays):
                        self.reading.questions.add("date_order")
            if len(self.reading.faults) > before:
                continue
            if main := _main(found):
                if "date" in self.places and "date" not in found and not main.day:
                    self._fault("the date is missing", "date", number)
                    continue
                # A day of operations may run past midnight, and may begin the day before in another zone.
                listed = found["date"].day if "date" in found else None
                if listed and main.day and not -bool(main.zone) <= (main.day - listed).days <= 1:
                    self._fault(f"it says {listed}, but the time is on {main.day}", "date", number)
                    continue
                written[number] = found
            else:
                self._fault(
                    "the time is missing", next(name for name in MAIN_TIMES if name in self.places), number
                )
        return written

    def _place(
        self,
        value: Written,
        row_date: Written | None,
        placed: dict[str, datetime],
        place_bare: Callable[[Written], datetime],
    ) -> datetime:
        zone = self.context.zone
        if placed:
            main = next(iter(placed.values()))
            return days.near(value, zone, (main, main))
        day = value.day or (row_date.day if row_date else None)
        return days.on_day(day, value, zone) if day else place_bare(value)

    def _bare_placer(self, written: dict[int, RowTimes]) -> Callable[[Written], datetime]:
        """How to place a row's first time when nothing in the row gives a date."""
        zone, day, span = self.context.zone, self.context.day, self.context.span
        mains = [(main, row.get("date")) for row in written.values() if (main := _main(row))]
        dated = {main.day or (row_date and row_date.day) for main, row_date in mains}
        clocks = [days.local_seconds(main, zone, day) for main, _ in mains]
        if len(dated) == 1 and "date" in self.places and days.day_start(clocks):
            self.reading.warnings.append(
                "The times lie on both sides of midnight but all have one date, which was taken as written."
            )
        start = self._day_start(clocks) if None in dated else 0

        def guess(first_day: date, seconds: int) -> datetime:
            return datetime.combine(first_day + timedelta(seconds < start), time(), zone) + timedelta(
                seconds=seconds
            )

        if len(dated) > 1:
            known = [(main.day, clock) for (main, _), clock in zip(mains, clocks, strict=True) if main.day]
            day = min((when - timedelta(clock < start) for when, clock in known), default=day)
        elif span and clocks:
            middle = sorted(clocks, key=lambda clock: (clock - start) % DAY)[len(clocks) // 2]
            centre = span[0] + (span[1] - span[0]) / 2
            day = min(
                (day + timedelta(shift) for shift in (0, 1, -1)), key=lambda d: abs(guess(d, middle) - centre)
            )

        @cache
        def place(value: Written) -> datetime:
            moment = guess(day, days.local_seconds(value, zone, day))
            if value.seconds == DAY and not start and not value.zone and any(clocks):
                moment += timedelta(1)
            return days.near(value, zone, (moment, moment))

        return place

    def _day_start(self, clocks: list[int]) -> int:
        name = next(name for name in MAIN_TIMES if name in self.places)
        if self.mapping.day_starts:
            self.reading.questions.add("day_starts")
            try:
                return (times.parse(self.mapping.day_starts).seconds or 0) % DAY
            except ValueError as error:
                self.reading.faults.append(Fault(str(error), "day_starts"))
                return 0
        start = days.day_start(clocks)
        if start is None:
            self.reading.questions.add("day_starts")
            self._fault(
                "the times have no dates and no clear night: say when the day starts, or add dates", name
            )
        elif start:
            self.reading.questions.add("day_starts")
            self.reading.warnings.append(
                "The times run past midnight: "
                f"those before {start // 3600:02}:{start // 60 % 60:02} are on the next day."
            )
        return start or 0


def _main(row: RowTimes) -> Written | None:
    return row.get("tobt") or row.get("ready")
