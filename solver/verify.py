"""Checks and prices a sequence from the problem alone. It shares no code with the search."""

from bisect import bisect_left
from collections.abc import Sequence
from math import fsum, inf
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
    longest = max(map(max, separation))
    last_of_class: dict[int, int] = {}
    tight_until = -inf  # From here on, no flight so far holds back any other.
    make_step = tuple.__new__  # Half the time of Step(...), which is a tenth of an easy solve.
    for index, time in zip(order, times, strict=True):
        flight = flights[index]
        cls, delay = flight.cls, time - flight.ready
        if time < flight.release or (flight.latest is not None and time > flight.latest):
            raise VerificationError(f"{problem.label(index)} is outside its window")
        if time < tight_until:
            for leader in last_of_class:
                if time < last_of_class[leader] + separation[leader][cls]:
                    raise VerificationError(f"{problem.label(index)} is too close to an earlier flight")
        last_of_class[cls], tight_until = time, time + longest
        cost = price(flight, time) if delay or flight.slot else 0.0
        steps.append(make_step(Step, (index, flight.id, time, delay, cost)))
    for start, end in problem.closures:
        first = bisect_left(times, start)
        if first < len(times) and times[first] < end:
            raise VerificationError(f"{problem.label(order[first])} uses a closed runway")
    return tuple(steps)


def total_cost(steps: Sequence[Step]) -> float:
    return fsum(map(itemgetter(4), steps))
