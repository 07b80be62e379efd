"""What the reader is told about a file, and what it makes of it."""

from dataclasses import dataclass, field
from datetime import UTC, date, tzinfo

from sequencing.core.errors import Fault
from sequencing.files.days import Span
from sequencing.runway.aircraft import BUILT_IN_TYPES, TypeTable
from sequencing.runway.flights import DEFAULT_TAXI_MINUTES, FlightData
from sequencing.runway.separation import Separations
from solver import Problem

MAPPED_VALUES = ("movement", "wake", "aircraft_type")
BY_TYPE = "*"  # as the meaning of a wake value: take the class from the aircraft type


@dataclass(frozen=True)
class Mapping:
    """The user's answers about one layout of file."""

    columns: dict[str, str] = field(default_factory=dict)  # heading → field, or "" to leave it out
    # By field, value → meaning: a movement for `movement`, and a wake class for the other two.
    values: dict[str, dict[str, str]] = field(default_factory=dict)
    keep: str = ""  # a movement, to leave the other out
    date_order: str = ""
    day_starts: str = ""  # a time: bare times before it are on the next day


@dataclass(frozen=True)
class Context:
    """The scenario that the flights are for."""

    separations: Separations
    day: date  # of bare times
    zone: tzinfo = UTC
    types: TypeTable = field(default_factory=lambda: BUILT_IN_TYPES)
    taxi_minutes: float = DEFAULT_TAXI_MINUTES
    span: Span | None = None  # of the flights that it has already


@dataclass
class Reading:
    flights: list[FlightData] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)  # field → its place in the header
    # Values that only the user can explain, by field, and the other questions that the file raises.
    unknown: dict[str, set[str]] = field(default_factory=dict)
    questions: set[str] = field(default_factory=set)
    problem: Problem | None = None  # of a problem file, whose rules come with its flights
