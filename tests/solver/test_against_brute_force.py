import json
import os
import random
import sys
from dataclasses import fields, replace
from functools import cache
from math import inf

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

import solver
from solver import Rules, block, decomposition, pacing
from solver.contexts import all_pairs, neighbours_only
from solver.effort import Effort
from solver.granularity import cost_quantum, exact_step
from solver.kernel.cache import Cache
from solver.levels import Level
from solver.model import best_of, build_model, timed
from solver.polishing import Polisher
from solver.pricing import Pricing
from solver.search import NO_CHAINS, UNLIMITED, Cutoff, Search
from tests.solver.brute_force import front_of, outcomes, random_problem, with_fields

SEEDS = range(int(os.environ.get("PROPERTY_CASES", "520")))
NONE = Rules(**{field.name: False for field in fields(Rules)})
PAPER = Rules(beam=False, blocks=False, bounds=False)


ON_RUNWAYS = ["between", "limits", "taxi", "closures"]
# A seed's fields: none, each alone, or a mix.
FIELDS = [
    [],
    [],
    [],
    ["steps"],
    ["spacings"],
    ["runways"],
    *(["runways", one] for one in ON_RUNWAYS),
    None,
    None,
    None,
]


def problem_of(seed, most=7):
    rng, chosen = random.Random(seed), FIELDS[seed % len(FIELDS)]
    if chosen is None:
        chosen = rng.sample(["steps", "spacings", "taxi", "closures"], rng.randint(2, 4))
        chosen += rng.choice([[], ["runways"], ["runways", "limits"], ["runways", "between", "limits"]])
    most -= "runways" not in chosen and seed % 4 > 0  # The largest take most of the time.
    return with_fields(random_problem(seed, most), chosen, seed, most)


@cache
def every_outcome(seed):
    return outcomes(problem_of(seed))


@cache
def case(seed):
    return problem_of(seed), front_of(every_outcome(seed))


def check(seed, **options):
    problem, front = case(seed)
    heard = []
    result = solver.solve(problem, front=True, progress=heard.append, **options)
    if not front:
        assert result.status == "infeasible", seed
        assert not outcomes(replace(problem, flights=[problem.flights[at] for at in result.conflict])), seed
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
    monkeypatch.setattr(pacing, "FIRST_PRICED_WIDTH", 1)
    monkeypatch.setattr(pacing, "SEARCH_SHARE", 0)
    monkeypatch.setattr(block, "POLISH_FROM", 500)
    monkeypatch.setattr("solver.levels.FIRST_DISCOUNT", inf)
    monkeypatch.setattr("solver.levels.TRIAL_DISCOUNT", inf)
    monkeypatch.setattr(decomposition, "QUIET_RUN", 0)
    monkeypatch.setattr("solver.effort.POLL_SECONDS", 0)


def test_the_cases_cover_infeasible_problems_and_real_fronts():
    sizes = [len(case(seed)[1]) for seed in SEEDS]
    assert sizes.count(0) > len(sizes) / 20
    assert sum(size > 1 for size in sizes) > len(sizes) / 20


@pytest.mark.parametrize("rules", [Rules(), PAPER, NONE], ids=["default", "paper", "none"])
def test_optimum_and_front(rules):
    for seed in SEEDS[:: 4 if rules is NONE else 1]:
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
    monkeypatch.setattr("solver.search.TRIAL_LABELS_A_LIMIT", 0)
    trimmed = [check(seed).pruned["beam"] > 0 for seed in SEEDS]
    assert len(SEEDS) / 20 < sum(trimmed) < len(SEEDS) / 2


def test_any_mix_of_rules_from_any_start(forced):
    for seed in SEEDS:
        rng = random.Random(seed)
        count = len(case(seed)[0].flights)
        rules = Rules(*(rng.random() < 0.6 for _ in fields(Rules)))
        runways = [rng.choice([None, *range(case(seed)[0].runway_count)]) for _ in range(count)]
        order = rng.sample(range(count), count)
        check(seed, rules=rules, start=order, start_runways=runways, even=seed % 3 == 0)


def test_even_finds_the_least_squares_at_the_same_cost_and_end():
    gained = 0
    for seed in SEEDS:
        problem, front = case(seed)
        if front:
            end, cost = front[0]
            least = min(
                one[2] for one in every_outcome(seed) if one[0] == end and one[1] <= cost * (1 + 1e-10)
            )
            assert sum(step.delay**2 for step in check(seed, even=True).sequence) == least, seed
            gained += sum(step.delay**2 for step in solver.solve(problem).sequence) > least
    assert gained > len(SEEDS) / 40


def test_any_best_sequence_is_kept_if_preferred_and_matched_if_started_from():
    for seed in SEEDS:
        problem = case(seed)[0]
        best = solver.solve(replace(problem, flights=problem.flights[::-1]))
        if best.sequence:
            order = [len(problem.flights) - 1 - step.index for step in best.sequence]
            runways = [runway for _, runway in sorted(zip(order, best.runways, strict=True))]
            kept = solver.solve(problem, prefer=order, prefer_runways=runways, even=True)
            assert ([step.index for step in kept.sequence], kept.runways) == (order, best.runways), seed
            started = solver.solve(problem, start=order, start_runways=runways, time_limit=0)
            assert (started.makespan, started.cost) == (best.makespan, pytest.approx(best.cost)), seed


def test_a_problem_comes_back_from_its_file():
    for seed in SEEDS:
        problem = case(seed)[0]
        assert solver.problem_from_dict(json.loads(json.dumps(solver.problem_to_dict(problem)))) == problem


def test_no_prices_on_any_grid_give_a_bound_above_the_optimum():
    effort = Effort(Rules(), inf, 2**30)
    tight = deep = 0
    for seed in SEEDS:
        problem, front = case(seed)
        if not front:
            continue
        rng, optimum = np.random.default_rng(seed), front[0][1]
        model, _ = build_model(problem)
        plan = timed(model, np.arange(len(problem.flights)))
        prices = rng.random(len(problem.flights)) * 2 * optimum if seed % 2 else None
        step = int(rng.integers(max(model.min_gap // 8, 1), model.min_gap + 1))
        jumps = model.separation[: model.classes, : model.classes] // np.int32(step)
        contexts = (seed % 3 and all_pairs(jumps, 500)) or neighbours_only(jumps)
        deep += len(contexts.classes) > model.classes
        level = Level(step, contexts, int(rng.choice([0, 0, 1, 4])), int(rng.choice([30, 10**6])))
        pricing = Pricing(model, plan, level, prices)
        pricing.improve(effort, 1.5 * optimum + 1, inf, int(rng.choice([1, 200_000])))
        above = optimum * (1 + 1e-9) + 1e-9
        assert pricing.bound <= above, seed
        tight += pricing.bound > 0.95 * optimum > 0
        search = Search(model, effort, UNLIMITED, Cutoff(above), pricing.tables()).run()
        assert min(found.cost for found in search.plans()) == pytest.approx(optimum), seed
    assert min(tight, deep) > len(SEEDS) / 20


def priced(seed):
    """A feasible case's model, a poor plan, and rough chains."""
    effort, (model, _) = Effort(Rules(), inf, 2**30), build_model(case(seed)[0])
    plan, jumps = (
        timed(model, np.arange(len(model.flights))),
        model.separation[: model.classes, : model.classes],
    )
    pricing = Pricing(model, plan, Level(model.min_gap, neighbours_only(jumps // np.int32(model.min_gap)), 0))
    pricing.improve(effort, 1.5 * case(seed)[1][0][1] + 1, inf, 1)
    return model, effort, plan, pricing.tables()


def test_a_search_for_the_bound_never_overshoots_and_knows_when_it_has_the_optimum():
    proofs = short = 0
    for seed in SEEDS:
        if front := case(seed)[1]:
            rng, (end, optimum), (model, effort, _, chains) = random.Random(seed), front[0], priced(seed)
            aim = rng.choice([inf, optimum, optimum * rng.uniform(0.8, 1.2)])
            search = Search(
                model, effort, rng.choice([1, 2, 8]), Cutoff(2 * optimum + 1), chains, aim=aim
            ).run()
            assert search.lower_bound() <= optimum * (1 + 1e-9) + 1e-9, seed
            short += search.lower_bound() < 0.999 * optimum
            if search.found and search.kept_all_up_to((best := best_of(search.plans())).cost):
                origin = min(flight.release for flight in case(seed)[0].flights)
                assert (best.makespan + origin, best.cost) == (end, pytest.approx(optimum)), seed
                proofs += 1
    assert min(proofs, short) > len(SEEDS) / 10


def test_polishing_improves_poor_sequences_and_keeps_every_limit():
    poor = mended = 0
    for seed in SEEDS:
        if front := case(seed)[1]:
            model, effort, plan, _ = priced(seed)
            if plan.feasible and plan.cost > 1.001 * front[0][1]:
                polisher = Polisher(model, plan, NO_CHAINS, seed, 300_000)
                polisher.run(effort)
                result = polisher.result()
                assert result.feasible, seed
                assert front[0][1] * (1 - 1e-9) <= result.cost <= plan.cost, seed
                poor, mended = poor + 1, mended + (result.cost == pytest.approx(front[0][1]))
    assert mended > 0.7 * poor > len(SEEDS) / 10


def test_all_costs_and_ends_lie_whole_units_apart():
    known = 0
    for seed in SEEDS:
        if found := every_outcome(seed):
            model, _ = build_model(case(seed)[0])
            ends, costs, _ = np.array(found).T
            assert not ((ends - ends[0]) % exact_step(model)).any(), seed
            if quantum := cost_quantum(model):
                multiples = (costs - costs[0]) / quantum
                assert np.abs(multiples - np.rint(multiples)).max() < 1e-4, seed
                known += 1
    assert known > len(SEEDS) / 10


def test_a_bound_found_in_haste_is_true_and_changes_nothing_else(forced, monkeypatch):
    seeds, hurried = SEEDS[::3], []
    calm = [check(seed) for seed in seeds]
    monkeypatch.setattr(
        pacing.Pace, "width_within", lambda pace, _: hurried.append(pace) or max(pace.width // 2, 1)
    )
    for seed, expected in zip(seeds, calm, strict=True):
        result = check(seed)
        assert (result.sequence, result.labels) == (expected.sequence, expected.labels), seed
    assert len(hurried) > len(seeds) / 20


def test_larger_problems_agree_with_the_papers_search(forced):
    for seed in SEEDS[::5]:
        problem = problem_of(seed, most=16)
        expected, result = (solver.solve(problem, rules=rules, front=True) for rules in (PAPER, Rules()))
        assert result.status == expected.status, seed
        assert [point[:2] for point in result.front] == [
            (point.makespan, pytest.approx(point.cost)) for point in expected.front
        ], seed


def test_nothing_is_left_to_compile_once_the_solver_is_prepared(forced):
    for seed in SEEDS[:60]:
        check(seed, even=True, start=range(len(case(seed)[0].flights)))
    modules = [module for name, module in sys.modules.items() if name.startswith("solver.kernel.")]
    kernels = [one for module in modules for one in vars(module).values() if isinstance(one, Dispatcher)]
    entries = [kernel for kernel in kernels if isinstance(kernel._cache, Cache)]
    assert {len(kernel.signatures) for kernel in entries} == {1}


def test_a_reported_conflict_is_minimal():
    for seed in SEEDS:
        problem, front = case(seed)
        conflict = () if front else solver.solve(problem).conflict
        for spared in conflict if len(conflict) > 1 else ():
            rest = [problem.flights[at] for at in conflict if at != spared]
            assert outcomes(replace(problem, flights=rest)), seed
