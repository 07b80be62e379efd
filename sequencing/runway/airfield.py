"""What separations, dependencies, spacings and closures allow, for the solver and for plain arithmetic."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import solver
from sequencing.runway.flights import DEPARTURE
from sequencing.runway.outcome import Turn
from sequencing.runway.separation import Kind
from sequencing.runway.snapshot import Entry, Snapshot

Gaps = list[list[tuple[int, str]]]  # [leader's class][follower's class]: seconds, and why
# A runway that is out of use for good is shut until this long after the last flight is ready.
FOR_GOOD = 3 * 86_400


class Move(NamedTuple):
    """A movement on a runway. `key` is the caller's name for it."""

    time: int
    runway: int
    cls: int
    key: int = 0


class Airfield:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, layout = snapshot, snapshot.layout
        entries = (*snapshot.flights, *snapshot.gone)
        kinds = {entry.id: entry.kind for entry in entries}
        self.kinds = list(dict.fromkeys(kinds.values()))
        classes = {kind: number for number, kind in enumerate(self.kinds)}
        self.class_of = {key: classes[kind] for key, kind in kinds.items()}  # by flight id
        self.runways = range(len(layout.runways) or 1)
        self.gaps = self._gaps()
        self.spacings = list(self._spacings())
        # No movement holds another back for longer than this.
        self.reach = max(
            [0, *(seconds for gaps in self.gaps.values() for row in gaps for seconds, _ in row)]
            + [spacing.seconds for spacing in self.spacings]
        )
        times = [time for entry in entries for time in (entry.ready, entry.pinned_at) if time is not None]
        self.horizon = max(times, default=0) + FOR_GOOD
        self.closures = [self._closures(runway, min(times, default=0)) for runway in self.runways]
        # By runway: from when it is out of use for good, if ever.
        self.ends = [
            shut[-1][0] if layout.runways and shut and shut[-1][1] == self.horizon else None
            for shut in self.closures
        ]

    def _gaps(self) -> dict[tuple[int, int], Gaps]:
        """By the leader's runway and the follower's."""
        rules, layout = self.snapshot.separations, self.snapshot.layout
        same = rules.matrix(self.kinds)
        routes = rules.on_one_route(self.kinds) if len(self.runways) > 1 else []
        pairs = list(product(self.runways, repeat=2))
        gaps = {(one, two): same if one == two else [list(row) for row in routes] for one, two in pairs}
        cells = list(product(enumerate(self.kinds), repeat=2)) if layout.dependencies else []
        for rule in layout.dependencies:
            one, two = layout.names.index(rule.leader), layout.names.index(rule.follower)
            for (leader, first), (follower, second) in cells:
                if rule.binds(first, second) and rule.seconds > gaps[one, two][leader][follower][0]:
                    gaps[one, two][leader][follower] = rule.seconds, "dependent runways"
        # Two that depend on each other one way never go in the same second, so times alone give the order.
        for one, two in (pair for pair in pairs if pair[0] != pair[1]):
            for leader, follower in product(range(len(self.kinds)), repeat=2):
                if gaps[one, two][leader][follower][0] and not gaps[two, one][follower][leader][0]:
                    gaps[two, one][follower][leader] = 1, "dependent runways"
        return gaps

    def _spacings(self) -> Iterator[solver.Spacing]:
        for start, end, seconds, route, runway in self.snapshot.spacings:
            classes = tuple(at for at, kind in enumerate(self.kinds) if _flies(kind, route))
            if classes:
                across = bool(route) and runway is None and len(self.runways) > 1
                yield solver.Spacing(start, end, seconds, classes if route else None, runway, across)

    def _closures(self, runway: int, first: int) -> list[tuple[int, int]]:
        """In order, and with those that touch joined."""
        layout = self.snapshot.layout
        periods = [(start, end) for start, end, *only in self.snapshot.closures if only in ([], [runway])]
        if layout.runways:
            periods += layout.out_of_use(layout.runways[runway], first, self.horizon)
        joined: list[tuple[int, int]] = []
        for start, end in sorted(periods):
            if joined and start <= joined[-1][1]:
                joined[-1] = joined[-1][0], max(end, joined[-1][1])
            else:
                joined.append((start, end))
        return joined

    def open_from(self, runway: int, time: int) -> int:
        shut = self.closures[runway]
        at = bisect_right(shut, (time, float("inf"))) if shut else 0
        return max(time, shut[at - 1][1]) if at else time

    def spaced(self, leader: Move, runway: int, cls: int) -> Iterator[solver.Spacing]:
        """The spacings that hold a flight of this class, on this runway, behind `leader`."""
        for rule in self.spacings:
            there = rule.across or (leader.runway == runway and rule.runway in (None, runway))
            both = rule.classes is None or (leader.cls in rule.classes and cls in rule.classes)
            if there and both and rule.start <= leader.time < rule.end:
                yield rule

    def free_after(self, leader: Move, runway: int, cls: int) -> int:
        free = leader.time + self.gaps[leader.runway, runway][leader.cls][cls][0]
        if self.spacings:
            for rule in self.spaced(leader, runway, cls):
                free = max(free, min(leader.time + rule.seconds, rule.end))
        return free

    def usable(self, entry: Entry) -> list[int]:
        if not entry.taxis:
            return [0]
        return [at for at, extra in enumerate(entry.taxis) if extra is not None]

    def history(self, gone: Iterable[Entry]) -> list[Move]:
        """A flight whose runway is not known holds back its followers on all that it may have used."""
        return [
            Move(entry.gone_at or 0, runway, self.class_of[entry.id], entry.id)
            for entry in gone
            for runway in ([entry.runway] if entry.runway is not None else self.usable(entry) or self.runways)
        ]

    def floors(self, history: Iterable[Move]) -> "Floors":
        return Floors(self, history)

    def problem(self, flights: Sequence[solver.Flight], penalty: solver.SlotPenalty) -> solver.Problem:
        seconds = {pair: [[gap for gap, _ in row] for row in gaps] for pair, gaps in self.gaps.items()}
        several = len(self.runways) > 1
        closures = [
            (*period, runway) if several else period
            for runway in self.runways
            for period in self.closures[runway]
        ]
        between = [
            solver.Between(one, two, tuple(map(tuple, gaps)))
            for (one, two), gaps in seconds.items()
            if one != two and any(map(any, gaps))
        ]
        return solver.Problem(
            tuple(map(tuple, seconds[0, 0])),
            tuple(flights),
            tuple(closures),
            slot_penalty=penalty,
            name=self.snapshot.name,
            spacings=tuple(self.spacings),
            runways=tuple(self.snapshot.layout.names) if several else (),
            between=tuple(between),
        )


def _flies(kind: Kind, route: str) -> bool:
    return not route or (kind.movement == DEPARTURE and kind.route == route)


class Floors(dict[tuple[int, int], int | None]):
    """By runway and class: the first time that the movements which are over leave free."""

    def __init__(self, airfield: Airfield, history: Iterable[Move]) -> None:
        self.airfield = airfield
        self.last = list({(move.runway, move.cls): move for move in sorted(history)}.values())

    def __missing__(self, key: tuple[int, int]) -> int | None:
        holds = ((self.airfield.free_after(move, *key), move.time) for move in self.last)
        floor = self[key] = max((free for free, time in holds if free > time), default=None)
        return floor


class Occupancy:
    """Movements that have their times, and the room that is left between them."""

    def __init__(self, airfield: Airfield) -> None:
        self.airfield = airfield
        self.moves: list[Move] = []

    def add(self, move: Move) -> None:
        insort(self.moves, move)

    def first_fit(self, cls: int, runway: int, time: int) -> int:
        """The first time from `time` on that is clear of all, before it and after."""
        airfield, moves, reach = self.airfield, self.moves, self.airfield.reach
        while True:
            time = start = airfield.open_from(runway, time)
            me = Move(start, runway, cls)
            for at in range(bisect_left(moves, (start - reach,)), len(moves)):
                other = moves[at]
                if other.time >= start + reach:
                    break
                if other.time <= start or airfield.free_after(me, other.runway, other.cls) > other.time:
                    time = max(time, other.time, airfield.free_after(other, runway, cls))
            if time == start:
                return time

    def soonest(self, cls: int, starts: Sequence[int | None], time: int | None = None) -> Turn | None:
        """The first fit on any runway, from its start there and from `time`. None if none is left."""
        fits = (
            Turn(self.first_fit(cls, runway, start if time is None else max(start, time)), runway)
            for runway, start in enumerate(starts)
            if start is not None
        )
        ends = self.airfield.ends
        return min((turn for turn in fits if turn.time < (ends[turn.runway] or turn.time + 1)), default=None)
