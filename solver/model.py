"""From a problem to the arrays that the kernel reads, and timed orders of its flights."""

from bisect import bisect_right
from collections.abc import Iterable
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from solver.kernel.arrays import FLIGHT, NEVER, TOLERANCE, Array, Model
from solver.kernel.orders import link_flights
from solver.kernel.timing import survey, time_order
from solver.problem import Problem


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
        (
            flight.release - origin,
            index,
            flight.cls,
            flight.ready - origin,
            NEVER if flight.latest is None else max(-1, min(flight.latest, last) - origin),
            NEVER if flight.slot is None else min(flight.slot[1], last) - origin,
            flight.weight,
            flight.alpha,
            0,
            0,
        )
        for index, flight in enumerate(problem.flights)
    ]
    if closures:
        starts = [start for start, _ in closures]
        for place, row in enumerate(rows):
            at = bisect_right(starts, row[0]) - 1
            if at >= 0 and row[0] < closures[at][1]:
                rows[place] = (closures[at][1], *row[1:])
    # By release; of those that a closure releases together, the one ready first.
    rows.sort(key=itemgetter(*((0, 3) if closures else (0,))))
    penalty = problem.slot_penalty
    model = _assemble(
        np.array(rows, FLIGHT),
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
    separation = _fewest_classes(flights, separation)
    reach = np.empty(len(separation), np.int32)
    link_flights(flights, reach)
    min_gap, max_gap, limited = survey(flights, separation, reach)
    by_deadline = np.argsort(flights["latest"], kind="stable")[:limited] if limited else np.empty(0, np.int64)
    return Model(flights, separation, reach, closures, by_deadline, min_gap, max_gap, unit, penalty)


def _fewest_classes(flights: Array, separation: Array) -> Array:
    """Drop unused classes and merge separation-identical ones, so that orders and dominance apply widely."""
    classes = flights["cls"]
    used = sorted(set(classes.tolist()))
    among = separation if len(used) == len(separation) else separation.take(used, 0).take(used, 1)
    first_alike: dict[bytes, int] = {}
    alike = [
        first_alike.setdefault(among[at].tobytes() + among[:, at].tobytes(), at) for at in range(len(used))
    ]
    kept = list(first_alike.values())
    if len(kept) == len(separation):
        return separation
    renumbered = np.empty(len(separation), np.int64)
    renumbered[used] = np.searchsorted(kept, alike)
    classes[:] = renumbered[classes]
    return among.take(kept, 0).take(kept, 1)
