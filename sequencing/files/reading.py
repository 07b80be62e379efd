"""What the reader is told about a file, and what it makes of it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, tzinfo
from typing import Any, NamedTuple

from sequencing.core.errors import Fault, a_few
from sequencing.files.days import Span
from sequencing.runway.aircraft import BUILT_IN_TYPES, TypeTable
from sequencing.runway.flights import DEFAULT_TAXI_MINUTES, FlightData
from sequencing.runway.layout import Layout
from sequencing.runway.separation import Separations
from solver import Problem

MAPPED_VALUES = ("movement", "wake", "aircraft_type", "status")
BY_TYPE = "*"  # as the meaning of a wake value: take the class from the aircraft type
ALL, OBEY = "all", "obey"  # as the runway: leave it to the solver, or give each flight that of its row
DAY_TIME, TIME = "DDHHMM", "HHMMSS"
MASS, PRIORITY = "mass", "priority"


@dataclass(frozen=True)
class Mapping:
    """The user's answers about a file."""

    columns: dict[str, str] = field(default_factory=dict)  # heading → field, or "" to leave it out
    # By field, value → meaning: a movement, a wake class, a type or class, or "cancelled" for a status.
    values: dict[str, dict[str, str]] = field(default_factory=dict)
    keep: str = ""  # a movement, to leave the other out
    date_order: str = ""
    day_starts: str = ""  # a time: bare times before it are on the next day
    airport: str = ""
    runway: str = ""
    default_type: str = ""
    sheet: str = ""
    header_row: int | None = None
    six_digits: str = ""
    weight: str = ""
    # These three are about one file, and not about the next with the same columns.
    day: str = ""
    leave_out: list[str] = field(default_factory=list)  # row numbers and callsigns
    mend: dict[str, dict[str, str]] = field(default_factory=dict)  # by row number: heading → its new text


@dataclass(frozen=True)
class Context:
    """The scenario that the flights are for."""

    separations: Separations
    day: date  # of bare times
    zone: tzinfo = UTC
    types: TypeTable = field(default_factory=lambda: BUILT_IN_TYPES)
    taxi_minutes: float = DEFAULT_TAXI_MINUTES
    span: Span | None = None  # of the flights that it has already
    runways: tuple[str, ...] = ()  # their names; none in a scenario of one runway
    airlines: frozenset[str] = frozenset()  # the codes that are stored
    now: datetime | None = field(default=None, compare=False)


class Question(NamedTuple):
    """`key` is the field of Mapping that answers it. One that is not open has an answer or needs none."""

    key: str
    text: str
    choices: list[tuple[str, str]]  # values and their labels; none if the answer is typed
    open: bool = False


@dataclass
class Reading:
    flights: list[FlightData] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)  # rows, by the reason
    questions: dict[str, Question] = field(default_factory=dict)
    unknown: dict[str, set[str]] = field(default_factory=dict)  # by field: values for the user to explain
    asked: set[Fault] = field(default_factory=set)  # the faults that an answer settles
    header: list[str] = field(default_factory=list)
    columns: dict[int, str] = field(default_factory=dict)  # by place in the header: its field
    given: set[str] = field(default_factory=set)  # the fields of a flight that the file has a say on
    timetable: bool = False  # whether it has scheduled times alone
    dated: bool = True  # whether its times come with their dates
    movements: set[str] = field(default_factory=set)
    airport: str = ""  # the code of the airport that it is about, if it says
    airline_names: dict[str, str] = field(default_factory=dict)  # by code
    spared: set[str] = field(default_factory=set)  # the `flight_key` of each row that the user left out
    bad_rows: dict[int, str] = field(
        default_factory=dict
    )  # by number: the callsign of a row that cannot be used
    new_layout: Layout | None = None  # from a runway column that is obeyed where no runways are named
    unheeded: set[tuple[str, str]] = field(default_factory=set)  # callsigns, with a runway left to the solver
    problem: Problem | None = None  # of a problem file, whose rules come with its flights
    context: Context | None = None

    @property
    def summary(self) -> str:
        """What is not sequenced, and why."""
        parts = [f"{count:,} {reason}" for reason, count in self.left_out.most_common()]
        if "status" in self.columns.values() and (count := sum(data.cancelled for data in self.flights)):
            parts.append(f"{count:,} cancelled (listed, but not sequenced)")
        return f"Left out: {', '.join(parts)}." if parts else ""

    def offer(self, key: str, text: str, choices: Iterable[tuple[str, str]] = ()) -> None:
        self.questions.setdefault(key, Question(key, text, list(choices)))

    def ask(self, key: str, text: str, choices: Iterable[tuple[str, str]], *faults: Fault) -> None:
        """Nothing can be imported until this is answered."""
        self.questions[key] = Question(key, text, list(choices), open=True)
        self.faults += faults
        self.asked.update(faults)


@dataclass(slots=True, eq=False)
class Line:
    """A row on its way to being a flight. Its faults count only if it is kept."""

    number: int
    cells: list[Any]
    movement: str = ""
    callsign: str = ""
    cancelled: bool = False
    renamed: bool = False  # whether it is a codeshare's row that stands in for the operator's
    day: date | None = None
    moments: dict[str, datetime] = field(default_factory=dict)
    runways: tuple[str, ...] = ()
    unheeded: str = ""  # its runway, where that is left to the solver
    faults: list[Fault] = field(default_factory=list)


def some_rows(numbers: list[int]) -> str:
    return f"Row{'s' * (len(numbers) > 1)} {a_few(numbers)}"


def counted(values: Counter[str], most: int = 300) -> list[tuple[str, str]]:
    """Choices that say how many rows each has."""
    return [(value, f"{value} ({count:,})") for value, count in values.most_common(most)]
