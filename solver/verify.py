"""Checks and prices a sequence from the problem alone. It shares no code with the search."""

from bisect import bisect_left
from collections.abc import Sequence
from math import fsum, inf
from operator import itemgetter

from solver.problem import Between, Problem, Spacing
from solver.result import Step


class VerificationError(RuntimeError):
    """The search produced a sequence that breaks the problem's rules: a bug, never the user's fault."""


def verified_steps(
    problem: Problem,
    order: Sequence[int],
    times: Sequence[int],
    runways: Sequence[int] | None = None,
    keep_latest: bool = True,
) -> tuple[Step, ...]:
    if sorted(order) != list(range(len(problem.flights))):
        raise VerificationError("the sequence does not hold each flight once")
    if len(problem.runways) > 1:
        turns = _by_runway(problem, order, times, runways or ())
        by_index = {step[0]: step for own, at in turns for step in _steps(problem, own, at, keep_latest)}
        steps = [by_index[index] for index in order]
    else:
        turns, steps = [(order, times)], _steps(problem, order, times, keep_latest)
    for runway, (own, at) in enumerate(turns if problem.closures else ()):
        for start, end in problem.closures_of(runway):
            first = bisect_left(at, start)
            if first < len(at) and at[first] < end:
                raise VerificationError(f"{problem.label(own[first])} uses a closed runway")
    for rule in problem.between:
        _check_between(problem, rule, order, times, runways or ())
    for spacing in problem.spacings:
        for runway, (own, at) in enumerate([(order, times)] if spacing.across else turns):
            if spacing.runway in (None, runway):
                _check_spacing(problem, spacing, own, at)
    return tuple(steps)


def _by_runway(
    problem: Problem, order: Sequence[int], times: Sequence[int], runways: Sequence[int]
) -> list[tuple[Sequence[int], Sequence[int]]]:
    if sorted(times) != list(times):
        raise VerificationError("the sequence is not in order of time")
    orders: list[list[int]] = [[] for _ in problem.runways]
    moments: list[list[int]] = [[] for _ in problem.runways]
    for index, time, runway in zip(order, times, runways, strict=True):
        flight = problem.flights[index]
        if not 0 <= runway < len(orders) or not flight.may_use(runway) or time < flight.release_on(runway):
            raise VerificationError(f"{problem.label(index)} cannot be on its runway")
        orders[runway].append(index)
        moments[runway].append(time)
    return list(zip(orders, moments, strict=True))


def _steps(problem: Problem, order: Sequence[int], times: Sequence[int], keep_latest: bool) -> list[Step]:
    """Of the flights on one runway, whose windows and separations are checked on the way."""
    flights, separation, price = problem.flights, problem.separation, problem.cost
    steps = []
    longest = max(map(max, separation))
    last_of_class: dict[int, int] = {}
    tight_until = min(times, default=0)  # From here on, no flight so far holds back any other.
    make_step = tuple.__new__  # Half the time of Step(...), which is a tenth of an easy solve.
    for index, time in zip(order, times, strict=True):
        flight = flights[index]
        cls, delay = flight.cls, time - flight.ready
        if time < flight.release or (flight.latest is not None and time > flight.latest and keep_latest):
            raise VerificationError(f"{problem.label(index)} is outside its window")
        if time < tight_until:
            for leader in last_of_class:
                if time < last_of_class[leader] + separation[leader][cls]:
                    raise _too_close(problem, index)
        else:
            last_of_class.clear()
        last_of_class[cls], tight_until = time, time + longest
        cost = price(flight, time) if delay or flight.slot or flight.steps else 0.0
        steps.append(make_step(Step, (index, flight.id, time, delay, cost)))
    return steps


def _check_between(
    problem: Problem, rule: Between, order: Sequence[int], times: Sequence[int], runways: Sequence[int]
) -> None:
    last_of_class: dict[int, int] = {}
    for index, time, runway in zip(order, times, runways, strict=True):
        cls = problem.flights[index].cls
        if runway == rule.leader:
            last_of_class[cls] = time
        elif runway == rule.follower:
            for leader, at in last_of_class.items():
                if time < at + rule.separation[leader][cls]:
                    raise _too_close(problem, index)


def _check_spacing(problem: Problem, spacing: Spacing, order: Sequence[int], times: Sequence[int]) -> None:
    free = -inf
    for place in range(bisect_left(times, spacing.start), bisect_left(times, spacing.end)):
        if spacing.classes is None or problem.flights[order[place]].cls in spacing.classes:
            if times[place] < free:
                raise _too_close(problem, order[place])
            free = times[place] + spacing.seconds


def _too_close(problem: Problem, index: int) -> VerificationError:
    return VerificationError(f"{problem.label(index)} is too close to an earlier flight")


def total_cost(steps: Sequence[Step]) -> float:
    return fsum(map(itemgetter(4), steps))
