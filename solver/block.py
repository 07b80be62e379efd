"""One block of flights, solved as if it were alone, by steps that grow dearer.

The steps alternate between pricing and a wider search, until the block's bound meets its cost. Once they are
dear enough the work is divided: the steps only raise the bound, and the sequence is polished beside them.
"""

from dataclasses import replace
from functools import cached_property
from math import inf, nextafter

from solver.bounding import Bounding
from solver.effort import Effort, Stopped
from solver.feasibility import find_feasible
from solver.granularity import cost_quantum
from solver.kernel.arrays import TOLERANCE, Model
from solver.kernel.timing import release_bound
from solver.model import Plan, best_of, ending_before
from solver.pacing import Pace
from solver.polishing import Polisher
from solver.search import UNLIMITED, Cutoff, Search
from solver.threads import Job

PLAIN_WIDTH = 64
POLISH_FROM = 20_000_000
POLISH_SHARE = 3  # times what its step is expected to cost, and less for each polish that brought nothing


class Block:
    def __init__(self, start: int, model: Model, plan: Plan, is_last: bool, bound: float = 0.0) -> None:
        self.start, self.end = start, start + len(model.flights)  # its flights' places in the whole model
        self.model = model
        self.is_last = is_last  # Only the last block's makespan counts.
        self.plan = plan  # the best so far, which may break hard limits while no other is known
        self.fitted = plan  # the last plan known to keep clear of the other blocks
        self.bound, self.hasty_bound = bound, 0.0
        self.proven = False  # that its plan is the best or, if that breaks hard limits, that every plan does
        self.out_of_memory = False
        self.pace, self.bounding = Pace(), Bounding(model)
        self.priced = False  # whether it is the search's turn
        self.deadline: int | None = None  # if only the makespan is open: the one that pricing is to rule out
        self.polisher: Polisher | None = None
        self.polishes = self.fruitless = 0  # in all, and since the last gain
        floor, self.soonest_end = release_bound(model)
        self._raise_bound(floor)

    @cached_property
    def quantum(self) -> float:
        return cost_quantum(self.model)

    def cutoff(self) -> Cutoff:
        if not self.plan.feasible:
            return Cutoff()
        cost = self.plan.cost
        better = cost - max(TOLERANCE * cost, 0.999 * self.quantum - 1e-9 * cost if self.pace.width else 0.0)
        if self.is_last and self.plan.makespan > self.soonest_end:
            return Cutoff(better, cost + TOLERANCE * cost + 1e-12, self.plan.makespan)
        return Cutoff(better)

    def resume(self, other: "Block") -> None:
        """Carry on about where a block with much the same flights had got to."""
        self.pace, self.polishes, self.bounding.deep = (
            other.pace.resumed(),
            other.polishes,
            other.bounding.deep,
        )

    def jobs(self, effort: Effort) -> list[Job]:
        """Its next step, in parts that can run side by side. Call `settle` after them, also after a stop."""
        if not (effort.rules.polishing and self.pace.work >= POLISH_FROM and self._cost_is_open()):
            return [self._step]
        self.polishes += 1
        work = (
            max(self.pace.work, 0 if self.priced else self.pace.allowance)
            * POLISH_SHARE
            / (1 + self.fruitless)
        )
        self.polisher = Polisher(self.model, self.plan, self.bounding.chains, self.polishes, work)
        return [self._step, self.polisher.run]

    def settle(self) -> None:
        if self.polisher and not self.proven:
            polished = self.polisher.result()
            self.fruitless = 0 if polished.beats(self.plan) else self.fruitless + 1
            self.plan = best_of([self.plan, polished])
            self._raise_bound(self.bound)
        self.polisher = None
        if self.proven or self.out_of_memory:
            self.bounding.forget_tables()

    def _cost_is_open(self) -> bool:
        return self.plan.feasible and self.bound < self.plan.cost

    def _step(self, effort: Effort) -> None:
        """Improve the plan, the bound or both. What was gained is kept if a limit stops it."""
        rules, width, work = effort.rules, self.pace.width, 0.0
        try:
            if not self.plan.feasible:
                self._seek_feasible(effort, max(width, PLAIN_WIDTH))
            elif not width:
                self._search(effort, PLAIN_WIDTH if rules.beam else 1024)
            else:
                work = self._price(effort) if rules.bounds and not self.priced else 0
                work = work or self._search(effort, width if rules.beam else UNLIMITED)
        except Stopped as stop:
            if stop.args != ("memory",):
                raise
            self.out_of_memory = True
        if self.polisher:  # It is not to outlast the step by much.
            self.polisher.work = 0 if self.proven else min(self.polisher.work, work)

    def _seek_feasible(self, effort: Effort, width: int) -> None:
        self._search(effort, width)
        if not self.plan.feasible and not self.proven:
            plan, exhaustive = find_feasible(self.model, effort, width)
            self.plan, self.proven = plan or self.plan, exhaustive and not plan

    def _price(self, effort: Effort) -> float:
        """Returns the work done, which is 0 if none was worth doing."""
        plan, cutoff, was_open = self.plan, self.cutoff(), self._cost_is_open()
        first = not self.bounding.chains.cells
        if not was_open and self.deadline != plan.makespan:
            # Only the makespan is open. Prices for flights that must end sooner soon show if that costs more.
            self.deadline, self.bounding = (
                plan.makespan,
                self.bounding.of(ending_before(self.model, plan.makespan)),
            )
        enough = cutoff.cost if was_open else nextafter(cutoff.tie_cost, inf)
        try:
            work = self.bounding.improve(effort, plan, enough, self.pace.allowance)
        finally:
            self.proven = not was_open and self.bounding.value >= enough
            self._raise_bound(min(self.bounding.value, plan.cost))
        if work and was_open == self._cost_is_open():
            self.priced = True
            self.pace.after_pricing(work, first)
        return work

    def _search(self, effort: Effort, width: int) -> float:
        """Returns the work done. Beside a polisher, it leaves better sequences to that."""
        cutoff = self.cutoff() if effort.rules.bounds else Cutoff()
        priced, chains = self.bounding.value, self.bounding.chains
        aim = self.pace.aim(priced, self.bound, self.plan.cost) if self.polisher and chains.cells else None
        if aim is not None and (hurried := self.pace.width_within(effort.seconds_left)) < width:
            self._search_in_haste(effort, hurried, aim)
        search = Search(self.model, effort, width, cutoff, chains, aim=aim)
        try:
            search.run()
        finally:
            self._raise_bound(search.lower_bound())
        self.plan = best_of([self.plan, *search.plans()])
        self.proven |= search.exhaustive or (self.plan.feasible and search.kept_all_up_to(self.plan.cost))
        self._raise_bound(self.plan.cost if self.proven and self.plan.feasible else search.lower_bound())
        self.priced = False
        self.pace.after_search(search, priced, self.plan.cost)
        return search.work

    def _search_in_haste(self, effort: Effort, width: int, aim: float) -> None:
        """A last bound before the time is up. It rests on the clock, so no later choice may rest on it."""
        uncounted = replace(effort, counts=effort.counts.copy())
        search = Search(self.model, uncounted, width, self.cutoff(), self.bounding.chains, aim=aim).run()
        self.hasty_bound = max(self.hasty_bound, min(search.lower_bound(), self.cutoff().cost))

    def _raise_bound(self, bound: float) -> None:
        bound, cutoff = max(self.bound, bound), self.cutoff()
        if self.plan.feasible and bound >= cutoff.cost:
            self.proven |= bound > cutoff.tie_cost
            bound = self.plan.cost
        if bound < inf:
            self.bound = bound  # In one step, since another thread may be reporting it.
