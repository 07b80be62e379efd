"""What a decision would do, for the admin who has to make it. Nothing is saved."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from sequencing.models import Closure, ExceptionRequest, Scenario, Spacing
from sequencing.queries import live, selectors
from sequencing.queries.facts import facts, with_restriction
from sequencing.runway.live.planning import replan
from sequencing.runway.planning import Planner
from sequencing.runway.snapshot import Snapshot

SOLVE_SECONDS = 1.0


class Moved(NamedTuple):
    flight: int
    callsign: str
    airline: str
    before: int
    after: int
    loses_slot: bool

    @property
    def change(self) -> int:
        return self.after - self.before


@dataclass
class Effect:
    times: dict[int, int]  # by flight id, afterwards; empty if there would be no sequence
    moves: list[Moved]  # the worst hit first

    @property
    def later(self) -> list[Moved]:
        return [move for move in self.moves if move.change > 0]

    @property
    def delay(self) -> int:
        """The seconds of delay that it adds in all."""
        return sum(move.change for move in self.moves)

    @property
    def slots_lost(self) -> list[Moved]:
        return [move for move in self.moves if move.loses_slot]

    @property
    def by_airline(self) -> list[tuple[str, int, int]]:
        """Each airline that pays, its flights that go later, and by how many seconds in all."""
        paid: dict[str, list[int]] = defaultdict(list)
        for move in self.later:
            paid[move.airline].append(move.change)
        return sorted(((code, len(each), sum(each)) for code, each in paid.items()), key=lambda row: -row[2])


def of_restriction(row: Closure | Spacing) -> Effect:
    return _effect(row.scenario, lambda snapshot: with_restriction(snapshot, row))


def of_exception(row: ExceptionRequest) -> Effect:
    def granted(snapshot: Snapshot) -> Snapshot:
        due = int(row.by.timestamp())
        flights = [
            entry._replace(due=due) if entry.id == row.flight_id else entry for entry in snapshot.flights
        ]
        return replace(snapshot, flights=flights)

    return _effect(row.scenario, granted)


def _effect(scenario: Scenario, change: Callable[[Snapshot], Snapshot]) -> Effect:
    if scenario.live:
        snapshot, (_, day), now = facts(scenario), live.day_of(scenario), live.now_of(scenario)
        day = replan(snapshot, day, now, scenario.live_rules)[0]
        days = day, replan(change(snapshot), day, now, scenario.live_rules)[0]
        before, after = ({key: told.time for key, told in one.told.items() if told.time} for one in days)
    else:
        snapshot = replace(selectors.snapshot(scenario), time_limit=SOLVE_SECONDS)
        anew = replace(change(snapshot), published=replace(snapshot.published, same_facts=False))
        before, after = map(_times, (snapshot, anew))
    moves = [
        Moved(one.id, one.callsign, one.airline, was, time, was <= (one.slot_end or 0) < time)
        for one in snapshot.flights
        if (was := before.get(one.id)) and (time := after.get(one.id)) and was != time
    ]
    return Effect(after, sorted(moves, key=lambda move: -move.change))


def _times(snapshot: Snapshot) -> dict[int, int]:
    outcome = Planner(snapshot).plan(compared=False) if snapshot.flights else None
    return (
        dict(zip(outcome.ids, outcome.timings["final"].times, strict=True))
        if outcome and outcome.timings
        else {}
    )
