"""Finding prices that make the completion bound high, by L-BFGS on its softened form.

Flights that the cheapest chains leave out get dearer, and those they repeat get cheaper. Any prices give a
valid bound, so nothing here bears on correctness.
"""

from typing import NamedTuple

import numpy as np

from solver.kernel.arrays import NONE, Array, Model
from solver.kernel.chains import soft_min
from solver.kernel.costs import cost_at
from solver.kernel.jit import entry, inline, shared

MEMORY, RETRIES = 16, 5
# Prices move together over this many flights in order of release, and over that many within a class.
NEIGHBOURS, CLASSMATES = 50, 20

ASCENT = np.dtype(
    [
        ("value", "f8"),  # the softened bound at `point`; -inf when the softness has changed
        ("rise", "f8"),  # its slope along `direction`
        ("length", "f8"),  # of the step on trial
        ("retries", "i8"),
        ("pairs", "i8"),
    ]
)


class Ascent(NamedTuple):
    state: Array
    point: Array
    slope: Array
    direction: Array
    moves: Array  # [pair, flight]: the last steps taken…
    changes: Array  # …and how the slope fell over each
    factors: Array  # scratch, by pair
    scratch: Array  # [2, flight]
    scale: Array  # by flight: heavier flights' prices move in larger steps
    kinship: Array  # by flight: how closely its price moves with that of the next in its class
    ceiling: Array  # by flight: see `fill_costs`


@entry
def guess_prices(model: Model, order: Array, times: Array, prices: Array) -> None:
    """Prices under which no flight of a good sequence would rather have an earlier flight's time."""
    for place in range(len(order) - 1, -1, -1):
        rent = 0.0
        for later in range(place + 1, min(place + 200, len(order))):
            rival = model.flights[order[later]]
            if rival.release <= times[place]:
                rent = max(rent, prices[order[later]] - cost_at(model, rival, times[place]))
        prices[order[place]] = cost_at(model, model.flights[order[place]], times[place]) + rent


@entry
def ascend(model: Model, ascent: Ascent, prices: Array, uses: Array, value: float, softness: float) -> None:
    """Given what the chains earn at `prices` and their `uses`, replace the prices by the next to try."""
    state = ascent.state[0]
    for at, price in enumerate(prices):
        beyond = min(ascent.ceiling[at] - price, softness)  # Going after its last cell is one more choice.
        value += price + soft_min(0.0, beyond, softness)
        uses[at] = 1.0 - uses[at] - min(0.5 - 0.5 * beyond / softness, 1.0)
    promised = state.length * state.rise
    if value >= state.value + 1e-4 * promised or state.retries == RETRIES:
        if state.value > -np.inf:
            remember(ascent, prices, uses)
        for at, price in enumerate(prices):
            ascent.point[at], ascent.slope[at] = price, uses[at]
        find_direction(model, ascent, softness)
        state.value, state.rise = value, dot(ascent.direction, ascent.slope)
        state.length, state.retries = 1.0, 0
    else:
        state.length *= min(max(0.5 * promised / (state.value + promised - value), 0.1), 0.5)
        state.retries += 1
    for at in range(len(prices)):
        prices[at] = ascent.point[at] + state.length * ascent.direction[at]


@inline
def remember(ascent: Ascent, prices: Array, slope: Array) -> None:
    state, move, change = ascent.state[0], ascent.scratch[0], ascent.scratch[1]
    for at, price in enumerate(prices):
        move[at], change[at] = price - ascent.point[at], ascent.slope[at] - slope[at]
    if (
        dot(move, change) > 1e-9 * np.sqrt(dot(move, move) * dot(change, change))
        and dot(change, change) > 1e-12
    ):
        pair = state.pairs % MEMORY
        for at in range(len(prices)):
            ascent.moves[pair, at], ascent.changes[pair, at] = move[at], change[at]
        state.pairs += 1


@inline
def find_direction(model: Model, ascent: Ascent, softness: float) -> None:
    """The two loops of L-BFGS, around a guess at how prices move together."""
    pairs, rest, direction = ascent.state[0].pairs, ascent.scratch[0], ascent.direction
    oldest, size = max(pairs - MEMORY, 0), 0.1 * softness
    for at, slope in enumerate(ascent.slope):
        rest[at] = slope
    for pair in range(pairs - 1, oldest - 1, -1):
        move, change = ascent.moves[pair % MEMORY], ascent.changes[pair % MEMORY]
        ascent.factors[pair % MEMORY] = dot(move, rest) / dot(move, change)
        add(rest, -ascent.factors[pair % MEMORY], change)
        if pair == pairs - 1:
            spread(model, ascent, change, direction)
            size = dot(move, change) / dot(change, direction)
    spread(model, ascent, rest, direction)
    add(direction, size - 1.0, direction)
    for pair in range(oldest, pairs):
        move, change = ascent.moves[pair % MEMORY], ascent.changes[pair % MEMORY]
        add(direction, ascent.factors[pair % MEMORY] - dot(change, direction) / dot(move, change), move)


@shared
def spread(model: Model, ascent: Ascent, values: Array, result: Array) -> None:
    """Add to each flight's value those of its neighbours and classmates, fading with distance."""
    scale, carried, fading = ascent.scale, ascent.scratch[1], 1.0 - 1.0 / NEIGHBOURS
    for at in range(len(values)):
        carried[at] = 0.0
    total = 0.0
    for at, flight in enumerate(model.flights):
        own = scale[at] * values[at]
        result[at] = own + total + carried[at]
        total = fading * (total + own)
        if flight.next_in_class != NONE:
            carried[flight.next_in_class] = ascent.kinship[at] * (carried[at] + own)
    total = 0.0
    for at in range(len(values) - 1, -1, -1):
        own, following = scale[at] * values[at], model.flights[at].next_in_class
        total = fading * total + own
        carried[at] = own + (0.0 if following == NONE else ascent.kinship[at] * carried[following])
        result[at] = scale[at] * (result[at] + total + carried[at])


@shared
def dot(one: Array, other: Array) -> float:
    total = 0.0
    for at in range(len(one)):
        total += one[at] * other[at]
    return total


@shared
def add(values: Array, factor: float, others: Array) -> None:
    for at in range(len(values)):
        values[at] += factor * others[at]
