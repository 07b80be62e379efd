"""From an order of flights to their times. Costs never fall with time, so each goes as early as it can."""

from solver.kernel.arrays import NEVER, NONE, Array, Model, int64
from solver.kernel.costs import cost_at
from solver.kernel.jit import entry, inline
from solver.kernel.lanes import free_behind, hold_back, lane_of, linked, open_from, release_on


@entry
def time_order(model: Model, order: Array, runways: Array, times: Array, free: Array) -> tuple[float, bool]:
    """Fill `times`, and return the cost and whether every hard limit is kept. `free` is zeros, by lane.

    A flight whose runway is NONE takes the one where it can go soonest. It waits for no flight that could
    never hold it up nor be held up by it, so with several runways the arrays are then put in order of time.
    """
    cost, feasible = 0.0, True
    for place in range(len(order)):
        flight, time, given = model.flights[order[place]], int64(NEVER), runways[place]
        for runway in range(model.runways):
            soonest = max(release_on(model, flight, runway), free[lane_of(model, flight, runway)])
            soonest = open_from(model, runway, soonest)
            if soonest < time and (given == NONE or given == runway):  # noqa: SIM109 (slow in Numba)
                time, runways[place] = soonest, runway
        times[place] = time
        cost += cost_at(model, flight, time)
        feasible &= time <= flight.latest
        leader = lane_of(model, flight, runways[place])
        if model.runways == 1:
            hold_back(model, leader, time, free, free)
            continue
        for lane in range(len(free)):
            if linked(model, leader, lane):
                free[lane] = max(free[lane], free_behind(model, leader, time, lane))
        sink(order, runways, times, place)
    return cost, feasible


@inline
def sink(order: Array, runways: Array, times: Array, place: int) -> None:
    """Move an entry forward past those with later times."""
    while place > 0 and times[place - 1] > times[place]:
        for values in (order, runways, times):
            values[place - 1], values[place] = values[place], values[place - 1]
        place -= 1


@entry
def mark_clear_runways(model: Model, order: Array, runways: Array, times: Array, clear: Array) -> None:
    """Set `clear[k]` where the first k to go are the first k released, and hold back no later release."""
    flights = model.flights
    highest, held_until = -1, -1
    for place in range(len(order) - 1):
        leader = lane_of(model, flights[order[place]], runways[place])
        highest = max(highest, order[place])
        later = place + 1
        while later < len(flights) and flights[later].release < times[place] + model.max_hold:
            for runway in range(model.runways):
                free = free_behind(model, leader, times[place], lane_of(model, flights[later], runway))
                if release_on(model, flights[later], runway) < free:
                    held_until = max(held_until, later)
            later = max(later, held_until) + 1
        clear[place + 1] = highest == place and held_until <= place


@entry
def clash(model: Model, leaders: Array, leader_times: Array, followers: Array, times: Array) -> bool:
    """Whether one sequence, given as lanes and times, cannot follow another as it stands."""
    for first in range(len(leaders) - 1, -1, -1):
        for second in range(len(followers)):
            if times[second] >= leader_times[first] + model.max_hold:
                break
            if times[second] < free_behind(model, leaders[first], leader_times[first], followers[second]):
                return True
    return False


@entry
def release_bound(model: Model) -> tuple[float, int]:
    """The cost if no flight waited for another, and a time before which no sequence can end."""
    flights, cost, end = model.flights, 0.0, -model.min_gap
    for flight in flights:
        cost += cost_at(model, flight, flight.release)
    for at in range((len(flights) - 1) % model.runways, len(flights), model.runways):
        due, end = max(end + model.min_gap, flights[at].release), int64(NEVER)
        for runway in range(model.runways):
            end = min(end, open_from(model, runway, due))
    return cost, end


@entry
def start_clock(flights: Array) -> tuple[int, int]:
    """Count times from the first release, and number the tolls. Returns that release, and their count."""
    origin, tolls = flights[0].release, 0
    for flight in flights:
        origin = min(origin, flight.release)
    for flight in flights:
        flight.release, flight.ready = flight.release - origin, flight.ready - origin
        flight.latest = max(-1, min(flight.latest - origin, NEVER))
        flight.slot_end = min(flight.slot_end - origin, NEVER)
        flight.first_step, tolls = tolls, tolls + flight.last_step
        flight.last_step = tolls
    return origin, tolls


@entry
def survey(flights: Array, separation: Array, classes: int, reach: Array) -> tuple[int, int, int]:
    """Fill `reach`; return the shortest and longest separation and how many flights have a hard limit."""
    shortest, longest, limited = NEVER, 0, 0
    for leader in range(len(separation)):
        reach[leader] = 0
        for follower, gap in enumerate(separation[leader]):
            reach[leader], longest = max(reach[leader], gap), max(longest, gap)
            if max(leader, follower) < classes:
                shortest = min(shortest, gap)
    for flight in flights:
        limited += flight.latest < NEVER
    return shortest, longest, limited
