"""Solving each kind of run."""

from collections.abc import Callable
from typing import Any

from cachetools import LRUCache

import solver
from sequencing.core import limits
from sequencing.core.errors import Conflict
from sequencing.models import Run, RunKind
from sequencing.queries import selectors
from sequencing.runway.outcome import Outcome
from sequencing.runway.planning import Planner, Report
from sequencing.runway.previews import Common, Previewer

# A process solves one run at a time.
_common: LRUCache[tuple | None, Common] = LRUCache(4)


def solve(run: Run, report: Report, cancelled: Callable[[], bool]) -> dict[str, Any]:
    """The values of the run's result columns."""
    assert run.input is not None
    if run.kind == RunKind.PROBLEM:
        result = solver.solve(
            solver.problem_from_dict(run.input["problem"]),
            time_limit=run.input["time_limit"],
            memory_limit=limits.SEARCH_BYTES,
            front=run.input["front"],
            progress=lambda news: report("solving", news),
            cancelled=cancelled,
        )
        return _columns(result.status, result.cost, result.lower_bound, result.reason or "", result.to_dict())
    outcome = _outcome(run, report, cancelled)
    cost = outcome.cost if outcome.timings else None
    bound = cost if outcome.status == "optimal" else outcome.lower_bound
    return _columns(outcome.status, cost, bound, outcome.reason, outcome.to_dict())


def _outcome(run: Run, report: Report, cancelled: Callable[[], bool]) -> Outcome:
    snapshot, known = selectors.snapshot_of(run), selectors.outcome_of(run.source) if run.source else None
    if run.kind == RunKind.PREVIEW and run.airline:
        key = selectors.basis_of(run)
        previewer = Previewer(snapshot, run.airline.code, _common.get(key), cancelled)
        outcome = previewer.preview(selectors.proposal_of(run), known)
        if key and previewer.common and previewer.common.lasts:
            _common[key] = previewer.common
        return outcome
    planner = Planner(snapshot, report, cancelled)
    if run.kind == RunKind.TRADE_OFF:
        if known is None:
            raise Conflict("The run that this trade-off belongs to is gone.")
        return planner.trade_off(known)
    return planner.plan()


def _columns(
    status: str, cost: float | None, bound: float | None, message: str, output: dict
) -> dict[str, Any]:
    return {"status": status, "cost": cost, "lower_bound": bound, "message": message, "output": output}
