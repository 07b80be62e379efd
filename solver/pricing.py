"""A block's prices and the tables of its completion bound (see kernel/chains.py for why it is valid)."""

from math import ceil, inf

import numpy as np

from solver.effort import SLICE, Effort
from solver.kernel import prices as kernel
from solver.kernel.arrays import NONE, Array, Chains, Model
from solver.kernel.chains import Grid
from solver.model import Plan

MAX_ENTRIES = 4_000_000
BYTES_PER_ENTRY = 28
KNOBS = [0.1, 1.1, 20, 0.66, 0.9, 0.01, 0.1, 0.1, 0.0]


def exact_step(model: Model) -> int:
    """The longest step such that every flight of every sequence goes a whole number of steps after the first."""
    releases = model.flights["release"]
    reopenings = model.closures[:, 1]
    times = np.concatenate([releases, reopenings[reopenings > releases[0]]]) - releases[0]
    return int(np.gcd(np.gcd.reduce(times), np.gcd.reduce(model.separation, axis=None)))


def grid_steps(model: Model, plan: Plan, memory_limit: int) -> list[int]:
    """The cell sizes to price on, coarse to fine. Empty if even the coarsest table would be too large."""
    exact = exact_step(model)
    entries = (_end(model, plan) - int(model.flights[0]["release"])) * len(model.separation)
    finest = max(exact, ceil(entries / min(MAX_ENTRIES, memory_limit / 4 / BYTES_PER_ENTRY)))
    if finest > model.min_gap:
        return []
    # A coarse cell is only of use if rounding the separations down to it loses little.
    gaps = np.unique(model.separation)
    sizes = range(min(model.min_gap, 120), finest - 1, -1)
    close = [size for size in sizes if np.mean(gaps % size / gaps) < 0.02] or [finest]
    fine = exact if finest == exact else close[-1]
    return [close[0], fine] if close[0] >= 3 * fine else [fine]


def _end(model: Model, plan: Plan) -> int:
    return plan.makespan + 4 * model.max_gap


def first_prices(model: Model, plan: Plan) -> Array:
    prices = np.zeros(len(model.flights))
    kernel.guess_prices(model, plan.order, plan.times, prices)
    return prices


class Pricing:
    def __init__(self, model: Model, plan: Plan, step: int, prices: Array | None) -> None:
        self.model = model
        flights, classes = model.flights, len(model.separation)
        origin = int(flights[0]["release"])
        cells = (_end(model, plan) - origin) // step + 1
        jumps = model.separation // np.int32(step)
        opens = origin + step * np.arange(cells)
        for start, end in model.closures[(model.closures[:, 1] > origin) & (model.closures[:, 0] <= opens[-1])]:
            first, last = -((origin - start) // step), (end - origin) // step
            opens[max(first, 0) : last] = NONE
            if first <= last < cells:
                opens[last] = end
        self.grid = Grid(opens, jumps, np.empty((cells, classes)), np.empty((cells, classes), np.int32))
        enter = np.zeros((cells + int(jumps.max()) + 1, classes))
        self.chains = Chains(np.empty(len(flights)), enter, np.zeros((cells + 1, classes)), origin, step, cells)
        if prices is None:
            prices = first_prices(model, plan)
        ceiling = np.empty(len(flights))
        kernel.price_ceilings(model, origin + step * cells, ceiling)
        state = np.array([(-inf, KNOBS[6], KNOBS[7], 0, 0, 0)], kernel.ASCENT)
        self.state = state[0]
        scale = (flights["weight"] + 0.01) ** KNOBS[8]
        self.ascent = kernel.Ascent(
            state, np.minimum(prices, ceiling), ceiling, np.zeros(len(flights)), np.zeros(len(flights)), scale, np.array(KNOBS)
        )

    @property
    def prices(self) -> Array:
        return self.ascent.best

    @property
    def bound(self) -> float:
        return float(self.state["bound"])

    def improve(self, effort: Effort, target: float, enough: float, work: int) -> None:
        """Raise the bound towards `target` for about `work`, or until it reaches `enough`."""
        until = self.state["work"] + work
        while (left := int(until - self.state["work"])) > 0 and self.bound < min(enough, target):
            effort.check()
            kernel.ascend(self.model, self.chains, self.grid, self.ascent, target, min(left, SLICE // 4))

    def tables(self) -> Chains:
        self.chains.prices[:] = self.prices
        kernel.tabulate(self.model, self.chains, self.grid)
        return self.chains
