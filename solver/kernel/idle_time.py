"""The paper's rule against intrinsically bad sequences: idle time that a waiting flight could fill.

Moving a flight forward into a gap never raises its cost, and leaves every other time feasible provided that
it holds back neither the flight behind the gap nor, through it, any lane that comes later. A
spacing that it would start there must be over by the end of the gap.
"""

from solver.kernel.arrays import NEVER, Array, Model, int64
from solver.kernel.jit import inline
from solver.kernel.lanes import spaced_until


@inline
def idle_horizon(model: Model, free: Array) -> int:
    """A time so late that any flight which waits for it leaves a gap that another could fill."""
    horizon = NEVER
    for lane in range(len(free)):
        clear = free[lane] + model.reach[lane]
        if len(model.spacings) and clear < horizon:
            clear = max(clear, spaced_until(model, lane, int64(free[lane])))
        horizon = min(horizon, clear)
    return horizon


@inline
def leaves_idle_time(model: Model, free: Array, lane: int, time: int) -> bool:
    separation = model.separation
    for filler in range(len(free)):
        if free[filler] + max(separation[filler, lane], 1) > time:
            continue
        harmless = True
        for later in range(len(free)):
            if free[filler] + separation[filler, later] > max(free[later], time + separation[lane, later]):
                harmless = False
                break
        if harmless and spaced_until(model, filler, int64(free[filler])) <= time:
            return True
    return False
