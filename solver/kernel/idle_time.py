"""The paper's rule against intrinsically bad sequences: idle time that a waiting flight could fill.

Moving a flight forward into a gap never raises its cost, and leaves every other time feasible provided that
it holds back neither the flight behind the gap nor, through it, any class that comes later.
"""

from solver.kernel.arrays import NEVER, Array, Model
from solver.kernel.jit import inline


@inline
def idle_horizon(model: Model, free: Array) -> int:
    """A time so late that any flight which waits for it leaves a gap that another could fill."""
    horizon = NEVER
    for cls in range(len(free)):
        horizon = min(horizon, free[cls] + model.reach[cls])
    return horizon


@inline
def leaves_idle_time(model: Model, free: Array, cls: int, time: int) -> bool:
    separation = model.separation
    for filler in range(len(free)):
        if free[filler] + separation[filler, cls] > time:
            continue
        harmless = True
        for later in range(len(free)):
            if free[filler] + separation[filler, later] > max(free[later], time + separation[cls, later]):
                harmless = False
                break
        if harmless:
            return True
    return False
