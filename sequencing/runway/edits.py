"""What a change to some of a flight's values means for the others, and which flight an update is for."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sequencing.runway.flights import ARRIVAL, FIELDS, FlightData

_TELLING_TIMES = ("tobt", "ready", "gone_at", "off_at", "ctot", "slot_start", "pinned_at")
# Flights slip far more often than they come forward, so a move to an earlier time counts this many times.
SELDOM_EARLIER = 4
TAKEN_TO_BE_OVER = timedelta(minutes=30)


class Update(NamedTuple):
    """New values for the flight with that callsign, or that id. `at` is when they became known."""

    callsign: str
    values: dict[str, Any]
    at: datetime | None = None
    flight: int | None = None
    row: int | None = None  # in a file


def merged(flight: FlightData, values: dict[str, Any]) -> dict[str, Any]:
    """All its values after the change. Of the ready time and the TOBT, the one that changes wins."""
    old = {name: getattr(flight, name) for name in FIELDS}
    changed = {name for name, value in values.items() if value != old[name]}
    new = old | values
    if "ready" in changed and "tobt" not in changed and new["ready"]:
        new["tobt"] = old["tobt"] and old["tobt"] + (new["ready"] - old["ready"])
        new["tobt"] = None if "taxi_minutes" in changed else new["tobt"]
    elif "ready" not in changed and new["tobt"] and changed & {"tobt", "taxi_minutes"}:
        new["ready"] = None
    if "wake" not in values and new["aircraft_type"] and new["aircraft_type"].upper() != old["aircraft_type"]:
        new["wake"] = ""  # The old class belonged to the old type.
    if values.get("aircraft_type") and "type_assumed" not in values:
        new["type_assumed"] = False
    return new


def meant(flights: Sequence[FlightData], values: dict[str, Any], now: datetime) -> int:
    """Of flights with one callsign: the nearest in time, of those that the news can be about."""
    near = next(filter(None, map(values.get, _TELLING_TIMES)), None)
    lands = not {"tobt", "off_at", "ctot"} & values.keys()
    restores = values.get("cancelled") is False and near is None

    def distance(at: int) -> tuple[bool | float, ...]:
        flight = flights[at]
        unlikely = flight.movement == ARRIVAL and not lands
        over = near is None and flight.ready + TAKEN_TO_BE_OVER < now
        later = ((near or now) - flight.ready).total_seconds()
        away = later if later >= 0 else -later * (SELDOM_EARLIER if near else 1)
        return flight.gone_at is not None, unlikely, flight.cancelled != restores, over, away

    return min(range(len(flights)), key=distance)
