"""Among equally good sequences, sharing the delay evenly: the least sum of squared delays.

Each stretch between two clear moments is searched again, for sequences that cost no more, with ties going to
the more even one. Where that is too wide for its share of the work, exchanges at no cost do what they can.
Nothing here needs a proof, since a change is kept only if the whole is as cheap, ends as early and is evener.
"""

from contextlib import suppress
from itertools import pairwise

import numpy as np

from solver.decomposition import choose_cuts, clear_places
from solver.effort import Effort, Stopped
from solver.kernel.arrays import TOLERANCE, Model
from solver.kernel.exchanges import share_evenly
from solver.levels import Ladder
from solver.model import Plan, timed, with_flights
from solver.pricing import Pricing
from solver.search import Cutoff, Search
from solver.steadiness import distance, steadied

PLAIN_WIDTH, ROUNDS = 16, 100
# For all the stretches together, in the kernel's units. Each gets a share by its length.
PRICING_WORK, SEARCH_WORK = 60_000_000, 60_000_000
WORK_A_LABEL = 60  # for each lane


def evened(model: Model, plan: Plan, effort: Effort | None, reference: Plan | None) -> Plan:
    """With no `effort` to spend, it only exchanges. It never moves further from a `reference`."""
    delays = plan.times - model.flights["ready"][plan.order]
    cuts = choose_cuts(clear_places(model, plan), len(plan.order))
    stretches = [slice(first, last) for first, last in pairwise(cuts) if delays[first:last].any()]
    if reference:
        stretches = [stretch for stretch in stretches if any(distance(plan, reference, stretch))]
    flights = sum(stretch.stop - stretch.start for stretch in stretches)

    def merit(candidate: Plan, stretch: slice) -> tuple:
        return distance(candidate, reference, stretch) if reference else (), _squares(model, candidate)

    for stretch in stretches:
        first, last = stretch.start, stretch.stop
        if plan.order[stretch].min() != first or plan.order[stretch].max() != last - 1:
            continue
        part = with_flights(model, model.flights[stretch], even=True)
        own = timed(part, plan.order[stretch] - first, plan.runways[stretch])
        for found in _alternatives(part, own, effort, (last - first) / flights):
            order, runways = plan.order.copy(), plan.runways.copy()
            order[stretch], runways[stretch] = found.order + first, found.runways
            candidate = timed(model, order, runways)
            if not plan.beats(candidate):
                candidate = steadied(model, candidate, reference) if reference else candidate
                plan = min(plan, candidate, key=lambda one: merit(one, stretch))
    return plan if reference else _exchanged(model, plan)


def _squares(model: Model, plan: Plan) -> float:
    return float(np.square(plan.times - model.flights["ready"][plan.order], dtype=float).sum())


def _exchanged(model: Model, plan: Plan) -> Plan:
    turns = np.array(plan[:3])
    share_evenly(model, model.flights["ready"].copy(), turns, np.empty_like(turns))
    even = timed(model, turns[0], turns[1])
    return plan if plan.beats(even) else even


def _alternatives(model: Model, plan: Plan, effort: Effort | None, share: float) -> list[Plan]:
    if effort is None:
        return []
    found = []
    cutoff = Cutoff(plan.cost * (1 + TOLERANCE) + 1e-12)
    with suppress(Stopped):
        search = Search(model, effort, PLAIN_WIDTH, cutoff, on_trial=True).run()
        found += search.plans()
        if not search.exhaustive and (
            level := Ladder(model, plan, effort).climb(share * PRICING_WORK / ROUNDS)
        ):
            pricing = Pricing(model, plan, level)
            pricing.improve(effort, plan.cost, plan.cost, share * PRICING_WORK)
            width = share * SEARCH_WORK / (WORK_A_LABEL * len(model.separation) * len(plan.order))
            found += Search(model, effort, int(width) + 1, cutoff, pricing.tables()).run().plans()
    return found
