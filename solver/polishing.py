"""Polishing a good sequence, by searching neighbourhoods that hold very many others.

Deal the flights into a few queues that each keep their present order, and let the search find the best way to
merge them. A flight in a queue of its own may go anywhere. The queues take the place of the complete orders,
so this is the usual search with far fewer choices. It is a heuristic, and proves nothing.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver.effort import Effort, Rules
from solver.kernel.arrays import TOLERANCE, Array, Chains, Model
from solver.model import Plan, best_of, in_queues
from solver.search import Cutoff, Search

WIDTH = 120
SETUP_WORK = 150_000
IN_QUEUES = Rules(conditional_orders=False)
STRETCH, SINGLES = 15, 4  # the flights set free: so many in a row, and so many from anywhere
BEAM_SHARE, BEAM_WORK_A_LANE = 0.015, 25


class _Done(Exception):
    pass


class Polisher:
    """It runs beside another job, which may lower its `work`. The result rests on that work alone."""

    def __init__(self, model: Model, plan: Plan, chains: Chains, seed: int, work: float) -> None:
        """With chains it starts with an ordinary beam, which can find quite another sequence."""
        self.model, self.plan, self.chains, self.work = model, plan, chains, work
        self.random = np.random.default_rng(seed)
        a_label = BEAM_WORK_A_LANE * len(model.separation) * len(model.flights)
        self.beam = int(BEAM_SHARE * work / a_label) + 1 if chains.cells else 0
        self.spent = 0
        self.history = [(-1, plan)]  # each plan, with the work done before the search that found it

    def run(self, effort: Effort) -> None:
        def poll() -> None:
            effort.check()
            if self.spent >= self.work:
                raise _Done

        own = replace(effort, cancelled=None, on_poll=poll, counts=effort.counts.copy())
        with suppress(_Done):
            poll()
            if self.beam:
                self._search(self.model, own, self.beam)
            own.rules = IN_QUEUES
            while True:
                poll()
                self._search(in_queues(self.model, self.plan.order, self._deal()), own, WIDTH)

    def result(self) -> Plan:
        """The best within `work`. Any later one is passed over, since it came from a race between threads."""
        return next(plan for spent, plan in reversed(self.history) if spent < self.work)

    def _search(self, model: Model, effort: Effort, width: int) -> None:
        """It takes an equally good plan too, so as to move on."""
        search = Search(model, effort, width, Cutoff(self.plan.cost * (1 + TOLERANCE)), self.chains).run()
        self.plan = best_of([*search.plans(), self.plan])
        self.history.append((self.spent, self.plan))
        self.spent += search.work + SETUP_WORK

    def _deal(self) -> Array:
        """A queue for each place in the plan."""
        random, classes = self.random, self.model.flights["cls"][self.plan.order]
        count, places = self.model.classes, np.arange(len(classes))
        match random.integers(5):
            case 0:  # Any flights together.
                return random.integers(4, size=len(places))
            case 1:  # Any classes together.
                return random.integers(8, size=count)[classes]
            case 2:
                return self._by_hindrance(classes, 4)
            case 3:
                queues = self._by_hindrance(classes, 2)
            case _:  # A few classes each have their own.
                queues = np.where(random.permutation(count) < 4, np.arange(count), count)[classes]
        last = int(random.integers(1, len(places) + STRETCH))
        free = np.append(places[max(last - STRETCH, 0) : last], random.choice(places, SINGLES))
        queues[free] = count + 2 + free
        return queues

    def _by_hindrance(self, classes: Array, queues: int) -> Array:
        """Classes that get in each other's way share a queue."""
        separation = self.model.separation[: self.model.classes, : self.model.classes]
        hindrance = (separation + separation.T)[:, self.random.choice(classes, queues)]
        return (hindrance * self.random.uniform(1, 1.5, hindrance.shape)).argmax(axis=1)[classes]
