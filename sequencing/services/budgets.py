"""Keeping each airline's budget true to its flights."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from django.contrib.auth.models import User
from django.db.models import F, QuerySet

from sequencing.core.errors import Refused
from sequencing.core.statements import statement
from sequencing.models import Budget, BudgetEvent, Flight, Scenario
from sequencing.queries import live, selectors
from sequencing.runway.points import Priority, Range, scaled_back, starting_points
from sequencing.services import audit
from sequencing.services.locking import locked, outdate_priorities
from sequencing.services.storing import PRIORITY_FIELDS

MOST_GRANTED = 10**9
BUDGET_FIELDS = ["flights", "budget", "spent", "version", "notice"]
FLEET_FIELDS = (
    *("callsign", "destination", "route", "ready", "ctot", "slot_end", "pinned_at", "frozen", "gone_at"),
    *("weight", "alpha", "points_spent", *PRIORITY_FIELDS),
)


def apply(scenario: Scenario, flights: Sequence[Flight], wanted: Sequence[Priority]) -> list[dict[str, Any]]:
    """Store the flights' new priorities, and return the record of what changed."""
    changes, changed = [], defaultdict(list)
    for flight, after in zip(flights, wanted, strict=True):
        before = flight.priority(scenario)
        if before != after:
            flight.set_priority(scenario, after)
            changed[flight.points, flight.curve, flight.lowered].append(flight.pk)
            changes.append(
                {"flight": flight.pk, "callsign": flight.callsign}
                | {"points_before": before.points, "points_after": after.points}
                | {"alpha_before": before.alpha, "alpha_after": after.alpha}
            )
    for values, keys in changed.items():
        Flight.objects.filter(pk__in=keys).update(**dict(zip(PRIORITY_FIELDS, values, strict=True)))
    if changed:
        outdate_priorities(scenario)
    return changes


def spent_for_good(scenario: Scenario, flights: Sequence[Flight]) -> dict[int, int]:
    """By id: the points that have had their effect, and so stay with the flight.

    That is so once it has gone, is frozen or is firm, or is pinned to a time that it was raised for.
    """
    firm: set[int] = set()
    if scenario.live:
        near = scenario.allocations.filter(tsat__lte=live.now_of(scenario) + scenario.live_rules.firm)
        firm.update(near.values_list("flight", flat=True))
    held = [one for one in flights if one.gone_at or one.pinned_at or one.pk in firm]
    sequenced, spent = _points_in_force(scenario) if held else {}, {}
    for flight in held:
        points = sequenced.get(flight.pk, 0)
        if flight.gone_at or flight.frozen or flight.pk in firm:
            spent[flight.pk] = max(points, flight.priority(scenario).points)
        elif points > starting_points(flight.weight):
            spent[flight.pk] = points
    return spent


def keep_spent(scenario: Scenario, planned_with: Mapping[int, int]) -> None:
    """For flights that are no longer firm, by id: the points that won them their firm time stay with them."""
    for flight in scenario.flights.filter(pk__in=planned_with):
        # One that was cancelled meanwhile is back at its start, and `retire` has dealt with the rest.
        points = min(planned_with[flight.pk], flight.priority(scenario).points)
        if points > flight.points_spent:
            Flight.objects.filter(pk=flight.pk).update(points_spent=points)


def _points_in_force(scenario: Scenario) -> dict[int, int]:
    """A save may have come since the times were made. A live day plans each one at once."""
    run = None if scenario.live else selectors.run_in_force(scenario)
    return {entry.id: entry.points for entry in selectors.snapshot_of(run).flights} if run else {}


def retire(scenario: Scenario, flights: Sequence[Flight], flown_before: datetime | None = None) -> None:
    """Call before flights leave their airline's budget: what they have used above their start stays spent.

    `flown_before` is where a newer list begins. Those that were to go before then have flown.
    """
    flights = [flight for flight in flights if not flight.cancelled]
    spent = spent_for_good(scenario, flights)
    if flown_before and flights:
        times, points = selectors.times_in_force(scenario), _points_in_force(scenario)
        flown = (key for key, time in times.items() if time < flown_before.timestamp())
        spent = {key: points.get(key, 0) for key in flown} | spent
    for flight in flights:
        used = max(spent.get(flight.pk, 0), flight.points_spent)
        if (raised := used - starting_points(flight.weight)) > 0:
            scenario.budgets.filter(airline=flight.airline_id).update(forfeited=F("forfeited") + raised)


def _ranges(scenario: Scenario, flights: Sequence[Flight], spent: dict[int, int]) -> list[Range]:
    """Points that are spent for good cannot be taken back, whatever the scenario's limits have become."""
    ranges = [flight.points_range(scenario) for flight in flights]
    return [
        Range(points, points, max(points, limit.most))
        if (points := spent.get(flight.pk)) is not None
        else limit
        for flight, limit in zip(flights, ranges, strict=True)
    ]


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
    spent = spent_for_good(scenario, [flight for fleet in fleets.values() for flight in fleet])
    for airline, budget in budgets.items():
        _fit(scenario, budget, fleets[airline], spent, cause)
    for budget in budgets.values():
        budget.pk = None
    Budget.objects.bulk_create(
        budgets.values(),
        update_conflicts=True,
        unique_fields=["scenario", "airline"],
        update_fields=BUDGET_FIELDS,
    )


def _fit(
    scenario: Scenario, budget: Budget, flights: list[Flight], spent: dict[int, int], cause: str
) -> None:
    ranges = _ranges(scenario, flights, spent)
    now = [flight.priority(scenario) for flight in flights]
    budget.flights = len(flights)
    budget.budget = max(_earned(budget, flights) + budget.granted, sum(limit.least for limit in ranges))
    within = [min(max(have.points, limit.least), limit.most) for have, limit in zip(now, ranges, strict=True)]
    fitted = []
    for flight, have, points in zip(flights, now, scaled_back(within, ranges, budget.budget), strict=True):
        low, high = flight.alpha_range(scenario)
        lowered = have.lowered and points < starting_points(flight.weight)
        fitted.append(Priority(points, min(max(have.alpha, low), high), lowered))
    budget.spent = sum(priority.points for priority in fitted)
    if (changes := apply(scenario, flights, fitted)) and budget.pk:
        budget.version += 1
        budget.notice = f"Your priorities were scaled back to fit, because {cause}."
        budget.events.create(kind=BudgetEvent.Kind.SCALE_BACK, reason=budget.notice, changes=changes)


def _earned(budget: Budget, flights: Sequence[Flight]) -> int:
    return sum(starting_points(flight.weight) for flight in flights) - budget.forfeited


def grant(budget: Budget, points: int, reason: str, user: User) -> Budget:
    """Add points to the budget, or take some away."""
    if not points:
        raise Refused("Give a number of points above or below 0.", "points")
    with locked(budget.scenario) as scenario:
        budget.refresh_from_db()
        flights = fleet(budget)
        least = sum(limit.least for limit in _ranges(scenario, flights, spent_for_good(scenario, flights)))
        if budget.budget + points < least:
            raise Refused(
                f"At most {budget.budget - least:,} points can go: the flights need {least:,}.", "points"
            )
        before = {"budget": budget.budget}
        # Where points that are spent hold the budget above its due, a grant pays those off first.
        earned = _earned(budget, flights)
        due = max(earned + budget.granted, sum(flight.points_range(scenario).least for flight in flights))
        budget.granted = due + points - earned
        budget.save(update_fields=["granted"])
        budget.events.create(kind=BudgetEvent.Kind.GRANT, user=user.username, reason=reason, granted=points)
        rebalance(scenario, "the airport lowered your budget", [budget.airline_id])
        budget.refresh_from_db()
        after = {"budget": budget.budget, "reason": reason}
        audit.record("budget.changed", scenario, budget.airline.code, before, after, user)
    return budget


def fleet(budget: Budget) -> list[Flight]:
    """The flights that the budget pays for, with only the columns that priorities need."""
    return _fleet(budget.scenario_id, budget.airline_id)


@statement
def _fleet(scenario: int, airline: int) -> QuerySet[Flight]:
    flights = Flight.objects.filter(scenario=scenario, airline=airline, cancelled=False)
    return flights.only(*FLEET_FIELDS).order_by("ready", "position")
