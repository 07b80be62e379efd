"""Rearranging short stretches of a sequence at no cost: towards a reference, or to share the delay evenly.

A sequence here is an array of three rows: its flights, their runways and their times. `trial` is the same,
and holds the rearranged stretch.
"""

from solver.kernel.arrays import NEVER, Array, Model, int64
from solver.kernel.costs import cost_at
from solver.kernel.jit import entry, inline, shared
from solver.kernel.lanes import free_behind, lane_of, open_from, release_on

REACH = 24
PASSES = 6
ORDER, RUNWAYS, TIMES = range(3)
SORT, EXCHANGE, FORWARD, BACK = range(4)
STEADIER, EVENER = range(2)


@entry
def restore_order(model: Model, rank: Array, wanted: Array, turns: Array, trial: Array) -> None:
    """Lower the number of pairs out of order by `rank`, then of flights off their `wanted` runway."""
    order = turns[ORDER]
    first, highest = int64(0), 0
    for last in range(len(order)):
        highest = max(highest, rank[order[last]])
        if highest == last:  # The same flights as in the reference, so try it for all of them.
            rearrange(rank, turns, trial, first, last, int64(SORT))
            for place in range(first, last + 1):
                trial[RUNWAYS, place] = wanted[trial[ORDER, place]]
            adopt(model, turns, trial, first, last, int64(STEADIER))
            first = last + 1
    for _ in range(PASSES):
        changed = False
        for first in range(len(order)):
            highest = rank[order[first]]
            for last in range(first + 1, min(first + REACH, len(order))):
                if rank[order[last]] < highest:
                    for way in (SORT, EXCHANGE):
                        if way == SORT or rank[order[last]] < rank[order[first]]:
                            rearrange(rank, turns, trial, first, last, way)
                            changed |= adopt(model, turns, trial, first, last, int64(STEADIER))
                highest = max(highest, rank[order[last]])
            if turns[RUNWAYS, first] != wanted[order[first]]:
                changed |= restore_runway(model, wanted, turns, trial, first)
        if not changed:
            return


@inline
def restore_runway(model: Model, wanted: Array, turns: Array, trial: Array, first: int) -> bool:
    """Exchange two runways from `first` on, for a few flights or up to a lull, if more are then as wanted."""
    one, other, gain = turns[RUNWAYS, first], wanted[turns[ORDER, first]], 0
    for last in range(first, turns.shape[1]):
        flight, runway = turns[ORDER, last], turns[RUNWAYS, last]
        trial[ORDER, last] = flight
        trial[RUNWAYS, last] = one if runway == other else other if runway == one else runway
        gain += int64(trial[RUNWAYS, last] == wanted[flight]) - int64(runway == wanted[flight])
        lull = last + 1 == turns.shape[1] or turns[TIMES, last + 1] >= turns[TIMES, last] + model.max_hold
        if (
            gain > 0
            and (lull or last < first + REACH)
            and adopt(model, turns, trial, first, last, int64(STEADIER))
        ):
            return True
        if lull or gain < -REACH:
            break
    return False


@entry
def share_evenly(model: Model, rank: Array, turns: Array, trial: Array) -> None:
    """Lower the sum of squared delays, by letting flights with a lower `rank`, a ready time, go sooner."""
    order = turns[ORDER]
    for _ in range(PASSES):
        changed = False
        for first in range(len(order)):
            for last in range(first + 1, min(first + REACH, len(order))):
                if rank[order[last]] < rank[order[first]]:
                    for way in (EXCHANGE, FORWARD, BACK, SORT):
                        rearrange(rank, turns, trial, first, last, way)
                        changed |= adopt(model, turns, trial, first, last, int64(EVENER))
        if not changed:
            return


@shared
def rearrange(rank: Array, turns: Array, trial: Array, first: int, last: int, way: int) -> None:
    """Flights take their runways with them, unless they are exchanged."""
    for place in range(first, last + 1):
        at, source = place, place
        if way == FORWARD:
            source = last if place == first else place - 1
        elif way == BACK:
            source = first if place == last else place + 1
        while way == SORT and at > first and rank[trial[ORDER, at - 1]] > rank[turns[ORDER, place]]:
            trial[ORDER, at], trial[RUNWAYS, at] = trial[ORDER, at - 1], trial[RUNWAYS, at - 1]
            at -= 1
        trial[ORDER, at], trial[RUNWAYS, at] = turns[ORDER, source], turns[RUNWAYS, source]
    if way == EXCHANGE:
        trial[ORDER, first], trial[ORDER, last] = trial[ORDER, last], trial[ORDER, first]


@shared
def adopt(model: Model, turns: Array, trial: Array, first: int, last: int, purpose: int) -> bool:
    """Take the trial stretch if it is feasible, no dearer, and holds back no flight behind it."""
    flights, before, after, squares, differs = model.flights, 0.0, 0.0, 0.0, False
    for place in range(first, turns.shape[1]):
        if place > last and turns[TIMES, place] >= trial[TIMES, last] + model.max_hold:
            break
        source = trial if place <= last else turns
        flight, runway = flights[source[ORDER, place]], source[RUNWAYS, place]
        time, lane = release_on(model, flight, runway), lane_of(model, flight, runway)
        for earlier in range(min(place - 1, last), -1, -1):
            source = trial if earlier >= first else turns
            if source[TIMES, earlier] + model.max_hold <= time:
                break
            leader = lane_of(model, flights[source[ORDER, earlier]], source[RUNWAYS, earlier])
            time = max(time, free_behind(model, leader, source[TIMES, earlier], lane))
        time = open_from(model, runway, time)
        if time > (min(flight.latest, NEVER - 1) if place <= last else turns[TIMES, place]):
            return False
        if place <= last:
            was, trial[TIMES, place] = flights[turns[ORDER, place]], time
            differs |= trial[ORDER, place] != turns[ORDER, place] or runway != turns[RUNWAYS, place]
            before += cost_at(model, was, turns[TIMES, place])
            after += cost_at(model, flight, time)
            squares += float(time - flight.ready) ** 2 - float(turns[TIMES, place] - was.ready) ** 2
    if not differs or after > before * (1.0 + 1e-13) or (purpose == EVENER and squares >= 0.0):
        return False
    if trial[TIMES, last] > turns[TIMES, turns.shape[1] - 1]:
        return False
    for row in range(3):
        for place in range(first, last + 1):
            turns[row, place] = trial[row, place]
    return True
