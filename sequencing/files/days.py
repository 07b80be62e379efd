"""Placing written times on the calendar: which day a bare time means, and what the clocks did that night."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import Any

from sequencing.core.errors import quoted
from sequencing.files.times import DAY, Written, parse

HOUR = 3600
Span = tuple[datetime, datetime]


def _wall(day: date, written: Written, zone: tzinfo) -> datetime:
    return datetime.combine(day, time(), written.zone or zone) + timedelta(seconds=written.seconds or 0)


def on_day(day: date, written: Written, zone: tzinfo) -> datetime:
    """The moment, at a fixed offset. One in the hour that the clocks skip or repeat is refused."""
    if written.seconds is None:
        raise ValueError(f"{day} is a date with no time")
    moment = _wall(day, written, zone)
    first, second = moment.utcoffset() or timedelta(), moment.replace(fold=1).utcoffset() or timedelta()
    if first < second:
        raise ValueError(f"{moment:%H:%M} does not exist on {moment:%Y-%m-%d} in {zone}: the clocks skip it")
    if first > second:
        choices = " or ".join(moment.replace(fold=fold).isoformat(" ", "minutes") for fold in (0, 1))
        raise ValueError(f"{moment:%H:%M} comes twice in {zone}, as the clocks go back: write {choices}")
    return moment.replace(tzinfo=timezone(first))


def near(written: Written, zone: tzinfo, span: Span) -> datetime:
    """The moment. With no date, it is the one in `span` or nearest to it."""
    if written.day:
        return on_day(written.day, written, zone)
    first, last = (moment.timestamp() for moment in span)
    start = span[0].astimezone(zone).date()

    def distance(day: date) -> tuple[float, bool]:
        moment = _wall(day, written, zone).timestamp()
        return max(first - moment, moment - last, 0), moment < first

    return on_day(min((start + timedelta(days) for days in range(-2, 3)), key=distance), written, zone)


def with_day(written: Written, about: date) -> Written:
    """A time written as DDHHMM, on the nearest date that has its day of the month."""
    if written.day_of_month is None:
        return written
    dates = (about + timedelta(shift) for shift in sorted(range(-31, 32), key=abs))
    return written._replace(day=next(day for day in dates if day.day == written.day_of_month))


def typed_time(value: Any, zone: tzinfo, span: Span) -> datetime:
    """A time typed into a form, in UTC."""
    written = parse(" ".join(str(value).split()))
    if (written.seconds or 0) > DAY:
        raise ValueError(f"{quoted(value)} is not a time: the day ends at 24:00")
    if written.short:
        raise ValueError(f"{quoted(value)} could be an hour or minutes: write it as 06:05 or 0605")
    return near(written, zone, span).astimezone(UTC)


def local_seconds(written: Written, zone: tzinfo, day: date) -> int:
    """About where a bare time falls on the local clock that day."""
    seconds = written.seconds or 0
    if written.zone is None:
        return seconds % DAY
    noon = datetime.combine(day, time(12))
    shift = (zone.utcoffset(noon) or timedelta()) - (written.zone.utcoffset(noon) or timedelta())
    return int(seconds + shift.total_seconds()) % DAY


def day_start(clocks: Iterable[int]) -> int | None:
    """Where a list of bare times begins: 0 if it lies within one day, or None if there is no telling.

    It runs past midnight if its longest pause is by day and much longer than its pause at midnight.
    """
    times = sorted(set(clocks))
    night = times[0] + DAY - times[-1]
    pause, start = max(((later - earlier, later) for earlier, later in pairwise(times)), default=(0, 0))
    if pause >= max(3 * night, 2 * HOUR):
        return start
    return 0 if night >= 6 * HOUR or night >= max(pause, HOUR) else None
