import random
from dataclasses import replace
from itertools import permutations

import pytest

import solver
from sequencing.queries import selectors
from sequencing.runway import points
from sequencing.runway.planning import Planner
from sequencing.runway.points import Priority
from sequencing.runway.problems import neutral_problem
from tests.support import solved


def test_the_neutral_morning_costs_670_67(morning):
    run = solved(morning)
    assert (run.status, run.cost) == ("optimal", pytest.approx(670.666667))


def with_random_priorities(snapshot, rng):
    """Valid ones: some airlines raise and lower at random, and are then brought within their budget."""
    flights = list(snapshot.flights)
    for airline in sorted({entry.airline for entry in flights}):
        own = [at for at, entry in enumerate(flights) if entry.airline == airline and rng.random() < 0.8]
        wanted = [rng.choice([25, 25, 100, 400, rng.randint(25, 400)]) for _ in own]
        fitted = points.scaled_back(wanted, [points.points_range(1, 0.25, 4)] * len(own), 100 * len(own))
        for at, given in zip(own, fitted, strict=True):
            flights[at] = flights[at].with_priority(Priority(given, rng.choice([1, 1, 1.5, 2]), given < 100))
    return replace(snapshot, flights=flights)


@pytest.mark.parametrize("protection", [0, 60, 300, None])
@pytest.mark.parametrize("time_limit", [0.0, 2])
def test_protection_holds_and_priorities_never_cost_more_than_neutral(morning, protection, time_limit):
    base, slips, gains = selectors.snapshot(morning), [], 0
    for seed in range(12):
        snapshot = replace(base, protection=protection, time_limit=time_limit)
        snapshot = with_random_priorities(snapshot, random.Random(seed))
        _, neutral, final = map(Planner(snapshot).plan().timings.get, ("fcfs", "neutral", "final"))
        assert final.cost <= neutral.cost * (1 + 1e-9), seed
        gains += final.cost < neutral.cost
        slips += [
            time - was
            for entry, time, was in zip(snapshot.flights, final.times, neutral.times, strict=True)
            if not entry.lowered
        ]
    if protection is not None:
        assert max(slips) <= protection
    if time_limit:
        assert gains > 6
        assert protection is not None or max(slips) > 300


def test_the_result_is_the_best_that_keeps_the_protection(morning):
    base = selectors.snapshot(morning)
    for seed in range(25):
        rng = random.Random(seed)
        snapshot = replace(
            base, flights=rng.sample(base.flights[14:36], 5), protection=rng.choice([0, 60, 300])
        )
        snapshot = with_random_priorities(snapshot, rng)
        outcome = Planner(snapshot).plan()
        neutral = outcome.timings["neutral"].times
        problem = neutral_problem(snapshot)
        weighed = [
            replace(flight, weight=points.priced_weight(1, 1, entry.priority), alpha=entry.alpha)
            for flight, entry in zip(problem.flights, snapshot.flights, strict=True)
        ]
        problem = replace(problem, flights=weighed)
        allowed = [
            sum(step.cost for step in steps)
            for order in permutations(range(5))
            if (steps := solver.schedule(problem, order))
            and all(
                snapshot.flights[at].lowered or time <= neutral[at] + snapshot.protection
                for at, _, time, *_ in steps
            )
        ]
        assert outcome.timings["final"].cost == pytest.approx(min(allowed)), seed


def test_every_curve_costs_the_same_at_15_minutes():
    for base, alpha in [(1, 1), (1, 1.5), (1, 2), (1.5, 2)]:
        assert points.priced_weight(1, base, Priority(250, alpha)) * 15**alpha == pytest.approx(
            2.5 * 15**base
        )


def test_scaling_back_fits_the_budget_exactly_and_takes_from_raises_first():
    for seed in range(300):
        rng = random.Random(seed)
        ranges = [
            points.points_range(rng.choice([0, 0.333, 1, 5]), 0.25, 4) for _ in range(rng.randint(1, 8))
        ]
        before = [rng.randint(limit.least, limit.most) for limit in ranges]
        budget = rng.randint(sum(limit.least for limit in ranges), sum(before) + 20)
        after = points.scaled_back(before, ranges, budget)
        assert sum(after) == min(budget, sum(before)), seed
        floors = [min(have, limit.start) for have, limit in zip(before, ranges, strict=True)]
        floors = floors if sum(floors) <= budget else [limit.least for limit in ranges]
        assert all(low <= new <= old for low, new, old in zip(floors, after, before, strict=True)), seed
