"""The paper's complete and conditional orders, between flights of one separation class.

Say j goes now and i, of the same class and already released, goes later. Exchanging the two moves no other
flight, whatever the spacings. It stays feasible if i's hard limit is no later than j's and j can be on any
runway that i might have taken. It costs no more if i's cost, tolls included, grows at least as fast as j's
from now on. Then j need not be tried next.
"""

from solver.kernel.arrays import NEVER, NONE, Array, Model, Record
from solver.kernel.costs import slope_at
from solver.kernel.jit import entry, inline
from solver.kernel.lanes import release_on

PREDECESSOR_LOOKBACK = 64


@inline
def limits_allow_exchange(model: Model, first: Record, second: Record, time: int) -> bool:
    """Whether `second` can take any turn of `first` from `time` on, with no penalty that `first` escapes."""
    if first.latest > second.latest or (second.slot_end < first.latest and second.slot_end != first.slot_end):
        return False
    for runway in range(model.runways if model.runways > 1 else 0):
        if release_on(model, second, runway) > max(release_on(model, first, runway), time):
            return False
    return tolls_allow_exchange(model, first, second, time)


@inline
def tolls_allow_exchange(model: Model, first: Record, second: Record, time: int) -> bool:
    """Whether each toll that `second` risks by going after `time` is matched by its own toll of `first`.

    A jump is matched only by one that is still to come, and no later: one already paid is no deterrent.
    """
    match = first.first_step
    for at in range(second.first_step, second.last_step):
        step = model.steps[at]
        jump = step.jump if step.time >= time else 0.0
        if step.time >= first.latest or (jump == 0.0 and step.slope == 0.0):
            continue
        while True:
            if match == first.last_step or model.steps[match].time > max(step.time, time):
                return False
            own = model.steps[match]
            match += 1
            if own.slope >= step.slope and (own.jump if own.time >= time else 0.0) >= jump:
                break
    return True


@inline
def complete_order(model: Model, first: Record, second: Record) -> bool:
    """For cost-separation identical flights, `first` released no later: whether it goes first at any time."""
    if first.weight != second.weight or first.alpha != second.alpha or second.first_step < second.last_step:
        return False
    if first.ready > second.ready and (first.alpha != 1.0 or model.even):
        return False
    for runway in range(model.runways if model.runways > 1 else 0):
        if release_on(model, first, runway) > release_on(model, second, runway):
            return False
    return limits_allow_exchange(model, first, second, second.release)


@inline
def conditional_order(model: Model, first: Record, second: Record, time: int) -> bool:
    """The derivative rule: whether the cost of `first` grows at least as fast at `time` and ever after.

    With equal exponents the ratio of the two slopes moves steadily towards the ratio of the weights. With
    a greater exponent it has one lowest point, so it is enough to compare the slopes there.
    """
    if not limits_allow_exchange(model, first, second, time):
        return False
    if model.even and first.ready > second.ready and first.weight <= second.weight:
        return False  # The exchange may be a tie that shares the delay less evenly.
    if second.weight == 0.0:
        return True
    if first.alpha < second.alpha:
        return False
    lowest = float(time)
    if first.alpha == second.alpha:
        if first.weight < second.weight:
            return False
        if first.alpha == 1.0 or first.ready <= second.ready:
            return True
    elif first.ready < second.ready:
        turn = (second.alpha - 1.0) * (second.ready - first.ready) / (first.alpha - second.alpha)
        lowest = max(lowest, second.ready + turn)
    if lowest == second.ready and second.alpha > 1.0:  # Both slopes may be zero here, which proves nothing.
        return False
    return slope_at(model, first, lowest) >= slope_at(model, second, lowest)


@entry
def link_flights(model: Model, following: Array) -> None:
    """Fill in `next_in_class` and `predecessor`. `following` is scratch, with a place for each class."""
    flights = model.flights
    for cls in range(len(following)):
        following[cls] = NONE
    for at in range(len(flights) - 1, -1, -1):
        flight = flights[at]
        flight.predecessor = NONE
        flight.next_in_class = following[flight.cls]
        following[flight.cls] = at
        later = flight.next_in_class
        for _ in range(PREDECESSOR_LOOKBACK):
            if later == NONE:
                break
            if flights[later].predecessor == NONE and complete_order(model, flight, flights[later]):
                flights[later].predecessor = at
                if flight.latest == NEVER and flight.slot_end == NEVER:
                    break
            later = flights[later].next_in_class
