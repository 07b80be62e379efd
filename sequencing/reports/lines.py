"""A run's flights in runway order, with the secrets that a viewer may not see left out."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sequencing.runway.holds import Hold
from sequencing.runway.outcome import Outcome
from sequencing.runway.snapshot import Snapshot


class Line(NamedTuple):
    """One flight's turn. The values from `neutral_time` on are None where the viewer may not see them."""

    position: int | None  # None where the viewer may not see the other flights
    flight: int
    callsign: str
    airline: str
    movement: str
    aircraft_type: str
    wake: str
    route: str
    destination: str
    ready: int
    time: int
    delay_seconds: int
    tsat: int | None
    ctot: int | None
    slot_start: int | None
    slot_end: int | None
    slot_missed: bool
    pinned: bool
    runway: str  # empty where the scenario names none
    held_by: str
    leader: int | None
    neutral_time: int | None = None
    before_time: int | None = None  # in a preview
    cost: float | None = None
    points: int | None = None
    starting_points: int | None = None
    alpha: float | None = None

    @property
    def shift(self) -> int | None:
        return None if self.neutral_time is None else self.time - self.neutral_time

    @property
    def change(self) -> int | None:
        return None if self.before_time is None else self.time - self.before_time


def lines_of(
    snapshot: Snapshot, outcome: Outcome, is_open: Callable[[str], bool], holds: Sequence[Hold] | None
) -> list[Line]:
    """With no `holds`, the viewer may not see the order, and gets only the airlines that are open to it."""
    final, neutral, before = (
        outcome.timings["final"],
        outcome.timings["neutral"],
        outcome.timings.get("before"),
    )
    turns, lines = final.turns, []
    for position, index in enumerate(final.order, 1):
        entry, (time, runway) = snapshot.flights[index], turns[index]
        secrets: tuple[Any, ...] = ()
        if is_open(entry.airline):
            was = before.times[index] if before else None
            secrets = (
                neutral.times[index],
                was,
                final.costs[index],
                entry.points,
                entry.neutral.points,
                entry.alpha,
            )
        elif holds is None:
            continue
        flight = entry.id, entry.callsign, entry.airline, entry.movement, entry.aircraft_type, entry.wake
        times = entry.ready, time, max(time - entry.ready, 0), entry.tsat(time, runway)
        slot = entry.ctot, entry.slot_start, entry.slot_end, time > (entry.slot_end or time)
        place = time == entry.pinned_at, snapshot.layout.name(runway), *(holds[index] if holds else Hold(""))
        lines.append(
            Line(
                position if holds else None,
                *flight,
                entry.route,
                entry.destination,
                *times,
                *slot,
                *place,
                *secrets,
            )
        )
    return lines
