"""From a problem to the arrays that the kernel reads, and timed orders of its flights."""

from collections.abc import Iterable
from struct import Struct
from typing import NamedTuple

import numpy as np

from solver.kernel.arrays import FLIGHT, NONE, STEP, TOLERANCE, Array, Model
from solver.kernel.classes import merge_classes
from solver.kernel.orders import link_flights
from solver.kernel.timing import start_clock, survey, time_order
from solver.problem import Problem
from solver.runways import closure_table, find_twins, lane_separations, release_table, spacing_tables

# A FLIGHT record up to its links. NumPy takes three times as long to fill one from a tuple.
_pack = Struct("=6q2d2i8x").pack
NO_LIMIT = 2**62
NO_STEPS, NO_FLIGHTS = np.empty(0, STEP), np.empty(0, np.int64)
NO_RELEASES, NO_TWINS = np.empty((0, 1), np.int64), np.array([NONE])


class Plan(NamedTuple):
    """An order of a model's flights, each on a runway and as early as it can go."""

    order: Array
    runways: Array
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


def timed(model: Model, order: Array, runways: Array | None = None) -> Plan:
    """A flight with no runway given, or NONE, takes the soonest."""
    return timed_in_place(
        model, order.copy(), np.full(len(order), NONE) if runways is None else runways.copy()
    )


def timed_in_place(model: Model, order: Array, runways: Array) -> Plan:
    times, free = np.empty(len(order), np.int64), np.zeros(len(model.separation), np.int32)
    return Plan(order, runways, times, *time_order(model, order, runways, times, free))


def best_of(plans: Iterable[Plan]) -> Plan:
    """The first of the best."""
    best, *others = plans
    for plan in others:
        if plan.beats(best):
            best = plan
    return best


def build_model(problem: Problem) -> tuple[Model, int]:
    """The model of a problem with at least one flight, and the time that its clock starts from."""
    rows = [
        _pack(
            flight.release,
            index,
            flight.cls,
            flight.ready,
            NO_LIMIT if flight.latest is None else flight.latest,
            flight.slot[1] if flight.slot else NO_LIMIT,
            flight.weight,
            flight.alpha,
            0,
            len(flight.steps),
        )
        for index, flight in enumerate(problem.flights)
    ]
    flights = np.frombuffer(bytearray().join(rows), FLIGHT)
    origin, tolls = start_clock(flights)
    closures, releases = closure_table(problem, origin), NO_RELEASES
    if problem.closures or problem.runway_count > 1:
        releases = release_table(problem, flights["release"], closures, origin)
        flights["release"] = releases.min(axis=1)
        # Of those that a closure releases together, the one ready first.
        order = np.lexsort((flights["ready"], flights["release"]))
    else:
        order = flights["release"].argsort(kind="stable")
    steps, penalty = _steps(problem, origin) if tolls else NO_STEPS, problem.slot_penalty
    model = _assemble(
        flights.take(order),
        releases,
        steps,
        lane_separations(problem),
        closures,
        *spacing_tables(problem, origin),
        False,
        problem.delay_unit,
        (penalty.p * penalty.w1, penalty.p * penalty.w2, penalty.p * penalty.w3, penalty.p * penalty.w4),
    )
    return model, origin


def with_flights(model: Model, flights: Array, even: bool = False) -> Model:
    """The same runways with a copy of some of the flights, which may have been edited."""
    runways = (model.separation, model.closures, model.spacings, model.spaced)
    return _assemble(flights.copy(), model.releases, model.steps, *runways, even, *model[-2:])


def ending_before(model: Model, makespan: int) -> Model:
    flights = model.flights.copy()
    flights["latest"] = np.minimum(flights["latest"], makespan - 1)
    return with_flights(model, flights)


def in_queues(model: Model, order: Array, queues: Array) -> Model:
    """The model in which the flights of `order` go in that order within each of their `queues`.

    A flight whose queue is NONE, or that is not in the order, keeps to its complete orders instead.
    """
    places = np.argsort(queues, kind="stable")
    flights, order, queues = model.flights.copy(), order[places], queues[places]
    before = np.where(np.diff(queues, prepend=NONE), NONE, np.roll(order, 1))
    flights["predecessor"][order[queues != NONE]] = before[queues != NONE]
    return model._replace(flights=flights)


def _steps(problem: Problem, origin: int) -> Array:
    steps = np.array([step for flight in problem.flights for step in sorted(flight.steps)], STEP)
    steps["time"] -= origin
    return steps


def _assemble(
    flights: Array,
    releases: Array,
    steps: Array,
    separation: Array,
    closures: Array,
    spacings: Array,
    spaced: Array,
    even: bool,
    unit: float,
    penalty: tuple[float, float, float, float],
) -> Model:
    runways = len(closures)
    before = len(separation) // runways
    numbers, kept = np.empty(before, np.int64), np.empty(before, np.int64)
    if (classes := merge_classes(flights, separation, spaced, numbers, kept)) < before:
        lanes = (
            kept[:classes]
            if runways == 1
            else (before * np.arange(runways)[:, None] + kept[:classes]).ravel()
        )
        separation, spaced = separation.take(lanes, 0).take(lanes, 1), spaced.take(lanes, 1)
    reach = np.empty(len(separation), np.int32)
    min_gap, max_gap, limited = survey(flights, separation, classes, reach)
    by_deadline = np.argsort(flights["latest"], kind="stable")[:limited] if limited else NO_FLIGHTS
    max_hold = max(max_gap, int(spacings[:, 2].max())) if len(spacings) else max_gap
    model = Model(
        *(flights, releases, steps, separation, reach, closures, spacings, spaced, NO_TWINS, by_deadline),
        *(runways, classes, min_gap, max_gap, max_hold, even, unit, penalty),
    )
    link_flights(model, numbers)
    return model._replace(twins=find_twins(model)) if runways > 1 else model
