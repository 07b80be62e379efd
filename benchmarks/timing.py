"""Timing one solve. Run as a script, it does so for whichever `solver` is on the path, a problem a line."""

import json
import sys
from statistics import median
from time import perf_counter
from typing import Any, NamedTuple

import solver

TIMED_SECONDS = 0.1


class Answer(NamedTuple):
    status: str  # optimal, infeasible, or stopped
    cost: float | None
    seconds: float
    gap: float | None = None


def timed(problem: solver.Problem, time_limit: float, **options: Any) -> Answer:
    """The median of as many solves as begin within `TIMED_SECONDS`."""
    until = perf_counter() + TIMED_SECONDS
    first = solver.solve(problem, time_limit=time_limit, **options)
    seconds = [first.solve_seconds]
    while perf_counter() < until:
        seconds.append(solver.solve(problem, time_limit=time_limit, **options).solve_seconds)
    return Answer("stopped" if first.stopped_by else first.status, first.cost, median(seconds), first.gap)


if __name__ == "__main__":
    solver.prepare()
    for line in sys.stdin:
        data, limit = json.loads(line)
        print(json.dumps(timed(solver.problem_from_dict(data), limit)), flush=True)
