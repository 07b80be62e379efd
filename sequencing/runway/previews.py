"""An airline's preview: the sequence at its saved priorities, and at those that it proposes.

A proposal touches a few queues of a long day. So the day is solved in parts, and a part is solved again only
if the airline's own terms in it are new. Parts' optima that fit one after another are an optimum of the
whole, since no sequence can do better on any part.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from time import monotonic

from cachetools import LRUCache

from sequencing.runway import promises
from sequencing.runway.airfield import Airfield
from sequencing.runway.outcome import Outcome, Turn
from sequencing.runway.planning import Groundwork, NoSequence, Planner, as_known_to, slack_of
from sequencing.runway.points import Priority
from sequencing.runway.problems import Terms, order_of, priced, problem_of, solve
from sequencing.runway.snapshot import Entry, Snapshot

# A rival's flight that is published ahead of its neutral time is taken to weigh this much more.
RIVALS_GAIN = 3
SMALLEST_PART, TURNS_KEPT = 12, 50_000
FAR_BEHIND = 6 * 3600

Solved = tuple[list[Turn], float]  # and by how much it may exceed its optimum


@dataclass
class Common:
    """What the previews of all airlines share while the facts and the published run stay the same."""

    airfield: Airfield
    ground: Groundwork
    rivals: list[Terms]  # each flight's, as another airline sees it
    parts: list[list[int]]
    baselines: dict[str, list[Turn]]
    lasts: bool  # False if it needed a solve, which the clock may have cut short
    proven: LRUCache[tuple, list[Turn]] = field(default_factory=lambda: LRUCache(TURNS_KEPT, len))


class Previewer(Planner):
    """The snapshot holds only that airline's priorities and requests."""

    def __init__(
        self,
        snapshot: Snapshot,
        airline: str,
        common: Common | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> None:
        super().__init__(snapshot, None, cancelled, common.airfield if common else None)
        self.asking, self.common = airline, common
        self.own = [at for at, entry in enumerate(snapshot.flights) if entry.airline == airline]
        self.solved: dict[tuple, Solved] = {}

    def preview(self, proposal: Mapping[int, Priority], known: Outcome | None = None) -> Outcome:
        """With `proposal`, and without it as `before`. `known` is an outcome of the same facts."""
        try:
            common = self.common = self.common or self._common(known)
        except NoSequence as failure:
            return failure.args[0]
        wanted = with_priorities(self.snapshot, proposal)
        before = self._final(self.snapshot, common.ground, 0.5).turns
        outcome = self._outcome(wanted, common.ground, 1, common.baselines)
        outcome.timings["before"] = priced(wanted, wanted.flights, before)
        return outcome

    def _common(self, known: Outcome | None) -> Common:
        plain = as_known_to(self.snapshot, "")
        planner = Planner(plain, None, self.cancelled, self.airfield)
        planner.asking = self.asking
        ground = planner._groundwork(1 / 3, known)
        rivals = self._guarded(plain, ground)
        if ground.standing and self.published:
            rivals = list(map(_as_seen, rivals, self.published, ground.neutral))
        parts, lasts = _parts(rivals, ground.valid, self.airfield.reach), ground.standing or known is not None
        return Common(planner.airfield, ground, rivals, parts, self._baselines(ground), lasts)

    def _with_priorities(self, snapshot: Snapshot, ground: Groundwork, share: float) -> Solved:
        assert self.common is not None
        own = dict(zip(self.own, self._guarded(snapshot, ground, self.own), strict=True))
        if not ground.standing and self._neutral_will_do(list(own.values()), ground):
            return ground.neutral, ground.slack
        new = {at: terms for at, terms in own.items() if terms != self.common.rivals[at]}
        until = monotonic() + max(self.deadline - monotonic(), 0) * share
        parts, turns, slack = list(self.common.parts), list(ground.valid), 0.0
        done: list[tuple[list[int], Solved]] = []
        while parts:
            part = parts.pop(0)
            # Most parts take no time, so one may have half of what is left.
            solved = self._part(part, new, max(until - monotonic(), 0) / (2 if parts else 1), bool(parts))
            if done and min(solved[0]).time < max(done[-1][1][0]).time + self.airfield.reach:
                parts.insert(0, done.pop()[0] + part)
            else:
                done.append((part, solved))
        for part, (found, excess) in done:
            slack += excess
            for at, turn in zip(part, found, strict=True):
                turns[at] = turn
        return turns, slack

    def _part(self, part: list[int], new: dict[int, Terms], seconds: float, more_follow: bool) -> Solved:
        assert self.common is not None
        key = part[0], len(part), *((at, new[at]) for at in part if at in new)
        if key in self.common.proven:
            return self.common.proven[key], 0
        if key not in self.solved:
            turns, slack = self.solved[key] = self._solve_part(part, new, seconds, more_follow)
            if not slack:
                self.common.proven[key] = turns
        return self.solved[key]

    def _solve_part(
        self, part: list[int], new: dict[int, Terms], seconds: float, more_follow: bool
    ) -> Solved:
        assert self.common is not None
        ground, part_in_order = self.common.ground, sorted(part)
        terms = [new.get(at) or self.common.rivals[at] for at in part_in_order]
        start, prefer = (
            [turns[at] for at in part_in_order] for turns in (ground.valid, self.published or ground.neutral)
        )
        if more_follow:
            # Only the day's end breaks ties. A free flight far behind gives all orders one end.
            last = Turn(max(*start, *prefer).time + FAR_BEHIND, start[0].runway)
            free = Terms(terms[0].entry, terms[0].cls, (last.time,) * len(terms[0].starts), None, 0, 1, None)
            terms, start, prefer = [*terms, free.on(last.runway)], [*start, last], [*prefer, last]
        problem = problem_of(self.snapshot, self.airfield, terms)
        result, turns = solve(problem, start, prefer, time_limit=seconds, cancelled=self.cancelled, even=True)
        by_place = dict(zip(part_in_order, turns, strict=False))
        return [by_place[at] for at in part], slack_of(result)


def _as_seen(terms: Terms, published: Turn, neutral: Turn) -> Terms:
    """A rival's flight, as far as its published time tells: it may have been lowered, or raised."""
    if published.time < neutral.time:
        return terms._replace(steps=(*terms.steps, (published.time, 0, RIVALS_GAIN * terms.weight)))
    return promises.eased([terms], [published])[0]


def _parts(terms: list[Terms], turns: list[Turn], reach: int) -> list[list[int]]:
    """Flights by index. A part ends where the valid plan `turns` holds back none of those that follow."""
    parts: list[list[int]] = [[]]
    first_ready = float("inf")
    for at in reversed(order_of(turns)):
        if len(parts[-1]) >= SMALLEST_PART and turns[at].time + reach <= first_ready:
            parts.append([])
        parts[-1].append(at)
        first_ready = min(first_ready, terms[at].release)
    return [part[::-1] for part in reversed(parts)]


def with_priorities(snapshot: Snapshot, priorities: Mapping[int, Priority]) -> Snapshot:
    def laid_over(entries: list[Entry]) -> list[Entry]:
        return [one.with_priority(priorities[one.id]) if one.id in priorities else one for one in entries]

    return replace(snapshot, flights=laid_over(snapshot.flights), gone=laid_over(snapshot.gone))
