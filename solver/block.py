"""One block of flights, solved as if it were alone, by steps that each cost a few times the last."""

from dataclasses import dataclass, field
from functools import cached_property

from solver.effort import Effort, Stopped
from solver.feasibility import find_feasible
from solver.kernel.arrays import TOLERANCE, Array, Model
from solver.kernel.timing import release_bound
from solver.model import Plan, best_of
from solver.pricing import Level, Pricing, cost_quantum, levels
from solver.search import NO_CHAINS, UNLIMITED, Cutoff, Search

PLAIN_WIDTH = 64
FIRST_PRICED_WIDTH = 16
WIDENING = 3
HURRY_AFTER = 6
PRICING_SHARE = 3
ROUNDS = 80
FIRST_PRICING_WORK = 50_000_000


class Infeasible(Exception):
    """The block, whose model is the argument, has no sequence, so neither has the problem."""


@dataclass(eq=False)
class Block:
    start: int  # the place of its first flight in the whole model
    model: Model
    plan: Plan  # the best so far, which may break hard limits while no other is known
    is_last: bool  # only the last block's makespan counts
    bound: float = 0.0
    prices: Array | None = None
    steps: int = 0
    work: int = 0  # what its last step cost
    proven: bool = False
    out_of_memory: bool = False
    pricing: Pricing | None = None
    levels: list[Level] = field(default_factory=list)

    def __post_init__(self) -> None:
        floor, self.soonest_end = release_bound(self.model)
        self._raise_bound(floor)

    @property
    def end(self) -> int:
        return self.start + len(self.model.flights)

    @cached_property
    def quantum(self) -> float:
        return cost_quantum(self.model)

    def cutoff(self) -> Cutoff:
        if not self.plan.feasible:
            return Cutoff()
        cost = self.plan.cost
        better = cost - max(TOLERANCE * cost, 0.999 * self.quantum - 1e-9 * cost if self.steps else 0.0)
        if self.is_last and self.plan.makespan > self.soonest_end:
            return Cutoff(better, cost + TOLERANCE * cost + 1e-12, self.plan.makespan)
        return Cutoff(better)

    def step(self, effort: Effort) -> None:
        """Improve the plan, the bound or both. What was gained is kept if a limit stops it."""
        try:
            if not self.plan.feasible:
                self._seek_feasible(effort)
            elif self.steps == 0 and self.prices is None:
                self._search(effort, PLAIN_WIDTH if effort.rules.beam else 1024)
            else:
                if effort.rules.bounds:
                    self._price(effort)
                if not self.proven:
                    self._search(effort, self._width())
        except Stopped as stop:
            if stop.args != ("memory",):
                raise
            self.out_of_memory = True
        self.steps += 1

    def _width(self) -> int:
        """A wide beam is seldom full, so widening it costs less than in proportion: go faster from there."""
        return FIRST_PRICED_WIDTH * WIDENING ** (max(self.steps - 1, 0) + max(self.steps - HURRY_AFTER, 0))

    def _seek_feasible(self, effort: Effort) -> None:
        width = PLAIN_WIDTH * WIDENING**self.steps
        self._search(effort, width)
        if not self.plan.feasible:
            plan, exhaustive = find_feasible(self.model, effort, width)
            if plan is not None:
                self.plan = plan
            elif exhaustive:
                raise Infeasible(self.model)

    def _price(self, effort: Effort) -> None:
        """Spend on the bound in proportion to the last search, at the finest level that this pays for."""
        model, plan = self.model, self.plan
        if self.pricing is None:
            self.levels = levels(model, plan, effort.memory_limit)
        affordable = [
            level for level in self.levels if ROUNDS * level.work_per_round(model, plan) <= 2 * self.work
        ]
        if self.levels and (affordable or self.pricing is None):
            level = affordable[-1] if affordable and self.pricing else self.levels[0]
            del self.levels[: self.levels.index(level) + 1]
            self.pricing = None  # Free the old tables first.
            self.pricing = Pricing(model, plan, level, self.prices)
        if (pricing := self.pricing) is None:
            return
        work = max(
            PRICING_SHARE * self.work,
            min(ROUNDS * pricing.level.work_per_round(model, plan), FIRST_PRICING_WORK),
        )
        try:
            pricing.improve(effort, plan.cost, self.cutoff().cost, work)
        finally:
            self.prices = pricing.prices
            self._raise_bound(pricing.bound)

    def _search(self, effort: Effort, width: int) -> None:
        if not effort.rules.beam and self.steps:
            width = UNLIMITED
        cutoff = self.cutoff() if effort.rules.bounds else Cutoff()
        chains = self.pricing.tables() if self.pricing else NO_CHAINS
        search = Search(self.model, effort, min(width, UNLIMITED), cutoff, chains)
        try:
            search.run()
        finally:
            self._raise_bound(search.lower_bound())
            self.work = search.work
        self.plan = best_of([self.plan, *search.plans()])
        if search.exhaustive and not self.plan.feasible:
            raise Infeasible(self.model)
        self.proven = search.exhaustive
        self._raise_bound(self.plan.cost if self.proven else search.lower_bound())

    def _raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        if self.plan.feasible:
            cutoff = self.cutoff()
            if self.bound >= cutoff.cost:
                self.bound = self.plan.cost
                self.proven |= self.bound > cutoff.tie_cost
            if self.proven:
                self.pricing = None
