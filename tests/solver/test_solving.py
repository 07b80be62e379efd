"""Edges, limits and what a caller is promised, beyond the optimum itself."""

import json
import multiprocessing
import random
import threading
from dataclasses import replace
from math import inf

import pytest

import solver
from solver import Flight, Problem, ProblemError, Rules
from solver.effort import Effort
from solver.threads import side_by_side
from solver.verify import VerificationError, verified_steps
from tests.support import shared

TABLE_1 = [265, 293, 255, 268, 249, 167, 198, 167, 183, 211, 229, 207]


def congested(flights=150, classes=8, spread=3000, seed=0):
    rng = random.Random(seed)
    separation = [[rng.choice([60, 60, 80, 120, 180]) for _ in range(classes)] for _ in range(classes)]
    return Problem(
        separation,
        [Flight(rng.randrange(classes), rng.randint(0, spread), rng.uniform(0.5, 2)) for _ in range(flights)],
    )


def test_empty_and_one_flight():
    empty = solver.solve(Problem([[60]], []), front=True)
    assert (empty.status, empty.cost, empty.sequence, empty.front) == ("optimal", 0, (), ())
    one = solver.solve(Problem([[60]], [Flight(0, 100, weight=2)], closures=[(90, 160)]))
    assert (one.status, one.cost, one.makespan) == ("optimal", 2, 160)


def test_more_than_64_flights_and_classes():
    # All are ready at once and only one cyclic order has short gaps, so the optimum is known.
    count = 130
    separation = [
        [1 if (leader + 1) % count == follower else 2 for follower in range(count)] for leader in range(count)
    ]
    result = solver.solve(
        Problem(separation, [Flight(cls, 0) for cls in range(count)], delay_unit=1), time_limit=60
    )
    assert (result.status, result.cost) == ("optimal", sum(range(count)))


# Of the groups that take seconds, a sample.
EVERY = {"milan-a": 1, "milan-c": 1, "ddo": 1, "day": 1, "closure": 1, "orly": 3, "heathrow": 2, "lieder": 3}


@pytest.mark.parametrize("group", EVERY)
def test_known_answers(group):
    expected = json.loads(shared("problems/expected.json").read_text())
    for path in sorted(shared(f"problems/{group}").glob("*.json"))[:: EVERY[group]]:
        known = expected[path.stem]
        problem = solver.problem_from_dict(json.loads(path.read_text()), path.stem)
        result = solver.solve(problem, front="front" in known, time_limit=120)
        assert result.status == ("infeasible" if known["best"] is None else "optimal"), path.name
        assert result.cost == pytest.approx(known["best"]), path.name
        if "front" in known:
            assert sorted(point[:2] for point in result.front) == [
                (end, pytest.approx(cost)) for end, cost in sorted(known["front"])
            ], path.name


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ({"time_limit": 0}, "time"),
        ({"time_limit": 0.2}, "time"),
        ({"memory_limit": 2**20, "time_limit": 120}, "memory"),
        ({"cancelled": lambda: True}, "cancel"),
    ],
)
def test_any_limit_leaves_a_sequence_and_a_bound(limit, cause):
    result = solver.solve(congested(), **limit)
    assert (result.status, result.stopped_by, len(result.sequence)) == ("feasible", cause, 150)
    assert 0 <= result.lower_bound < result.cost


def test_progress_only_improves_and_ends_at_the_result():
    heard = []
    result = solver.solve(congested(), time_limit=1, progress=heard.append)
    costs, bounds = [news.cost for news in heard], [news.lower_bound for news in heard]
    assert len(heard) > 2
    assert costs == sorted(costs, reverse=True)
    assert bounds == sorted(bounds)
    assert list(heard[-1].order) == [step.index for step in result.sequence]


def test_a_start_keeps_it_feasible_under_tight_deadlines_with_no_time_at_all():
    problem = congested()
    order = random.Random(1).sample(range(150), 150)
    times = {step.index: step.time for step in solver.schedule(problem, order)}
    flights = [replace(flight, latest=times[index]) for index, flight in enumerate(problem.flights)]
    result = solver.solve(replace(problem, flights=flights), start=order, time_limit=0)
    assert result.cost is not None
    assert all(step.time <= times[step.index] for step in result.sequence)


def test_the_same_input_gives_the_same_result_on_any_thread():
    problem, results = congested(45, 5, 2400), []
    threads = [
        threading.Thread(target=lambda: results.append(solver.solve(problem, time_limit=120)))
        for _ in range(3)
    ]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert {(result.status, result.sequence, result.labels) for result in results} == {
        ("optimal", results[0].sequence, results[0].labels)
    }


@pytest.fixture
def divided(monkeypatch):
    """Use the second thread and the polisher even on small steps."""
    monkeypatch.setattr("solver.decomposition.THREADS_FROM", 0)
    monkeypatch.setattr("solver.block.POLISH_FROM", 100_000)
    monkeypatch.setattr("solver.threads.cores", lambda: 2)


def two_peaks(seed):
    peak = congested(32, 6, 1300, seed)
    later = [replace(flight, ready=flight.ready + 9000, weight=1) for flight in peak.flights]
    return replace(peak, flights=[*peak.flights, *later])


def settled(seed):
    result = solver.solve(two_peaks(seed), time_limit=120)
    return result.status, result.sequence, result.labels


def test_one_core_two_cores_and_no_thread_to_be_had_all_give_the_same(divided, monkeypatch):
    def refuse(thread):
        refused.append(thread)
        raise RuntimeError("can't start new thread")

    two, refused = list(map(settled, range(3))), []
    assert {status for status, _, _ in two} == {"optimal"}
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert list(map(settled, range(3))) == two
    assert refused
    monkeypatch.setattr("solver.threads.cores", lambda: 1)
    assert list(map(settled, range(3))) == two


def test_a_forked_worker_solves_as_its_parent_did(divided):
    expected = settled(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(settled, [0]).get(60) == expected


def test_callbacks_stay_on_the_callers_thread_and_no_thread_outlives_a_cancellation(divided):
    callers, others = set(), []

    def cancelled():
        callers.add(threading.current_thread())
        others.extend(thread for thread in threading.enumerate() if thread.name == "solver")
        return len(others) > 3

    result = solver.solve(congested(), cancelled=cancelled, progress=lambda _: cancelled())
    assert (result.stopped_by, callers) == ("cancel", {threading.current_thread()})
    assert not any(thread.is_alive() for thread in others)


def test_a_fault_on_the_second_thread_reaches_the_caller(divided):
    began = threading.Event()

    def job(_):
        if threading.current_thread().name == "solver":
            began.set()
            raise ZeroDivisionError
        began.wait(60)

    with pytest.raises(ZeroDivisionError):
        side_by_side([job, job], Effort(Rules(), inf, 0))


@pytest.mark.parametrize("argument", ["start", "prefer"])
def test_among_equals_it_keeps_the_given_order(argument):
    problem = Problem([[60]], [Flight(0, 0) for _ in range(6)])
    order = [3, 5, 0, 2, 1, 4]
    assert [step.index for step in solver.solve(problem, **{argument: order}).sequence] == order


def test_infeasible_names_the_flights_and_the_closure():
    flights = [
        Flight(0, 0, id="FREE"),
        Flight(0, 0, latest=130, id="ONE"),
        Flight(0, 0, latest=130, id="TWO"),
    ]
    result = solver.solve(Problem([[60]], flights, closures=[(0, 100)]))
    assert (result.status, result.cost, result.conflict) == ("infeasible", None, (1, 2))
    assert "ONE, TWO" in result.reason
    assert "closed from 0 to 100" in result.reason


def test_rules_change_the_work_and_not_the_answer():
    problem = congested(12, 3, 400)
    pruned, plain = solver.solve(problem), solver.solve(problem, rules=Rules(True, *[False] * 6))
    assert pruned.cost == pytest.approx(plain.cost)
    assert pruned.labels < plain.labels


@pytest.mark.parametrize(
    ("order", "times", "fault"),
    [
        ([0, 0, 2], [0, 60, 300], "each flight once"),
        ([0, 1, 2], [-1, 60, 300], "window"),
        ([0, 1, 2], [0, 60, 501], "window"),
        ([0, 1, 2], [0, 60, 120], "too close"),
        ([0, 1, 2], [0, 60, 400], "closed"),
    ],
)
def test_the_check_finds_each_kind_of_fault(order, times, fault):
    problem = Problem(
        [[300, 60], [60, 60]], [Flight(0, 0), Flight(1, 0), Flight(0, 0, latest=500)], [(400, 450)]
    )
    assert len(verified_steps(problem, [0, 1, 2], [0, 60, 300])) == 3
    with pytest.raises(VerificationError, match=fault):
        verified_steps(problem, order, times)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"separation": [[60, 60]]}, "square"),
        ({"separation": [[0]]}, r"separation\[0\]\[0\]"),
        ({"flights": [{"class": 1, "ready": 0}]}, "class 1"),
        ({"flights": [{"class": 0, "ready": 0.5}]}, "ready"),
        ({"flights": [{"class": 0, "ready": 0, "weight": float("nan")}]}, "weight"),
        ({"flights": [{"class": 0, "ready": 0, "lastest": 5}]}, "did you mean 'latest'"),
        ({"slot_penalty": {"w3": 0, "w4": 0}}, "falls at 300"),
        ({"closures": [[5, 1]]}, "before it starts"),
    ],
)
def test_bad_problems_are_refused_by_name(change, named):
    with pytest.raises(ProblemError, match=named):
        solver.problem_from_dict({"separation": [[60]], "flights": []} | change)
