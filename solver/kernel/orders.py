"""The paper's complete and conditional orders, between flights of one separation class.

Say j goes now and i, of the same class and already released, goes later. Exchanging the two moves no other
flight. It stays feasible if i's hard limit is no later than j's, and costs no more if i's cost grows at
least as fast as j's from now on. Then j need not be tried next.
"""

from solver.kernel.arrays import NEVER, NONE, Array, Model, Record
from solver.kernel.costs import slope_at
from solver.kernel.jit import entry, inline

PREDECESSOR_LOOKBACK = 64


@inline
def limits_allow_exchange(first: Record, second: Record) -> bool:
    """Whether `second` can take any later time of `first` with no slot penalty that `first` would not pay."""
    return first.latest <= second.latest and (
        second.slot_end >= first.latest or second.slot_end == first.slot_end
    )


@inline
def complete_order(first: Record, second: Record) -> bool:
    """For cost-separation identical flights, `first` released no later: whether it goes first at any time."""
    return (
        first.weight == second.weight
        and first.alpha == second.alpha
        and (first.ready <= second.ready or first.alpha == 1.0)
        and limits_allow_exchange(first, second)
    )


@inline
def conditional_order(model: Model, first: Record, second: Record, time: int) -> bool:
    """The derivative rule: whether the cost of `first` grows at least as fast at `time` and ever after.

    With equal exponents the ratio of the two slopes moves steadily towards the ratio of the weights. With
    a greater exponent it has one lowest point, so it is enough to compare the slopes there.
    """
    if not limits_allow_exchange(first, second):
        return False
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
def link_flights(flights: Array, following: Array) -> None:
    """Fill in `next_in_class` and `predecessor`. `following` is scratch, with a place for each class."""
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
            if flights[later].predecessor == NONE and complete_order(flight, flights[later]):
                flights[later].predecessor = at
                if flight.latest == NEVER and flight.slot_end == NEVER:
                    break
            later = flights[later].next_in_class
