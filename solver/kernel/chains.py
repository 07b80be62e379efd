"""The Lagrangian completion bound.

Give each flight a price, and drop "each flight exactly once". A chain is any series of flights, repeats
allowed, that keeps its separations; a flight in it earns its cost less its price. The flights of a real
completion that earn less than nothing are such a chain on each runway, so for any prices

    the completion's cost  ≥  the prices of the waiting flights + each runway's cheapest chain.

Time is cut into cells. Separations and spacings are rounded down to whole cells and a flight is charged for
the first moment of its cell, so any cell size gives a valid bound. No flight's price exceeds its cost at the
end of its last cell, so later times earn nothing. Which separations a chain keeps is up to its contexts
(solver/contexts.py).

Chains cheat most by running a rare, wide class nose to tail, repeating its few flights to save the long gaps
behind them. So a few flights can be *tracked*: a chain may use each at most once, and the tables have a value
for each mask of those already used. A real completion repeats no flight, so the bound stays valid.

Every minimum here can be rounded off over a width, the `softness`, which makes the bound a smooth function of
the prices (see ascent.py). Bounds and the search's tables always come from a softness of 0.
"""

from typing import NamedTuple

import numpy as np

from solver.kernel.arrays import NEVER, NONE, Array, Chains, Model, Record, int64
from solver.kernel.costs import cost_at
from solver.kernel.jit import entry, inline
from solver.kernel.lanes import lane_of, open_from, release_on

NO_GAIN = 1e300
# Flights of one class differ so little that the choice among them is rounded off less than the others.
GAIN_SOFTNESS = 0.5


class Grid(NamedTuple):
    """A *row* of the tables is a cell, a runway and a context, in that order."""

    shut: Array  # [runway, cell]: whether it is closed throughout
    costs: Array  # [flight, runway, k]: its cost k cells after the cell of its release there
    regime: Array  # by cell: cells in which the same spacings hold, for as long, have the same number
    offsets: (
        Array  # [regime, runway, class, context]: the next flight's row, from this cell and runway's first
    )
    classes: Array  # by context
    gain: Array  # [lane, cell]: the most that an untracked flight earns there
    tracked: Array  # the tracked flights, in order of release; the k-th has bit k
    tracked_gain: Array  # [runway, k, cell]
    active: Array  # scratch: the contexts in which something can be earned in this cell


@inline
def cell_of(chains: Chains, time: int) -> int:
    # Multiplying is much faster than dividing, and the half second keeps rounding from crossing a border.
    return min(int((time - chains.origin + 0.5) * (1.0 / chains.step)), chains.cells)


@inline
def row_of(model: Model, chains: Chains, cell: int, runway: int, context: int) -> np.uint64:
    return np.uint64((cell * model.runways + runway) * len(chains.jumps) + context)


@inline
def context_behind(chains: Chains, context: int, cls: int, cells: int) -> int:
    """The context of a flight of class `cls`, so many cells behind one in `context`."""
    if context == NONE or len(chains.jumps) == chains.jumps.shape[1]:
        return cls
    at = np.uint64(context), np.uint64(cls)
    age = min(max(cells - chains.jumps[at], 0), chains.aged.shape[1] - 1)
    return chains.aged[np.uint64(chains.following[at]), np.uint64(age)]


@inline
def chain_after(model: Model, chains: Chains, label: Record, runway: int) -> float:
    """The cheapest chain behind the label's last flight, on its runway."""
    row = row_of(model, chains, cell_of(chains, label.time), runway, label.context)
    return chains.after[row, np.uint64(label.tracked)]


@inline
def chain_from(model: Model, chains: Chains, label: Record, used: int, free: Array) -> float:
    """The cheapest chains from the label's free times. Its last flight took the runway `used`."""
    total, mask, now = 0.0, np.uint64(label.tracked), cell_of(chains, label.time)
    for runway in range(model.runways):
        best = 0.0
        before = int64(label.context) if runway == used else NONE
        for cls in range(model.classes):
            cell = cell_of(chains, free[np.uint64(runway * model.classes + cls)])
            row = row_of(model, chains, cell, runway, context_behind(chains, before, cls, cell - now))
            best = soft_min(best, chains.enter[row, mask], 0.0)
        total += best
    return total


@inline
def soft_min(one: float, other: float, softness: float) -> float:
    """The minimum, with its corner rounded off by a parabola where the two are within `softness`."""
    least = other if other < one else one
    if softness == 0.0:
        return least
    near = softness - abs(one - other)
    near = near if near > 0.0 else 0.0
    return least - near * near * (0.25 / softness)


@entry
def fill_costs(model: Model, chains: Chains, costs: Array, ceiling: Array) -> None:
    """Fill the grid's `costs`, and each flight's least cost after its last cell, if it can go that late."""
    for at, flight in enumerate(model.flights):
        ceiling[at] = NO_GAIN
        for runway in range(model.runways):
            release = release_on(model, flight, runway)
            first = cell_of(chains, release)
            count = min(costs.shape[2], chains.cells - first)
            for k in range(count + 1):
                time = open_from(model, runway, max(chains.origin + (first + k) * chains.step, release))
                cost = cost_at(model, flight, time) if time <= min(flight.latest, NEVER - 1) else NO_GAIN
                if k < count:
                    costs[at, runway, k] = cost
                else:
                    ceiling[at] = min(ceiling[at], cost)


@entry
def fill_tables(model: Model, chains: Chains, grid: Grid, softness: float, everywhere: bool) -> int:
    """Fill `enter` backwards over time, and `after` where needed or `everywhere`. Returns the work done."""
    work = fill_gains(model, chains, grid, softness)
    released = len(grid.tracked)
    for cell in range(chains.cells - 1, -1, -1):
        # A flight cannot have been used before its release, so the masks with its bit are not needed yet.
        while released and cell_of(chains, model.flights[grid.tracked[released - 1]].release) > cell:
            released -= 1
        for runway in range(model.runways):
            if released:
                work += fill_tracked_cell(model, chains, grid, cell, runway, released, softness, everywhere)
            else:
                work += fill_cell(model, chains, grid, cell, runway, softness, everywhere)
    return work


@inline
def fill_gains(model: Model, chains: Chains, grid: Grid, softness: float) -> int:
    for lane in range(len(grid.gain)):
        clear(grid.gain[lane])
    work, slot = 0, NONE
    for at, flight in enumerate(model.flights):
        price, tracked = chains.prices[at], chains.bits[at] != 0
        slot += tracked
        for runway in range(model.runways):
            first, costs = cell_of(chains, release_on(model, flight, runway)), grid.costs[at, runway]
            gains = grid.tracked_gain[runway, slot] if tracked else grid.gain[lane_of(model, flight, runway)]
            if tracked:
                clear(gains)
            count, beyond = 0, min(len(costs), chains.cells - first)
            while count < beyond:  # Costs never fall, so the cells in which it earns come first.
                middle = (count + beyond) >> 1
                count, beyond = (middle + 1, beyond) if costs[middle] - price < softness else (count, middle)
            lower(gains[first:], costs, -price, count, GAIN_SOFTNESS * softness)
            work += 40 + count // 4
    return work


@inline
def clear(gains: Array) -> None:
    for cell in range(len(gains)):
        gains[cell] = NO_GAIN


@inline
def gain_of(model: Model, grid: Grid, cell: int, runway: int, cls: int) -> float:
    at = np.uint64(cell)
    return (
        NO_GAIN
        if grid.shut[np.uint64(runway), at]
        else grid.gain[np.uint64(runway * model.classes + cls), at]
    )


@inline
def tracked_gain_of(model: Model, grid: Grid, cell: int, runway: int, cls: int, slot: int) -> float:
    usable = model.flights[grid.tracked[slot]].cls == cls and not grid.shut[runway, cell]
    return grid.tracked_gain[runway, slot, cell] if usable else NO_GAIN


@inline
def fill_cell(
    model: Model, chains: Chains, grid: Grid, cell: int, runway: int, softness: float, everywhere: bool
) -> int:
    """With only the empty mask."""
    enter, after, offsets = chains.enter, chains.after, grid.offsets[grid.regime[cell], runway]
    first, later = row_of(model, chains, cell, runway, 0), row_of(model, chains, cell + 1, runway, 0)
    count = 0
    for context in range(len(grid.classes)):
        at = np.uint64(context)
        enter[first + at, 0], after[first + at, 0] = enter[later + np.uint64(chains.aged[at, 1]), 0], 0.0
        grid.active[np.uint64(count)] = context
        count += everywhere or gain_of(model, grid, cell, runway, grid.classes[at]) < softness
    active = grid.active[:count]
    for cls in range(model.classes if count else 0):
        for at in active:
            row = first + at
            after[row, 0] = soft_min(after[row, 0], enter[first + offsets[np.uint64(cls), at], 0], softness)
    for at in active:
        row, gain = first + at, gain_of(model, grid, cell, runway, grid.classes[at])
        if gain < softness:
            enter[row, 0] = soft_min(enter[row, 0], gain + after[row, 0], softness)
    return 2 * len(grid.classes) + count * (model.classes + 2) // 2


@inline
def fill_tracked_cell(
    model: Model,
    chains: Chains,
    grid: Grid,
    cell: int,
    runway: int,
    released: int,
    softness: float,
    everywhere: bool,
) -> int:
    offsets = grid.offsets[grid.regime[cell], runway]
    first, later = row_of(model, chains, cell, runway, 0), row_of(model, chains, cell + 1, runway, 0)
    masks, work = 1 << released, 0
    for context, cls in enumerate(grid.classes):
        enter, after = chains.enter[first + np.uint64(context)], chains.after[first + np.uint64(context)]
        waited, gain = (
            chains.enter[later + np.uint64(chains.aged[context, 1])],
            gain_of(model, grid, cell, runway, cls),
        )
        for mask in range(masks):
            enter[mask], after[mask] = waited[mask], 0.0
        usable = 0
        for slot in range(released):
            if tracked_gain_of(model, grid, cell, runway, cls, slot) < softness:
                usable |= 1 << slot
        if everywhere or usable or gain < softness:
            for follower in range(model.classes):
                lower(after, chains.enter[first + offsets[follower, context]], 0.0, masks, softness)
            work += model.classes * (3 + masks // 6)
        if gain < softness:
            lower(enter, after, gain, masks, softness)
        for slot in range(released):
            if usable >> slot & 1:
                gain, bit = grid.tracked_gain[runway, slot, cell], 1 << slot
                for start in range(0, masks, 2 * bit):
                    lower(enter[start:], after[start + bit :], gain, bit, softness)
                work += masks // 2
        work += 8 + masks // 3
    return work


@inline
def lower(values: Array, others: Array, extra: float, count: int, softness: float) -> None:
    for at in range(count):
        values[at] = soft_min(values[at], others[at] + extra, softness)
