"""An airline's priorities: checking, saving and previewing them."""

from collections.abc import Mapping
from typing import NamedTuple

from django.contrib.auth.models import User
from django.utils import timezone

from sequencing.core.errors import Conflict, Fault, Refused, Stale
from sequencing.models import Budget, BudgetEvent, Flight, Run, Scenario, State
from sequencing.queries import selectors
from sequencing.runway.clock import clock
from sequencing.runway.points import Candidate, Move, Priority, protect
from sequencing.services import audit, budgets, runs
from sequencing.services.locking import locked


class Wish(NamedTuple):
    """What is asked for one flight. None is the starting value."""

    points: int | None = None
    alpha: float | None = None


Wishes = Mapping[int, Wish]


class Closed(Conflict):
    code = "closed"


def why_closed(scenario: Scenario) -> str | None:
    if scenario.takes_priorities:
        return None
    if scenario.state == State.OPEN and scenario.priorities_close_at and not scenario.archived:
        deadline = scenario.priorities_close_at.astimezone(scenario.zone)
        when = f"{clock(deadline, scenario.zone, True)} on {deadline:%d %b}"
        return f"The deadline for priorities passed at {when}."
    state = (
        "archived" if scenario.archived else "still a draft" if scenario.state == State.DRAFT else "closed"
    )
    return f"The scenario is {state}, so it takes no priorities or requests."


def allowed(budget: Budget, flights: list[Flight], wishes: Wishes) -> list[Priority]:
    """Each flight's priority under `wishes`, if each is within its limits."""
    scenario, priorities = budget.scenario, []
    faults = [
        Fault(f"Flight {key} is not among {budget.airline.code}'s flights in this scenario.", "flights")
        for key in sorted(wishes.keys() - {flight.pk for flight in flights})
    ]
    spent = budgets.spent_for_good(scenario, flights)
    for flight in flights:
        now, limit, (low, high) = (
            flight.priority(scenario),
            flight.points_range(scenario),
            flight.alpha_range(scenario),
        )
        wish = wishes.get(flight.pk, Wish(now.points, now.alpha) if flight.pk in spent else Wish())
        points = limit.start if wish.points is None else wish.points
        alpha = low if wish.alpha is None else wish.alpha
        if flight.gone_at and (points, alpha) != now[:2]:
            faults.append(
                Fault(f"{flight.callsign} has gone, so its {now.points} points are spent.", "points")
            )
        elif points < spent.get(flight.pk, 0):
            held = f"{flight.callsign}'s time is fixed, so its {spent[flight.pk]} points are spent."
            faults.append(Fault(held, "points"))
        elif points != now.points and not limit.least <= points <= limit.most:
            faults.append(
                Fault(f"{flight.callsign} can have {limit.least} to {limit.most} points.", "points")
            )
        if not low <= alpha <= high:
            faults.append(Fault(f"{flight.callsign} can have an exponent of {low:g} to {high:g}.", "alpha"))
        # Points that a cut in the budget took were not lowered by the airline, so the protection stays.
        lowered = points < limit.start and (now.lowered or points < now.points)
        priorities.append(Priority(points, alpha, lowered))
    Refused.if_any(faults)
    return priorities


def affordable(budget: Budget, flights: list[Flight], wishes: Wishes) -> list[Priority]:
    priorities = allowed(budget, flights, wishes)
    if (over := sum(priority.points for priority in priorities) - budget.budget) > 0:
        raise Refused(
            f"That is {over:,} points over the budget of {budget.budget:,}. Lower another flight.", "flights"
        )
    return priorities


def _read_again(budget: Budget, version: int) -> None:
    scenario, airline = budget.scenario, budget.airline
    budget.refresh_from_db()
    budget.scenario, budget.airline = scenario, airline
    if version != budget.version:
        event = budget.events.exclude(kind=BudgetEvent.Kind.GRANT).first()
        what = "These priorities have changed"
        if event:
            when = clock(event.at.replace(second=0), scenario.zone, named=True)
            what = (
                f"Other priorities were saved by {event.user}"
                if event.user
                else "These priorities were scaled back"
            )
            what += f" at {when}"
        raise Stale(f"{what}, after you loaded them. Nothing was saved.", "version")


def save(budget: Budget, version: int, wishes: Wishes, user: User) -> Budget:
    """Flights left out of `wishes` return to their start."""
    with locked(budget.scenario) as scenario:
        if reason := why_closed(scenario):
            raise Closed(f"{reason} Nothing was saved.")
        _read_again(budget, version)
        flights = budgets.fleet(budget)
        priorities = affordable(budget, flights, wishes)
        changes = budgets.apply(scenario, flights, priorities)
        budget.spent = sum(priority.points for priority in priorities)
        budget.version, budget.submitted_at, budget.notice = budget.version + 1, timezone.now(), ""
        budget.save()
        budget.events.create(kind=BudgetEvent.Kind.SAVE, user=user.username, changes=changes)
        audit.record("priorities.saved", scenario, budget.airline.code, user=user)
        if changes:
            runs.request_soon(scenario)
    return budget


def preview(budget: Budget, wishes: Wishes, user: User) -> Run:
    """The budget and its scenario must have just been read."""
    flights = budgets.fleet(budget)
    priorities = affordable(budget, flights, wishes)
    proposal = {flight.pk: priority for flight, priority in zip(flights, priorities, strict=True)}
    saved = {flight.pk: flight.priority(budget.scenario) for flight in flights}
    return runs.request_preview(budget, saved, proposal, user)


def propose(budget: Budget, wishes: Wishes, target: int) -> list[tuple[Flight, int, Move]]:
    """How to protect one flight: each flight to change, its points now, and its move."""
    scenario, fleet = budget.scenario, budgets.fleet(budget)
    priorities = allowed(budget, fleet, wishes)
    expected = selectors.expected_times(scenario)
    candidates, spent = {}, budgets.spent_for_good(scenario, fleet)
    for flight, priority in zip(fleet, priorities, strict=True):
        ready, slot = int(flight.ready.timestamp()), bool(flight.ctot or flight.slot_end)
        if flight.pk not in spent:
            limit = flight.points_range(scenario)
            candidates[flight.pk] = Candidate(
                priority.points, limit, ready, expected.get(flight.pk, ready), slot, bool(flight.pinned_at)
            )
    by_id = {flight.pk: flight for flight in fleet if not flight.gone_at}
    if target not in by_id:
        raise Refused(f"Flight {target} is not among {budget.airline.code}'s waiting flights.", "flight")
    if pin := by_id[target].pinned_at:
        where = f"{by_id[target].callsign} to {clock(pin, scenario.zone, named=True)}"
        raise Refused(f"The airport has pinned {where}, so points cannot move it.", "flight")
    if target not in candidates:
        raise Refused(f"{by_id[target].callsign}'s time is firm, so points cannot move it.", "flight")
    moves = protect(target, candidates, budget.budget - sum(priority.points for priority in priorities))
    return [(by_id[move.flight], candidates[move.flight].points, move) for move in moves]
