"""The paper's relaxed dominance.

Of two labels with the same set, one that costs no more and leaves every lane free no later can be completed
in every way that the other can, at no more cost and with no later end. It is relaxed because a lane's free
time is first raised to the release of its next waiting flight: differences before that hold nobody back.
"""

import numpy as np

from solver.kernel.arrays import NONE, Model, Space, int64
from solver.kernel.jit import inline
from solver.kernel.sets import word_with

# Far below TOLERANCE, since it can add up over the stages.
ROUNDING = 1.0 + 1e-14


@inline
def same_set(space: Space, one: int, other: int) -> bool:
    first, second, state = space.children.rows[one], space.children.rows[other], space.state[0]
    if first.key != second.key:
        return False
    sets = space.sets[state.stage & 1]
    for word in range(state.first_open >> 6, (max(state.last_taken, first.flight, second.flight) >> 6) + 1):
        if word_with(sets[first.parent], word, first.flight) != word_with(
            sets[second.parent], word, second.flight
        ):
            return False
    return True


@inline
def find_bucket(space: Space, child: int) -> int:
    mask = space.state[0].mask
    bucket = int64(space.children.rows[child].key & np.uint64(mask))
    while space.table[bucket] != NONE and not same_set(space, space.table[bucket], child):
        bucket = (bucket + 1) & mask
    return bucket


@inline
def dominates(model: Model, space: Space, one: int, other: int) -> bool:
    label, rival = space.children.rows[one], space.children.rows[other]
    if label.cost > rival.cost * ROUNDING:
        return False
    if model.even and label.squares > rival.squares and label.cost * ROUNDING >= rival.cost:
        return False
    first, second = space.children.free[one], space.children.free[other]
    for lane in range(len(first)):  # noqa: SIM110 (Numba has no generator expressions)
        if first[lane] > second[lane]:
            return False
    return True


@inline
def admit(model: Model, space: Space, child: int) -> bool:
    """Enter a new label among those with its set, unless one dominates it. Those it dominates are struck."""
    rows, state = space.children.rows, space.state[0]
    bucket = find_bucket(space, child)
    before, rival = NONE, int64(space.table[bucket])
    while rival != NONE:
        state.work += 10
        if dominates(model, space, rival, child):
            state.dominance += 1
            return False
        following = int64(rows[rival].next)
        if dominates(model, space, child, rival):
            state.dominance += 1
            rows[rival].flight = NONE
            if before == NONE:
                space.table[bucket] = following
            else:
                rows[before].next = following
        else:
            before = rival
        rival = following
    rows[child].next = space.table[bucket]
    space.table[bucket] = child
    return True


@inline
def reset_table(space: Space, size: int) -> None:
    """Give the table room for `size` sets, and enter the children made so far."""
    state, rows = space.state[0], space.children.rows
    buckets = 16
    while buckets < 2 * size and buckets < len(space.table):
        buckets *= 2
    state.mask = buckets - 1
    for bucket in range(buckets):
        space.table[bucket] = NONE
    for child in range(state.children):
        if rows[child].flight != NONE:
            bucket = find_bucket(space, child)
            rows[child].next = space.table[bucket]
            space.table[bucket] = child
