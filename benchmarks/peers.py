"""The general solvers that the product is timed against, on problems whose costs are linear.

Each runs in a process of its own, since both libraries carry a copy of HiGHS. Only solving is timed, not
building the model. Both get the same windows, which a modeller could work out from first come, first served.
"""

from collections import defaultdict
from itertools import combinations, product
from math import gcd, inf
from time import perf_counter
from typing import Any

import numpy as np

import solver
from benchmarks.timing import Answer
from solver import Problem

# The cliques of a time-indexed model grow with the square of this. On a grid of seconds they do not fit.
MOST_CELLS_APART = 30


def is_linear(problem: Problem) -> bool:
    """Whether it also keeps to the fields that the peers' models have."""
    plain = all(one.alpha == 1 and not (one.slot or one.steps or one.taxi) for one in problem.flights)
    return plain and not problem.spacings and all(len(closure) == 2 for closure in problem.closures)


class Grid:
    """The times at which each flight may go, in the longest step that loses nothing."""

    def __init__(self, problem: Problem) -> None:
        flights, gaps = problem.flights, [gap for row in problem.separation for gap in row]
        self.origin = min(flight.release for flight in flights)
        moments = [flight.release for flight in flights] + [end for _, end in problem.closures]
        between = [gap for rule in problem.between for row in rule.separation for gap in row]
        self.step = gcd(*gaps, *between, *(time - self.origin for time in moments))
        self.gaps = [[gap // self.step for gap in row] for row in problem.separation]
        self.least, self.most = min(gaps) // self.step, max(gaps + between) // self.step
        self.between = problem.between
        in_order = solver.schedule(problem)
        horizon = in_order[-1].time + 2 * max(gaps)
        wait = 4 * max(step.delay for step in in_order) + 4 * max(gaps)
        self.cells = []
        for flight in flights:
            last = min(horizon, flight.release + wait) if flight.latest is None else flight.latest
            times = range(flight.release, last + 1, self.step)
            is_open = (
                time for time in times if not any(start <= time < end for start, end in problem.closures)
            )
            self.cells.append([(time - self.origin) // self.step for time in is_open])

    def gap(self, first: int, second: int, leader: int, follower: int) -> int:
        """In cells, between two classes on two runways."""
        if first == second:
            return self.gaps[leader][follower]
        rules = [rule for rule in self.between if (rule.leader, rule.follower) == (first, second)]
        return max((rule.separation[leader][follower] for rule in rules), default=0) // self.step

    def time(self, cell: int) -> int:
        return self.origin + cell * self.step


def time_indexed_mip(problem: Problem, time_limit: float) -> Answer | None:
    """A binary for each flight and time, summed by class, with separations as cliques over those sums."""
    import highspy

    grid, flights = Grid(problem), problem.flights
    if grid.most > MOST_CELLS_APART or problem.runway_count > 1:
        return None
    costs: list[float] = []
    rows: list[tuple[float, float, dict[int, int]]] = []
    members = defaultdict(list)
    for flight, cells in zip(flights, grid.cells, strict=True):
        rows.append((1, 1, dict.fromkeys(range(len(costs), len(costs) + len(cells)), 1)))
        for cell in cells:
            members[flight.cls, cell].append(len(costs))
            costs.append(problem.cost(flight, grid.time(cell)))
    use = {key: len(costs) + number for number, key in enumerate(members)}
    costs += [0] * len(use)
    rows += [(0, 0, dict.fromkeys(members[key], 1) | {column: -1}) for key, column in use.items()]

    def at_most_one(keys: Any) -> None:
        if len(columns := [use[key] for key in keys if key in use]) > 1:
            rows.append((-inf, 1, dict.fromkeys(columns, 1)))

    classes = sorted({flight.cls for flight in flights})
    for cell in sorted({cell for _, cell in use}):
        at_most_one(product(classes, range(cell, cell + grid.least)))
        for leader in classes:
            # It clashes with each follower that may not go that soon, and those in one short stretch
            # clash with each other.
            for first in range(1, max(grid.gaps[leader]) - grid.least + 1) if (leader, cell) in use else ():
                offsets = range(first, first + grid.least)
                clashing = [
                    (cls, cell + gap) for cls in classes for gap in offsets if gap < grid.gaps[leader][cls]
                ]
                at_most_one([(leader, cell), *clashing])

    highs = highspy.Highs()
    for name, value in {"output_flag": False, "time_limit": float(time_limit), "mip_rel_gap": 1e-9}.items():
        highs.setOptionValue(name, value)
    count, every = len(costs), np.arange(len(costs), dtype=np.int32)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, every, np.array(costs, float))
    highs.changeColsIntegrality(count, every, np.ones(count, np.uint8))
    starts = np.cumsum([0, *(len(row) for _, _, row in rows)], dtype=np.int32)
    lows, tops = (np.array([row[side] for row in rows], float) for side in (0, 1))
    indices = np.array([column for _, _, row in rows for column in row], np.int32)
    values = np.array([value for _, _, row in rows for value in row.values()], float)
    highs.addRows(len(rows), lows, tops, len(values), starts[:-1], indices, values)
    began = perf_counter()
    highs.run()
    seconds, cost = perf_counter() - began, highs.getInfo().objective_function_value
    status = {"Optimal": "optimal", "Infeasible": "infeasible"}.get(
        highs.modelStatusToString(highs.getModelStatus())
    )
    return Answer(status or "stopped", None if cost == inf or status == "infeasible" else cost, seconds)


def cp_sat(problem: Problem, time_limit: float) -> Answer:
    """A time and a runway a flight, no overlap at the least separation, and orders for wider pairs."""
    from ortools.sat.python import cp_model

    grid, flights, runways = Grid(problem), problem.flights, range(problem.runway_count)
    if not all(grid.cells):
        return Answer("infeasible", None, 0)
    model: Any = cp_model.CpModel()
    cells = [model.new_int_var_from_domain(cp_model.Domain.from_values(own), "") for own in grid.cells]
    on = [{one: model.new_bool_var("") for one in runways if flight.may_use(one)} for flight in flights]
    for own in on:
        model.add_exactly_one(own.values())
    for runway in runways:
        model.add_no_overlap(
            model.new_optional_fixed_size_interval_var(cell, grid.least, own[runway], "")
            for cell, own in zip(cells, on, strict=True)
            if runway in own
        )

    def keep_behind(one: int, two: int, *given: Any) -> None:
        model.add(cells[two] >= cells[one]).only_enforce_if(given)
        for (first, here), (second, there) in product(on[one].items(), on[two].items()):
            if gap := grid.gap(first, second, flights[one].cls, flights[two].cls):
                model.add(cells[two] >= cells[one] + gap).only_enforce_if(*given, here, there)

    for one, two in combinations(sorted(range(len(flights)), key=lambda at: flights[at].release), 2):
        first, second = flights[one], flights[two]
        if grid.cells[one][-1] + grid.most <= grid.cells[two][0]:
            continue
        alike = (first.cls, first.runways) == (second.cls, second.runways)
        wide = max(grid.gaps[first.cls][second.cls], grid.gaps[second.cls][first.cls]) > grid.least
        if alike and first.weight >= second.weight and grid.cells[one][-1] <= grid.cells[two][-1]:
            keep_behind(one, two)
        elif wide or problem.between:
            in_order = model.new_bool_var("")
            keep_behind(one, two, in_order)
            keep_behind(two, one, ~in_order)
    model.minimize(
        sum(round(10_000 * flight.weight) * cell for flight, cell in zip(flights, cells, strict=True))
    )
    sat = cp_model.CpSolver()
    sat.parameters.max_time_in_seconds = time_limit
    began = perf_counter()
    status = sat.status_name(sat.solve(model)).lower()
    seconds, cost = perf_counter() - began, None
    if status in ("optimal", "feasible"):
        cost = sum(
            problem.cost(flight, grid.time(sat.value(cell)))
            for flight, cell in zip(flights, cells, strict=True)
        )
    return Answer(status if status in ("optimal", "infeasible") else "stopped", cost, seconds)


PEERS = {"HiGHS MIP": time_indexed_mip, "CP-SAT": cp_sat}
