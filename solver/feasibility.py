"""Whether the hard limits can all be met, and if not, which of them clash.

Only flights with a hard limit matter, since the others can always go last. With costs set aside, orders and
dominance prune far more, so this is much easier than optimising.
"""

import numpy as np

from solver.effort import Effort, Stopped
from solver.kernel.arrays import NEVER, NONE, Array, Model
from solver.model import Plan, in_queues, timed, with_flights
from solver.problem import Problem
from solver.search import Search

CONFLICT_WIDTH = 2000
NEARBY = 3
NAMES_SHOWN = 12


def _without_costs(model: Model, places: Array) -> Model:
    flights = model.flights[places]
    flights["weight"], flights["alpha"], flights["slot_end"] = 0, 1, NEVER
    flights["last_step"] = flights["first_step"]
    return with_flights(model, flights)


def find_feasible(model: Model, effort: Effort, width: int) -> tuple[Plan | None, bool]:
    """A plan that keeps every hard limit, if one is found, and whether the search was exhaustive."""
    limited = np.sort(model.by_deadline)
    search = Search(_without_costs(model, limited), effort, width).run()
    for plan in search.plans():
        rest = np.flatnonzero(model.flights["latest"] == NEVER)
        runways = np.concatenate([plan.runways, np.full(len(rest), NONE)])
        return timed(model, np.concatenate([limited[plan.order], rest]), runways), True
    return None, search.exhaustive


def find_conflict(model: Model, effort: Effort) -> tuple[int, ...]:
    """For an infeasible model: flights that cannot all be served, as few as the limits leave time to find."""
    flights = model.flights
    if len(hopeless := np.flatnonzero(flights["release"] > flights["latest"])):
        return (int(flights["index"][hopeless[0]]),)
    places, witness = np.sort(model.by_deadline), None
    try:
        chunk = len(places)
        while chunk > 1:
            chunk = (chunk + 1) // 2
            for first in reversed(range(0, len(places), chunk)):
                rest = np.delete(places, slice(first, first + chunk))
                if len(rest) > 1:
                    effort.check()
                    part = _without_costs(model, rest)
                    search = _near(part, rest, witness, effort) or Search(part, effort, CONFLICT_WIDTH).run()
                    if search.found:
                        witness = rest[search.plans()[0].order]
                    elif search.exhaustive:
                        places = rest
    except Stopped:
        pass
    return tuple(sorted(flights["index"][places].tolist()))


def _near(model: Model, places: Array, witness: Array | None, effort: Effort) -> Search | None:
    """Most subsets can all go, in an order like the last one's. So keep to that, except where they differ."""
    if witness is None or not effort.rules.beam:
        return None
    differing = np.setxor1d(places, witness)
    order = np.searchsorted(places, witness[np.isin(witness, places)])
    near = np.abs(places[order][:, None] - differing).min(axis=1, initial=NEVER) <= NEARBY
    search = Search(in_queues(model, order, np.where(near, NONE, 0)), effort, CONFLICT_WIDTH).run()
    return search if search.found else None


def describe_conflict(problem: Problem, conflict: tuple[int, ...]) -> str:
    flights = [problem.flights[index] for index in conflict]
    first = min(flight.release for flight in flights)
    last = max(flight.latest for flight in flights if flight.latest is not None)
    names = ", ".join(problem.label(index) for index in conflict[:NAMES_SHOWN])
    if len(conflict) > NAMES_SHOWN:
        names += f" and {len(conflict) - NAMES_SHOWN} more"
    if first > last:
        return f"{names} must go by {last} but cannot go before {first}"
    claim = "cannot go by its latest time" if len(conflict) == 1 else "cannot all go by their latest times"
    closed: dict[str, list[str]] = {}
    for start, end, *only in problem.closures:
        if start <= last and end > first:
            which = "every runway" if len(problem.runways) > 1 else "the runway"
            which = f"runway {problem.runways[only[0]]}" if only and problem.runways else which
            closed.setdefault(which, []).append(f"{start} to {end}")
    causes = [f"{which} closed from {' and '.join(spans)}" for which, spans in closed.items()]
    causes += [
        f"a spacing of {spacing.seconds} s from {spacing.start} to {spacing.end}"
        for spacing in problem.spacings
        if spacing.start <= last and spacing.end > first and len(conflict) > 1
    ]
    return f"{names} {claim}" + (f", with {' and '.join(causes)}" if causes else "")
