"""The board: every flight with its times and its state. It holds no secrets, so all viewers share one."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from django.db import connection

from sequencing.core.memo import Memo
from sequencing.models import Scenario
from sequencing.queries import live, selectors
from sequencing.queries.facts import FLIGHTS_KEPT, seconds
from sequencing.runway.flights import CTOT_AFTER, DEPARTURE, taxi_time
from sequencing.runway.live import states
from sequencing.runway.live.states import CANCELLED, GONE, PLANNED, STRANDED, TAXIING, Rules, Told

_TEXTS = (
    "id",
    "callsign",
    "airline__code",
    "movement",
    "aircraft_type",
    "route",
    "destination",
    "stand",
    "tobt_by",
)
_TIMES = (
    "tobt",
    "ready",
    "tobt_at",
    "ctot",
    "slot_end",
    "pinned_at",
    "latest",
    "off_at",
    "gone_at",
    "called_at",
)


class Row(NamedTuple):
    flight: int
    callsign: str
    airline: str
    movement: str
    aircraft_type: str
    route: str
    destination: str
    stand: str
    tobt_by: str  # for the airport and its own airline only
    tobt: int | None  # None for an arrival
    ready: int
    tobt_at: int | None
    ctot: int | None
    slot_end: int | None
    pinned_at: int | None
    latest: int | None
    off_at: int | None
    gone_at: int | None
    called_at: int | None
    cancelled: bool
    time: int | None = None  # at the runway: planned or, once reported, actual
    tsat: int | None = None
    runway: str = ""
    told: Told | None = None
    state: str = PLANNED

    @property
    def delay(self) -> int | None:
        return None if self.time is None else max(self.time - self.ready, 0)

    @property
    def start_up(self) -> int | None:
        """For pages. Once it has left its stand, a TSAT still to come would mislead."""
        return self.off_at or self.tsat

    @property
    def waits(self) -> bool:
        """Whether it is still at its stand, or has yet to land."""
        return self.state not in (TAXIING, GONE, CANCELLED)

    @property
    def misses_slot(self) -> bool:
        return self.time is not None and self.slot_end is not None and self.time > self.slot_end

    @property
    def stranded(self) -> bool:
        return self.told is not None and self.told.absent == STRANDED

    @property
    def place(self) -> int:
        """Where it is listed. One with no time stays in view where it would have gone."""
        return self.time or self.ready


@dataclass
class Board:
    version: int
    rules: Rules
    planned: list[Row]  # in runway order, with the states that reports alone give

    def at(self, now: int) -> list[Row]:
        return [self.row_at(row, now) for row in self.planned]

    def row_at(self, row: Row, now: int) -> Row:
        if row.told is None or row.state in (GONE, CANCELLED):
            return row
        state = states.state_of(row.told, now, self.rules)
        return row if state == row.state else row._replace(state=state)

    @cached_property
    def fleets(self) -> dict[str, list[Row]]:
        fleets: dict[str, list[Row]] = {}
        for row in self.planned:
            fleets.setdefault(row.airline, []).append(row)
        return fleets


_boards: Memo[Board] = Memo(FLIGHTS_KEPT, lambda board: len(board.planned))


def board_of(scenario: Scenario) -> Board:
    def make() -> Board:
        rows = sorted(_with_times(scenario), key=lambda row: (row.place, row.flight))
        return Board(scenario.board_version, scenario.live_rules, rows)

    key = scenario.pk, scenario.created_at, scenario.board_version
    return make() if connection.in_atomic_block else _boards.get(key, make)


def _rows(scenario: Scenario) -> Iterator[Row]:
    for values in scenario.flights.order_by().values_list(*_TEXTS, *_TIMES, "cancelled", "taxi_minutes"):
        row = Row(*values[: len(_TEXTS)], *map(seconds, values[len(_TEXTS) : -2]), values[-2])  # type: ignore[call-arg]
        if row.movement == DEPARTURE and row.tobt is None:
            row = row._replace(
                tobt=row.ready - int(taxi_time(values[-1], scenario.taxi_minutes).total_seconds())
            )
        yield row._replace(slot_end=row.ctot + CTOT_AFTER) if row.ctot else row


def _with_times(scenario: Scenario) -> Iterator[Row]:
    told = live.day_of(scenario)[1].told if scenario.live else {}
    published = {} if scenario.live else _published(scenario)
    for row in _rows(scenario):
        one = told.get(row.flight)
        time, tsat, runway = (
            (one.time, one.tsat, one.runway) if one else published.get(row.flight, (None, None, ""))
        )
        if row.cancelled:
            yield row._replace(state=CANCELLED)
            continue
        if one:  # While planning is paused, reports still show.
            one = one._replace(seen=one.seen._replace(off_at=row.off_at, gone_at=row.gone_at))
            one = None if one.absent == CANCELLED else one
        yield row._replace(
            time=row.gone_at or time,
            tsat=tsat if row.movement == DEPARTURE else None,
            runway=runway,
            told=one,
            state=GONE if row.gone_at else TAXIING if row.off_at else PLANNED,
        )


def _published(scenario: Scenario) -> dict[int, tuple[int, int | None, str]]:
    if scenario.published is None:
        return {}
    snapshot, turns = (
        selectors.snapshot_of(scenario.published),
        selectors.outcome_of(scenario.published).timings["final"].turns,
    )
    return {
        entry.id: (time, entry.tsat(time, runway), snapshot.layout.name(runway))
        for entry, (time, runway) in zip(snapshot.flights, turns, strict=True)
    }
