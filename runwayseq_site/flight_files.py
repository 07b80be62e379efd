"""The flags and the reading that commands share for a flight file. It does not load Django."""

import argparse
import sys
from dataclasses import fields
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from runwayseq_site.layout_flags import add_layout_flags
from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.files.aircraft_cells import members
from sequencing.files.columns import COLUMNS
from sequencing.files.reader import Source, open_file, read_flights, usual_profile
from sequencing.files.reading import BY_TYPE, DAY_TIME, MASS, PRIORITY, TIME, Context, Mapping, Reading
from sequencing.files.times import DAY_FIRST, MONTH_FIRST
from sequencing.runway import airports
from sequencing.runway.aircraft import BUILT_IN_TYPES, ICAO_CLASSES, RECAT_CLASSES
from sequencing.runway.flights import ARRIVAL, DEPARTURE, FlightData
from sequencing.runway.layout import Layout
from sequencing.runway.separation import BUILT_IN_PROFILES

FAULTS_SHOWN = 5
_CLASSES = (*ICAO_CLASSES, *RECAT_CLASSES)


class FlightFile(NamedTuple):
    flights: list[FlightData]  # the cancelled ones too
    context: Context
    midnight: datetime  # of the first day, in the zone that times are shown in
    layout: Layout

    @property
    def origin(self) -> int:
        return int(self.midnight.timestamp())

    def wake_class(self, flight: FlightData) -> str:
        rules = self.context.separations
        return rules.wake_class(flight.movement, flight.wake, flight.aircraft_type, self.context.types)


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise argparse.ArgumentTypeError(f"{name!r} is not a time zone such as Europe/Zurich") from None


def _meaning(text: str) -> tuple[str, str]:
    word, _, meaning = text.rpartition("=")
    named = meaning in (*COLUMNS, DEPARTURE, ARRIVAL, *_CLASSES, BY_TYPE, "")
    if not word or not (named or members(meaning.upper(), BUILT_IN_TYPES)):
        raise argparse.ArgumentTypeError(
            f"give WORD=MEANING, with a type, a wake class or one of {', '.join(COLUMNS)}, departure, arrival"
        )
    return word, meaning


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading a flight list").add_argument
    add("--profile", choices=BUILT_IN_PROFILES, help="default: milan for Milan files, else recat-eu")
    add("--time-zone", type=_zone, metavar="ZONE", help="of times with no offset (default: UTC)")
    add("--airport", metavar="CODE", help="keep what leaves or lands there; IATA or ICAO")
    add("--day", metavar="YYYY-MM-DD", help="keep that day, or put times with no date on it")
    add("--runway", metavar="NAME", help="keep that runway's rows; `obey` the column; `all` ignores it")
    add("--keep", choices=(DEPARTURE, ARRIVAL), help="leave the other movement out")
    add("--default-type", metavar="TYPE", help="for rows with neither aircraft type nor wake class")
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--header-row", type=int, metavar="N", help="the row with the column names, counted from 1")
    add("--date-order", choices=(DAY_FIRST, MONTH_FIRST), help="for dates such as 04/05/2026")
    add("--day-starts", metavar="HH:MM", help="bare times before this are on the next day")
    add("--six-digits", choices=(DAY_TIME, TIME), help="for times such as 140605")
    add("--weight", choices=(MASS, PRIORITY), help="what a Weight column of large numbers holds")
    add("--leave-out", action="append", metavar="ROW", help="a row's number or callsign; repeatable")
    add(
        "--map",
        type=_meaning,
        action="append",
        default=[],
        metavar="WORD=MEANING",
        help="explain a column (planned=tobt, or Gate= to leave it out), a movement (S=departure) "
        "or a type (737=B738); repeatable",
    )
    add_layout_flags(parser)


def _mapping(options: argparse.Namespace) -> Mapping:
    answers: dict[str, Any] = {
        field.name: value for field in fields(Mapping) if (value := getattr(options, field.name, None))
    }
    columns = {word: meaning for word, meaning in options.map if meaning in (*COLUMNS, "")}
    said = {word.upper(): meaning for word, meaning in options.map}
    others = {
        word: meaning for word, meaning in said.items() if meaning not in (*COLUMNS, DEPARTURE, ARRIVAL)
    }
    values = {
        "movement": {word: meaning for word, meaning in said.items() if meaning in (DEPARTURE, ARRIVAL)},
        "status": {word: meaning for word, meaning in said.items() if meaning == "cancelled"},
        "wake": {word: meaning for word, meaning in others.items() if meaning in (*_CLASSES, BY_TYPE)},
        "aircraft_type": {word: meaning for word, meaning in others.items() if meaning != BY_TYPE},
    }
    return Mapping(columns, values, **answers)


def open_path(path: Path) -> Source:
    with path.open("rb") as stream:
        return open_file(stream.read(limits.UPLOAD_BYTES + 1), path.name)


def read_flight_file(path: Path, options: argparse.Namespace, source: Source | None = None) -> FlightFile:
    """The flights as the flags have them read. Notices go to standard error. Raises Refused or OSError."""
    source = source or open_path(path)
    if not isinstance(source, list):
        raise Refused("This is a problem file, and not a flight list.", "file")
    profile = BUILT_IN_PROFILES[options.profile or usual_profile(source)]
    layout = options.layout or Layout()
    Refused.if_any(layout.strange_wakes(profile.classes))
    zone, names = options.time_zone or UTC, tuple(layout.names)
    context = Context(profile, date.today(), zone, runways=names, now=datetime.now(UTC))
    reading = read_flights(source, context, _mapping(options))
    if reading.faults:
        raise Refused(_complaint(reading))
    if options.airport and not options.time_zone and (airport := airports.find(reading.airport)):
        reading.warnings.append(
            f"Times with no offset are read as UTC. For local ones: --time-zone {airport.zone}"
        )
    for warning in reading.warnings:
        print(f"runwayseq: {path}: note: {warning}", file=sys.stderr)
    if offers := [name for name in reading.questions if not getattr(options, name, None)]:
        print(f"runwayseq: {path}: note: To read it otherwise, see {_flags(offers)}.", file=sys.stderr)
    first = min(flight.tobt or flight.ready for flight in reading.flights)
    first = first.astimezone(options.time_zone) if options.time_zone else first
    midnight = datetime.combine(first, time(), first.tzinfo)
    return FlightFile(reading.flights, context, midnight, reading.new_layout or layout)


def _flags(names: list[str]) -> str:
    return " or ".join(f"--{name.replace('_', '-')}" for name in dict.fromkeys(names))


def _complaint(reading: Reading) -> str:
    """One line: the first faults of each kind, and the flags that answer them."""
    names = [question.key for question in reading.questions.values() if question.open]
    names = ["map" if name == "columns" else name for name in names]
    names += ["map"] * bool(reading.unknown.keys() - {"status"} and reading.asked & set(reading.faults))
    names += ["leave_out"] * any(fault.row and fault not in reading.asked for fault in reading.faults)
    kinds = {fault[:2]: fault for fault in reversed(reading.faults)}
    shown = sorted(kinds.values(), key=lambda fault: fault.row or 0)[:FAULTS_SHOWN]
    more = len(reading.faults) - len(shown)
    return (
        "; ".join(map(str, shown))
        + f"; and {more:,} more" * bool(more)
        + f" (see {_flags(names)})" * bool(names)
    )
