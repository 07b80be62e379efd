"""A block's prices and the tables of its completion bound (see kernel/chains.py for why it is valid)."""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from solver.effort import SLICE, Effort
from solver.kernel import prices as kernel
from solver.kernel.arrays import NEVER, NONE, Array, Chains, Model
from solver.kernel.chains import Grid
from solver.model import Plan

MAX_ENTRIES = 8_000_000
BYTES_PER_ENTRY = 28
FIRST_PACE, WARM_PACE, SPENT_PACE = 0.08, 0.05, 2.5e-3


class Level(NamedTuple):
    """How fine a bound is: the seconds in a cell, and the number of flights tracked."""

    step: int
    tracked: int = 0

    def work_per_round(self, model: Model, plan: Plan) -> float:
        """An estimate, in the kernel's units of work."""
        tracking = 4 + 2**self.tracked / 30 if self.tracked else 1
        return _span(model, plan) / self.step * len(model.separation) * (6 + model.classes * tracking / 2)


def exact_step(model: Model) -> int:
    """The longest step such that in any sequence, flights go a whole number of steps after the first."""
    releases = model.flights["release"]
    moments = [releases, model.closures[:, :, 1], model.spacings[:, 1]]
    if model.runways > 1:
        moments.append(model.releases[model.flights["index"]])
    times = np.concatenate(moments, axis=None)
    offsets = times[(times > releases[0]) & (times < NEVER)] - releases[0]
    return int(np.gcd.reduce(np.concatenate([offsets, model.separation, model.spacings[:, 2]], axis=None)))


def cost_quantum(model: Model) -> float:
    """A number that divides the difference in cost between any two sequences, or 0 if none is known."""
    flights, unit = model.flights, model.delay_unit
    if (flights["alpha"] != 1).any():
        return 0.0
    origin, step = flights[0]["release"], exact_step(model)
    amounts = [flights["weight"] * step]  # Each is a cost times the delay unit.
    if len(ends := flights["slot_end"][flights["slot_end"] < NEVER]):
        late = np.gcd.reduce(ends - origin, initial=step)
        amounts.append(np.array(model.penalty) * (late, 1, late, 1) * unit)
    if len(tolls := model.steps):
        amounts += [tolls["jump"] * unit, tolls["slope"] * np.gcd(tolls["time"] - origin, step)]
    scaled = np.concatenate(amounts) * 10_000
    whole = np.rint(scaled)
    if whole.max() > 2**53 or (np.abs(scaled - whole) > 1e-13 * scaled).any():
        return 0.0
    return int(np.gcd.reduce(whole.astype(np.int64))) / 10_000 / unit


def levels(model: Model, plan: Plan, memory_limit: int) -> list[Level]:
    """Ever tighter and dearer bounds whose tables fit in memory. There may be none."""
    exact = exact_step(model)
    room = min(MAX_ENTRIES, memory_limit / 4 / BYTES_PER_ENTRY)
    entries = (_span(model, plan) + model.max_gap) * len(model.separation)
    finest = max(exact, ceil(entries / room))
    if finest > model.min_gap:
        return []
    # A coarse cell is only of use if rounding the separations down to it loses little.
    gaps = np.unique(model.separation[: model.classes, : model.classes])
    sizes = range(min(model.min_gap, 120), finest - 1, -1)
    close = [size for size in sizes if np.mean(gaps % size / gaps) < 0.02] or [finest]
    fine = exact if finest == exact else close[-1]
    coarse = close[0] if close[0] >= 3 * fine else fine
    wide = int((_extra_gaps(model) > 0).sum())
    ladder = [(coarse, 0), (coarse, 4), (coarse, 7), (fine, 4), (fine, 7), (fine, 10)]
    wanted = dict.fromkeys(Level(step, min(tracked, wide)) for step, tracked in ladder)
    return [level for level in wanted if entries / level.step * 2**level.tracked <= room]


def first_prices(model: Model, plan: Plan) -> Array:
    prices = np.zeros(len(model.flights))
    kernel.guess_prices(model, plan.order, plan.times, prices)
    return prices


def _span(model: Model, plan: Plan) -> int:
    return plan.makespan + 4 * model.max_hold - int(model.flights[0]["release"])


def _extra_gaps(model: Model) -> Array:
    """By flight: how much longer than usual its gaps before and behind a typical flight are."""
    classes, separation = model.flights["cls"], model.separation[: model.classes, : model.classes]
    sample = classes[:: len(classes) // 200 + 1]
    gaps = np.median(separation[:, sample], axis=1) + np.median(separation[sample], axis=0)
    return gaps[classes] - np.median(gaps[classes])


def _open_moments(closures: Array, origin: int, step: int, cells: int) -> Array:
    opens = origin + step * np.arange(cells)
    for start, end in closures[(closures[:, 1] > origin) & (closures[:, 0] <= opens[-1])]:
        first, last = -((origin - start) // step), (end - origin) // step
        opens[max(first, 0) : last] = NONE
        if first <= last < cells:
            opens[last] = end
    return opens


class Pricing:
    def __init__(self, model: Model, plan: Plan, level: Level, prices: Array | None = None) -> None:
        self.model, self.level = model, level
        flights, lanes, step = len(model.flights), len(model.separation), level.step
        origin, cells = int(model.flights[0]["release"]), _span(model, plan) // step + 1
        pace = WARM_PACE
        if prices is None:
            prices, pace = first_prices(model, plan), FIRST_PACE
        tracked = np.empty(0, np.int64)
        if level.tracked:
            tracked = np.sort(np.argsort(-_extra_gaps(model) * prices, kind="stable")[: level.tracked])
        bits = np.zeros(flights, np.int64)
        bits[tracked] = 1 << np.arange(len(tracked))
        starts, spaced = origin + step * np.arange(cells), np.zeros(cells, np.bool_)
        for start, end, _ in model.spacings:
            spaced |= (start <= starts) & (starts < end)
        self.grid = Grid(
            opens=np.array([_open_moments(closures, origin, step, cells) for closures in model.closures]),
            jumps=model.separation // np.int32(step),
            spaced=spaced,
            gain=np.empty((cells, lanes)),
            earner=np.empty((cells, lanes), np.int32),
            tracked=tracked,
            tracked_gain=np.empty((cells, model.runways, len(tracked))),
        )
        shape = (cells + model.max_gap // step + 1, lanes, 1 << len(tracked))
        self.chains = Chains(np.empty(flights), bits, np.zeros(shape), np.zeros(shape), origin, step, cells)
        ceiling = np.empty(flights)
        kernel.price_ceilings(model, origin + step * cells, ceiling)
        weights = model.flights["weight"]
        self.ascent = kernel.Ascent(
            state=np.array([(-inf, pace, kernel.FIRST_BLEND, 0, 0, 0)], kernel.ASCENT),
            best=np.minimum(prices, ceiling),
            ceiling=ceiling,
            uses=np.zeros(flights),
            mean_uses=np.zeros(flights),
            scale=(weights / (weights.mean() or 1) + 0.05) ** 0.8,
        )
        self.state = self.ascent.state[0]

    @property
    def prices(self) -> Array:
        return self.ascent.best

    @property
    def bound(self) -> float:
        return float(self.state["bound"])

    def improve(self, effort: Effort, target: float, enough: float, work: float) -> None:
        """Raise the bound towards `target` for about `work`, or until it is `enough` or has stalled."""
        until = self.state["work"] + work
        while (
            self.state["work"] < until
            and self.bound < min(enough, target)
            and self.state["pace"] > SPENT_PACE
        ):
            effort.check()
            portion = max(1, int(min(until - self.state["work"], SLICE / 4)))
            kernel.ascend(self.model, self.chains, self.grid, self.ascent, target, portion)

    def tables(self) -> Chains:
        self.chains.prices[:] = self.prices
        kernel.tabulate(self.model, self.chains, self.grid)
        return self.chains
