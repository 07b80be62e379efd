"""`solve`: from a problem to a verified result."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from math import inf
from time import perf_counter

import numpy as np

from solver import block
from solver.compiling import prepare
from solver.decomposition import Decomposition, Infeasible
from solver.effort import Effort, Rules, Stopped
from solver.evenness import evened
from solver.feasibility import describe_conflict, find_conflict
from solver.kernel.arrays import COUNTERS, TOLERANCE
from solver.kernel.timing import release_bound
from solver.model import Plan, best_of, build_model, timed
from solver.problem import Problem, ProblemError
from solver.result import FrontPoint, Progress, Result, Status, Step
from solver.scheduling import Runways, check_turns, plan_of, steps_of
from solver.search import UNLIMITED, Search
from solver.steadiness import steadied
from solver.verify import total_cost

ALL_RULES = Rules()
STOP_REASONS = {"time": "the time limit", "memory": "the memory limit", "cancel": "a cancellation"}
FIRST_PASS_WORK = 4_000_000


def solve(
    problem: Problem,
    *,
    time_limit: float | None = 10.0,
    memory_limit: int = 1_500_000_000,
    front: bool = False,
    start: Sequence[int] | None = None,
    prefer: Sequence[int] | None = None,
    rules: Rules = ALL_RULES,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    even: bool = False,
    start_runways: Runways = None,
    prefer_runways: Runways = None,
) -> Result:
    """The cheapest sequence, and among the cheapest the one that ends first.

    At `time_limit` seconds, at `memory_limit` bytes of search memory, or once `cancelled()` is true, the
    best sequence so far comes back with a lower bound. `start` is a known order, as flight indices: the
    result is never worse. It departs from the order `prefer`, or else from `start`, only for a gain.
    `start_runways` and `prefer_runways` give those orders a runway for each flight, by its index.
    With `even`, the delay is then shared as evenly as a fixed amount of work can manage: that counts for less
    than closeness to `prefer`, and for more than closeness to `start`. `progress` hears of each better cost
    or bound.
    """
    if time_limit is not None and not time_limit >= 0:
        raise ProblemError(f"the time limit must be a number of seconds, not {time_limit}")
    given = ((prefer, prefer_runways), (start, start_runways))
    known = [(order, runways) for order, runways in given if order is not None]
    for order, runways in known:
        check_turns(problem, order, runways)
    prepare()
    began = perf_counter()
    if not problem.flights:
        empty = Result(problem.name, "optimal", 0.0, 0.0, None, 0.0, runway_names=problem.runways)
        return replace(empty, front=(), front_complete=True) if front else empty
    effort = Effort(rules, inf if time_limit is None else began + time_limit, memory_limit, cancelled)
    return _Solve(problem, effort, began, known, progress).run(front, even, prefer is not None)


class _Solve:
    def __init__(
        self,
        problem: Problem,
        effort: Effort,
        began: float,
        known: list[tuple[Sequence[int], Runways]],
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self.problem, self.effort, self.began, self.progress = problem, effort, began, progress
        self.model, self.origin = build_model(problem)
        self.known = [plan_of(self.model, *turns) for turns in known]  # The preferred one first.
        self.bound = 0.0
        self.proven = False
        self.blocks: Decomposition | None = None
        self.earlier: list[Plan] = []  # The rest of the front.
        self.reported: tuple[float | None, float] | None = None
        if progress:
            effort.on_poll = self._report

    def run(self, front: bool, even: bool, preferred: bool) -> Result:
        stopped_by = None
        conflict: tuple[int, ...] = ()
        try:
            self._optimise()
            if front and self.blocks:
                self._trace_front(self.blocks)
        except Stopped as stop:
            stopped_by = stop.args[0]
        except Infeasible as proof:
            self.effort.on_poll = None
            conflict = find_conflict(proof.args[0], self.effort)
        if not conflict:
            self._catch_up()
            if self.known and self.plan.feasible:
                self.plan = steadied(self.model, self.plan, self.known[0])
            if even and self.plan.feasible:
                effort = None if stopped_by else replace(self.effort, deadline=inf, on_poll=None)
                self.plan = evened(self.model, self.plan, effort, self.known[0] if preferred else None)
            self._report()
        return self._result(front, stopped_by, conflict)

    @cached_property
    def plan(self) -> Plan:
        """The best so far. An easy search replaces it before anything has asked for this first one."""
        flights = self.model.flights
        orders = [np.arange(len(flights))]
        if len(self.model.by_deadline):
            orders.append(np.argsort(flights["latest"], kind="stable"))
        plans = [*self.known, *(timed(self.model, order) for order in orders)]
        best = best_of(plans)
        return best if best.feasible else plans[0]

    def _optimise(self) -> None:
        """First the paper's search over everything, up to a small width. Most days need nothing more."""
        model, effort = self.model, self.effort
        if effort.cancelled or effort.on_poll:
            effort.check()
        if len(model.by_deadline) and (model.flights["release"] > model.flights["latest"]).any():
            raise Infeasible(model)
        rules = effort.rules
        if rules.beam or not (rules.blocks or rules.bounds):
            search = Search(
                model, effort, self._first_width() if rules.beam else UNLIMITED, on_trial=True
            ).run()
            plans = search.plans()
            self.plan = best_of(
                plans if plans and search.exhaustive and not self.known else [self.plan, *plans]
            )
            if search.exhaustive:
                if not plans:
                    raise Infeasible(model)
                self.proven, self.earlier = True, plans
                return
        self.blocks = Decomposition(model, self.plan, effort)
        self.blocks.solve()
        self._catch_up()
        self.proven = True

    def _first_width(self) -> int:
        """Narrower where queues are very long, so that a good sequence still comes quickly."""
        flights = self.model.flights
        if len(flights) <= 200:
            return block.PLAIN_WIDTH
        waiting = np.searchsorted(flights["release"], self.plan.times, "right") - np.arange(len(flights))
        effort = float(waiting.mean()) * len(self.model.separation)
        return max(1, min(block.PLAIN_WIDTH, int(FIRST_PASS_WORK / 300 / effort)))

    def _trace_front(self, blocks: Decomposition) -> None:
        """The bound drops dearer sequences that end earlier, so ask for an ever earlier end."""
        plan = self.plan
        with suppress(Infeasible):
            while plan.makespan > release_bound(self.model)[1]:
                blocks.end_before(plan.makespan)
                blocks.solve()
                plan = blocks.plan()
                self.earlier.append(plan)

    def _catch_up(self) -> None:
        if self.proven:
            return
        if self.blocks:
            self.plan = self.blocks.plan()
        self.bound = self.blocks.lower_bound() if self.blocks else release_bound(self.model)[0]

    def _report(self) -> None:
        if not self.progress:
            return
        self._catch_up()
        plan = self.plan
        cost = plan.cost if plan.feasible else None
        bound = plan.cost if self.proven else min(self.bound, inf if cost is None else cost)
        if (cost, bound) != self.reported:
            self.reported = cost, bound
            order = self.model.flights["index"][plan.order].tolist() if plan.feasible else []
            news = Progress(perf_counter() - self.began, cost, bound, tuple(order))
            self.progress(news.on(tuple(plan.runways.tolist()) if order else ()))

    def _front(self, steps: tuple[Step, ...]) -> tuple[FrontPoint, ...]:
        points = [FrontPoint(steps[-1].time, total_cost(steps), steps).on(tuple(self.plan.runways.tolist()))]
        for plan in sorted(self.earlier, key=lambda plan: (plan.cost, plan.makespan)):
            if plan.makespan + self.origin < points[-1].makespan:
                if len(points) > 1 and plan.cost <= points[-1].cost * (1 + TOLERANCE):
                    points.pop()
                sequence = steps_of(self.problem, self.model, self.origin, plan)
                point = FrontPoint(sequence[-1].time, total_cost(sequence), sequence)
                points.append(point.on(tuple(plan.runways.tolist())))
        return tuple(points)

    def _result(self, front: bool, stopped_by: str | None, conflict: tuple[int, ...]) -> Result:
        status: Status
        steps: tuple[Step, ...] = ()
        cost = bound = reason = None
        if conflict:
            status, reason = "infeasible", describe_conflict(self.problem, conflict)
        elif not self.plan.feasible:
            status, bound = "unknown", self.bound
            reason = (
                f"{STOP_REASONS[stopped_by or 'time']} came before any sequence that keeps every latest time"
            )
        else:
            steps = steps_of(self.problem, self.model, self.origin, self.plan)
            status, cost = "optimal" if self.proven else "feasible", total_cost(steps)
            bound = cost if self.proven else min(self.bound, cost)
        points = (self._front(steps) if steps else ()) if front else None
        return Result(
            name=self.problem.name,
            status=status,
            cost=cost,
            lower_bound=bound,
            makespan=steps[-1].time if steps else None,
            sequence=steps,
            front=points,
            front_complete=front and stopped_by is None,
            reason=reason,
            conflict=conflict,
            stopped_by=stopped_by,
            labels=self.effort.counts[0],
            pruned=dict(zip(COUNTERS[1:], self.effort.counts[1:], strict=True)),
            runways=tuple(self.plan.runways.tolist()) if steps else (),
            runway_names=self.problem.runways,
            solve_seconds=perf_counter() - self.began,
        )
