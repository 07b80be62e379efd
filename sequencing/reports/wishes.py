"""What has become of an airline's requests."""

from typing import NamedTuple

from sequencing.models import Budget, Trade
from sequencing.queries import live, selectors

WAITING, MET, MISSED, GONE = "waiting", "met", "missed", "gone"


class Standing(NamedTuple):
    """`state` is waiting until a published plan has taken the request in."""

    trade: Trade
    state: str
    time: int | None


def standing_requests(budget: Budget) -> list[Standing]:
    scenario = budget.scenario
    trades = list(scenario.trades.filter(flight__airline=budget.airline_id).select_related("flight"))
    if not trades:
        return []
    if scenario.live:
        dealt_with = live.day_of(scenario)[1].conditions.get("trades", ())
    else:
        dealt_with = selectors.outcome_of(scenario.published).trades if scenario.published else ()
    done, times, now = (
        {key for key, _ in dealt_with},
        selectors.expected_times(scenario),
        live.now_of(scenario),
    )

    def state(trade: Trade, time: int | None) -> str:
        if trade.flight.gone_at or (scenario.live and time is not None and time < now):
            return GONE
        return WAITING if trade.pk not in done else MET if time is not None and time <= trade.by else MISSED

    return [
        Standing(trade, state(trade, times.get(trade.flight_id)), times.get(trade.flight_id))
        for trade in trades
    ]
