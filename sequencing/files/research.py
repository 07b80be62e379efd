"""The two formats of the research literature: Milan text files and the solver's problem files."""

import re
from dataclasses import MISSING, fields
from datetime import UTC, datetime, time, timedelta
from typing import Any

from sequencing.core import limits
from sequencing.core.errors import Fault, Refused
from sequencing.files import values
from sequencing.files.flight_table import too_many
from sequencing.files.reading import Context, Reading
from sequencing.files.sheets import Sheet, filled_rows
from sequencing.runway.flights import DEPARTURE, FIELDS, FlightData, airline_code, operator_of
from sequencing.runway.separation import Separations, table_name
from solver import Flight, Problem, ProblemError, problem_from_dict

MILAN_HEADER = ["callsign", "aircraft_type", "wake", "movement", "ready", "weight"]
_MILAN_START = re.compile(
    r"\s*(\d{1,9})\s*[\r\n]\s*(?:\S+[ \t]+\S+[ \t]+\w[ \t]+[AD][ \t]+\S|\Z)", re.I | re.A
)
# From here on, a problem's times are taken as Unix time and not as seconds after the scenario's midnight.
UNIX_TIMES = 10**8
STATE_FIELDS = ("pinned_at", "gone_at", "cancelled", "off_at")  # what admins set as the day goes on
# What a scenario can hold of a problem and of its flights.
_CARRIED = {"separation", "flights", "closures", "delay_unit", "slot_penalty", "name"}
_CARRIED |= {"cls", "ready", "weight", "alpha", "slot", "earliest", "latest", "id", "airline"}


def read_milan(text: str) -> Sheet | None:
    """The file as a sheet, or None if it is not in this format."""
    if not (start := _MILAN_START.match(text[:2000])):
        return None
    lines = re.finditer(r"([^\r\n]*)(?:\r\n?|\n|\Z)", text)
    _, *rows = filled_rows(
        (number, line[1].split(None, 7)) for number, line in enumerate(lines, 1) if line[1]
    )
    Refused.if_any(
        [
            Fault("give six fields: callsign, type, class, A or D, HHMM and weight", row=number)
            for number, cells in rows
            if len(cells) != len(MILAN_HEADER)
        ]
    )
    if int(start[1]) != len(rows):
        raise Refused(f"The first line promises {int(start[1]):,} flights, but {len(rows):,} follow.", "file")
    return Sheet("", rows, " ", header=MILAN_HEADER, merge_repeats=False)


def checked_problem(data: Any, name: str = "") -> Problem:
    """The problem in a parsed problem file, if it is valid and within the product's limits."""
    sizes = {"flights": limits.FLIGHTS, "separation": limits.SEPARATION_CLASSES, "closures": limits.CLOSURES}
    for field, most in sizes.items():
        if isinstance(data, dict) and isinstance(data.get(field), list) and len(data[field]) > most:
            raise Refused(f"{field} has {len(data[field]):,} entries. The limit is {most:,}.", field)
    try:
        return problem_from_dict(data, name)
    except ProblemError as error:
        named = re.match(
            r"(?:flights|separation|closures|slot_penalty|delay_unit|name)(?:\[\d+\])*", str(error)
        )
        raise Refused(str(error), named[0] if named else None) from None


def class_name(number: int) -> str:
    return f"K{number}"


def separations_of(problem: Problem) -> Separations:
    """A profile that has the problem's matrix as its wake table."""
    classes = [class_name(number) for number in range(len(problem.separation))]
    table = {
        leader: dict(zip(classes, row, strict=True))
        for leader, row in zip(classes, problem.separation, strict=True)
    }
    return Separations(classes, [DEPARTURE], {table_name(DEPARTURE, DEPARTURE): table}, minimum=1)


def moment_in(problem: Problem, context: Context, seconds: int) -> datetime:
    unix = problem.flights[0].ready >= UNIX_TIMES
    origin = 0 if unix else int(datetime.combine(context.day, time(), context.zone).timestamp())
    first, last = (datetime(year, 1, 1, tzinfo=UTC) for year in (limits.FIRST_YEAR, limits.LAST_YEAR))
    if not first.timestamp() <= origin + seconds <= last.timestamp():
        raise ValueError(f"the time {seconds} is outside the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    return first + timedelta(seconds=origin + seconds - int(first.timestamp()))


def flights_of(problem: Problem, context: Context) -> Reading:
    if len(problem.flights) > limits.FLIGHTS:
        raise Refused(too_many(len(problem.flights)), "file")
    _refuse_what_is_lost(problem)
    reading = Reading(problem=problem, given=set(FIELDS) - set(STATE_FIELDS), context=context)
    reading.warnings.append(
        "A problem file brings its own separations, closures and slot penalty, which will apply."
    )
    if not problem.flights:
        raise Refused("The file has no flights.", "file")
    if (
        len(problem.separation) > limits.WAKE_CLASSES
        or max(map(max, problem.separation)) > limits.SEPARATION_SECONDS
    ):
        raise Refused(
            f"A scenario has at most {limits.WAKE_CLASSES} classes, a day or less apart.", "separation"
        )
    for index, flight in enumerate(problem.flights):
        try:
            reading.flights.append(_flight(problem, context, flight, problem.label(index)))
        except ValueError as error:
            reading.faults.append(Fault(str(error), f"flights[{index}]"))
    try:
        for start, end in problem.closures:
            moment_in(problem, context, start), moment_in(problem, context, end)
    except ValueError as error:
        reading.faults.append(Fault(str(error), "closures"))
    return reading


def _refuse_what_is_lost(problem: Problem) -> None:
    parts: list[tuple[str, Problem | Flight]] = [("", problem)]
    parts += [(f"flights[{index}].", flight) for index, flight in enumerate(problem.flights)]
    for path, part in parts:
        for field in fields(part):
            usual = field.default if field.default_factory is MISSING else field.default_factory()
            if field.init and field.name not in _CARRIED and getattr(part, field.name) != usual:
                raise Refused(
                    f"A scenario cannot take the problem's {path}{field.name}. "
                    "Solve the file as it is, with `runwayseq solve` or the API's solve/ route.",
                    path + field.name,
                )


def _flight(problem: Problem, context: Context, flight: Flight, callsign: str) -> FlightData:
    def moment(seconds: int | None) -> datetime | None:
        return None if seconds is None else moment_in(problem, context, seconds)

    # A scenario counts delay in minutes, so another unit goes into the weight.
    weight = flight.weight * (60 / problem.delay_unit) ** flight.alpha
    if weight > limits.WEIGHT or flight.alpha > limits.ALPHA:
        raise ValueError(
            f"a scenario takes weights up to {limits.WEIGHT:,} a minute, and alpha up to {limits.ALPHA}"
        )
    start, end = flight.slot or (None, None)
    return FlightData(
        callsign=values.text(callsign),
        airline=airline_code(flight.airline) or operator_of(callsign),
        ready=moment_in(problem, context, flight.ready),
        wake=class_name(flight.cls),
        weight=weight,
        alpha=None if flight.alpha == 1 else flight.alpha,
        slot_start=moment(start),
        slot_end=moment(end),
        earliest=moment(flight.earliest),
        latest=moment(flight.latest),
    )
