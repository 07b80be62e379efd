"""The Lagrangian completion bound.

Give each flight a price, and drop "each flight exactly once". A chain is any series of flights, repeats
allowed, that keeps the separations between neighbours; a flight in it earns its cost less its price. The
flights of a real completion that earn less than nothing are such a chain, so for any prices

    the completion's cost  ≥  the prices of the waiting flights + the cheapest chain.

With several runways each has a chain of its own, under the same prices, and their values add up.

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
from solver.kernel.lanes import free_behind, lane_of, release_on


class Grid(NamedTuple):
    opens: Array  # [runway, cell]: its first moment at which the runway is open, or NONE
    jumps: Array  # [leader, follower]: the separation in whole cells
    spaced: Array  # by cell: whether a spacing holds at its start
    gain: Array  # [cell, lane]: the most that an untracked flight earns there; at most 0
    earner: Array  # [cell, lane]: that flight
    tracked: Array  # the tracked flights, in order of release; the k-th has bit k
    tracked_gain: Array  # [cell, runway, k]


@inline
def cell_of(chains: Chains, time: int) -> int:
    # Multiplying is much faster than dividing, and the half second keeps rounding from crossing a border.
    return min(int((time - chains.origin + 0.5) * (1.0 / chains.step)), chains.cells)


@inline
def chain_after(chains: Chains, label: Record, cls: int) -> float:
    return chains.after[cell_of(chains, label.time), cls, label.tracked]


@inline
def chain_from(model: Model, chains: Chains, label: Record, free: Array) -> float:
    total, mask = 0.0, np.uint64(label.tracked)
    for runway in range(model.runways):
        best = 0.0
        for lane in range(runway * model.classes, (runway + 1) * model.classes):
            at = np.uint64(lane)
            best = min(best, chains.enter[np.uint64(cell_of(chains, free[at])), at, mask])
        total += best
    return total


@inline
def next_cell(model: Model, chains: Chains, grid: Grid, cell: int, leader: int, follower: int) -> int:
    """The first cell for a flight in lane `follower`, behind one in lane `leader` and `cell`."""
    if grid.spaced[cell]:
        return cell_of(chains, free_behind(model, leader, chains.origin + cell * chains.step, follower))
    return cell + grid.jumps[np.uint64(leader), np.uint64(follower)]


@inline
def fill_gains(model: Model, chains: Chains, grid: Grid) -> int:
    """Returns the work done."""
    for cell in range(chains.cells):
        for lane in range(grid.gain.shape[1]):
            grid.gain[cell, lane] = 0.0
        for runway in range(model.runways):
            for slot in range(len(grid.tracked)):
                grid.tracked_gain[cell, runway, slot] = 0.0
    work, slot = 0, NONE
    for at in range(len(model.flights)):
        flight, price, tracked = model.flights[at], chains.prices[at], chains.bits[at] != 0
        slot += tracked
        for runway in range(model.runways):
            release, lane = release_on(model, flight, runway), lane_of(model, flight, runway)
            for cell in range(cell_of(chains, release), chains.cells):
                if grid.opens[runway, cell] == NONE:
                    continue
                time = max(grid.opens[runway, cell], release)
                gain = cost_at(model, flight, time) - price
                if gain >= 0.0 or time > flight.latest:
                    break
                work += 4
                if tracked:
                    grid.tracked_gain[cell, runway, slot] = gain
                elif gain < grid.gain[cell, lane]:
                    grid.gain[cell, lane], grid.earner[cell, lane] = gain, at
    return work


@inline
def fill_chains(model: Model, chains: Chains, grid: Grid, everywhere: bool) -> int:
    """Fill `enter` backwards over time, and `after` where needed or `everywhere`. Returns the work done."""
    work = 0
    for runway in range(model.runways):
        if len(grid.tracked):
            work += fill_tracked_chains(model, chains, grid, runway, everywhere)
        else:
            work += fill_plain_chains(model, chains, grid, runway, everywhere)
    return work


@inline
def fill_plain_chains(model: Model, chains: Chains, grid: Grid, runway: int, everywhere: bool) -> int:
    classes, work = model.classes, 0
    lanes = range(runway * classes, (runway + 1) * classes)
    for cell in range(chains.cells - 1, -1, -1):
        for lane in lanes:
            best = chains.enter[cell + 1, lane, 0]
            if everywhere or grid.gain[cell, lane] < 0.0:
                behind = 0.0
                for follower in lanes:
                    first = np.uint64(next_cell(model, chains, grid, cell, lane, follower))
                    behind = min(behind, chains.enter[first, np.uint64(follower), 0])
                chains.after[cell, lane, 0] = behind
                if grid.gain[cell, lane] < 0.0:
                    best = min(best, grid.gain[cell, lane] + behind)
                work += classes
            chains.enter[cell, lane, 0] = best
    return work + 2 * classes * chains.cells


@inline
def fill_tracked_chains(model: Model, chains: Chains, grid: Grid, runway: int, everywhere: bool) -> int:
    classes, released, work = model.classes, len(grid.tracked), 0
    for cell in range(chains.cells - 1, -1, -1):
        # A flight cannot have been used before its release, so the masks with its bit are not needed yet.
        while released and cell_of(chains, model.flights[grid.tracked[released - 1]].release) > cell:
            released -= 1
        masks, gains = 1 << released, grid.tracked_gain[cell, runway]
        for cls in range(classes):
            lane = runway * classes + cls
            enter, after, gain = chains.enter[cell, lane], chains.after[cell, lane], grid.gain[cell, lane]
            later, usable = chains.enter[cell + 1, lane], 0
            for slot in range(released):
                if model.flights[grid.tracked[slot]].cls == cls and gains[slot] < 0.0:
                    usable |= 1 << slot
            for mask in range(masks):
                enter[mask], after[mask] = later[mask], 0.0
            if everywhere or usable or gain < 0.0:
                for follower in range(runway * classes, (runway + 1) * classes):
                    first = next_cell(model, chains, grid, cell, lane, follower)
                    lower(after, chains.enter[first, follower], 0.0, masks)
                work += classes * (4 + masks // 4)
            if gain < 0.0:
                lower(enter, after, gain, masks)
            for slot in range(released):
                if usable >> slot & 1:
                    for mask in range(masks):
                        if not mask >> slot & 1:
                            enter[mask] = min(enter[mask], gains[slot] + after[mask | 1 << slot])
    return work


@inline
def lower(values: Array, others: Array, extra: float, count: int) -> None:
    for at in range(count):
        other = others[at] + extra
        values[at] = other if other < values[at] else values[at]


@inline
def count_uses(model: Model, chains: Chains, grid: Grid, runway: int, uses: Array) -> float:
    """Walk a runway's cheapest chain, adding up how often it uses each flight. Returns what it earns."""
    total, cell, leader, mask = 0.0, 0, NONE, 0
    while True:
        best, lane, start = 0.0, NONE, 0
        for follower in range(runway * model.classes, (runway + 1) * model.classes):
            first = 0 if leader == NONE else next_cell(model, chains, grid, cell, leader, follower)
            if chains.enter[first, follower, mask] < best:
                best, lane, start = chains.enter[first, follower, mask], follower, first
        if lane == NONE:
            return total
        total = min(total, best)
        cell, leader = start, lane
        while chains.enter[cell + 1, lane, mask] == best:
            cell += 1
        flight = np.int64(grid.earner[cell, lane])
        for slot in range(len(grid.tracked)):
            gain, unused = grid.tracked_gain[cell, runway, slot], not mask >> slot & 1
            fits = unused and gain < 0.0 and lane_of(model, model.flights[grid.tracked[slot]], runway) == lane
            if fits and gain + chains.after[cell, lane, mask | 1 << slot] == best:
                flight = grid.tracked[slot]
        mask |= chains.bits[flight]
        uses[flight] += 1.0
