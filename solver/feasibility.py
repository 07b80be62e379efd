"""Whether the hard limits can all be met, and if not, which of them clash.

Only flights with a hard limit matter, since the others can always go last. With costs set aside, orders and
dominance prune far more, so this is much easier than optimising.
"""

import numpy as np

from solver.effort import Effort, Stopped
from solver.kernel.arrays import NEVER, Array, Model
from solver.model import with_flights
from solver.problem import Problem
from solver.search import Search

CONFLICT_WIDTH = 2000
NAMES_SHOWN = 12


def _search(model: Model, places: Array, effort: Effort, width: int) -> Search:
    flights = model.flights[places]
    flights["weight"], flights["alpha"], flights["slot_end"] = 0, 1, NEVER
    return Search(with_flights(model, flights), effort, width).run()


def find_feasible(model: Model, effort: Effort, width: int) -> tuple[Array | None, bool]:
    """An order that keeps every hard limit, if one is found, and whether the search was exhaustive."""
    limited = np.sort(model.by_deadline)
    search = _search(model, limited, effort, width)
    for plan in search.plans():
        return np.concatenate([limited[plan.order], np.flatnonzero(model.flights["latest"] == NEVER)]), True
    return None, search.exhaustive


def find_conflict(model: Model, effort: Effort) -> tuple[int, ...]:
    """For an infeasible model: flights that cannot all be served, as few as the limits leave time to find."""
    flights = model.flights
    if len(hopeless := np.flatnonzero(flights["release"] > flights["latest"])):
        return (int(flights["index"][hopeless[0]]),)
    places = np.sort(model.by_deadline)
    try:
        chunk = len(places)
        while chunk > 1:
            chunk = (chunk + 1) // 2
            for first in reversed(range(0, len(places), chunk)):
                rest = np.delete(places, slice(first, first + chunk))
                if len(rest) > 1:
                    effort.check()
                    search = _search(model, rest, effort, CONFLICT_WIDTH)
                    if search.exhaustive and not search.plans():
                        places = rest
    except Stopped:
        pass
    return tuple(sorted(flights["index"][places].tolist()))


def describe_conflict(problem: Problem, conflict: tuple[int, ...]) -> str:
    flights = [problem.flights[index] for index in conflict]
    first = min(flight.release for flight in flights)
    last = max(flight.latest for flight in flights if flight.latest is not None)
    names = ", ".join(problem.label(index) for index in conflict[:NAMES_SHOWN])
    if len(conflict) > NAMES_SHOWN:
        names += f" and {len(conflict) - NAMES_SHOWN} more"
    if first > last:
        return f"{names} must go by {last} but cannot go before {first}"
    closed = [f"{start} to {end}" for start, end in problem.closures if start <= last and end > first]
    claim = "cannot go by its latest time" if len(conflict) == 1 else "cannot all go by their latest times"
    return f"{names} {claim}" + (f", with the runway closed from {' and '.join(closed)}" if closed else "")
