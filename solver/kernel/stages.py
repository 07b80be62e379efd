"""The paper's dynamic programme: stage k holds the partial sequences of k flights that no rule dropped."""

from solver.kernel.arrays import NEVER, NONE, Array, Chains, Model, Record, Space, int64
from solver.kernel.beam import trim
from solver.kernel.chains import cell_of, chain_after, chain_from, context_behind
from solver.kernel.costs import cost_at
from solver.kernel.deadlines import strands_a_flight
from solver.kernel.dominance import admit, reset_table
from solver.kernel.idle_time import leaves_idle_time
from solver.kernel.jit import entry, inline
from solver.kernel.lanes import hold_back, lane_of, next_closure, open_from, release_on
from solver.kernel.moves import list_moves
from solver.kernel.sets import bit, flight_key, holds
from solver.kernel.symmetry import OWN_NAMES, real_runway, sort_twins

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
        alive = int64(0)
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
    root.squares, root.names, root.runway = 0.0, OWN_NAMES, NONE
    for price in chains.prices:
        root.credit += price
    for lane in range(len(free)):
        free[lane] = NEVER
    for flight in model.flights:
        for runway in range(model.runways):
            lane = lane_of(model, flight, runway)
            free[lane] = min(free[lane], release_on(model, flight, runway))
    state.labels = state.parents = 1


@inline
def expand(model: Model, space: Space, chains: Chains, parent: int) -> bool:
    """Make the children of one label. Returns False, with none made, if they might not fit."""
    state = space.state[0]
    taken = space.sets[state.stage & 1, parent]
    if state.children + (len(model.flights) - state.stage) * model.runways > len(space.children.rows):
        return False
    count = list_moves(model, space, taken, space.parents.free[parent])
    if 3 * (state.children + count) > 2 * state.mask:
        reset_table(space, max(2 * (state.children + count), 2 * state.parents))
    for place in range(count):
        if space.moves[place].allowed and make_child(model, space, chains, parent, space.moves[place]):
            state.labels += 1
            if not state.use_dominance or admit(model, space, state.children):
                state.children += 1
    return True


@inline
def make_child(model: Model, space: Space, chains: Chains, parent: int, move: Record) -> bool:
    """Write the label behind the last child, and say whether it survives. The cheapest tests come first."""
    state, label, before = space.state[0], space.parents.rows[parent], space.parents.free[parent]
    flight, child = model.flights[move.flight], space.children.rows[state.children]
    time, runway = int64(move.time), int64(move.runway)
    child.cost = child.bound = label.cost + cost_at(model, flight, time)
    child.flight, child.time, child.runway = move.flight, time, real_runway(label, runway)
    state.work += 10
    if chains.cells:
        child.credit = label.credit - chains.prices[move.flight]
        child.tracked = label.tracked | chains.bits[move.flight]
        context = int64(label.context) if label.runway == child.runway else NONE
        child.context = context_behind(
            chains, context, flight.cls, cell_of(chains, time) - cell_of(chains, label.time)
        )
        if model.runways == 1:
            child.bound += max(0.0, child.credit + chain_after(model, chains, child, runway))
    if hopeless(model, state, child):
        return False
    if time >= state.idle_from and leaves_idle_time(model, before, lane_of(model, flight, runway), time):
        state.idle_time += 1
        return False
    free = space.children.free[state.children]
    follow(model, space, space.sets[state.stage & 1, parent], before, move, free)
    state.work += 20 + 3 * len(free)
    if len(model.by_deadline) and strands_a_flight(model, space, free, move.flight):
        state.deadlines += 1
        return False
    if chains.cells:
        child.bound = max(
            child.bound, child.cost + child.credit + chain_from(model, chains, child, runway, free)
        )
        if hopeless(model, state, child):
            return False
    child.key, child.parent, child.names = label.key ^ flight_key(move.flight), parent, label.names
    child.squares = label.squares + float(time - flight.ready) * float(time - flight.ready)
    if state.stage + 1 == len(model.flights):
        free[0] = time  # Nothing waits any more, so let dominance compare makespans.
    elif model.runways > 1:
        sort_twins(model, child, free)
    return True


@inline
def hopeless(model: Model, state: Record, child: Record) -> bool:
    """Whether the label can neither beat the best sequence nor tie with it and end earlier."""
    if child.bound < state.cutoff:
        return False
    soonest_end = child.time + (len(model.flights) - state.stage - 1) // model.runways * model.min_gap
    if child.bound <= state.tie_cutoff and soonest_end < state.tie_makespan:
        return False
    state.bound += 1
    return True


@inline
def follow(model: Model, space: Space, taken: Array, before: Array, move: Record, free: Array) -> None:
    """Work out when each lane is free after the move."""
    flight, time = model.flights[move.flight], int64(move.time)
    hold_back(model, lane_of(model, flight, int64(move.runway)), time, before, free)
    # Of a class on one runway, the first to be released is the first in order, so only its going matters.
    was_first = model.runways > 1 or space.waiting[flight.cls].first == move.flight
    for runway in range(model.runways):
        lane = lane_of(model, flight, runway)
        if was_first and before[lane] < NEVER:
            free[lane] = next_release(model, space, taken, move.flight, runway, int64(free[lane]))
        closure = next_closure(model, runway, time)
        if closure < model.closures.shape[1] and model.closures[runway, closure, 0] <= time + model.max_hold:
            for lane in range(runway * model.classes, (runway + 1) * model.classes):
                free[lane] = open_from(model, runway, int64(free[lane]))


@inline
def next_release(model: Model, space: Space, taken: Array, gone: int, runway: int, free: int) -> int:
    """The first time from `free` on at which another flight of the class of `gone` can be on the runway."""
    at, soonest = space.waiting[model.flights[gone].cls].first, NEVER
    while at != NONE and soonest > max(free, model.flights[at].release):
        if at != gone and not holds(taken, at):
            soonest = min(soonest, release_on(model, model.flights[at], runway))
        at = model.flights[at].next_in_class
    return max(free, soonest)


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
        for lane in range(children.free.shape[1]):
            parents.free[count, lane] = children.free[child, lane]
        for word in range(first_word, last_word + 1):
            new[count, word] = old[row.parent, word]
        new[count, row.flight >> 6] |= bit(row.flight)
        space.trail[trail_start + count, 0] = state.trail_start + row.parent
        space.trail[trail_start + count, 1] = row.flight * model.runways + row.runway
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
def read_order(trail: Array, label: int, count: int, order: Array, runways: Array) -> None:
    for place in range(len(order) - 1, -1, -1):
        order[place], runways[place] = divmod(trail[label, 1], count)
        label = trail[label, 0]
