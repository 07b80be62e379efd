import os
import random
from dataclasses import fields, replace
from functools import cache
from math import inf

import numpy as np
import pytest

import solver
from solver import Rules, block, blocks
from solver.effort import Effort
from solver.model import build_model, timed
from solver.pricing import Level, Pricing
from solver.search import UNLIMITED, Cutoff, Search
from tests.solver.brute_force import random_problem, true_front

SEEDS = range(int(os.environ.get("PROPERTY_CASES", "500")))
NONE = Rules(**{field.name: False for field in fields(Rules)})
PAPER = Rules(beam=False, blocks=False, bounds=False)


@cache
def case(seed):
    problem = random_problem(seed)
    return problem, true_front(problem)


def check(seed, **options):
    problem, front = case(seed)
    heard = []
    result = solver.solve(problem, front=True, progress=heard.append, **options)
    if not front:
        assert result.status == "infeasible", seed
        assert not true_front(replace(problem, flights=[problem.flights[at] for at in result.conflict])), seed
        return result
    assert result.status == "optimal", seed
    assert (result.makespan, result.cost) == (front[0][0], pytest.approx(front[0][1])), seed
    assert [point.makespan for point in result.front] == [end for end, _ in front], seed
    assert [point.cost for point in result.front] == pytest.approx([cost for _, cost in front]), seed
    assert all(news.lower_bound <= front[0][1] * (1 + 1e-9) + 1e-9 for news in heard), seed
    return result


@pytest.fixture
def forced(monkeypatch):
    """Make every problem too wide for the plain search, and report after each step."""
    monkeypatch.setattr(block, "PLAIN_WIDTH", 1)
    monkeypatch.setattr("solver.search.TRIAL_WIDTH", 1)
    monkeypatch.setattr(block, "FIRST_PRICED_WIDTH", 1)
    monkeypatch.setattr(blocks, "QUIET_RUN", 0)
    monkeypatch.setattr("solver.effort.POLL_SECONDS", 0)


def test_the_cases_cover_infeasible_problems_and_real_fronts():
    sizes = [len(case(seed)[1]) for seed in SEEDS]
    assert sizes.count(0) > len(sizes) / 20
    assert sum(size > 1 for size in sizes) > len(sizes) / 20


@pytest.mark.parametrize("rules", [Rules(), PAPER, NONE], ids=["default", "paper", "none"])
def test_optimum_and_front(rules):
    for seed in SEEDS:
        check(seed, rules=rules)


@pytest.mark.parametrize("rule", ["dominance", "complete_orders", "conditional_orders", "idle_time"])
def test_each_rule_alone_is_sound_and_counted(rule):
    results = [check(seed, rules=replace(NONE, **{rule: True})) for seed in SEEDS]
    used = {name for result in results for name, count in result.pruned.items() if count}
    assert used - {"deadlines"} == {rule}


def test_with_beam_blocks_and_bounds_forced_on(forced):
    results = [check(seed) for seed in SEEDS]
    assert sum(result.pruned["bound"] > 0 for result in results) > len(results) / 20
    assert sum(result.pruned["beam"] > 0 for result in results) > len(results) / 5


def test_a_trial_that_runs_out_midway(forced, monkeypatch):
    monkeypatch.setattr("solver.search.TRIAL_WIDTH", 6)
    monkeypatch.setattr("solver.search.TRIAL_LABELS_A_FLIGHT", 3)
    trimmed = [check(seed).pruned["beam"] > 0 for seed in SEEDS]
    assert len(SEEDS) / 20 < sum(trimmed) < len(SEEDS) / 2


def test_any_mix_of_rules_from_any_start(forced):
    for seed in SEEDS:
        rng = random.Random(seed)
        count = len(case(seed)[0].flights)
        rules = Rules(*(rng.random() < 0.6 for _ in fields(Rules)))
        check(seed, rules=rules, start=rng.sample(range(count), count))


def test_no_prices_on_any_grid_give_a_bound_above_the_optimum():
    effort = Effort(Rules(), inf, 2**30)
    tight = 0
    for seed in SEEDS:
        problem, front = case(seed)
        if not front:
            continue
        rng, optimum = np.random.default_rng(seed), front[0][1]
        model, _ = build_model(problem)
        plan = timed(model, np.arange(len(problem.flights)))
        prices = rng.random(len(problem.flights)) * 2 * optimum if seed % 2 else None
        level = Level(int(rng.integers(1, model.min_gap + 1)), int(rng.choice([0, 0, 1, 4])))
        pricing = Pricing(model, plan, level, prices)
        pricing.improve(effort, 1.5 * optimum + 1, inf, int(rng.choice([1, 200_000])))
        above = optimum * (1 + 1e-9) + 1e-9
        assert pricing.bound <= above, seed
        tight += pricing.bound > 0.95 * optimum > 0
        search = Search(model, effort, UNLIMITED, Cutoff(above), pricing.tables()).run()
        assert min(found.cost for found in search.plans()) == pytest.approx(optimum), seed
    assert tight > len(SEEDS) / 20


def test_larger_problems_agree_with_the_papers_search(forced):
    for seed in SEEDS[::5]:
        problem = random_problem(seed, most=16)
        expected, result = (solver.solve(problem, rules=rules, front=True) for rules in (PAPER, Rules()))
        assert result.status == expected.status, seed
        assert [point[:2] for point in result.front] == [
            (point.makespan, pytest.approx(point.cost)) for point in expected.front
        ], seed


def test_a_reported_conflict_is_minimal():
    for seed in SEEDS:
        problem, front = case(seed)
        conflict = () if front else solver.solve(problem).conflict
        for spared in conflict if len(conflict) > 1 else ():
            rest = [problem.flights[at] for at in conflict if at != spared]
            assert true_front(replace(problem, flights=rest)), seed
