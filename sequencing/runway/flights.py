"""A flight as a file, a form or the API gives it."""

import re
from dataclasses import dataclass, fields
from datetime import datetime, timedelta

from sequencing.core import limits
from sequencing.core.errors import Fault

DEPARTURE, ARRIVAL = "departure", "arrival"
GENERAL_AVIATION = "GENAV"
DEFAULT_TAXI_MINUTES = 10
CTOT_BEFORE, CTOT_AFTER = 300, 600
TEXT_LENGTH = 64

_REGISTRATION = re.compile(r"N[1-9]\d{0,4}[A-Z]{0,2}|JA\d{3}[\dA-Z]|HL\d{4}|B-\d{4}|[A-Z\d]{1,2}-[A-Z]{3,4}")
_OPERATOR = re.compile(r"([A-Z]{3})[ -]?\d[A-Z\d]*|([A-Z]{2}|[A-Z]\d|\d[A-Z])[ -]?\d{1,4}[A-Z]{0,2}")


@dataclass(frozen=True, slots=True)
class FlightData:
    """Times are aware, in UTC or at a fixed offset, so that sums hold across a change of the clocks."""

    callsign: str
    airline: str
    ready: datetime
    movement: str = DEPARTURE
    aircraft_type: str = ""
    wake: str = ""
    route: str = ""
    speed_group: int | None = None
    destination: str = ""
    tobt: datetime | None = None
    taxi_minutes: float | None = None
    ctot: datetime | None = None
    weight: float = 1.0
    alpha: float | None = None
    slot_start: datetime | None = None
    slot_end: datetime | None = None
    earliest: datetime | None = None
    latest: datetime | None = None
    pinned_at: datetime | None = None
    gone_at: datetime | None = None
    cancelled: bool = False
    scheduled: datetime | None = None  # the timetable's off-block or landing time
    type_assumed: bool = False  # whether the aircraft type is the admin's default and not the list's
    off_at: datetime | None = None  # when it was reported off its stand
    stand: str = ""
    runways: tuple[str, ...] = ()  # the names of those that it may use; none for any

    def faults(self) -> list[Fault]:
        faults = []
        if (self.slot_start is None) != (self.slot_end is None):
            faults.append(Fault("give both slot_start and slot_end, or neither", "slot_end"))
        elif self.slot_start and self.slot_end and self.slot_end < self.slot_start:
            faults.append(Fault("the slot ends before it starts", "slot_end"))
        if self.slot_start and self.ctot:
            faults.append(Fault("give a CTOT or a slot, not both", "ctot"))
        return faults


FIELDS = tuple(field.name for field in fields(FlightData))
OTHER_TIMES = ("ctot", "slot_start", "slot_end", "earliest", "latest", "pinned_at", "gone_at")


def airline_code(text: str) -> str:
    """A code that is safe in an address: `ual` gives UAL, and `Air France` AIR-FRANCE."""
    return "-".join(re.findall(r"[^\W_]+", text.upper()))[:TEXT_LENGTH]


def operator_of(callsign: str) -> str:
    callsign = callsign.upper()
    match = None if _REGISTRATION.fullmatch(callsign) else _OPERATOR.fullmatch(callsign)
    return (match[1] or match[2]) if match else GENERAL_AVIATION


def taxi_time(minutes: float | None, default: float) -> timedelta:
    return timedelta(seconds=round(60 * (default if minutes is None else minutes)))


def settle_times(
    movement: str, ready: datetime | None, tobt: datetime | None, taxi: float | None, default_taxi: float
) -> tuple[datetime, datetime | None, float | None]:
    """Ready time, TOBT and taxi minutes, from whichever are given. Raises ValueError if they disagree."""
    if movement == ARRIVAL:
        ready, tobt = ready or tobt, None
    if tobt is None:
        if ready is None:
            raise ValueError("the time is missing: give a ready time or a TOBT")
        return ready, None, taxi
    expected = tobt + taxi_time(taxi, default_taxi)
    if ready is None or ready == expected:
        return expected, tobt, taxi
    minutes = (ready - tobt).total_seconds() / 60
    if taxi is not None or not 0 <= minutes <= limits.TAXI_MINUTES:
        raise ValueError("the ready time is not the TOBT plus the taxi time: correct one, or leave one out")
    return ready, tobt, minutes
