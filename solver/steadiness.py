"""Among equally good sequences, staying close to the one the solve started from."""

import numpy as np

from solver.kernel.arrays import Model
from solver.kernel.exchanges import restore_order
from solver.model import Plan, timed


def steadied(model: Model, plan: Plan, reference: Plan) -> Plan:
    """`plan` with flights put back into the reference's order, and on its runways, wherever that is free."""
    rank = np.argsort(reference.order)
    turns = np.array(plan[:3])
    restore_order(model, rank, reference.runways[rank], turns, np.empty_like(turns))
    steady = timed(model, turns[0], turns[1])
    return plan if plan.beats(steady) else steady


def distance(plan: Plan, reference: Plan, stretch: slice) -> tuple[int, int]:
    """Within a stretch of the plan: the pairs in another order, and the flights on another runway."""
    ranks = np.argsort(reference.order)[plan.order[stretch]]
    pairs = np.triu(ranks[:, None] > ranks).sum()
    return int(pairs), int((reference.runways[ranks] != plan.runways[stretch]).sum())
