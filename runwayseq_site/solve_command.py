"""`runwayseq solve`. It needs no database and does not load Django."""

import argparse
import json
import math
import sys
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import solver
from runwayseq_site.flight_files import add_file_flags, open_path, read_flight_file
from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.files.times import DAY
from sequencing.runway.problems import neutral_problem
from sequencing.runway.snapshot import Snapshot, entry_of


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds <= limits.SOLVE_SECONDS:
        raise argparse.ArgumentTypeError(f"give 0 to {limits.SOLVE_SECONDS} seconds, not {text!r}")
    return seconds


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="runwayseq solve", description="Find the cheapest runway sequence.")
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", type=Path, help="a flight file, Milan text file or problem file")
    add("--json", action="store_true", help="print one line of JSON for each file")
    add("--front", action="store_true", help="add the front of cost against makespan")
    add("--even", action="store_true", help="among the cheapest sequences, share the delay evenly")
    add("--time-limit", type=_seconds, default=10.0, metavar="SECONDS", help="for each file (default: 10)")
    add_file_flags(parser)
    return parser


def main(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)
    status = 0
    for path in options.files:
        try:
            problem, show_time = load(path, options)
        except (Refused, solver.ProblemError, OSError) as error:
            print(f"runwayseq: {path}: {one_line(error)}", file=sys.stderr)
            status = 2
            continue
        result = solver.solve(
            problem,
            time_limit=options.time_limit,
            memory_limit=limits.SEARCH_BYTES,
            front=options.front,
            even=options.even,
        )
        print(json.dumps(result.to_dict()) if options.json else _table(result, show_time), flush=True)
        status = max(status, int(result.cost is None))
    return status


def load(path: Path, options: argparse.Namespace) -> tuple[solver.Problem, Callable[[int], str]]:
    """The file's problem, and how to show its times."""
    source = open_path(path)
    if isinstance(source, solver.Problem):
        if options.layout or options.fixed_arrivals:
            raise Refused("A problem file has its own runways: --layout and --fixed-arrivals are for lists.")
        return source, str
    file = read_flight_file(path, options, source)
    layout = file.layout.counted_from(file.origin)
    entries = [
        entry_of(key, flight, file.wake_class(flight), 1, file.context.taxi_minutes, file.origin, layout)
        for key, flight in enumerate(file.flights)
        if not flight.cancelled
    ]
    waiting = [entry for entry in entries if entry.gone_at is None]
    gone = [entry for entry in entries if entry.gone_at is not None]

    def show_time(seconds: int) -> str:
        moment = datetime.fromtimestamp(file.origin + seconds, file.midnight.tzinfo)
        return f"{moment:%H:%M:%S}" + (
            f"+{(moment.date() - file.midnight.date()).days}" if seconds >= DAY else ""
        )

    rules, fixed = file.context.separations, options.fixed_arrivals
    snapshot = Snapshot(rules, waiting, gone, name=path.stem, layout=layout, fixed_arrivals=fixed)
    return neutral_problem(snapshot), show_time


def one_line(error: Exception) -> str:
    return " ".join((error.strerror or str(error) if isinstance(error, OSError) else str(error)).split())


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in text)


def _table(result: solver.Result, show_time: Callable[[int], str]) -> str:
    name = printable(result.name)
    if result.cost is None:
        return f"{name}: {result.status}: {printable(result.reason or '')}"
    width = max([6, *(len(step.id) for step in result.sequence)])
    lines = [f"{'#':>5}  {'flight':<{width}}  {'time':>10}  {'delay s':>8}  {'cost':>10}"]
    several = len(result.runway_names) > 1
    lines[0] += "  runway" * several
    lines += [
        f"{place:>5}  {printable(step.id) or step.index:<{width}}  {show_time(step.time):>10}  "
        f"{step.delay:>8}  {step.cost:>10.2f}"
        + (f"  {printable(result.runway_names[result.runways[place - 1]])}" if several else "")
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
