"""`runwayseq solve`. It needs no database and does not load Django."""

import argparse
import json
import math
import sys
from collections.abc import Callable
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import solver
from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.files.columns import COLUMNS
from sequencing.files.reader import open_file, read_flights, usual_profile
from sequencing.files.reading import Context, Mapping
from sequencing.files.times import DAY, DAY_FIRST, MONTH_FIRST
from sequencing.runway.flights import ARRIVAL, DEPARTURE
from sequencing.runway.problems import neutral_problem
from sequencing.runway.separation import BUILT_IN_PROFILES
from sequencing.runway.snapshot import Snapshot, entry_of

FAULTS_SHOWN = 5


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds <= limits.SOLVE_SECONDS:
        raise argparse.ArgumentTypeError(f"give 0 to {limits.SOLVE_SECONDS} seconds, not {text!r}")
    return seconds


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise argparse.ArgumentTypeError(f"{name!r} is not a time zone such as Europe/Zurich") from None


def _meaning(text: str) -> tuple[str, str]:
    word, _, meaning = text.rpartition("=")
    if not word or meaning not in (*COLUMNS, DEPARTURE, ARRIVAL):
        raise argparse.ArgumentTypeError(
            f"give WORD=MEANING, with one of {', '.join(COLUMNS)}, departure, arrival"
        )
    return word, meaning


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="runwayseq solve", description="Find the cheapest runway sequence.")
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", type=Path, help="a flight file, Milan text file or problem file")
    add("--json", action="store_true", help="print one line of JSON for each file")
    add("--front", action="store_true", help="add the front of cost against makespan")
    add("--time-limit", type=_seconds, default=10.0, metavar="SECONDS", help="for each file (default: 10)")
    add("--profile", choices=BUILT_IN_PROFILES, help="default: milan for Milan files, else recat-eu")
    add("--time-zone", type=_zone, metavar="ZONE", help="of times with no offset (default: UTC)")
    add("--date-order", choices=(DAY_FIRST, MONTH_FIRST), default="", help="for dates such as 04/05/2026")
    add("--day-starts", default="", metavar="HH:MM", help="bare times before this are on the next day")
    add("--keep", choices=(DEPARTURE, ARRIVAL), default="", help="leave the other movement out")
    add(
        "--map",
        type=_meaning,
        action="append",
        default=[],
        metavar="WORD=MEANING",
        help="read a column as another, as in planned=tobt, or a movement, as in S=departure; repeatable",
    )
    return parser


def main(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)
    status = 0
    for path in options.files:
        try:
            problem, show_time = load(path, options)
        except (Refused, solver.ProblemError, OSError) as error:
            print(f"runwayseq: {path}: {_one_line(error)}", file=sys.stderr)
            status = 2
            continue
        result = solver.solve(
            problem, time_limit=options.time_limit, memory_limit=limits.SEARCH_BYTES, front=options.front
        )
        print(json.dumps(result.to_dict()) if options.json else _table(result, show_time), flush=True)
        status = max(status, int(result.cost is None))
    return status


def load(path: Path, options: argparse.Namespace) -> tuple[solver.Problem, Callable[[int], str]]:
    """The file's problem, and how to show its times."""
    with path.open("rb") as stream:
        source = open_file(stream.read(limits.UPLOAD_BYTES + 1), path.name)
    if isinstance(source, solver.Problem):
        return source, str
    zone = options.time_zone or UTC
    context = Context(BUILT_IN_PROFILES[options.profile or usual_profile(source)], date.today(), zone)
    columns = {word: meaning for word, meaning in options.map if meaning in COLUMNS}
    movements = {word.upper(): meaning for word, meaning in options.map if meaning not in COLUMNS}
    mapping = Mapping(columns, {"movement": movements}, options.keep, options.date_order, options.day_starts)
    reading = read_flights(source, context, mapping)
    if reading.faults:
        unmapped = "movement" in reading.unknown or "no column" in reading.faults[0].message
        questions = sorted(reading.questions) + ["map"] * unmapped
        flags = " or ".join(f"--{question.replace('_', '-')}" for question in questions)
        more = (
            f"; and {len(reading.faults) - FAULTS_SHOWN:,} more" if len(reading.faults) > FAULTS_SHOWN else ""
        )
        raise Refused(
            "; ".join(map(str, reading.faults[:FAULTS_SHOWN])) + more + (flags and f" (see {flags})")
        )
    for warning in reading.warnings:
        print(f"runwayseq: {path}: note: {warning}", file=sys.stderr)
    first = min(flight.tobt or flight.ready for flight in reading.flights)
    first = first.astimezone(options.time_zone) if options.time_zone else first
    origin = int(datetime.combine(first, datetime.min.time(), first.tzinfo).timestamp())
    rules = context.separations
    entries = []
    for key, flight in enumerate(reading.flights):
        wake = rules.wake_class(flight.movement, flight.wake, flight.aircraft_type, context.types)
        entries += [] if flight.cancelled else [entry_of(key, flight, wake, 1, context.taxi_minutes, origin)]
    waiting = [entry for entry in entries if entry.gone_at is None]
    gone = [entry for entry in entries if entry.gone_at is not None]

    def show_time(seconds: int) -> str:
        moment = datetime.fromtimestamp(origin + seconds, first.tzinfo)
        return f"{moment:%H:%M:%S}" + (f"+{(moment.date() - first.date()).days}" if seconds >= DAY else "")

    return neutral_problem(Snapshot(rules, waiting, gone, name=path.stem)), show_time


def _one_line(error: Exception) -> str:
    return " ".join((error.strerror or str(error) if isinstance(error, OSError) else str(error)).split())


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in text)


def _table(result: solver.Result, show_time: Callable[[int], str]) -> str:
    name = _printable(result.name)
    if result.cost is None:
        return f"{name}: {result.status}: {_printable(result.reason or '')}"
    width = max([6, *(len(step.id) for step in result.sequence)])
    lines = [f"{'#':>5}  {'flight':<{width}}  {'time':>10}  {'delay s':>8}  {'cost':>10}"]
    lines += [
        f"{place:>5}  {_printable(step.id) or step.index:<{width}}  {show_time(step.time):>10}  "
        f"{step.delay:>8}  {step.cost:>10.2f}"
        for place, step in enumerate(result.sequence, 1)
    ]
    if result.front:
        lines += ["", f"Front{'' if result.front_complete else ' (cut short)'}:  {'ends':>10}  {'cost':>12}"]
        lines += [f"{'':8}{show_time(point.makespan):>10}  {point.cost:>12.2f}" for point in result.front]
    proof = "proven optimal" if result.status == "optimal" else f"within {result.gap or 0:.2%} of optimal"
    end = "" if result.makespan is None else f", last at {show_time(result.makespan)}"
    flights = len(result.sequence)
    lines += [
        "",
        f"{name}: {flights} flights, cost {result.cost:.2f}, {proof}{end} ({result.solve_seconds:.3f} s)",
    ]
    return "\n".join(lines)
