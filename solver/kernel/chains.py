"""The Lagrangian completion bound.

Give each flight a price, and drop "each flight exactly once". A chain is any series of flights, repeats
allowed, that keeps the separations between neighbours; a flight in it earns its cost less its price. The
flights of a real completion that earn less than nothing are such a chain, so for any prices

    the completion's cost  ≥  the prices of the waiting flights + the cheapest chain.

Time is cut into cells. Separations are rounded down to whole cells and a flight is charged for the first
moment of its cell, so any cell size gives a valid bound. No flight's price exceeds its cost at the end of
the last cell, so later times earn nothing.

Chains cheat most by running a rare, wide class nose to tail, repeating its few flights to save the long gaps
behind them. So a few flights can be *tracked*: a chain may use each at most once, and the tables have a value
for each mask of those already used. A real completion repeats no flight, so the bound stays valid.
"""

from typing import NamedTuple

import numpy as np

from solver.kernel.arrays import NONE, Array, Chains, Model, Record
from solver.kernel.costs import cost_at
from solver.kernel.jit import inline


class Grid(NamedTuple):
    opens: Array  # by cell: its first moment at which the runway is open, or NONE
    jumps: Array  # [leader, follower]: the separation in whole cells
    gain: Array  # [cell, class]: the most that an untracked flight of that class earns there; at most 0
    earner: Array  # [cell, class]: that flight
    tracked: Array  # the tracked flights, in order of release; the k-th has bit k
    tracked_gain: Array  # [cell, k]


@inline
def cell_of(chains: Chains, time: int) -> int:
    # Multiplying is much faster than dividing, and the half second keeps rounding from crossing a border.
    return min(int((time - chains.origin + 0.5) * (1.0 / chains.step)), chains.cells)


@inline
def chain_after(chains: Chains, label: Record, cls: int) -> float:
    return chains.after[cell_of(chains, label.time), cls, label.tracked]


@inline
def chain_from(chains: Chains, label: Record, free: Array) -> float:
    best, mask = 0.0, np.uint64(label.tracked)
    for cls in range(len(free)):
        best = min(best, chains.enter[np.uint64(cell_of(chains, free[cls])), cls, mask])
    return best


@inline
def fill_gains(model: Model, chains: Chains, grid: Grid) -> int:
    """Returns the work done."""
    for cell in range(chains.cells):
        for cls in range(grid.gain.shape[1]):
            grid.gain[cell, cls] = 0.0
        for slot in range(len(grid.tracked)):
            grid.tracked_gain[cell, slot] = 0.0
    work, slot = 0, NONE
    for at in range(len(model.flights)):
        flight, price, tracked = model.flights[at], chains.prices[at], chains.bits[at] != 0
        slot += tracked
        for cell in range(cell_of(chains, flight.release), chains.cells):
            if grid.opens[cell] == NONE:
                continue
            time = max(grid.opens[cell], flight.release)
            gain = cost_at(model, flight, time) - price
            if gain >= 0.0 or time > flight.latest:
                break
            work += 4
            if tracked:
                grid.tracked_gain[cell, slot] = gain
            elif gain < grid.gain[cell, flight.cls]:
                grid.gain[cell, flight.cls], grid.earner[cell, flight.cls] = gain, at
    return work


@inline
def fill_chains(model: Model, chains: Chains, grid: Grid, everywhere: bool) -> int:
    """Fill `enter` backwards over time, and `after` where needed or `everywhere`. Returns the work done."""
    if len(grid.tracked):
        return fill_tracked_chains(model, chains, grid, everywhere)
    classes, work = len(grid.jumps), 0
    for cell in range(chains.cells - 1, -1, -1):
        for cls in range(classes):
            best = chains.enter[cell + 1, cls, 0]
            if everywhere or grid.gain[cell, cls] < 0.0:
                behind = 0.0
                for follower in range(classes):
                    behind = min(
                        behind, chains.enter[np.uint64(cell + grid.jumps[cls, follower]), follower, 0]
                    )
                chains.after[cell, cls, 0] = behind
                if grid.gain[cell, cls] < 0.0:
                    best = min(best, grid.gain[cell, cls] + behind)
                work += classes
            chains.enter[cell, cls, 0] = best
    return work + 2 * classes * chains.cells


@inline
def fill_tracked_chains(model: Model, chains: Chains, grid: Grid, everywhere: bool) -> int:
    classes, released, work = len(grid.jumps), len(grid.tracked), 0
    for cell in range(chains.cells - 1, -1, -1):
        # A flight cannot have been used before its release, so the masks with its bit are not needed yet.
        while released and cell_of(chains, model.flights[grid.tracked[released - 1]].release) > cell:
            released -= 1
        masks = 1 << released
        for cls in range(classes):
            enter, after, gain = chains.enter[cell, cls], chains.after[cell, cls], grid.gain[cell, cls]
            later, usable = chains.enter[cell + 1, cls], 0
            for slot in range(released):
                if model.flights[grid.tracked[slot]].cls == cls and grid.tracked_gain[cell, slot] < 0.0:
                    usable |= 1 << slot
            for mask in range(masks):
                enter[mask], after[mask] = later[mask], 0.0
            if everywhere or usable or gain < 0.0:
                for follower in range(classes):
                    lower(after, chains.enter[cell + grid.jumps[cls, follower], follower], 0.0, masks)
                work += classes * (4 + masks // 4)
            if gain < 0.0:
                lower(enter, after, gain, masks)
            for slot in range(released):
                if usable >> slot & 1:
                    for mask in range(masks):
                        if not mask >> slot & 1:
                            enter[mask] = min(
                                enter[mask], grid.tracked_gain[cell, slot] + after[mask | 1 << slot]
                            )
    return work


@inline
def lower(values: Array, others: Array, extra: float, count: int) -> None:
    for at in range(count):
        other = others[at] + extra
        values[at] = other if other < values[at] else values[at]


@inline
def count_uses(model: Model, chains: Chains, grid: Grid, uses: Array) -> float:
    """Walk the cheapest chain, counting how often it uses each flight. Returns what it earns."""
    for at in range(len(uses)):
        uses[at] = 0.0
    total, cell, leader, mask = 0.0, 0, NONE, 0
    while True:
        best, cls, start = 0.0, NONE, 0
        for follower in range(len(grid.jumps)):
            first = 0 if leader == NONE else cell + grid.jumps[leader, follower]
            if chains.enter[first, follower, mask] < best:
                best, cls, start = chains.enter[first, follower, mask], follower, first
        if cls == NONE:
            return total
        total = min(total, best)
        cell, leader = start, cls
        while chains.enter[cell + 1, cls, mask] == best:
            cell += 1
        flight = np.int64(grid.earner[cell, cls])
        for slot in range(len(grid.tracked)):
            gain, unused = grid.tracked_gain[cell, slot], not mask >> slot & 1
            fits = unused and gain < 0.0 and model.flights[grid.tracked[slot]].cls == cls
            if fits and gain + chains.after[cell, cls, mask | 1 << slot] == best:
                flight = grid.tracked[slot]
        mask |= chains.bits[flight]
        uses[flight] += 1.0
