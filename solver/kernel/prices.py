"""Finding prices that make the completion bound high: Barahona and Anbil's volume algorithm.

Flights that the cheapest chains have lately left out get dearer, and those they repeat get cheaper. Any
prices give a valid bound, so nothing here bears on correctness.
"""

from typing import NamedTuple

import numpy as np

from solver.kernel.arrays import Array, Chains, Model
from solver.kernel.chains import Grid, count_uses, fill_chains, fill_gains
from solver.kernel.costs import cost_at
from solver.kernel.jit import entry, inline

# These and the factors in `learn` come from a random search over a dozen congested blocks.
FIRST_BLEND, PATIENCE = 0.2, 4

ASCENT = np.dtype(
    [("bound", "f8"), ("pace", "f8"), ("blend", "f8"), ("failures", "i8"), ("rounds", "i8"), ("work", "i8")]
)


class Ascent(NamedTuple):
    state: Array
    best: Array  # the prices with the highest bound so far
    ceiling: Array  # by flight: the highest price that the grid allows
    uses: Array
    mean_uses: Array
    scale: Array  # by flight: heavier flights' prices move in larger steps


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
def ascend(model: Model, chains: Chains, grid: Grid, ascent: Ascent, target: float, work: int) -> None:
    """Take steps towards `target`, the cost of a known sequence, for about `work`."""
    state = ascent.state[0]
    pause_at = state.work + work
    while state.work < pause_at and state.bound < target:
        propose(chains, ascent, target)
        state.work += (
            fill_gains(model, chains, grid) + fill_chains(model, chains, grid, False) + 50 * len(ascent.best)
        )
        bound = 0.0
        for at, price in enumerate(chains.prices):
            bound, ascent.uses[at] = bound + price, 0.0
        for runway in range(model.runways):
            bound += count_uses(model, chains, grid, runway, ascent.uses)
        learn(chains, ascent, bound)


@inline
def propose(chains: Chains, ascent: Ascent, target: float) -> None:
    state, step = ascent.state[0], 0.0
    if state.rounds > 0:
        norm = 1e-9
        for at in range(len(ascent.best)):
            norm += ascent.scale[at] * (1.0 - ascent.mean_uses[at]) ** 2
        step = state.pace * (target - state.bound) / norm
    for at in range(len(ascent.best)):
        price = ascent.best[at] + step * ascent.scale[at] * (1.0 - ascent.mean_uses[at])
        chains.prices[at] = min(max(price, 0.0), ascent.ceiling[at])


@inline
def learn(chains: Chains, ascent: Ascent, bound: float) -> None:
    state = ascent.state[0]
    agreement, cross, spread = 0.0, 0.0, 1e-12
    for at in range(len(ascent.best)):
        old, new, scale = 1.0 - ascent.mean_uses[at], 1.0 - ascent.uses[at], ascent.scale[at]
        agreement += scale * old * new
        cross += scale * old * (old - new)
        spread += scale * (old - new) ** 2
    blend = min(max(cross / spread, state.blend * 0.2), state.blend) if state.rounds > 0 else 1.0
    for at in range(len(ascent.best)):
        ascent.mean_uses[at] += blend * (ascent.uses[at] - ascent.mean_uses[at])
    state.rounds += 1
    if bound > state.bound:
        state.bound, state.failures = bound, 0
        for at in range(len(ascent.best)):
            ascent.best[at] = chains.prices[at]
        if agreement >= 0.0:
            state.pace = min(2.0, state.pace * 1.02)
    else:
        state.failures += 1
        if state.failures >= PATIENCE:
            state.pace, state.failures = state.pace * 0.8, 0
            state.blend = max(state.blend * 0.9, 0.005)


@entry
def tabulate(model: Model, chains: Chains, grid: Grid) -> None:
    """Fill the tables that the search reads, for `chains.prices`."""
    fill_gains(model, chains, grid)
    fill_chains(model, chains, grid, True)


@entry
def price_ceilings(model: Model, end: int, ceiling: Array) -> None:
    """A flight that may still go after the grid's `end` must earn nothing there."""
    for at in range(len(ceiling)):
        flight = model.flights[at]
        ceiling[at] = cost_at(model, flight, end) if flight.latest >= end else np.inf
