"""What a change to some of a flight's values means for the others, and which flight an update is for."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sequencing.runway.flights import ARRIVAL, FIELDS, FlightData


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
    """Of flights with one callsign: one that has not gone, and of those the nearest in time."""
    near = values.get("tobt") or values.get("ready") or values.get("gone_at") or values.get("off_at") or now
    lands = not {"tobt", "off_at"} & values.keys()

    def distance(at: int) -> tuple[bool, bool, float]:
        flight = flights[at]
        unlikely = flight.movement == ARRIVAL and not lands
        return flight.gone_at is not None, unlikely, abs((flight.ready - near).total_seconds())

    return min(range(len(flights)), key=distance)
