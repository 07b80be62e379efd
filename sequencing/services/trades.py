"""Quoting, making and withdrawing an airline's requests."""

from time import time

from django.conf import settings
from django.contrib.auth.models import User
from django.core.cache import cache
from django.utils import timezone

from sequencing.core import limits
from sequencing.core.errors import Conflict, Fault, Refused, Stale, TooMany
from sequencing.models import Budget, Trade
from sequencing.queries import quoting
from sequencing.runway import quotes
from sequencing.runway.quotes import OFF_BY, SWAP, Ask, Quote
from sequencing.services import audit, runs
from sequencing.services.locking import locked, outdate_priorities
from sequencing.services.priorities import Closed, why_closed


class Impossible(Refused):
    code = "impossible"


def quote(budget: Budget, ask: Ask, user: User) -> Quote:
    """It saves nothing."""
    _check(budget, ask)
    _count(user)
    return quotes.quote(quoting.basis(budget.scenario, budget.airline.code), budget.airline.code, ask)


def _check(budget: Budget, ask: Ask) -> None:
    named = {"flight": [ask.flight], "with": [] if ask.other is None else [ask.other], "spare": ask.spare}
    own = budget.scenario.flights.filter(airline=budget.airline_id)
    known = set(
        own.filter(pk__in=[key for keys in named.values() for key in keys]).values_list("id", flat=True)
    )
    faults = [
        Fault(f"Flight {key} is not among {budget.airline.code}'s flights in this scenario.", field)
        for field, keys in named.items()
        for key in keys
        if key not in known
    ]
    if (ask.kind == OFF_BY) != (ask.by is not None):
        faults.append(Fault("Give the time for off_by, and only for that.", "by"))
    if (ask.kind == SWAP) != (ask.other is not None) or ask.other == ask.flight:
        faults.append(Fault("Give another of your flights for a swap, and only for that.", "with"))
    Refused.if_any(faults)


def _count(user: User) -> None:
    """Quotes are solved by the process that serves them, so each process keeps its own count."""
    minute, second = divmod(int(time()), 60)
    key, most = f"quotes:{user.pk}:{user.date_joined.timestamp()}:{minute}", settings.RATE_LIMITS["previews"]
    cache.add(key, 0, 120)
    if cache.incr(key) > most:
        raise TooMany(f"The limit is {most} quotes a minute. Try again in {60 - second} s.", 60 - second)


def request(
    budget: Budget, ask: Ask, user: User, agreed: tuple[int, int] | None = None
) -> tuple[Trade, Quote]:
    """Accept the request as it is quoted now. `agreed` is the time and price that the user has seen."""
    _require_open(budget)
    answer = quote(budget, ask, user)
    if (terms := answer.trade) is None:
        raise Impossible(answer.reason, "flight")
    if agreed and (terms.by > agreed[0] or terms.price > agreed[1]):
        raise Stale("The sequence has moved since that quote. This is the new one.")
    with locked(budget.scenario) as scenario:
        _require_open(budget)
        _check(budget, ask)
        standing = scenario.trades.filter(flight__airline=budget.airline_id, flight__gone_at=None)
        if scenario.live:
            past = scenario.allocations.filter(tsat__lt=scenario.now.timestamp())
            standing = standing.exclude(flight__in=past.values("flight"))
        if standing.count() >= limits.REQUESTS:
            raise Conflict(f"An airline can have {limits.REQUESTS} requests standing. Withdraw one first.")
        trade = scenario.trades.create(
            flight_id=terms.flight,
            kind=ask.kind,
            user=user.username,
            **{name: getattr(terms, name) for name in ("by", "price", "spare", "payer", "moves")},
        )
        _changed(budget, "request.made", user)
    return trade, answer


def withdraw(budget: Budget, trade: Trade, user: User) -> None:
    with locked(budget.scenario) as scenario:
        _require_open(budget)
        if scenario.trades.filter(pk=trade.pk).delete()[0]:
            _changed(budget, "request.withdrawn", user)


def _require_open(budget: Budget) -> None:
    if not budget.scenario.takes_requests:
        raise Closed(f"{why_closed(budget.scenario)} Nothing was saved.")


def _changed(budget: Budget, action: str, user: User) -> None:
    outdate_priorities(budget.scenario)
    Budget.objects.filter(pk=budget.pk).update(submitted_at=timezone.now())
    audit.record(action, budget.scenario, budget.airline.code, user=user)
    runs.request_soon(budget.scenario)
