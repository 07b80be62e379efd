"""From a problem to the arrays that the kernel reads, and timed orders of its flights."""

from collections.abc import Iterable
from struct import Struct
from typing import NamedTuple

import numpy as np

from solver.kernel.arrays import FLIGHT, NEVER, TOLERANCE, Array, Model
from solver.kernel.classes import merge_classes
from solver.kernel.orders import link_flights
from solver.kernel.timing import survey, time_order
from solver.problem import Problem

# A FLIGHT record up to its links. NumPy takes three times as long to fill one from a tuple.
_pack = Struct("=6q2d8x").pack


class Plan(NamedTuple):
    """An order of a model's flights, each as early as it can go."""

    order: Array
    times: Array
    cost: float
    feasible: bool

    @property
    def makespan(self) -> int:
        return int(self.times[-1])

    def beats(self, other: "Plan") -> bool:
        """Feasible before infeasible, then cheaper, then ending earlier."""
        if self.feasible != other.feasible:
            return self.feasible
        if abs(self.cost - other.cost) > TOLERANCE * other.cost:
            return self.cost < other.cost
        return self.makespan < other.makespan


def timed(model: Model, order: Array) -> Plan:
    times = np.empty(len(order), np.int64)
    return Plan(order, times, *time_order(model, order, times, np.zeros(len(model.separation), np.int64)))


def best_of(plans: Iterable[Plan]) -> Plan:
    """The first of the best."""
    best, *others = plans
    for plan in others:
        if plan.beats(best):
            best = plan
    return best


def build_model(problem: Problem) -> tuple[Model, int]:
    """The model of a problem with at least one flight, and the time that its clock starts from."""
    origin = min([flight.release for flight in problem.flights])
    closures = _merged(problem.closures, origin)
    last = origin + NEVER
    rows = [
        _pack(
            flight.release - origin,
            index,
            flight.cls,
            flight.ready - origin,
            NEVER if flight.latest is None else max(-1, min(flight.latest, last) - origin),
            NEVER if flight.slot is None else min(flight.slot[1], last) - origin,
            flight.weight,
            flight.alpha,
        )
        for index, flight in enumerate(problem.flights)
    ]
    flights = np.frombuffer(b"".join(rows), FLIGHT)
    if closures:
        flights = flights.copy()
        for start, end in closures:
            flights["release"][(start <= flights["release"]) & (flights["release"] < end)] = end
        # Of those that a closure releases together, the one ready first.
        order = np.lexsort((flights["ready"], flights["release"]))
    else:
        order = flights["release"].argsort(kind="stable")
    penalty = problem.slot_penalty
    model = _assemble(
        flights.take(order),
        np.array(problem.separation, np.int32),
        np.array(closures, np.int64).reshape(-1, 2),
        problem.delay_unit,
        (penalty.p * penalty.w1, penalty.p * penalty.w2, penalty.p * penalty.w3, penalty.p * penalty.w4),
    )
    return model, origin


def with_flights(model: Model, flights: Array) -> Model:
    """The same runway with a copy of some of its flights, which may have been edited."""
    return _assemble(flights.copy(), model.separation, model.closures, model.delay_unit, model.penalty)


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


def _assemble(
    flights: Array,
    separation: Array,
    closures: Array,
    unit: float,
    penalty: tuple[float, float, float, float],
) -> Model:
    numbers, kept = np.empty(len(separation), np.int64), np.empty(len(separation), np.int64)
    if (count := merge_classes(flights, separation, numbers, kept)) < len(separation):
        separation = separation.take(kept[:count], 0).take(kept[:count], 1)
    reach = np.empty(len(separation), np.int32)
    link_flights(flights, reach)
    min_gap, max_gap, limited = survey(flights, separation, reach)
    by_deadline = np.argsort(flights["latest"], kind="stable")[:limited] if limited else np.empty(0, np.int64)
    return Model(flights, separation, reach, closures, by_deadline, min_gap, max_gap, unit, penalty)
