"""Looking ahead to hard limits, so that a doomed label is dropped when it is made.

The k waiting flights with the earliest limits need k times the shortest separation, shared among the runways,
and each needs its class to be free somewhere by its limit. Both hold for any subset, so only the nearest
limits are read.
"""

from solver.kernel.arrays import NEVER, NONE, Array, Model, Space
from solver.kernel.jit import inline
from solver.kernel.sets import waits

LOOKAHEAD = 256


@inline
def read_deadlines(model: Model, space: Space, taken: Array, horizon: int) -> tuple[int, int]:
    """Note each class's two nearest limits, and the `last_start` of each flight that has a limit.

    Returns the last time at which any flight may go next, and that for a flight with no limit in sight.
    """
    for cls in range(len(space.waiting)):
        waiting = space.waiting[cls]
        waiting.due, waiting.due_flight, waiting.second_due = NEVER, NONE, NEVER
    count, for_any, tightest = 0, NEVER, NEVER
    needed, spare = 0, model.runways  # The time that those counted need, and the runways not yet used in it.
    for place in range(space.state[0].first_due, len(model.by_deadline)):
        at = model.by_deadline[place]
        if not waits(space, taken, at):
            continue
        flight = model.flights[at]
        if count == LOOKAHEAD or flight.release > horizon + (count + 8) * model.max_gap:
            break
        count += 1
        space.last_start[at] = tightest
        for_any, spare = min(for_any, flight.latest - needed), spare - 1
        if spare == 0:
            needed, spare = needed + model.min_gap, model.runways
        tightest = min(tightest, flight.latest - needed)
        waiting = space.waiting[flight.cls]
        if waiting.due_flight == NONE:
            waiting.due, waiting.due_flight = flight.latest, at
        elif waiting.second_due == NEVER:
            waiting.second_due = flight.latest
    space.state[0].work += 4 * count
    return for_any, tightest


@inline
def strands_a_flight(model: Model, space: Space, free: Array, flight: int) -> bool:
    """Whether, after `flight`, some class is free only after the limit of one of its waiting flights."""
    for cls in range(model.classes):
        waiting, soonest = space.waiting[cls], free[cls]
        for runway in range(1, model.runways):
            soonest = min(soonest, free[runway * model.classes + cls])
        if soonest > (waiting.second_due if waiting.due_flight == flight else waiting.due):
            return True
    return False
