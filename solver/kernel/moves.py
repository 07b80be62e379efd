"""Which flights are worth trying next after a label.

Every rule here reads only the label's set and free times, never its history, and drops a move only in favour
of one that starts earlier or is still on the list. So the rules cannot discard each other's survivors on a
tie, and a best completion of every label stays reachable.
"""

from solver.kernel.arrays import NEVER, NONE, Array, Model, Space, int64
from solver.kernel.deadlines import read_deadlines
from solver.kernel.idle_time import idle_horizon
from solver.kernel.jit import inline
from solver.kernel.lanes import lane_of, release_on
from solver.kernel.orders import conditional_order
from solver.kernel.sets import holds, waits

RIVALS = 16


@inline
def list_moves(model: Model, space: Space, taken: Array, free: Array) -> int:
    """Fill `space.moves` and return their number. Only those marked `allowed` are to be made."""
    state = space.state[0]
    horizon = idle_horizon(model, free) if state.use_idle_time else NEVER
    soonest = NEVER
    for lane in range(len(free)):
        space.last_move[lane] = NONE
        soonest = min(soonest, free[lane])
    state.idle_from = soonest + model.min_gap if state.use_idle_time else NEVER
    for cls in range(model.classes):
        space.waiting[cls].first = NONE
    count, at = int64(0), state.first_open - 1
    while at + 1 < len(model.flights) and model.flights[at + 1].release < horizon:
        at += 1
        if holds(taken, at):
            continue
        flight = model.flights[at]
        if space.waiting[flight.cls].first == NONE:
            space.waiting[flight.cls].first = at
        if state.use_complete_orders and waits(space, taken, flight.predecessor):
            state.complete_orders += 1
            continue
        for runway in range(model.runways):
            lane = lane_of(model, flight, runway)
            time = max(release_on(model, flight, runway), free[lane])
            if time >= NEVER:
                continue
            if time >= horizon:
                state.idle_time += 1
            elif state.use_conditional_orders and yields_to_a_rival(model, space, at, lane, time):
                state.conditional_orders += 1
            else:
                move = space.moves[count]
                move.flight, move.runway, move.time, move.allowed = at, runway, time, 1
                move.next, space.last_move[lane] = space.last_move[lane], count
                count += 1
    state.work += 3 * (at - state.first_open) * model.runways + 2 * len(free) + 20
    if len(model.by_deadline):
        drop_late_moves(model, space, taken, count, horizon)
    return count


@inline
def yields_to_a_rival(model: Model, space: Space, at: int, lane: int, time: int) -> bool:
    """Whether a listed move in the same lane goes before this one. If not, strike those that it beats."""
    flight = model.flights[at]
    link, seen = space.last_move[lane], 0
    while link != NONE and seen < RIVALS:
        rival = space.moves[link]
        if rival.allowed:
            other = model.flights[rival.flight]
            if rival.time <= time and conditional_order(model, other, flight, time):
                return True
            if rival.time == time and conditional_order(model, flight, other, time):
                rival.allowed = 0
                space.state[0].conditional_orders += 1
        link, seen = rival.next, seen + 1
    return False


@inline
def drop_late_moves(model: Model, space: Space, taken: Array, count: int, horizon: int) -> None:
    for place in range(count):
        space.last_start[space.moves[place].flight] = -NEVER
    for_any, for_unseen = read_deadlines(model, space, taken, horizon)
    for place in range(count):
        move = space.moves[place]
        own = space.last_start[move.flight]
        last = min(for_any, for_unseen if own == -NEVER else own, model.flights[move.flight].latest)
        if move.allowed and move.time > last:
            move.allowed = 0
            space.state[0].deadlines += 1
