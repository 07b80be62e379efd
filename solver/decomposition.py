"""Cutting a problem into blocks, and joining those that turn out to meet.

Leaving flights out never makes the rest dearer, so the bounds of any blocks add up to a bound for the whole.
If each block's sequence is optimal and they fit one after another, that sum is reached, and the whole is
optimal. The last block's tie-break then gives the earliest end among the cheapest sequences.
"""

from bisect import bisect_left
from collections.abc import Callable
from itertools import pairwise
from math import fsum

import numpy as np

from solver.block import Block
from solver.effort import Effort, Stopped
from solver.kernel.arrays import Array, Model
from solver.kernel.timing import clash, mark_clear_runways
from solver.model import Plan, best_of, ending_before, timed, with_flights
from solver.pricing import first_prices
from solver.threads import Job, in_turn, side_by_side

# Quiet stretches are left whole up to this size, since a block costs more to set up than they do to solve.
QUIET_FLIGHTS = 40
QUIET_RUN = 6
WORTH_A_NEW_START = 0.8  # A block that is well under way is cut only into parts within this share of it.
THREADS_FROM = 2_000_000  # Less work than this does not pay for a thread.


class Infeasible(Exception):
    """The flights of the model that is the argument have no sequence, so neither has the problem."""


class Decomposition:
    """A problem's blocks. Their plans always fit one after another, so together they are a sequence."""

    def __init__(self, model: Model, plan: Plan, effort: Effort) -> None:
        self.model, self.effort = model, effort
        self.joints: set[int] = set()  # Cuts that proved wrong and are not made again.
        self.blocks = self._cut(Block(0, model, plan, is_last=True))
        self.bound = 0.0
        self.best = plan

    @property
    def proven(self) -> bool:
        return all(block.proven for block in self.blocks)

    def plan(self) -> Plan:
        """The best sequence so far."""
        plans = [(block.start, block.plan) for block in self.blocks]
        self.best = best_of([_end_to_end(self.model, plans), self.best])
        return self.best

    def lower_bound(self) -> float:
        self.bound = max(self.bound, fsum(max(block.bound, block.hasty_bound) for block in self.blocks))
        return self.bound

    def solve(self) -> None:
        """Work until all is proven, always on the block whose next step is cheapest.

        The choice rests on counted work, never on the clock, so the same input takes the same path.
        """
        while waiting := [block for block in self.blocks if not block.proven and not block.out_of_memory]:
            self._share_memory(waiting)
            cheapest = min(block.pace.work for block in waiting)
            due = [block for block in waiting if block.pace.work <= 2 * cheapest]
            if cheapest < THREADS_FROM:
                for block in due:
                    if self._place(block) is not None:
                        self._step([block], in_turn)
            else:
                self._step(sorted(due, key=lambda block: -block.pace.work), side_by_side)
        self.effort.held.pop(id(self), None)
        if not self.proven:
            raise Stopped("memory")

    def end_before(self, makespan: int) -> None:
        """Ask that every flight go before `makespan`. Blocks that do so already keep their proofs."""
        self.model = ending_before(self.model, makespan)
        self.best = timed(self.model, self.best.order, self.best.runways)
        last = self.blocks[-1]
        model = self._part(last.start, last.end)
        self.blocks[-1] = Block(last.start, model, timed(model, *last.plan[:2]), True, last.bound)

    def _share_memory(self, waiting: list[Block]) -> None:
        flights = sum(len(block.model.flights) for block in waiting)
        for block in waiting:
            block.bounding.share = len(block.model.flights) / flights
        self.effort.held[id(self)] = sum(block.bounding.size for block in waiting)

    def _place(self, block: Block) -> int | None:
        at = bisect_left(self.blocks, block.start, key=lambda other: other.start)
        return at if at < len(self.blocks) and self.blocks[at] is block else None

    def _step(self, blocks: list[Block], run: Callable[[list[Job], Effort], None]) -> None:
        self.effort.check()
        jobs = [block.jobs(self.effort) for block in blocks]
        try:
            run([own[0] for own in jobs] + [job for own in jobs for job in own[1:]], self.effort)
        finally:
            for block in blocks:
                block.settle()
        for block in blocks:
            if block.proven and not block.plan.feasible:
                raise Infeasible(block.model)
        for block in blocks:
            if block.plan is not block.fitted and (at := self._place(block)) is not None:
                self._fit(at)

    def _fit(self, at: int) -> None:
        """Join a block whose plan has changed with those that it now meets, and cut it where it can be."""
        self.lower_bound()
        while met := self._meeting(at):
            at, last = min(at, met[0]), max(at, met[0])
            self.blocks[at : last + 1] = [self._joined(self.blocks[at : last + 1])]
        block = self.blocks[at]
        block.fitted = block.plan
        if not block.proven:
            self.blocks[at : at + 1] = self._cut(block)

    def _meeting(self, at: int) -> list[int]:
        """The nearby blocks whose plans break a separation with that of block `at`."""
        blocks, reach, met = self.blocks, self.model.max_hold, []
        for other in range(at + 1, len(blocks)):
            if blocks[other].plan.times[0] >= blocks[at].plan.makespan + reach:
                break
            if self._clash(blocks[at], blocks[other]):
                met.append(other)
        for other in range(at - 1, -1, -1):
            if blocks[at].plan.times[0] >= blocks[other].plan.makespan + reach:
                break
            if self._clash(blocks[other], blocks[at]):
                met.append(other)
        return met

    def _clash(self, early: Block, late: Block) -> bool:
        leaders, followers = (
            block.plan.runways * self.model.classes
            + self.model.flights["cls"][block.start + block.plan.order]
            for block in (early, late)
        )
        return clash(self.model, leaders, early.plan.times, followers, late.plan.times)

    def _joined(self, parts: list[Block]) -> Block:
        start = parts[0].start
        model = self._part(start, parts[-1].end)
        self.joints.update(part.start for part in parts[1:])
        fitted = _end_to_end(model, [(part.start, part.fitted) for part in parts])
        plan = best_of([fitted, _end_to_end(model, [(part.start, part.plan) for part in parts])])
        block = Block(start, model, plan, parts[-1].is_last, fsum(part.bound for part in parts))
        block.fitted = fitted
        if any(part.bounding.prices is not None for part in parts):
            block.bounding.prices = np.concatenate([_prices_of(part) for part in parts])
            block.resume(max(parts, key=lambda part: part.pace.allowance))
        return block

    def _cut(self, block: Block) -> list[Block]:
        """Cut wherever the block's plan leaves every runway clear for every later release."""
        size = len(block.model.flights)
        places = clear_places(block.model, block.plan) if self.effort.rules.blocks else []
        cuts = choose_cuts([place for place in places if block.start + place not in self.joints], size)
        longest = max(last - first for first, last in pairwise(cuts))
        if longest == size or (block.polishes and longest > WORTH_A_NEW_START * size):
            return [block]
        parts = []
        for first, last in pairwise(cuts):
            model = self._part(block.start + first, block.start + last)
            plan = timed(model, block.plan.order[first:last] - first, block.plan.runways[first:last])
            part = Block(block.start + first, model, plan, block.is_last and last == size)
            if block.bounding.prices is not None and last - first > QUIET_FLIGHTS:
                part.bounding.prices = block.bounding.prices[first:last].copy()
                part.resume(block)
            parts.append(part)
        return parts

    def _part(self, start: int, end: int) -> Model:
        return with_flights(self.model, self.model.flights[start:end])


def clear_places(model: Model, plan: Plan) -> list[int]:
    """The places in the plan before which all who have gone hold back nobody."""
    clear = np.zeros(len(plan.order), np.bool_)
    mark_clear_runways(model, plan.order, plan.runways, plan.times, clear)
    return np.flatnonzero(clear).tolist()


def choose_cuts(places: list[int], size: int) -> list[int]:
    """0, those of the clear `places` that are worth a cut, and `size`."""
    cuts = [0]
    for (before, place), (_, after) in pairwise(pairwise([0, *places, size])):
        if max(place - before, after - place) > QUIET_RUN or place - cuts[-1] >= QUIET_FLIGHTS:
            cuts.append(place)
    return [*cuts, size]


def _prices_of(block: Block) -> Array:
    return first_prices(block.model, block.plan) if block.bounding.prices is None else block.bounding.prices


def _end_to_end(model: Model, plans: list[tuple[int, Plan]]) -> Plan:
    """Blocks' plans, each with its block's start, one after another in a model of just their flights."""
    order = np.concatenate([plan.order + start for start, plan in plans]) - plans[0][0]
    return timed(model, order, np.concatenate([plan.runways for _, plan in plans]))
