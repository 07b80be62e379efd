"""Among equally good sequences, staying close to the one the solve started from."""

import numpy as np

from solver.kernel.arrays import Array, Model
from solver.kernel.exchanges import restore_order
from solver.model import Plan, timed


def steadied(model: Model, plan: Plan, start: Array) -> Plan:
    """`plan` with flights put back into their order in `start` wherever that costs nothing."""
    rank = np.empty(len(start), np.int64)
    rank[start] = np.arange(len(start))
    order, times = plan.order.copy(), plan.times.copy()
    restore_order(model, rank, order, times, np.empty((2, len(order)), np.int64))
    steady = timed(model, order)
    return plan if plan.beats(steady) else steady
