"""The beam: of a stage that is too wide, only the most promising labels go on.

This alone is a heuristic. The search records that it happened and the lowest bound it dropped, so that the
result is never called proven unless that bound shows that nothing was lost.

A search that is run for its bound can prove no more than that lowest bound. So it *narrows*: it makes that
its cutoff, which spares it most of the labels of the later stages.
"""

import numpy as np

from solver.kernel.arrays import NEVER, NONE, Array, Chains, Model, Record, Space, int64
from solver.kernel.costs import cost_at, slope_at
from solver.kernel.jit import inline
from solver.kernel.sets import bit, holds


@inline
def trim(model: Model, space: Space, chains: Chains, alive: int) -> None:
    state, rows = space.state[0], space.children.rows
    ranks, copy = space.ranks[0], space.ranks[1]
    if chains.cells:
        for child in range(state.children):
            ranks[child] = rows[child].bound
    else:
        estimate_ranks(model, space, ranks)
    count = int64(0)
    for child in range(state.children):
        if rows[child].flight != NONE:
            copy[count] = ranks[child]
            count += 1
    threshold = select(copy, alive, state.width - 1)
    ties = state.width
    for place in range(alive):
        ties -= copy[place] < threshold
    for child in range(state.children):
        if rows[child].flight == NONE or ranks[child] < threshold:
            continue
        if ranks[child] == threshold and ties > 0:
            ties -= 1
        else:
            state.dropped_bound = min(state.dropped_bound, rows[child].bound)
            rows[child].flight = NONE
    if state.narrowing and state.dropped_bound < state.cutoff:
        state.cutoff, state.tie_cutoff = state.dropped_bound, -np.inf
    state.trimmed = True
    state.beam += alive - state.width
    state.work += 20 * alive


@inline
def estimate_ranks(model: Model, space: Space, ranks: Array) -> None:
    """Rank with no prices: cost so far, the waiting flights' cost at mid-queue, and runway time used."""
    state, rows, flights = space.state[0], space.children.rows, model.flights
    sets = space.sets[state.stage & 1]
    now = NEVER
    for child in range(state.children):
        now = min(now, rows[child].time)
    queue, rate = 0, 0.0
    for at in range(state.first_open, len(flights)):
        if flights[at].release > now + 2 * model.max_gap:
            break
        if not holds(sets[0], at):
            queue += 1
            rate += slope_at(model, flights[at], float(max(now + model.max_gap, flights[at].release)))
    rate = rate / model.delay_unit if rate > 0.0 else 1.0
    later = now + model.max_gap + queue * model.min_gap // (2 * model.runways)
    owed, parent = 0.0, NONE
    for child in range(state.children):
        row = rows[child]
        if row.flight == NONE:
            continue
        if row.parent != parent:
            parent = row.parent
            owed = owed_beyond(model, space, sets[parent], sets[0], later, rate)
        soonest = mean_free_time(model, space.children.free[child], row.time)
        own = cost_if_kept(model, flights[row.flight], later, rate)
        ranks[child] = row.cost + owed - own + rate * ((soonest + row.time) * 0.5 - now)


@inline
def mean_free_time(model: Model, free: Array, now: int) -> float:
    """When a runway is next free. One that is shut, or that nobody waits for, is not held against a label."""
    total = 0
    for runway in range(model.runways):
        soonest = NEVER if model.runways == 1 else now + model.max_hold
        for lane in range(runway * model.classes, (runway + 1) * model.classes):
            soonest = min(soonest, free[lane])
        total += soonest
    return total / model.runways


@inline
def owed_beyond(model: Model, space: Space, taken: Array, reference: Array, later: int, rate: float) -> float:
    """How much more the flights waiting after `taken` will cost than those waiting after `reference`."""
    state, owed = space.state[0], 0.0
    for word in range(state.first_open >> 6, (state.last_taken >> 6) + 1):
        if taken[word] == reference[word]:
            continue
        for at in range(max(word << 6, state.first_open), min((word + 1) << 6, state.last_taken + 1)):
            if (taken[word] ^ reference[word]) & bit(at):
                cost = cost_if_kept(model, model.flights[at], later, rate)
                owed += -cost if holds(taken, at) else cost
    return owed


@inline
def cost_if_kept(model: Model, flight: Record, later: int, rate: float) -> float:
    time = max(later, flight.release)
    return cost_at(model, flight, time) + rate * max(0, time - flight.latest)


@inline
def select(values: Array, count: int, place: int) -> float:
    """The value that would stand at `place` if the first `count` were sorted (Hoare's selection)."""
    low, high = int64(0), count - 1
    while low < high:
        pivot, left, right = values[(low + high) >> 1], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if place <= right:
            high = right
        elif place >= left:
            low = left
        else:
            break
    return values[place]
