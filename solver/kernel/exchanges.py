"""Rearranging short stretches of a sequence towards a reference order, at no cost."""

from solver.kernel.arrays import Array, Model, int64
from solver.kernel.costs import cost_at
from solver.kernel.jit import entry, inline
from solver.kernel.timing import open_from

REACH = 24
PASSES = 6
EXCHANGE, SORT = 0, 1


@entry
def restore_order(model: Model, rank: Array, order: Array, times: Array, trial: Array) -> None:
    """Sort stretches, or exchange their ends, by `rank`. Either lowers the number of pairs out of order."""
    first, highest = int64(0), 0
    for last in range(len(order)):
        highest = max(highest, rank[order[last]])
        if highest == last:  # The same flights as in the reference, so try its order for all of them.
            rearrange(rank, order, trial[0], first, last, SORT)
            adopt(model, order, times, trial, first, last)
            first = last + 1
    for _ in range(PASSES):
        changed = False
        for first in range(len(order)):
            highest = rank[order[first]]
            for last in range(first + 1, min(first + REACH, len(order))):
                if rank[order[last]] < highest:
                    for way in (SORT, EXCHANGE):
                        if way == SORT or rank[order[last]] < rank[order[first]]:
                            rearrange(rank, order, trial[0], first, last, way)
                            changed |= adopt(model, order, times, trial, first, last)
                highest = max(highest, rank[order[last]])
        if not changed:
            return


@inline
def rearrange(rank: Array, order: Array, trial: Array, first: int, last: int, way: int) -> None:
    for place in range(first, last + 1):
        at = place
        while way == SORT and at > first and rank[trial[at - 1]] > rank[order[place]]:
            trial[at] = trial[at - 1]
            at -= 1
        trial[at] = order[place]
    if way == EXCHANGE:
        trial[first], trial[last] = trial[last], trial[first]


@inline
def adopt(model: Model, order: Array, times: Array, trial: Array, first: int, last: int) -> bool:
    """Take the trial stretch if it is feasible, no dearer, and holds back no flight behind it."""
    flights, before, after, differs = model.flights, 0.0, 0.0, False
    for place in range(first, len(order)):
        if place > last and times[place] >= trial[1, last] + model.max_gap:
            break
        flight = flights[trial[0, place] if place <= last else order[place]]
        time = flight.release
        for earlier in range(min(place - 1, last), -1, -1):
            leader = trial[0, earlier] if earlier >= first else order[earlier]
            leader_time = trial[1, earlier] if earlier >= first else times[earlier]
            if leader_time + model.max_gap <= time:
                break
            time = max(time, leader_time + model.separation[flights[leader].cls, flight.cls])
        time = open_from(model.closures, time)
        if time > (flight.latest if place <= last else times[place]):
            return False
        if place <= last:
            trial[1, place] = time
            differs |= trial[0, place] != order[place]
            before += cost_at(model, flights[order[place]], times[place])
            after += cost_at(model, flight, time)
    if not differs or after > before * (1.0 + 1e-13) or trial[1, last] > times[len(order) - 1]:
        return False
    for place in range(first, last + 1):
        order[place], times[place] = trial[0, place], trial[1, place]
    return True
