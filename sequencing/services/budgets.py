"""Keeping each airline's budget true to its flights."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.contrib.auth.models import User

from sequencing.core.errors import Refused
from sequencing.models import Budget, BudgetEvent, Flight, Scenario
from sequencing.runway.points import Priority, scaled_back
from sequencing.services import audit
from sequencing.services.locking import locked
from sequencing.services.storing import PRIORITY_FIELDS, store_flights

MOST_GRANTED = 10**9
BUDGET_FIELDS = ["flights", "budget", "spent", "version", "notice"]


def apply(scenario: Scenario, flights: Sequence[Flight], wanted: Sequence[Priority]) -> list[dict[str, Any]]:
    """Store the flights' new priorities, and return the record of what changed."""
    changes, changed = [], []
    for flight, after in zip(flights, wanted, strict=True):
        before = flight.priority(scenario)
        if before != after:
            flight.set_priority(scenario, after)
            changed.append(flight)
            changes.append(
                {"flight": flight.pk, "callsign": flight.callsign}
                | {"points_before": before.points, "points_after": after.points}
                | {"alpha_before": before.alpha, "alpha_after": after.alpha}
            )
    if changed:
        store_flights(changed, PRIORITY_FIELDS)
        scenario.priorities_revision += 1
        scenario.save(update_fields=["priorities_revision"])
    return changes


def rebalance(scenario: Scenario, cause: str, airlines: Sequence[int] | None = None) -> None:
    """Work the budgets out again, and scale back any airline that is over. The scenario must be locked.

    A gone flight keeps its place in the budget, so that its points are not spent twice.
    """
    only = {} if airlines is None else {"airline__in": airlines}
    fleets: dict[int, list[Flight]] = defaultdict(list)
    for flight in scenario.flights.filter(cancelled=False, **only):
        fleets[flight.airline_id].append(flight)
    budgets = {budget.airline_id: budget for budget in scenario.budgets.filter(**only)}
    for airline in fleets.keys() - budgets.keys():
        budgets[airline] = Budget(scenario=scenario, airline_id=airline)
    for airline, budget in budgets.items():
        _fit(scenario, budget, fleets[airline], cause)
    for budget in budgets.values():
        budget.pk = None
    Budget.objects.bulk_create(
        budgets.values(),
        update_conflicts=True,
        unique_fields=["scenario", "airline"],
        update_fields=BUDGET_FIELDS,
    )


def _fit(scenario: Scenario, budget: Budget, flights: list[Flight], cause: str) -> None:
    ranges = [flight.points_range(scenario) for flight in flights]
    now = [flight.priority(scenario) for flight in flights]
    budget.flights = len(flights)
    budget.budget = max(
        sum(limit.start for limit in ranges) + budget.granted, sum(limit.least for limit in ranges)
    )
    within = [min(max(have.points, limit.least), limit.most) for have, limit in zip(now, ranges, strict=True)]
    fitted = []
    for flight, have, points, limit in zip(
        flights, now, scaled_back(within, ranges, budget.budget), ranges, strict=True
    ):
        low, high = flight.alpha_range(scenario)
        fitted.append(
            Priority(points, min(max(have.alpha, low), high), have.lowered and points < limit.start)
        )
    budget.spent = sum(priority.points for priority in fitted)
    if (changes := apply(scenario, flights, fitted)) and budget.pk:
        budget.version += 1
        budget.notice = f"Your priorities were scaled back to fit, because {cause}."
        budget.events.create(kind=BudgetEvent.Kind.SCALE_BACK, reason=budget.notice, changes=changes)


def grant(budget: Budget, points: int, reason: str, user: User) -> Budget:
    """Add points to the budget, or take some away."""
    if not points:
        raise Refused("Give a number of points above or below 0.", "points")
    with locked(budget.scenario) as scenario:
        budget.refresh_from_db()
        ranges = [flight.points_range(scenario) for flight in fleet(budget)]
        least = sum(limit.least for limit in ranges)
        if budget.budget + points < least:
            raise Refused(
                f"At most {budget.budget - least:,} points can go: the flights need {least:,}.", "points"
            )
        before = {"budget": budget.budget}
        budget.granted = budget.budget + points - sum(limit.start for limit in ranges)
        budget.save(update_fields=["granted"])
        budget.events.create(kind=BudgetEvent.Kind.GRANT, user=user.username, reason=reason, granted=points)
        rebalance(scenario, "the airport lowered your budget", [budget.airline_id])
        budget.refresh_from_db()
        after = {"budget": budget.budget, "reason": reason}
        audit.record("budget.changed", scenario, budget.airline.code, before, after, user)
    return budget


def fleet(budget: Budget) -> list[Flight]:
    """The flights that the budget pays for."""
    flights = Flight.objects.filter(scenario=budget.scenario_id, airline=budget.airline_id, cancelled=False)
    return list(flights.order_by("ready", "position"))
