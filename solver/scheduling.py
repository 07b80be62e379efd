"""Timing an order that the caller gives, and turning a plan into verified steps."""

from collections.abc import Sequence
from math import isclose

import numpy as np

from solver.compiling import prepare
from solver.kernel.arrays import NEVER, NONE, Model
from solver.model import Plan, build_model, timed
from solver.problem import Problem, ProblemError
from solver.result import Step
from solver.verify import VerificationError, total_cost, verified_steps

# A runway for each flight, by the flight's index. None, for all or for one, means the soonest.
Runways = Sequence[int | None] | None


def schedule(
    problem: Problem, order: Sequence[int] | None = None, runways: Runways = None
) -> tuple[Step, ...]:
    """Time a given order, or first come, first served (by release, then input order). Ignores `latest`."""
    return assign(problem, order, runways)[0]


def assign(
    problem: Problem, order: Sequence[int] | None = None, runways: Runways = None
) -> tuple[tuple[Step, ...], tuple[int, ...]]:
    """The steps of `schedule`, and the runway of each.

    A flight does not wait for one on a runway that is independent of its own. The steps are in order of time.
    """
    if order is None:
        order = sorted(range(len(problem.flights)), key=lambda index: problem.flights[index].release)
    check_turns(problem, order, runways)
    if not problem.flights:
        return (), ()
    prepare()
    model, origin = build_model(problem)
    plan = plan_of(model, order, runways)
    return steps_of(problem, model, origin, plan, keep_latest=False), tuple(plan.runways.tolist())


def check_turns(problem: Problem, order: Sequence[int], runways: Runways) -> None:
    if sorted(order) != list(range(len(problem.flights))):
        raise ProblemError("an order must hold the index of each flight once")
    if runways is not None:
        if len(runways) != len(order):
            raise ProblemError("an order's runways must have an entry for each flight")
        if unknown := set(runways) - {None, *range(problem.runway_count)}:
            raise ProblemError(f"runway {unknown.pop()!r} is not among the {problem.runway_count} runways")


def plan_of(model: Model, order: Sequence[int], runways: Runways) -> Plan:
    """A flight that may not use the runway given for it takes the soonest."""
    indices = list(order)
    places = np.argsort(model.flights["index"])[indices]
    if runways is None or model.runways == 1:
        return timed(model, places)
    given = np.array([NONE if runways[index] is None else runways[index] for index in indices], np.int64)
    return timed(model, places, np.where(model.releases[indices, given] < NEVER, given, NONE))


def steps_of(
    problem: Problem, model: Model, origin: int, plan: Plan, keep_latest: bool = True
) -> tuple[Step, ...]:
    order, times = model.flights["index"][plan.order].tolist(), (plan.times + origin).tolist()
    steps = verified_steps(problem, order, times, plan.runways.tolist(), keep_latest)
    if not isclose(total_cost(steps), plan.cost, rel_tol=1e-9, abs_tol=1e-12):
        raise VerificationError("the search and the check disagree about the cost")
    return steps
