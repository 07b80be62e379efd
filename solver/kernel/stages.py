"""The paper's dynamic programme: stage k holds the partial sequences of k flights that no rule dropped."""

import numpy as np

from solver.kernel.arrays import NEVER, NONE, Array, Chains, Model, Record, Space, int64
from solver.kernel.beam import trim
from solver.kernel.chains import chain_after, chain_from
from solver.kernel.costs import cost_at
from solver.kernel.deadlines import strands_a_flight
from solver.kernel.dominance import admit, reset_table
from solver.kernel.jit import entry, inline
from solver.kernel.moves import list_moves
from solver.kernel.sets import bit, flight_key, holds
from solver.kernel.timing import next_closure, open_from

FINISHED, PAUSED, NEEDS_CHILDREN, NEEDS_PARENTS, NEEDS_TRAIL = range(5)


@entry
def advance(model: Model, space: Space, chains: Chains, work: int) -> int:
    """Search on for about `work` steps, and say why it returned. It can always be called again."""
    state = space.state[0]
    if state.labels == 0:
        plant_root(model, space, chains)
    pause_at = state.work + work
    while state.stage < len(model.flights) and state.parents > 0:
        while state.cursor < state.parents:
            if state.work >= pause_at:
                return PAUSED
            if not expand(model, space, chains, state.cursor):
                return NEEDS_CHILDREN
            state.cursor += 1
        alive = 0
        for child in range(state.children):
            alive += space.children.rows[child].flight != NONE
        on_trial = not state.trimmed and state.labels < state.trial_labels and alive <= state.trial_width
        if alive > state.width and not on_trial and state.stage + 1 < len(model.flights):
            trim(model, space, chains, alive)
            alive = state.width
        if alive > len(space.parents.rows):
            return NEEDS_PARENTS
        if state.trail_start + state.parents + alive > len(space.trail):
            return NEEDS_TRAIL
        close_stage(model, space)
    return FINISHED


@inline
def plant_root(model: Model, space: Space, chains: Chains) -> None:
    state, root, free = space.state[0], space.parents.rows[0], space.parents.free[0]
    root.cost, root.bound, root.credit, root.key, root.tracked = 0.0, 0.0, 0.0, 0, 0
    for price in chains.prices:
        root.credit += price
    for cls in range(len(free)):
        free[cls] = NEVER
    for flight in model.flights:
        free[flight.cls] = min(free[flight.cls], flight.release)
    state.labels = state.parents = 1
    state.dropped_bound = np.inf


@inline
def expand(model: Model, space: Space, chains: Chains, parent: int) -> bool:
    """Make the children of one label. Returns False, with none made, if they might not fit."""
    state = space.state[0]
    taken, label = space.sets[state.stage & 1, parent], space.parents.rows[parent]
    if state.children + len(model.flights) - state.stage > len(space.children.rows):
        return False
    count = list_moves(model, space, taken, space.parents.free[parent])
    if 3 * (state.children + count) > 2 * state.mask:
        reset_table(space, max(2 * (state.children + count), 2 * state.parents))
    for place in range(count):
        move = space.moves[place]
        if not move.allowed:
            continue
        flight, child = model.flights[move.flight], space.children.rows[state.children]
        child.cost = child.bound = label.cost + cost_at(model, flight, int64(move.time))
        child.flight, child.time, child.parent = move.flight, move.time, parent
        state.work += 10
        if chains.cells:
            child.credit = label.credit - chains.prices[move.flight]
            child.tracked = label.tracked | chains.bits[move.flight]
            child.bound = child.cost + max(0.0, child.credit + chain_after(chains, child, flight.cls))
        if hopeless(model, state, child):
            continue
        free = space.children.free[state.children]
        follow(model, space, taken, space.parents.free[parent], move, free)
        state.work += 20 + 3 * len(free)
        if len(model.by_deadline) and strands_a_flight(space, free, move.flight):
            state.deadlines += 1
            continue
        if chains.cells:
            child.bound = max(child.bound, child.cost + child.credit + chain_from(chains, child, free))
            if hopeless(model, state, child):
                continue
        child.key = label.key ^ flight_key(move.flight)
        state.labels += 1
        if not state.use_dominance or admit(space, state.children):
            state.children += 1
    return True


@inline
def hopeless(model: Model, state: Record, child: Record) -> bool:
    """Whether the label can neither beat the best sequence nor tie with it and end earlier."""
    if child.bound < state.cutoff:
        return False
    soonest_end = child.time + (len(model.flights) - state.stage - 1) * model.min_gap
    if child.bound <= state.tie_cutoff and soonest_end < state.tie_makespan:
        return False
    state.bound += 1
    return True


@inline
def follow(model: Model, space: Space, taken: Array, before: Array, move: Record, free: Array) -> None:
    """Work out when each class is free after the move."""
    flight = model.flights[move.flight]
    separation = model.separation[flight.cls]
    for cls in range(len(free)):
        free[cls] = max(before[cls], np.int32(move.time + separation[cls]))
    if space.waiting[flight.cls].first == move.flight:
        following = flight.next_in_class
        while following != NONE and holds(taken, following):
            following = model.flights[following].next_in_class
        release = NEVER if following == NONE else model.flights[following].release
        free[flight.cls] = max(free[flight.cls], release)
    closure = next_closure(model.closures, int64(move.time))
    if closure < len(model.closures) and model.closures[closure, 0] <= move.time + model.reach[flight.cls]:
        for cls in range(len(free)):
            free[cls] = open_from(model.closures, int64(free[cls]))
    if space.state[0].stage + 1 == len(model.flights):
        free[0] = move.time  # Nothing waits any more, so let dominance compare makespans.


@inline
def close_stage(model: Model, space: Space) -> None:
    """The surviving children become the next stage's parents."""
    state, children, parents = space.state[0], space.children, space.parents
    old, new = space.sets[state.stage & 1], space.sets[(state.stage + 1) & 1]
    for child in range(state.children):
        state.last_taken = max(state.last_taken, children.rows[child].flight)
    first_word, last_word = state.first_open >> 6, state.last_taken >> 6
    trail_start, count = state.trail_start + state.parents, 0
    for child in range(state.children):
        row = children.rows[child]
        if row.flight == NONE:
            continue
        parents.rows[count] = row
        for cls in range(children.free.shape[1]):
            parents.free[count, cls] = children.free[child, cls]
        for word in range(first_word, last_word + 1):
            new[count, word] = old[row.parent, word]
        new[count, row.flight >> 6] |= bit(row.flight)
        space.trail[trail_start + count, 0] = state.trail_start + row.parent
        space.trail[trail_start + count, 1] = row.flight
        count += 1
    state.work += count * (10 + children.free.shape[1] + last_word - first_word)
    state.stage, state.trail_start, state.parents = state.stage + 1, trail_start, count
    state.children = state.cursor = state.mask = 0
    skip_settled_flights(model, space, new)


@inline
def skip_settled_flights(model: Model, space: Space, sets: Array) -> None:
    """Move past the flights that every label holds, so that a long day costs no more than its parts."""
    state = space.state[0]
    settled = state.parents > 0
    while settled and state.first_open < len(model.flights):
        for label in range(state.parents):
            if not holds(sets[label], state.first_open):
                settled = False
                break
        state.first_open += settled
    while state.first_due < len(model.by_deadline) and model.by_deadline[state.first_due] < state.first_open:
        state.first_due += 1


@entry
def read_order(trail: Array, label: int, order: Array) -> None:
    for place in range(len(order) - 1, -1, -1):
        label, order[place] = trail[label, 0], trail[label, 1]
