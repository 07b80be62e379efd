"""One block of flights, solved as if it were alone, by steps that grow dearer.

The steps alternate between pricing and a wider search, until the block's bound meets its cost. Once they are
dear enough, its sequence is polished beside each of them.
"""

from dataclasses import dataclass, field
from functools import cached_property
from math import inf

import numpy as np

from solver.effort import Effort, Stopped
from solver.feasibility import find_feasible
from solver.granularity import cost_quantum
from solver.kernel.arrays import TOLERANCE, Array, Chains, Model
from solver.kernel.timing import release_bound
from solver.levels import Ladder
from solver.model import Plan, best_of, ending_before
from solver.polishing import Polisher
from solver.pricing import Pricing
from solver.search import NO_CHAINS, UNLIMITED, Cutoff, Search
from solver.threads import Job

PLAIN_WIDTH = 64
FIRST_PRICED_WIDTH = 32
WIDENING = 4
ROUNDS = 60  # what a level needs to be of use
FEWEST_ROUNDS = 12
SEARCH_SHARE = 0.5
# Pricing gets so many times the last search's work: more where the search did little for the bound.
PRICING_SHARE, STUCK_SHARE, STUCK_BELOW = 1, 10, 0.15
POLISH_FROM = 20_000_000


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
    width: int = 0  # of its next search; 0 before the first
    allowance: float = 0  # the work that the next pricing may take
    work: float = 0  # about what its next step will cost
    spent: float = 0
    proven: bool = False
    out_of_memory: bool = False
    pricing: Pricing | None = None
    ladder: Ladder | None = None
    deep: bool | None = None  # see `Ladder`
    chains: Chains = NO_CHAINS
    root: float = -inf  # the bound that `prices` and `chains` give before any search
    priced: bool = False  # whether it is the search's turn
    work_a_label: float = 1  # what its last search cost for each label of width
    end: int = field(init=False)
    deadline: int | None = None  # if only the makespan is open: the one that its pricing is to rule out
    polisher: Polisher | None = None
    polishes: int = 0
    fruitless: int = 0  # polishes since the last gain

    def __post_init__(self) -> None:
        self.end = self.start + len(self.model.flights)
        self.fitted = self.plan  # the last plan known to keep clear of the other blocks
        floor, self.soonest_end = release_bound(self.model)
        self._raise_bound(floor)

    @cached_property
    def quantum(self) -> float:
        return cost_quantum(self.model)

    def cutoff(self) -> Cutoff:
        if not self.plan.feasible:
            return Cutoff()
        cost = self.plan.cost
        better = cost - max(TOLERANCE * cost, 0.999 * self.quantum - 1e-9 * cost if self.width else 0.0)
        if self.is_last and self.plan.makespan > self.soonest_end:
            return Cutoff(better, cost + TOLERANCE * cost + 1e-12, self.plan.makespan)
        return Cutoff(better)

    def resume(self, other: "Block") -> None:
        """Carry on about where a block with much the same flights had got to."""
        self.width, self.allowance = max(other.width // WIDENING**2, 1), other.allowance
        self.work, self.work_a_label = other.work / WIDENING, other.work_a_label
        self.polishes, self.deep = other.polishes, other.deep

    def jobs(self, effort: Effort) -> list[Job]:
        """Its next step, in parts that can run side by side. Call `settle` after them, also after a stop."""
        settled = self.bound == self.plan.cost
        if not (effort.rules.polishing and self.plan.feasible and self.work >= POLISH_FROM) or settled:
            return [self._step]
        self.polishes += 1
        self.polisher = Polisher(
            self.model, self.plan, self.chains, self.polishes, self.work / (1 + self.fruitless)
        )
        return [self._step, self.polisher.run]

    def settle(self) -> None:
        if self.polisher and not self.proven:
            polished = self.polisher.result()
            self.fruitless = 0 if polished.beats(self.plan) else self.fruitless + 1
            self.plan = best_of([self.plan, polished])
            self._raise_bound(self.bound)
        self.polisher = None

    def _step(self, effort: Effort) -> None:
        """Improve the plan, the bound or both. What was gained is kept if a limit stops it."""
        spent = self.spent
        try:
            if not self.plan.feasible:
                self._seek_feasible(effort)
            elif not self.width:
                self._search(effort, PLAIN_WIDTH if effort.rules.beam else 1024)
            elif self.priced or not effort.rules.bounds or not self._price(effort):
                self._search(effort, self.width if effort.rules.beam else UNLIMITED)
        except Stopped as stop:
            if stop.args != ("memory",):
                raise
            self.out_of_memory = True
        if self.polisher:  # It is not to outlast the step by much.
            self.polisher.work = 0 if self.proven else min(self.polisher.work, self.spent - spent)

    def _seek_feasible(self, effort: Effort) -> None:
        width = max(self.width, PLAIN_WIDTH)
        self._search(effort, width)
        if not self.plan.feasible:
            plan, exhaustive = find_feasible(self.model, effort, width)
            if plan is not None:
                self.plan = plan
            elif exhaustive:
                raise Infeasible(self.model)

    def _price(self, effort: Effort) -> bool:
        """Spend the allowance on the bound, at the finest levels that it pays for. False if none helps."""
        model, plan, cutoff = self.model, self.plan, self.cutoff()
        if self.bound == plan.cost:
            # Only the makespan is open. Prices for flights that must end sooner soon show if that costs more.
            model = ending_before(model, plan.makespan)
            if self.deadline != plan.makespan:
                self.deadline, self.ladder, self.pricing, self.root = plan.makespan, None, None, -inf
        enough = np.nextafter(cutoff.tie_cost, inf) if self.deadline else cutoff.cost
        ladder = self.ladder = self.ladder or Ladder(model, plan, effort, self.deep)
        began = self.spent
        while self.spent - began < self.allowance and self.root < enough:
            level = ladder.climb(
                self.allowance / ROUNDS, self.pricing.bound if self.pricing and self.pricing.stalled else None
            )
            if level:
                self.pricing = None  # Free the old tables first.
                self.pricing = Pricing(model, plan, level, self.prices)
            if self.pricing is None or self.pricing.stalled:
                break
            self._improve(self.pricing, effort, enough, began + self.allowance - self.spent)
        self.deep, self.priced = ladder.deep, self.spent > began
        if self.priced:
            matching = int(SEARCH_SHARE * (self.spent - began) / self.work_a_label)
            self.width = max(self.width, matching, FIRST_PRICED_WIDTH)
            self.work = self.width * self.work_a_label
        return self.priced

    def _improve(self, pricing: Pricing, effort: Effort, enough: float, work: float) -> None:
        before = pricing.work
        try:
            pricing.improve(effort, self.plan.cost, enough, max(work, FEWEST_ROUNDS * pricing.level.work))
        finally:
            self.spent += pricing.work - before
            self.proven = self.deadline is not None and pricing.bound >= enough
            self._raise_bound(min(pricing.bound, self.plan.cost))
        if pricing.bound > self.root:
            self.prices, self.root = pricing.prices, pricing.bound
            if not self.proven:
                if self.chains is NO_CHAINS:
                    self.width = 1  # A priced search needs far less.
                self.chains = pricing.tables()

    def _search(self, effort: Effort, width: int) -> None:
        cutoff = self.cutoff() if effort.rules.bounds else Cutoff()
        search = Search(self.model, effort, width, cutoff, self.chains)
        try:
            search.run()
        finally:
            self._raise_bound(search.lower_bound())
        self.plan = best_of([self.plan, *search.plans()])
        if search.exhaustive and not self.plan.feasible:
            raise Infeasible(self.model)
        stuck = self.pricing and search.lower_bound() - self.root < STUCK_BELOW * (self.plan.cost - self.root)
        # A beam that was seldom full costs little more for being much wider.
        widening = WIDENING / max(search.fullness, 1 / 8)
        self.width, self.work_a_label = min(int(widening * width), UNLIMITED), search.work / width
        self.priced, self.spent = False, self.spent + search.work
        self.allowance = max(self.allowance, (STUCK_SHARE if stuck else PRICING_SHARE) * search.work)
        self.work = WIDENING * search.work
        self.proven = search.exhaustive
        self._raise_bound(self.plan.cost if self.proven else search.lower_bound())

    def _raise_bound(self, bound: float) -> None:
        bound, cutoff = max(self.bound, bound), self.cutoff()
        if self.plan.feasible and bound >= cutoff.cost:
            self.proven |= bound > cutoff.tie_cost
            bound = self.plan.cost
        self.bound = bound  # In one step, since another thread may be reporting it.
        if self.proven:
            self.pricing, self.chains = None, NO_CHAINS
