"""Solving again only the stretches of the day that a change can touch."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from time import monotonic

from sequencing.runway.airfield import Move, Occupancy
from sequencing.runway.live.repair import TOBT_NEWS, Case, Repair, was_of
from sequencing.runway.outcome import Outcome, Turn
from sequencing.runway.planning import Planner
from sequencing.runway.snapshot import Entry, Published

# A stretch reaches at least this far beyond the flights that were touched, and grows by GROWTH until it fits.
MARGIN, GROWTH = 180, 900
# The end of a slot comes before tolls and cost, so on a live day missing it costs this many times more.
SLOT_STRENGTH = 100


class Stretches:
    """The repaired plan in runway order. A stretch starts where no flight is waiting."""

    def __init__(self, repair: Repair, applied: Collection[int], deadline: float) -> None:
        """`applied` holds the ids of the requests that earlier plans have dealt with."""
        self.repair, self.applied, self.deadline = repair, applied, deadline
        placed = sorted(((case.turn, at) for at, case in enumerate(repair.cases) if case.turn))
        self.cases = [repair.cases[at] for _, at in placed]
        self.turns = [turn for turn, _ in placed]
        self.neutral: dict[int, int] = {}  # by flight id, for those that were solved again
        self.promises: dict[int, int] = {}
        self.cuts = [True] * (len(placed) + 1)
        waiting_since = float("inf")
        for at in range(len(placed) - 1, 0, -1):
            waiting_since = min(waiting_since, self.cases[at].release)
            self.cuts[at] = self.turns[at - 1].time < self.turns[at].time <= waiting_since

    def solve(self, facts: set[int], priorities: set[int], requests: set[int]) -> None:
        """Each set holds places in the order: of flights touched by that kind of change."""
        spans = list(self._spans(sorted(facts | priorities | requests)))
        while spans:
            first, end = spans.pop(0)
            while True:
                inside = range(first, end)
                same = not facts.intersection(inside), not priorities.intersection(inside)
                outcome = self._plan(first, end, *same, (self.deadline - monotonic()) / (1 + len(spans) / 2))
                turns = outcome.timings["final"].turns
                if self._clear_of_the_rest(first, end, turns):
                    break
                end = self._end_after(end - 1, GROWTH)
                while spans and spans[0][0] < end:
                    end = max(end, spans.pop(0)[1])
            self.turns[first:end] = turns
            self.neutral.update(zip(outcome.ids, outcome.timings["neutral"].times, strict=True))
            self.promises.update(zip(outcome.ids, outcome.promises, strict=False))

    def _spans(self, touched: list[int]) -> Iterator[tuple[int, int]]:
        span = None
        for at in touched:
            if span and at < span[1] and self.turns[at].time + MARGIN < self.turns[span[1] - 1].time:
                continue
            first = at
            while first and not (
                self.cuts[first] and self.turns[first - 1].time + MARGIN < self.turns[at].time
            ):
                first -= 1
            if span and first > span[1]:
                yield span
                span = None
            span = min(first, span[0]) if span else first, self._end_after(at, MARGIN)
        if span:
            yield span

    def _end_after(self, at: int, seconds: int) -> int:
        end, time = at + 1, self.turns[at].time + seconds
        while end < len(self.turns) and not (self.cuts[end] and self.turns[end].time > time):
            end += 1
        return end

    def _clear_of_the_rest(self, first: int, end: int, turns: list[Turn]) -> bool:
        airfield, last = self.repair.airfield, max(turns).time
        taken = Occupancy(airfield)
        for case, turn in zip(self.cases[first:end], turns, strict=True):
            taken.add(Move(*turn, airfield.class_of[case.entry.id]))
        for case, (time, runway) in zip(self.cases[end:], self.turns[end:], strict=True):
            if time >= last + airfield.reach:
                break
            if time < last or taken.first_fit(airfield.class_of[case.entry.id], runway, time) != time:
                return False
        return True

    def _plan(self, first: int, end: int, same_facts: bool, same_priorities: bool, seconds: float) -> Outcome:
        repair, cases = self.repair, self.cases[first:end]
        ids, day = {case.entry.id for case in cases}, repair.snapshot
        trades = [trade for trade in day.trades if trade.flight in ids]
        given = {
            case.entry.id: was_of(case, turn, same_facts)
            for case, turn in zip(cases, self.turns[first:end], strict=True)
        }
        done = [[trade.id, 0] for trade in trades if trade.id in self.applied]
        snapshot = replace(
            day,
            flights=[repair.as_planned(case) for case in cases],
            gone=self._just_before(first),
            slot_penalty=day.slot_penalty | {"p": min(SLOT_STRENGTH * day.slot_penalty.get("p", 1), 1e12)},
            time_limit=max(seconds, 0),
            fixed_arrivals=False,
            trades=trades,
            published=Published(given, same_facts, same_priorities, done, slack=0, neutral_proven=True),
        )
        outcome = Planner(snapshot, airfield=repair.airfield).plan(compared=False)
        truthful = [at for at, case in enumerate(cases) if _only_truthful(case)]
        if truthful and (missed := _slots_missed(snapshot.flights, outcome)):
            # The end of a slot is stronger than the promise that telling the truth is free.
            flights = [
                entry._replace(latest=None) if at in truthful else entry
                for at, entry in enumerate(snapshot.flights)
            ]
            other = Planner(
                replace(snapshot, flights=flights, time_limit=max(seconds, 0) / 4), airfield=repair.airfield
            ).plan(compared=False)
            return other if _slots_missed(flights, other) < missed else outcome
        return outcome

    def _just_before(self, first: int) -> list[Entry]:
        since = min(case.release for case in self.cases[first:]) - self.repair.airfield.reach
        planned = [
            case.entry._replace(gone_at=turn.time, runway=turn.runway)
            for case, turn in zip(self.cases[:first], self.turns, strict=False)
            if turn.time >= since
        ]
        return [entry for entry in self.repair.history if (entry.gone_at or 0) >= since] + planned


def _only_truthful(case: Case) -> bool:
    return bool(case.news & TOBT_NEWS) and case.latest is not None and not case.firm and case.limit is None


def _slots_missed(flights: list[Entry], outcome: Outcome) -> int:
    times = outcome.timings["final"].times
    return sum(time > (entry.slot_end or time) for entry, time in zip(flights, times, strict=True))
