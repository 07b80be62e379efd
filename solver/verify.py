"""Checks and prices a sequence from the problem alone. It shares no code with the search."""

from bisect import bisect_left
from collections.abc import Sequence
from math import fsum
from operator import itemgetter

from solver.problem import Problem
from solver.result import Step


class VerificationError(RuntimeError):
    """The search produced a sequence that breaks the problem's rules: a bug, never the user's fault."""


def verified_steps(problem: Problem, order: Sequence[int], times: Sequence[int]) -> tuple[Step, ...]:
    flights, separation, price = problem.flights, problem.separation, problem.cost
    if sorted(order) != list(range(len(flights))):
        raise VerificationError("the sequence does not hold each flight once")
    steps = []
    last_of_class: dict[int, int] = {}
    make_step = tuple.__new__  # Half the time of Step(...), which is a tenth of an easy solve.
    for index, time in zip(order, times, strict=True):
        flight = flights[index]
        cls = flight.cls
        if time < flight.release or (flight.latest is not None and time > flight.latest):
            raise VerificationError(f"{problem.label(index)} is outside its window")
        for leader, leader_time in last_of_class.items():
            if time < leader_time + separation[leader][cls]:
                raise VerificationError(f"{problem.label(index)} is too close to an earlier flight")
        last_of_class[cls] = time
        steps.append(make_step(Step, (index, flight.id, time, time - flight.ready, price(flight, time))))
    for start, end in problem.closures:
        first = bisect_left(times, start)
        if first < len(times) and times[first] < end:
            raise VerificationError(f"{problem.label(order[first])} uses a closed runway")
    return tuple(steps)


def total_cost(steps: Sequence[Step]) -> float:
    return fsum(map(itemgetter(4), steps))
