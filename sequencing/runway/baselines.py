"""The sequences that a result is measured against."""

from collections import defaultdict
from collections.abc import Sequence
from heapq import heappop, heappush

import solver
from sequencing.runway.airfield import Airfield, Move, Occupancy
from sequencing.runway.outcome import Turn
from sequencing.runway.problems import Terms, pinned, turns_of


def first_come(problem: solver.Problem) -> list[Turn]:
    """In strict order of release, whatever gaps that leaves."""
    return turns_of(*solver.assign(problem))


def controllers_rule(airfield: Airfield, terms: Sequence[Terms]) -> list[Turn]:
    """Send the flight that can go soonest, the longest waiting first, and one about to miss its slot ahead
    of all. Pinned flights keep their times, and the others go in between.
    """
    taken = pinned(airfield, terms)
    turns = {move.key: Turn(move.time, move.runway) for move in taken.moves}
    coming = sorted(((one.release, at) for at, one in enumerate(terms) if at not in turns), reverse=True)
    # Of flights that are alike, only the one that has waited longest can be next.
    queues: dict[tuple, list[tuple[int, int]]] = defaultdict(list)
    pressed: list[int] = []  # those in the queues that have a slot or a hard limit to keep
    now = coming[-1][0] if coming else 0

    def fit(at: int, among: Occupancy = taken) -> tuple[Turn, int, int]:
        one = terms[at]
        stranded = Turn(airfield.horizon, one.starts.index(one.release))
        return among.soonest(one.cls, one.starts, now) or stranded, one.entry.ready, at

    while len(turns) < len(terms):
        for queue in queues.values():
            while queue and queue[0][1] in turns:
                heappop(queue)
        best = min((fit(queue[0][1]) for queue in queues.values() if queue), default=None)
        while coming and (best is None or coming[-1][0] <= best[0].time):
            release, at = coming.pop()
            one = terms[at]
            alike = one.cls, *(start and start - release for start in one.starts)
            heappush(queues[alike], (one.entry.ready, at))
            pressed += [at] if _limit(one) is not None else []
            best = min(best, fit(at)) if best else fit(at)
        assert best is not None
        turn, _, at = best
        pressed = [other for other in pressed if other not in turns and (_limit(terms[other]) or 0) >= now]
        ahead = Move(*turn, terms[at].cls)
        for other in sorted(pressed, key=lambda other: _limit(terms[other]) or 0):
            limit = _limit(terms[other]) or 0
            if limit >= turn.time + airfield.reach or other == at:
                break
            chance = fit(other)[0]
            if chance.time <= limit < airfield.free_after(ahead, chance.runway, terms[other].cls):
                turn, at = chance, other
                break
        turns[at], now = turn, max(now, min(turn.time, best[0].time))
        taken.add(Move(*turn, terms[at].cls))
    return [turns[at] for at in range(len(terms))]


def _limit(terms: Terms) -> int | None:
    return min((time for time in (terms.slot_end, terms.latest) if time is not None), default=None)
