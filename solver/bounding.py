"""A block's completion bound, raised level by level as more work is allowed for it."""

from math import inf

from solver.effort import Effort
from solver.kernel.arrays import Array, Model
from solver.levels import Ladder
from solver.model import Plan
from solver.pricing import Pricing
from solver.search import NO_CHAINS

ROUNDS = 60  # the rounds of pricing that a level needs to be of use
FEWEST_ROUNDS = 12


class Bounding:
    """It keeps the best `prices` so far, their `chains`, and the `value` that they give before any search."""

    def __init__(self, model: Model, prices: Array | None = None, deep: bool | None = None) -> None:
        """`prices` and `deep` (see `Ladder`) are what was learnt on much the same flights."""
        self.model, self.prices, self.deep = model, prices, deep
        self.chains, self.value = NO_CHAINS, -inf
        self.share = 1.0  # of the memory for tables
        self.ladder: Ladder | None = None
        self.pricing: Pricing | None = None

    def of(self, stricter: Model) -> "Bounding":
        """For the same flights under harder limits, for which these chains still hold."""
        other = Bounding(stricter, self.prices, self.deep)
        other.chains, other.share = self.chains, self.share
        return other

    def improve(self, effort: Effort, plan: Plan, enough: float, work: float) -> float:
        """Spend about `work` at the finest levels that it pays for. Returns what it spent."""
        ladder = self.ladder = self.ladder or Ladder(self.model, plan, effort, self.deep)
        spent = 0.0
        while spent < work and self.value < enough:
            if level := ladder.climb(work / ROUNDS, self.share):
                self.pricing = None  # Free the old tables first.
                self.pricing = Pricing(self.model, plan, level, self.prices)
            if self.pricing is None or self.pricing.stalled:
                break
            spent += self._price(self.pricing, effort, plan, enough, work - spent)
            ladder.report(self.pricing.bound, self.pricing.stalled)
        self.deep = ladder.deep
        return spent

    def _price(self, pricing: Pricing, effort: Effort, plan: Plan, enough: float, work: float) -> float:
        before, value = pricing.work, self.value
        try:
            pricing.improve(effort, plan.cost, enough, max(work, FEWEST_ROUNDS * pricing.level.work))
        finally:  # The bound holds after a stop too.
            self.value = max(value, pricing.bound)
        if self.value > value:
            effort.check()
            self.prices, self.chains = pricing.prices, pricing.tables()
        return pricing.work - before

    @property
    def size(self) -> int:
        """The bytes in its tables."""
        return 2 * self.chains.enter.nbytes + (self.pricing.size if self.pricing else 0)

    def forget_tables(self) -> None:
        self.chains, self.value, self.ladder, self.pricing = NO_CHAINS, -inf, None, None
