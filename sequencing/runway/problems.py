"""From a snapshot to the solver's problems."""

from collections.abc import Collection
from dataclasses import replace

from sequencing.runway.points import priced_weight
from sequencing.runway.snapshot import Snapshot
from solver import Flight, Problem, SlotPenalty


def history_holds(snapshot: Snapshot) -> dict[int, int]:
    """By class: the first time that the flights which have gone leave it the runway."""
    classes, gaps = snapshot.classes, snapshot.gaps
    last_gone: dict[int, int] = {}
    for entry in sorted(snapshot.gone, key=lambda entry: entry.gone_at or 0):
        last_gone[classes[entry.kind]] = entry.gone_at or 0
    if not last_gone:
        return {}
    return {
        cls: max(time + gaps[leader][cls][0] for leader, time in last_gone.items())
        for cls in classes.values()
    }


def neutral_problem(snapshot: Snapshot, excused: Collection[int] = ()) -> Problem:
    """The problem at starting points. The flights at the indices in `excused` lose their hard limit."""
    holds, flights = history_holds(snapshot), []
    for index, entry in enumerate(snapshot.flights):
        cls = snapshot.classes[entry.kind]
        floor = snapshot.frozen_until if entry.pinned_at is None else entry.pinned_at
        starts = [time for time in (entry.earliest, floor, holds.get(cls)) if time is not None]
        ends = [time for time in (entry.latest, entry.pinned_at) if time is not None and index not in excused]
        slot = (
            None if entry.slot_start is None or entry.slot_end is None else (entry.slot_start, entry.slot_end)
        )
        limits = max(starts, default=None), min(ends, default=None)
        flights.append(
            Flight(
                cls, entry.ready, entry.weight, entry.base_alpha, slot, *limits, entry.callsign, entry.airline
            )
        )
    return Problem(
        tuple(tuple(seconds for seconds, _ in row) for row in snapshot.gaps),
        tuple(flights),
        tuple((start, end) for start, end in snapshot.closures),
        slot_penalty=SlotPenalty(**snapshot.slot_penalty),
        name=snapshot.name,
    )


def priority_problem(snapshot: Snapshot, neutral: Problem, neutral_times: list[int]) -> Problem:
    """The problem at the submitted priorities, in which no protected flight may slip past the protection."""
    flights = []
    for entry, flight, time in zip(snapshot.flights, neutral.flights, neutral_times, strict=True):
        latest = flight.latest
        if snapshot.protection is not None and not entry.lowered:
            latest = time + snapshot.protection if latest is None else min(latest, time + snapshot.protection)
        weight = priced_weight(entry.weight, entry.base_alpha, entry.priority)
        flights.append(replace(flight, weight=weight, alpha=entry.alpha, latest=latest))
    return replace(neutral, flights=tuple(flights))


def held_by_history(snapshot: Snapshot) -> dict[int, int]:
    """By index: the flights with a hard limit that only gone flights hold back, and till when."""
    holds, held = history_holds(snapshot), {}
    for index, entry in enumerate(snapshot.flights if holds else ()):
        own = (entry.ready, entry.earliest, entry.slot_start, entry.pinned_at)
        hold = holds[snapshot.classes[entry.kind]]
        if (entry.latest, entry.pinned_at) != (None, None) and all(
            time is None or time < hold for time in own
        ):
            held[index] = hold
    return held
