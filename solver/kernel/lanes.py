"""When a lane is free: releases, closures, separations and spacings.

Behind a flight at time t, a spacing holds its lanes until t + seconds or its own end, provided that it has
begun by t. Like a separation, that time never falls as t rises. So going as early as possible stays optimal,
and the time from which each lane is free is all that a partial sequence passes on.
"""

import numpy as np

from solver.kernel.arrays import Array, Model, Record
from solver.kernel.jit import inline


@inline
def lane_of(model: Model, flight: Record, runway: int) -> int:
    return runway * model.classes + flight.cls


@inline
def release_on(model: Model, flight: Record, runway: int) -> int:
    return flight.release if model.runways == 1 else model.releases[flight.index, runway]


@inline
def next_closure(model: Model, runway: int, time: int) -> int:
    """The runway's first closure that ends after `time`, or their number."""
    low, high = 0, model.closures.shape[1]
    while low < high:
        middle = (low + high) >> 1
        if model.closures[runway, middle, 1] <= time:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def open_from(model: Model, runway: int, time: int) -> int:
    at = next_closure(model, runway, time)
    shut = at < model.closures.shape[1] and model.closures[runway, at, 0] <= time
    return model.closures[runway, at, 1] if shut else time


@inline
def spacing_ends(model: Model, rule: int, leader: int, time: int) -> int:
    """Until when one spacing holds its lanes behind a flight in lane `leader` at `time`."""
    binds = model.spacings[rule, 0] <= time and model.spaced[rule, leader]
    return min(time + model.spacings[rule, 2], model.spacings[rule, 1]) if binds else time


@inline
def spaced_until(model: Model, leader: int, time: int) -> int:
    """Until when any spacing holds any lane behind it."""
    until = time
    for rule in range(len(model.spacings)):
        until = max(until, spacing_ends(model, rule, leader, time))
    return until


@inline
def free_behind(model: Model, leader: int, time: int, follower: int) -> int:
    """The first time for lane `follower` behind it, closures aside."""
    free = time + model.separation[leader, follower]
    for rule in range(len(model.spacings)):
        if model.spaced[rule, follower]:
            free = max(free, spacing_ends(model, rule, leader, time))
    return free


@inline
def hold_back(model: Model, leader: int, time: int, before: Array, free: Array) -> None:
    """`free_behind` for every lane at once, and no earlier than `before`."""
    separation = model.separation[leader]
    for lane in range(len(free)):
        free[lane] = max(before[lane], np.int32(time + separation[lane]))
    for rule in range(len(model.spacings)):
        until = spacing_ends(model, rule, leader, time)
        if until > time:
            for lane in range(len(free)):
                if model.spaced[rule, lane]:
                    free[lane] = max(free[lane], until)


@inline
def linked(model: Model, one: int, other: int) -> bool:
    """Whether a flight in either lane can ever hold up one in the other."""
    found = model.separation[one, other] > 0 or model.separation[other, one] > 0
    for rule in range(len(model.spacings)):
        found |= model.spaced[rule, one] and model.spaced[rule, other]
    return found
