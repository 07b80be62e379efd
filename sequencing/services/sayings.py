"""Who may say what about a flight, and keeping an older word from overwriting a newer one."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.contrib.auth.models import User

from sequencing.core.errors import Conflict, Forbidden, Refused
from sequencing.models import Flight, Scenario
from sequencing.queries import live
from sequencing.runway.clock import clock
from sequencing.runway.flights import ARRIVAL, FlightData

STAFF_FIELDS = ("tobt", "cancelled", "aircraft_type")
REPORTS = ("off_at", "gone_at", "called_at")
# A late message of a feed does not undo these either, though a list may.
FEED_FIELDS = (
    "ctot",
    "slot_start",
    "slot_end",
    "off_at",
    "gone_at",
    "route",
    "stand",
    "runways",
    "taxi_minutes",
)
# What stands and falls with each of those, when a list repeats an older value.
COMPANIONS = {"tobt": ("ready",), "cancelled": (), "aircraft_type": ("wake", "type_assumed")}
VALUES_REMEMBERED = 20
CLOCK_SLACK = timedelta(minutes=2)
LONGEST_MOVE = timedelta(days=2)
LANDING_REACH = timedelta(minutes=3)  # how long before a landing the runway may have to be clear


class Source(NamedTuple):
    """Who says so, and since when they have known it, if that is not now."""

    name: str = "the airport"
    is_staff: bool = False
    at: datetime | None = None

    @classmethod
    def of(cls, user: User, at: datetime | None = None) -> "Source":
        return cls(user.username, not (user.is_staff or user.is_superuser), at)


AIRPORT = Source()


def admitted(scenario: Scenario, flight: Flight, values: dict[str, Any], source: Source) -> dict[str, Any]:
    """The values that the source may give, without those that something newer has overtaken."""
    if source.is_staff:
        if values.get("callsign", "").upper() == flight.callsign.upper():  # It only names the flight.
            values = {name: value for name, value in values.items() if name != "callsign"}
        _check_staff(scenario, flight, values)
    for name in REPORTS:
        if scenario.live and values.get(name) and values[name] > scenario.now + CLOCK_SLACK:
            raise Refused(
                f"That has not happened yet: it is {clock(scenario.now, scenario.zone, True)}.", name
            )
    return {name: value for name, value in values.items() if not is_overtaken(flight, name, source)}


def is_overtaken(flight: Flight, name: str, source: Source) -> bool:
    said = (flight.said or {}).get("tobt" if name == "ready" else name)
    return bool(said and source.at and source.at.timestamp() < said["at"])


def _check_staff(scenario: Scenario, flight: Flight, values: dict[str, Any]) -> None:
    if others := sorted(values.keys() - set(STAFF_FIELDS)):
        raise Forbidden(f"Airline staff may change only {', '.join(STAFF_FIELDS)}.", others[0])
    if not scenario.takes_facts:
        raise Conflict("The scenario is closed and has no clock, so only the airport can change its flights.")
    if flight.gone_at or (flight.off_at and "tobt" in values):
        where = "gone" if flight.gone_at else "left its stand"
        raise Conflict(f"{flight.callsign} has {where}, so only the airport can change that.")
    for name in ("tobt", "aircraft_type"):
        if name in values and not values[name]:
            raise Refused("It cannot be empty.", name)
    if "tobt" in values and abs(values["tobt"] - (flight.tobt or flight.ready)) > LONGEST_MOVE:
        raise Refused(f"That is over two days from {flight.callsign}'s TOBT. Check the date.", "tobt")
    # A heavier type, given after the take-off, would hold back the firm flights behind it.
    retyped = values.get("aircraft_type", flight.aircraft_type).upper() != flight.aircraft_type
    stays = "tobt" in values and values["tobt"] >= scenario.now
    if retyped and not stays and live.is_taken_to_have_gone(scenario, flight.pk):
        raise Conflict(f"{flight.callsign} is taken to have gone. If it has not, give it a new TOBT.", "tobt")


def check_landing(scenario: Scenario, flight: Flight, after: FlightData) -> None:
    """For an airline's news. Take-offs give way to a fixed landing, even rivals' firm ones."""
    if not (scenario.live and scenario.fixed_arrivals and after.movement == ARRIVAL) or after.cancelled:
        return
    if (after.ready, after.aircraft_type, False) == (flight.ready, flight.aircraft_type, flight.cancelled):
        return
    since = (after.ready - LANDING_REACH).timestamp()
    if any(time > since for time in live.firm_take_offs_of_rivals(scenario, flight.airline_id)):
        raise Conflict(
            f"{flight.callsign} would land among firm take-offs, so only the airport can record that."
        )


def without_impossible_pin(before: FlightData, after: FlightData) -> FlightData:
    """An airline's news gives up its own pin, where that could otherwise clash with everyone's sequence."""
    pin = after.pinned_at
    if pin and (after.ready > pin or after.cancelled or after.aircraft_type != before.aircraft_type):
        return replace(after, pinned_at=None)
    return after


def note(
    scenario: Scenario,
    flight: Flight,
    before: FlightData,
    after: FlightData,
    values: dict[str, Any],
    source: Source,
) -> bool:
    """Record on the flight who said what. Returns whether its TOBT was given, even if it is the same."""
    now = scenario.now
    at, said = min(source.at or now, now), dict(flight.said or {})
    timed = bool(values.get("tobt")) or _value(after, "tobt") != _value(before, "tobt")
    for name in STAFF_FIELDS:
        if timed if name == "tobt" else getattr(before, name) != getattr(after, name):
            was = [*said.get(name, {}).get("was", ()), _value(before, name)]
            kept = was if len(was) <= VALUES_REMEMBERED else [was[0], *was[2:]]
            said[name] = {"at": int(at.timestamp()), "was": kept}
    for name in FEED_FIELDS:
        if getattr(before, name) != getattr(after, name):
            said[name] = {"at": int(at.timestamp()), "was": []}
    flight.said = said or None
    if timed:
        flight.tobt_by, flight.tobt_at = source.name, at
        # A longer wait weighs more, so a TOBT that is put into the past must not count from there.
        counted = flight.waits_from or before.tobt or before.ready
        backdated = source.is_staff and scenario.live and (after.tobt or after.ready) < min(counted, now)
        flight.waits_from = min(counted, now) if backdated else None
    return timed


def _value(flight: FlightData, name: str) -> Any:
    return int((flight.tobt or flight.ready).timestamp()) if name == "tobt" else getattr(flight, name)


def under_a_list(flight: Flight, listed: FlightData) -> FlightData:
    """A list's row, with what has been said since wherever the list only repeats what that replaced."""
    for name, said in (flight.said or {}).items():
        if _value(listed, name) in said["was"]:
            kept = {field: getattr(flight, field) for field in (name, *COMPANIONS[name])}
            if name == "tobt" and listed.tobt and flight.tobt:
                kept["ready"] = flight.tobt + (listed.ready - listed.tobt)
            listed = replace(listed, **kept)
    return listed
