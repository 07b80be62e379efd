"""A run's three sequences: first come, first served; neutral; and with priorities."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from time import monotonic
from typing import Any
from zoneinfo import ZoneInfo

import solver
from sequencing.core import limits
from sequencing.runway.clock import clock
from sequencing.runway.outcome import Outcome, Timing
from sequencing.runway.points import Priority
from sequencing.runway.problems import held_by_history, neutral_problem, priority_problem
from sequencing.runway.snapshot import Snapshot

Report = Callable[[str, solver.Progress], None]
NAMES_SHOWN = 8


def priced(problem: solver.Problem, times: list[int]) -> Timing:
    return Timing(
        times, [problem.cost(flight, time) for flight, time in zip(problem.flights, times, strict=True)]
    )


def times_of(steps: Sequence[solver.Step]) -> list[int]:
    return [step.time for step in sorted(steps)]


class Planner:
    """Solves one snapshot within its time limit. `report` hears of progress, with the name of the phase."""

    def __init__(
        self, snapshot: Snapshot, report: Report | None = None, cancelled: Callable[[], bool] | None = None
    ) -> None:
        self.snapshot, self.report, self.cancelled = snapshot, report, cancelled
        self.deadline = monotonic() + snapshot.time_limit

    def plan(self) -> Outcome:
        snapshot = self.snapshot
        changed = any(entry.priority != entry.neutral for entry in snapshot.flights)
        again = changed or snapshot.published_order != snapshot.published_neutral
        problem, neutral = self._neutral(share=0.5 if again else 1)
        if again and neutral.timings:
            return self._with_priorities(snapshot, problem, neutral, share=1)
        if neutral.timings:
            neutral.timings["final"] = neutral.timings["neutral"]
        return neutral

    def preview(self, proposal: Mapping[int, Priority], known: Outcome | None, current: bool) -> Outcome:
        """The outcome with `proposal` laid over the saved priorities, and the one without as `before`.

        `known` is an outcome for the same flights and rules, and `current` if for the same priorities too.
        """
        snapshot = self.snapshot
        if known is None:
            problem, known = self._neutral(share=1 / 3)
        else:
            problem = neutral_problem(snapshot, known.excused)
        if not known.timings:
            return known
        if not current:
            known = self._with_priorities(snapshot, problem, known, share=0.5)
        after = self._with_priorities(proposed(snapshot, proposal), problem, known, share=1)
        pricing = priority_problem(proposed(snapshot, proposal), problem, known.timings["neutral"].times)
        after.timings["before"] = priced(pricing, known.timings["final"].times)
        return after

    def trade_off(self, known: Outcome) -> Outcome:
        """`known` with its front of cost against makespan."""
        final = known.timings["final"]
        problem = self._final_problem(known)
        result = self._solve("trade-off", problem, 1, start=final.order, front=True)
        front = [
            {
                "makespan": point.makespan,
                "cost": point.cost,
                "moved": [
                    [step.index, step.time] for step in point.sequence if step.time != final.times[step.index]
                ],
            }
            for point in result.front or ()
        ]
        return replace(
            known, front=front, front_complete=result.front_complete, lower_bound=result.lower_bound
        )

    def at_point(self, known: Outcome, number: int) -> Outcome:
        """The outcome whose final sequence is one point of `known`'s front."""
        times = list(known.timings["final"].times)
        for index, time in known.front[number]["moved"]:
            times[index] = time
        final = priced(self._final_problem(known), times)
        cheapest = number == 0 and final.cost <= (known.lower_bound or 0) * (1 + 1e-9)
        status = "optimal" if cheapest else "feasible"
        return replace(known, status=status, timings=known.timings | {"final": final}, front=[])

    def _final_problem(self, known: Outcome) -> solver.Problem:
        neutral = neutral_problem(self.snapshot, known.excused)
        return priority_problem(self.snapshot, neutral, known.timings["neutral"].times)

    def _neutral(self, share: float) -> tuple[solver.Problem, Outcome]:
        """Limits that only gone flights have made impossible are let go: history cannot be argued with."""
        snapshot, held = self.snapshot, held_by_history(self.snapshot)
        problem = neutral_problem(snapshot)
        excused = {index for index, hold in held.items() if hold > (problem.flights[index].latest or 0)}
        start = self._known_order(snapshot.published_neutral)
        while True:
            problem = neutral_problem(snapshot, excused) if excused else problem
            result = self._solve("neutral", problem, share, start=start)
            if not (overtaken := held.keys() & result.conflict):
                break
            excused.add(min(overtaken))
        outcome = Outcome(
            result.status,
            result.lower_bound,
            [entry.id for entry in snapshot.flights],
            excused=sorted(excused),
        )
        if result.conflict:
            outcome.conflict = [snapshot.flights[index].id for index in result.conflict]
            outcome.reason = describe_clash(snapshot, problem, result.conflict)
        elif result.cost is None:
            outcome.reason = "The solve reached its limit before any sequence kept every pin and latest time."
        else:
            outcome.neutral_cost, outcome.neutral_proven = result.cost, result.status == "optimal"
            for name, steps in (("fcfs", solver.schedule(problem)), ("neutral", result.sequence)):
                outcome.timings[name] = priced(problem, times_of(steps))
        return problem, outcome

    def _with_priorities(
        self, snapshot: Snapshot, neutral: solver.Problem, known: Outcome, share: float
    ) -> Outcome:
        start = known.timings["neutral"]
        problem = priority_problem(snapshot, neutral, start.times)
        prefer = self._known_order(snapshot.published_order)
        result = self._solve("priorities", problem, share, start=start.order, prefer=prefer)
        times = {
            "fcfs": known.timings["fcfs"].times,
            "neutral": start.times,
            "final": times_of(result.sequence),
        }
        timings = {name: priced(problem, values) for name, values in times.items()}
        return replace(known, status=result.status, lower_bound=result.lower_bound, timings=timings)

    def _known_order(self, ids: list[int]) -> list[int] | None:
        """A published order, as indices of today's flights. New ones join it by their ready time."""
        flights = self.snapshot.flights
        index_of = {entry.id: index for index, entry in enumerate(flights)}
        kept = [index_of.pop(key) for key in ids if key in index_of]
        if not kept:
            return None
        new = sorted(index_of.values(), key=lambda index: flights[index].ready, reverse=True)
        order = []
        for index in kept:
            while new and flights[new[-1]].ready < flights[index].ready:
                order.append(new.pop())
            order.append(index)
        return order + new[::-1]

    def _solve(self, phase: str, problem: solver.Problem, share: float, **options: Any) -> solver.Result:
        report = self.report
        return solver.solve(
            problem,
            time_limit=max(0.0, self.deadline - monotonic()) * share,
            memory_limit=limits.SEARCH_BYTES,
            progress=None if report is None else lambda progress: report(phase, progress),
            cancelled=self.cancelled,
            **options,
        )


def proposed(snapshot: Snapshot, proposal: Mapping[int, Priority]) -> Snapshot:
    flights = [
        entry.with_priority(proposal[entry.id]) if entry.id in proposal else entry
        for entry in snapshot.flights
    ]
    return replace(snapshot, flights=flights)


def describe_clash(snapshot: Snapshot, problem: solver.Problem, conflict: Sequence[int]) -> str:
    zone = ZoneInfo(snapshot.time_zone)
    flights = [problem.flights[index] for index in conflict]
    first, last = min(flight.release for flight in flights), max(flight.latest or 0 for flight in flights)
    parts = []
    for index, flight in list(zip(conflict, flights, strict=True))[:NAMES_SHOWN]:
        limit = "due by" if snapshot.flights[index].pinned_at != flight.latest else "pinned to"
        parts.append(f"{flight.id} ({limit} {clock(flight.latest or 0, zone, named=True)})")
    names = ", ".join(parts) + (f" and {len(flights) - len(parts)} more" if len(flights) > len(parts) else "")
    if first > last:
        return f"{names} cannot go before {clock(first, zone, named=True)}."
    closed = [
        f"{clock(start, zone)} to {clock(end, zone, named=True)}"
        for start, end in snapshot.closures
        if start <= last and end > first
    ]
    claim = "cannot go on time" if len(flights) == 1 else "cannot all go on time and keep their separation"
    return f"{names} {claim}" + (f", with the runway closed from {' and '.join(closed)}." if closed else ".")
