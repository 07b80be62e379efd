"""The runways' part of a model: closures, releases, separations and spacings as tables over lanes."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from solver.kernel.arrays import NEVER, NONE, Array, Model
from solver.problem import Problem

NO_CLOSURES, NO_SPACINGS = np.empty((1, 0, 2), np.int64), np.empty((0, 3), np.int64)


def closure_table(problem: Problem, origin: int) -> Array:
    if not problem.closures and problem.runway_count == 1:
        return NO_CLOSURES
    merged = [_merged(problem.closures_of(runway), origin) for runway in range(problem.runway_count)]
    table = np.full((len(merged), max(map(len, merged)), 2), NEVER, np.int64)
    for rows, closures in zip(table, merged, strict=True):
        rows[: len(closures)] = np.reshape(closures, (-1, 2))
    return table


def _merged(closures: Iterable[tuple[int, int]], origin: int) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for start, end in sorted(closures):
        start, end = max(start - origin, 0), min(end - origin, NEVER)
        if start >= end:
            continue
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged


def release_table(problem: Problem, soonest: Array, closures: Array, origin: int) -> Array:
    """[flight, runway]: the first time at which it can be there and the runway is open."""
    runways = range(problem.runway_count)
    table = soonest[:, None].repeat(len(runways), 1)
    for index, flight in enumerate(problem.flights if len(runways) > 1 else ()):
        if flight.taxi or flight.runways:
            table[index] = [
                flight.release_on(one) - origin if flight.may_use(one) else NEVER for one in runways
            ]
    for times, shut in zip(table.T, closures.tolist(), strict=True):
        for start, end in shut:
            times[(start <= times) & (times < end)] = end
    return table


def lane_separations(problem: Problem) -> Array:
    own = np.array(problem.separation, np.int32)
    if (runways := problem.runway_count) == 1:
        return own
    table = np.zeros((runways, len(own), runways, len(own)), np.int32)
    for runway in range(runways):
        table[runway, :, runway] = own
    for rule in problem.between:
        gaps = table[rule.leader, :, rule.follower]
        gaps[:] = np.maximum(gaps, rule.separation)
    return table.reshape(runways * len(own), -1)


def spacing_tables(problem: Problem, origin: int) -> tuple[Array, Array]:
    """The model's `spacings` and `spaced`. One that holds on each runway becomes one for each."""
    runways, classes = problem.runway_count, len(problem.separation)
    rows, spaced = [], []
    for spacing in problem.spacings:
        start, end = max(spacing.start - origin, 0), min(spacing.end - origin, NEVER)
        if start >= end:
            continue
        each = [[runway] for runway in range(runways) if spacing.runway in (None, runway)]
        for group in [list(range(runways))] if spacing.across else each:
            lanes = np.zeros((runways, classes), np.bool_)
            lanes[np.ix_(group, range(classes) if spacing.classes is None else spacing.classes)] = True
            rows.append((start, end, min(spacing.seconds, end - start)))
            spaced.append(lanes.ravel())
    if not rows:
        return NO_SPACINGS, np.empty((0, runways * classes), np.bool_)
    return np.array(rows, np.int64), np.array(spaced)


def find_twins(model: Model) -> Array:
    twins = np.full(model.runways, NONE)
    for one, other in combinations(range(model.runways), 2):
        if _interchangeable(model, one, other):
            twins[other] = one
    return twins


def _interchangeable(model: Model, one: int, other: int) -> bool:
    releases, now = model.releases[model.flights["index"]], model.flights[0]["release"]
    if (releases[:, one] != releases[:, other]).any():
        return False
    ahead = [
        [row for row in model.closures[runway].tolist() if now < row[1] != row[0]] for runway in (one, other)
    ]
    lanes = np.arange(len(model.separation)).reshape(model.runways, -1)
    lanes[[one, other]] = lanes[[other, one]]
    swap = lanes.ravel()
    spacings = [
        sorted(np.hstack([model.spacings, spaced])[model.spacings[:, 1] > now].tolist())
        for spaced in (model.spaced, model.spaced[:, swap])
    ]
    same_gaps = (model.separation[swap][:, swap] == model.separation).all()
    return bool(same_gaps) and ahead[0] == ahead[1] and spacings[0] == spacings[1]
