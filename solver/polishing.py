"""Polishing a good sequence, by searching neighbourhoods that hold very many others.

Deal the flights into a few queues that each keep their present order, and let the search find the best way to
merge them. A flight in a queue of its own may go anywhere. The queues take the place of the complete orders,
so this is the usual search with far fewer choices. It is a heuristic, and proves nothing.
"""

from dataclasses import replace

import numpy as np

from solver.effort import Effort, Rules
from solver.kernel.arrays import NONE, TOLERANCE, Array, Chains, Model
from solver.model import Plan, best_of
from solver.search import Cutoff, Search

WIDTH = 80
SETUP_WORK = 150_000
RULES = Rules(conditional_orders=False)


class Polisher:
    def __init__(self, model: Model, plan: Plan, chains: Chains, seed: int, work: float) -> None:
        self.model, self.plan, self.chains = model, plan, chains
        self.random = np.random.default_rng(seed)
        self.work = work  # Another thread may lower it.
        self.history = [(-1.0, plan)]  # each plan, with the work done before the search that found it

    def run(self, effort: Effort) -> None:
        """It takes an equally good plan too, so as to move on."""
        effort, spent = replace(effort, rules=RULES, counts=effort.counts.copy()), 0.0
        while spent < self.work:
            effort.check()
            model = in_queues(self.model, self.plan.order, self._deal())
            search = Search(model, effort, WIDTH, Cutoff(self.plan.cost * (1 + TOLERANCE)), self.chains).run()
            self.plan = best_of([*search.plans(), self.plan])
            self.history.append((spent, self.plan))
            spent += search.work + SETUP_WORK

    def result(self) -> Plan:
        """The best within `work`. Any later one is passed over, since it came from a race between threads."""
        return next(plan for spent, plan in reversed(self.history) if spent < self.work)

    def _deal(self) -> Array:
        """A queue for each place in the plan: by class, with a stretch and a few others set free."""
        random, classes = self.random, self.model.flights["cls"][self.plan.order]
        count, separation = self.model.classes, self.model.separation
        way, stretch, singles = random.integers(4), 15, 4
        if way == 0:  # A few classes each have their own queue.
            queues = np.where(random.permutation(count) < 4, np.arange(count), count)[classes]
        elif way == 1:  # Classes that get in each other's way share one.
            clash = (separation + separation.T)[:count, random.choice(classes, 2)]
            queues = (clash * random.uniform(1, 1.5, clash.shape)).argmax(axis=1)[classes]
        elif way == 2:
            queues, stretch, singles = random.integers(8, size=count)[classes], 0, 0
        else:
            queues, stretch = np.zeros_like(classes), 24
        places, first = np.arange(len(classes)), int(random.integers(-stretch // 2, len(classes)))
        free = np.append(places[max(first, 0) : max(first + stretch, 0)], random.choice(places, singles))
        queues[free] = count + 8 + free
        return queues


def in_queues(model: Model, order: Array, queues: Array) -> Model:
    """The model in which the flights of `order` go in that order within each of their `queues`.

    A flight whose queue is NONE, or that is not in the order, keeps to its complete orders instead.
    """
    places = np.argsort(queues, kind="stable")
    flights, order, queues = model.flights.copy(), order[places], queues[places]
    before = np.where(np.diff(queues, prepend=NONE), NONE, np.roll(order, 1))
    flights["predecessor"][order[queues != NONE]] = before[queues != NONE]
    return model._replace(flights=flights)
