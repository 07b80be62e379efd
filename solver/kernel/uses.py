"""How often the cheapest chains use each flight. One less that is the slope of the bound in its price.

A soft minimum splits its weight among the choices that are nearly best. So one unit of weight starts on each
runway and flows forwards through the tables, by the same choices in the same order as filled them.
"""

from typing import NamedTuple

from solver.kernel.arrays import NONE, Array, Chains, Model, int64
from solver.kernel.chains import (
    GAIN_SOFTNESS,
    NO_GAIN,
    Grid,
    cell_of,
    gain_of,
    row_of,
    soft_min,
    tracked_gain_of,
)
from solver.kernel.jit import entry, inline
from solver.kernel.lanes import release_on

# A smaller share than this is not split off, since following them all would cost more than the tables did.
NEGLIGIBLE = 1e-3


class Flow(NamedTuple):
    weight: Array  # like `enter`, and all zeros between calls
    touched: Array  # by row: whether it has any weight
    earned: Array  # by class: the weight that takes an untracked flight in the current cell
    first_of_class: Array
    values: Array  # scratch: the values of some choices, and then their shares
    partial: Array  # scratch
    choices: Array  # scratch: what those choices are
    uses: Array  # by flight


@entry
def count_uses(model: Model, chains: Chains, grid: Grid, flow: Flow, softness: float) -> tuple[float, int]:
    """Fill `flow.uses` from tables of the same softness. Returns what the chains earn, and the work done."""
    for at in range(len(flow.uses)):
        flow.uses[at] = 0.0
    total, work = 0.0, len(flow.touched)
    for runway in range(model.runways):
        for cls in range(model.classes):
            flow.choices[cls] = row_of(model, chains, 0, runway, cls)
        total += pass_on(model, chains, flow, int64(0), 1.0, softness)
    for cell in range(chains.cells if softness else 0):
        for runway in range(model.runways):
            for context in range(len(grid.classes)):
                row = row_of(model, chains, cell, runway, context)
                if flow.touched[row]:
                    flow.touched[row] = False
                    for mask in range(flow.weight.shape[1]):
                        if flow.weight[row, mask] > 0.0:
                            leave(model, chains, grid, flow, cell, runway, context, mask, softness)
                            work += 30 + 4 * model.classes
            for cls in range(model.classes):
                if flow.earned[cls] > 0.0:
                    credit_flights(model, chains, grid, flow, cell, runway, cls, softness)
    return total, work


@inline
def split(values: Array, partial: Array, count: int, weight: float, softness: float) -> float:
    """Replace the values by their shares of `weight`, and return their soft minimum."""
    least = values[0]
    for at in range(1, count):
        partial[at] = least
        if values[at] < least + softness:
            least = soft_min(least, values[at], softness)
    if softness > 0.0:
        for at in range(count - 1, 0, -1):
            lead, values[at] = partial[at] - values[at], 0.0
            if lead > -softness and weight > 0.0:
                share = weight * (0.5 + lead * (0.5 / softness))
                if min(share, weight - share) < NEGLIGIBLE:
                    share = weight if lead > 0.0 else 0.0
                values[at], weight = share, weight - share
        values[0] = weight
    return least


@inline
def add_weight(flow: Flow, row: int, mask: int, weight: float) -> None:
    if weight > 0.0:
        flow.weight[row, mask] += weight
        flow.touched[row] = True


@inline
def pass_on(model: Model, chains: Chains, flow: Flow, mask: int, weight: float, softness: float) -> float:
    """Share the weight between stopping and the rows in `choices`, one for each class."""
    flow.values[0] = 0.0
    for cls in range(model.classes):
        flow.values[cls + 1] = chains.enter[flow.choices[cls], mask]
    least = split(flow.values, flow.partial, model.classes + 1, weight, softness)
    for cls in range(model.classes if softness else 0):
        add_weight(flow, flow.choices[cls], mask, flow.values[cls + 1])
    return least


@inline
def leave(
    model: Model,
    chains: Chains,
    grid: Grid,
    flow: Flow,
    cell: int,
    runway: int,
    context: int,
    mask: int,
    softness: float,
) -> None:
    """Share an entry's weight between waiting a cell, an untracked flight and each tracked one."""
    row, cls = row_of(model, chains, cell, runway, context), grid.classes[context]
    later = row_of(model, chains, cell + 1, runway, chains.aged[context, 1])
    shares, gain = flow.values[model.classes + 1 :], gain_of(model, grid, cell, runway, cls)
    shares[0] = chains.enter[later, mask]
    shares[1] = gain + chains.after[row, mask] if gain < softness else NO_GAIN
    for slot in range(len(grid.tracked)):
        gain = tracked_gain_of(model, grid, cell, runway, cls, slot)
        usable = gain < softness and not mask >> slot & 1
        shares[slot + 2] = gain + chains.after[row, mask | 1 << slot] if usable else NO_GAIN
    split(shares, flow.partial, len(grid.tracked) + 2, flow.weight[row, mask], softness)
    flow.weight[row, mask] = 0.0
    add_weight(flow, int64(later), mask, shares[0])
    for slot in range(NONE, len(grid.tracked)):
        if shares[slot + 2] > 0.0:
            if slot == NONE:
                flow.earned[cls] += shares[1]
            else:
                flow.uses[grid.tracked[slot]] += shares[slot + 2]
            first = row_of(model, chains, cell, runway, 0)
            for follower in range(model.classes):
                flow.choices[follower] = first + grid.offsets[grid.regime[cell], runway, follower, context]
            pass_on(
                model, chains, flow, mask if slot == NONE else mask | 1 << slot, shares[slot + 2], softness
            )


@inline
def credit_flights(
    model: Model, chains: Chains, grid: Grid, flow: Flow, cell: int, runway: int, cls: int, softness: float
) -> None:
    """Share what a class has earned in a cell among its flights."""
    count, at = int64(0), flow.first_of_class[cls]
    near = min(gain_of(model, grid, cell, runway, cls) + 3 * GAIN_SOFTNESS * softness, softness)
    end = chains.origin + (cell + 1) * chains.step
    while at != NONE and model.flights[at].release < end:
        k = cell - cell_of(chains, release_on(model, model.flights[at], runway))
        if 0 <= k < grid.costs.shape[2] and chains.bits[at] == 0:
            flow.values[count], flow.choices[count] = grid.costs[at, runway, k] - chains.prices[at], at
            count += flow.values[count] < near
        at = model.flights[at].next_in_class
    split(flow.values, flow.partial, count, flow.earned[cls], GAIN_SOFTNESS * softness)
    for place in range(count):
        flow.uses[flow.choices[place]] += flow.values[place]
    flow.earned[cls] = 0.0
