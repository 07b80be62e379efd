"""A block's prices and the tables of its completion bound (see kernel/chains.py for why it is valid)."""

from math import inf

import numpy as np

from solver.effort import Effort
from solver.kernel import ascent as kernel
from solver.kernel.arrays import Array, Chains, Model
from solver.kernel.chains import Grid, fill_costs, fill_tables
from solver.kernel.uses import Flow, count_uses
from solver.levels import Level, extra_gaps, span
from solver.model import Plan

# The first softness, as a share of the gap for each flight, from guessed prices and from another level's.
COLD, WARM = 0.5, 0.25
COOLING = 0.5
BATCH = 12
# A batch has stalled if it gains less than this share of what the softness hides, or of the gap.
COOL_BELOW, STOP_BELOW = 0.1, 0.01
FLOOR = 0.1
MAX_OFFSETS = 2_000_000


def first_prices(model: Model, plan: Plan) -> Array:
    prices = np.zeros(len(model.flights))
    kernel.guess_prices(model, plan.order, plan.times, prices)
    return prices


class Pricing:
    def __init__(self, model: Model, plan: Plan, level: Level, prices: Array | None = None) -> None:
        self.model, self.level = model, level
        self.warmth = COLD if prices is None else WARM
        prices = first_prices(model, plan) if prices is None else prices
        flights, contexts, step = model.flights, level.contexts, level.step
        origin, cells = int(flights[0]["release"]), span(model, plan) // step + 1
        tracked = np.empty(0, np.int64)
        if level.tracked:
            tracked = np.sort(np.argsort(-extra_gaps(model) * prices, kind="stable")[: level.tracked])
        bits = np.zeros(len(flights), np.int64)
        bits[tracked] = 1 << np.arange(len(tracked))
        rows = (cells + model.max_hold // step + 2) * model.runways * len(contexts.classes)
        enter, after, weight = np.zeros((3, rows, 1 << len(tracked)))
        self.chains = Chains(np.empty(len(flights)), bits, enter, after, *contexts[1:], origin, step, cells)
        window = min(cells, level.most_costs // (len(flights) * model.runways) + 1)
        costs, ceiling = np.empty((len(flights), model.runways, window)), np.empty(len(flights))
        fill_costs(model, self.chains, costs, ceiling)
        self.grid = Grid(
            np.array([_shut_cells(closures, origin, step, cells) for closures in model.closures]),
            costs,
            *_transitions(model, level, origin + step * np.arange(cells)),
            contexts.classes,
            np.empty((len(model.separation), cells)),
            tracked,
            np.empty((model.runways, len(tracked), cells)),
            np.empty(len(contexts.classes), np.uint32),
        )
        choices = len(flights) + model.classes + len(tracked) + 3
        self.flow = Flow(
            weight=weight,
            touched=np.zeros(rows, np.bool_),
            earned=np.zeros(model.classes),
            first_of_class=np.unique(flights["cls"], return_index=True)[1],
            values=np.empty(choices),
            partial=np.empty(choices),
            choices=np.empty(choices, np.int64),
            uses=np.empty(len(flights)),
        )
        self.ascent = _ascent(model, ceiling, prices)
        self.prices, self.bound = np.minimum(prices, self.ascent.ceiling), -inf
        self.softness, self.stalled = 0.0, False
        self.work = self.rounds = 0

    def improve(self, effort: Effort, target: float, enough: float, work: float) -> None:
        """Raise the bound for about `work`, until it is `enough` or stalls. `target` is a known cost."""
        state, count = self.ascent.state[0], len(self.prices)
        if not self.softness:
            self._measure()
            self.softness = self.warmth * max(min(target - self.bound, target), 1e-4 * target, 1e-9) / count
        until = self.work + work
        while self.work < until and self.bound < enough and not self.stalled:
            before = self._climb(effort, 1) if state["value"] == -inf else state["value"]
            gained, bound = self._climb(effort, BATCH) - before, self.bound
            hidden, gap = self._measure() - state["value"], max(target - self.bound, 1e-6 * target)
            if gained <= COOL_BELOW * hidden:
                self.stalled = max(gained, self.bound - bound) <= STOP_BELOW * gap and hidden <= FLOOR * gap
                self.softness *= COOLING
                self.ascent.changes[:] /= COOLING
                state["value"] = -inf

    @property
    def size(self) -> int:
        """The bytes in its large tables."""
        return 3 * self.chains.enter.nbytes + self.grid.costs.nbytes + self.grid.gain.nbytes

    def tables(self) -> Chains:
        """For the best prices. They are the caller's own, so pricing can go on while they are read."""
        enter, after = np.zeros((2, *self.chains.enter.shape))
        chains = self.chains._replace(prices=self.prices, enter=enter, after=after)
        fill_tables(self.model, chains, self.grid, 0.0, True)
        return chains

    def _climb(self, effort: Effort, rounds: int) -> float:
        """Returns the softened bound that it has reached."""
        ascent, prices, state = self.ascent, self.chains.prices, self.ascent.state[0]
        prices[:] = ascent.point + (state["length"] if state["value"] > -inf else 0) * ascent.direction
        for _ in range(rounds):
            effort.check()
            kernel.ascend(
                self.model, ascent, prices, self.flow.uses, self._earnings(self.softness), self.softness
            )
        effort.check()
        return float(state["value"])

    def _measure(self) -> float:
        """The true bound at the point reached, which is kept if it is the best."""
        prices = np.clip(self.ascent.point, 0, self.ascent.ceiling, out=self.chains.prices)
        bound = float(prices.sum()) + self._earnings(0.0)
        if bound > self.bound:
            self.prices, self.bound = prices.copy(), bound
        return bound

    def _earnings(self, softness: float) -> float:
        work = fill_tables(self.model, self.chains, self.grid, softness, False)
        earnings, more = count_uses(self.model, self.chains, self.grid, self.flow, softness)
        self.work += 2 * work + more + 200 * len(self.prices)
        self.rounds += 1
        return earnings


def _ascent(model: Model, ceiling: Array, prices: Array) -> kernel.Ascent:
    flights, count = model.flights, len(prices)
    weights = flights["weight"] / (np.median(flights["weight"]) or 1)
    return kernel.Ascent(
        state=np.array([(-inf, 0, 0, 0, 0)], kernel.ASCENT),
        point=np.minimum(prices, ceiling),
        slope=np.zeros(count),
        direction=np.zeros(count),
        moves=np.zeros((kernel.MEMORY, count)),
        changes=np.zeros((kernel.MEMORY, count)),
        factors=np.empty(kernel.MEMORY),
        scratch=np.empty((2, count)),
        scale=np.clip(weights, 0.1, 10) ** 0.4,
        kinship=np.exp(-np.maximum(flights["next_in_class"] - np.arange(count), 0) / kernel.CLASSMATES),
        ceiling=ceiling,
    )


def _shut_cells(closures: Array, origin: int, step: int, cells: int) -> Array:
    shut = np.zeros(cells, np.bool_)
    for start, end in closures.tolist():
        shut[max(-((origin - start) // step), 0) : max((end - origin) // step, 0)] = True
    return shut


def _transitions(model: Model, level: Level, starts: Array) -> tuple[Array, Array]:
    """The grid's `regime` and `offsets`, for cells that start at the given times."""
    classes, jumps, following, aged = level.contexts
    rules = np.flatnonzero((model.spacings[:, 0] <= starts[-1]) & (model.spacings[:, 1] > starts[0]))
    regime, holds = np.zeros(len(starts), np.int64), np.zeros((1, 0), np.int64)
    for start, end, seconds in model.spacings[rules]:
        cells = np.where(start <= starts, np.clip(end - starts, 0, seconds) // level.step, 0)
        _, first, refined = np.unique(
            regime * (cells.max() + 1) + cells, return_index=True, return_inverse=True
        )
        if len(first) * model.runways * jumps.size > MAX_OFFSETS:
            break  # The bound holds without the other spacings too.
        regime, holds = refined, np.column_stack([holds[regime[first]], cells[first]])
    waits = np.tile(jumps, (len(holds), model.runways, 1, 1)).astype(np.int64)
    for rule, cells in zip(rules, holds.T, strict=False):
        spaced = model.spaced[rule].reshape(model.runways, -1)
        waits = np.maximum(waits, cells[:, None, None, None] * (spaced[:, classes, None] & spaced[:, None]))
    offsets = (
        waits * model.runways * len(classes) + aged[following, np.minimum(waits - jumps, aged.shape[1] - 1)]
    )
    return regime, np.ascontiguousarray(offsets.swapaxes(2, 3), np.uint32)
