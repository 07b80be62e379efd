"""The Lagrangian completion bound.

Give each flight a price, and drop "each flight exactly once". A chain is any series of flights, repeats
allowed, that keeps the separations between neighbours; a flight in it earns its cost less its price. The
flights of a real completion that earn less than nothing are such a chain, so for any prices

    the completion's cost  ≥  the prices of the waiting flights + the cheapest chain.

Time is cut into cells. Separations are rounded down to whole cells and a flight is charged for the first
moment of its cell, so any cell size gives a valid bound. No flight's price exceeds its cost at the end of
the last cell, so later times earn nothing.
"""

from typing import NamedTuple

import numpy as np

from solver.kernel.arrays import NONE, Array, Chains, Model
from solver.kernel.costs import cost_at
from solver.kernel.jit import inline


class Grid(NamedTuple):
    opens: Array  # by cell: its first moment at which the runway is open, or NONE
    jumps: Array  # [leader, follower]: the separation in whole cells
    gain: Array  # [cell, class]: the most that a flight of that class earns there; at most 0
    earner: Array  # [cell, class]: that flight


@inline
def cell_of(chains: Chains, time: int) -> int:
    # Multiplying is much faster than dividing, and the half second keeps rounding from crossing a border.
    return min(int((time - chains.origin + 0.5) * (1.0 / chains.step)), chains.cells)


@inline
def chain_after(chains: Chains, cls: int, time: int) -> float:
    return chains.after[cell_of(chains, time), cls]


@inline
def chain_from(chains: Chains, free: Array) -> float:
    best = 0.0
    for cls in range(len(free)):
        best = min(best, chains.enter[np.uint64(cell_of(chains, free[cls])), cls])
    return best


@inline
def fill_gains(model: Model, chains: Chains, grid: Grid) -> int:
    """Returns the work done."""
    for cell in range(chains.cells):
        for cls in range(grid.gain.shape[1]):
            grid.gain[cell, cls] = 0.0
    work = 0
    for at in range(len(model.flights)):
        flight, price = model.flights[at], chains.prices[at]
        for cell in range(cell_of(chains, flight.release), chains.cells):
            if grid.opens[cell] == NONE:
                continue
            time = max(grid.opens[cell], flight.release)
            gain = cost_at(model, flight, time) - price
            if gain >= 0.0 or time > flight.latest:
                break
            work += 3
            if gain < grid.gain[cell, flight.cls]:
                grid.gain[cell, flight.cls], grid.earner[cell, flight.cls] = gain, at
    return work


@inline
def cheapest_behind(chains: Chains, grid: Grid, cell: int, cls: int) -> float:
    best = 0.0
    for follower in range(len(grid.jumps)):
        best = min(best, chains.enter[np.uint64(cell + grid.jumps[cls, follower]), follower])
    return best


@inline
def fill_chains(chains: Chains, grid: Grid) -> int:
    """Fill `enter`, backwards over time. Returns the work done."""
    classes, work = len(grid.jumps), 0
    for cell in range(chains.cells - 1, -1, -1):
        for cls in range(classes):
            best = chains.enter[cell + 1, cls]
            if grid.gain[cell, cls] < 0.0:
                best = min(best, grid.gain[cell, cls] + cheapest_behind(chains, grid, cell, cls))
                work += classes
            chains.enter[cell, cls] = best
    return work + 2 * classes * chains.cells


@inline
def count_uses(chains: Chains, grid: Grid, uses: Array) -> float:
    """Walk the cheapest chain, counting how often it uses each flight. Returns what it earns."""
    for at in range(len(uses)):
        uses[at] = 0.0
    total, cell, leader = 0.0, 0, NONE
    while True:
        best, cls, start = 0.0, NONE, 0
        for follower in range(len(grid.jumps)):
            first = 0 if leader == NONE else cell + grid.jumps[leader, follower]
            if chains.enter[first, follower] < best:
                best, cls, start = chains.enter[first, follower], follower, first
        if cls == NONE:
            return total
        cell, leader = start, cls
        while chains.enter[cell + 1, cls] == best:
            cell += 1
        total += grid.gain[cell, cls]
        uses[grid.earner[cell, cls]] += 1.0
