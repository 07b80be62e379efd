"""From an order of flights to their times. Costs never fall with time, so each goes as early as it can."""

import numpy as np

from solver.kernel.arrays import NEVER, Array, Model
from solver.kernel.costs import cost_at
from solver.kernel.jit import entry, inline


@inline
def next_closure(closures: Array, time: int) -> int:
    """The first closure that ends after `time`, or their number."""
    low, high = 0, len(closures)
    while low < high:
        middle = (low + high) >> 1
        if closures[middle, 1] <= time:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def open_from(closures: Array, time: int) -> int:
    at = next_closure(closures, time)
    return closures[at, 1] if at < len(closures) and closures[at, 0] <= time else time


@entry
def time_order(model: Model, order: Array, times: Array, free: Array) -> tuple[float, bool]:
    """Fill `times`, and return the cost and whether every hard limit is kept.

    `free` holds the first time that each class may go, and is left as it stands after the last flight.
    """
    cost, feasible = 0.0, True
    for place in range(len(order)):
        flight = model.flights[order[place]]
        time = open_from(model.closures, max(flight.release, np.int64(free[flight.cls])))
        times[place] = time
        cost += cost_at(model, flight, time)
        feasible &= time <= flight.latest
        for cls in range(len(free)):
            free[cls] = max(free[cls], time + model.separation[flight.cls, cls])
    return cost, feasible


@entry
def mark_clear_runway(model: Model, order: Array, times: Array, clear: Array) -> None:
    """Set `clear[k]` where the first k to go are the first k released, and hold back no later release."""
    flights = model.flights
    highest, held_until = -1, -1
    for place in range(len(order) - 1):
        leader = flights[order[place]]
        highest = max(highest, order[place])
        later = place + 1
        while later < len(flights) and flights[later].release < times[place] + model.reach[leader.cls]:
            if flights[later].release < times[place] + model.separation[leader.cls, flights[later].cls]:
                held_until = max(held_until, later)
            later = max(later, held_until) + 1
        clear[place + 1] = highest == place and held_until <= place


@entry
def release_bound(model: Model) -> tuple[float, int]:
    """The cost if no flight waited for another, and a time before which no sequence can end."""
    cost, end = 0.0, -model.min_gap
    for flight in model.flights:
        cost += cost_at(model, flight, flight.release)
        end = open_from(model.closures, max(end + model.min_gap, flight.release))
    return cost, end


@entry
def survey(flights: Array, separation: Array, reach: Array) -> tuple[int, int, int]:
    """Fill `reach`; return the shortest and longest separation and how many flights have a hard limit."""
    shortest, longest, limited = NEVER, 0, 0
    for leader in range(len(separation)):
        reach[leader] = 0
        for gap in separation[leader]:
            reach[leader], shortest, longest = max(reach[leader], gap), min(shortest, gap), max(longest, gap)
    for flight in flights:
        limited += flight.latest < NEVER
    return shortest, longest, limited
