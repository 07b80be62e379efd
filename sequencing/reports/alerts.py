"""What on a board needs someone, and the notices that everyone should see."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sequencing.models import Closure, Scenario, Spacing
from sequencing.reports.board import Row
from sequencing.runway.clock import clock
from sequencing.runway.live.causes import gap_words
from sequencing.runway.live.states import EXPIRED, EXPIRY, GONE, TAXIING


class Alert(NamedTuple):
    row: Row
    text: str


def alerts(rows: Sequence[Row], now: int, zone: ZoneInfo) -> list[Alert]:
    return [Alert(row, text) for row in rows if row.state != GONE for text in _about(row, now, zone)]


def _about(row: Row, now: int, zone: ZoneInfo) -> Iterator[str]:
    if row.state == EXPIRED:
        yield "did not leave at its TSAT, and has no place until it has a new TOBT."
    if row.stranded:
        yield "may use no runway that is in use, so it has no time."
    if row.time is None:
        return
    goes = clock(row.time, zone)
    if row.misses_slot and row.slot_end:
        taxi = row.time - (row.tsat or row.time)
        earliest = max(row.ready, now + taxi if row.waits else now)
        why = "It cannot be at the runway in time."
        if earliest <= row.slot_end:
            why = "Only moving a firm flight, or lifting a restriction, could save it."
        yield f"goes at {goes}, after its slot ends at {clock(row.slot_end, zone)}. {why}"
    if row.pinned_at and row.time != row.pinned_at:
        yield f"cannot keep its pin to {clock(row.pinned_at, zone)}, and goes at {goes}."
    limits = [time for time in (row.latest, row.told and row.told.seen.due) if time]
    if limits and row.time > min(limits):
        yield f"was to go by {clock(min(limits), zone)}, and cannot before {goes}."
    if row.state == TAXIING and row.told and row.time + EXPIRY < now:
        yield f"was to take off at {goes}, and no take-off is reported."


class Notice(NamedTuple):
    kind: str  # closure or spacing
    key: int
    text: str
    reason: str


def notices(scenario: Scenario, now: int | None) -> list[Notice]:
    """Closures and spacings that are not over. With no clock, all of them."""
    rows: list[Closure | Spacing] = [*scenario.closures.all(), *scenario.spacings.all()]
    return [
        Notice(str(row._meta.model_name), row.pk, restriction_words(row, scenario), row.reason)
        for row in sorted(rows, key=lambda row: row.start)
        if now is None or row.end.timestamp() > now
    ]


def restriction_words(row: Closure | Spacing, scenario: Scenario) -> str:
    period = f"{clock(row.start, scenario.zone)}–{clock(row.end, scenario.zone)}"
    several = len(scenario.runways.runways) > 1
    if isinstance(row, Closure):
        everywhere = "All runways are" if several else "The runway is"
        return f"Runway {row.runway} is shut {period}" if row.runway else f"{everywhere} shut {period}"
    where = f" on {row.runway}" if row.runway else " on each runway" if several and not row.route else ""
    if row.route:
        return f"Departures on route {row.route} are {gap_words(row.seconds)} apart{where}, {period}"
    return f"At most {round(3600 / row.seconds)} movements an hour{where}, {period}"
