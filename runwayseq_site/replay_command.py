"""`runwayseq replay`. It needs no database and does not load Django."""

import argparse
import json
import math
import sys
from collections.abc import Callable
from datetime import UTC
from pathlib import Path
from typing import Any

import solver
from runwayseq_site.flight_files import FlightFile, add_file_flags, read_flight_file
from runwayseq_site.solve_command import one_line, printable
from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.files.updates import read_updates
from sequencing.runway.live.figures import day_figures
from sequencing.runway.live.planning import ALWAYS
from sequencing.runway.live.replay import Replay
from sequencing.runway.live.states import Rules
from sequencing.runway.live.whole_day import placed
from sequencing.runway.problems import order_of, priced
from sequencing.runway.snapshot import Snapshot


def _between(low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"give a number from {low:g} to {high:g}, not {text!r}")
        return value

    return number


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="runwayseq replay",
        description="Play a day as the site would, knowing each update only from its time.",
    )
    add = parser.add_argument
    add("flights", metavar="FLIGHTS", type=Path, help="a flight file")
    add("updates", metavar="UPDATES", type=Path, help="a table with at, callsign and the columns that change")
    add("--json", action="store_true", help="print every time given out, and what was flown")
    add("--firm", type=_between(0, 240), default=10, metavar="MINUTES", help="before the TSAT (default: 10)")
    add("--steady", type=_between(0, 720), metavar="MINUTES", help="before the TSAT (default: 40)")
    add(
        "--alpha",
        type=_between(1, limits.ALPHA),
        default=1,
        metavar="A",
        help="the delay's exponent (default: 1)",
    )
    add_file_flags(parser)
    return parser


def main(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)
    steady = max(40, options.firm) if options.steady is None else options.steady
    rules, path = Rules(round(60 * min(options.firm, steady)), round(60 * steady)), options.flights
    try:
        file = read_flight_file(path, options)
        path, ready = options.updates, [flight.ready for flight in file.flights]
        with path.open("rb") as stream:
            content, zone = (
                stream.read(limits.UPLOAD_BYTES + 1),
                options.time_zone or file.midnight.tzinfo or UTC,
            )
        updates = read_updates(content, path.name, zone, (min(ready), max(ready)), options.date_order or "")
        solver.prepare()
        context, name, fixed = file.context, options.flights.stem, options.fixed_arrivals
        day = Replay(
            Snapshot(context.separations, [], name=name, layout=file.layout, fixed_arrivals=fixed),
            *(list(file.flights), context.types, rules, options.alpha, context.taxi_minutes),
        ).play(updates)
    except (Refused, solver.ProblemError, OSError) as error:
        print(f"runwayseq: {path}: {one_line(error)}", file=sys.stderr)
        return 2
    print(json.dumps(_record(day, file)) if options.json else _report(day, len(updates)))
    return 0


def _record(day: Replay, file: FlightFile) -> dict[str, Any]:
    snapshot, origin = day.snapshot, file.origin
    entries, turns = placed(snapshot, day.day)
    costs, names = priced(snapshot, entries, turns).costs, snapshot.layout.names
    return {
        "changes": [
            {"at": at - origin, "index": change.flight, "time": change.after and change.after - origin}
            | ({"runway": names.index(runway)} if names and change.after else {})
            for (at, change), runway in zip(day.changes, day.runways, strict=True)
        ],
        "sequence": [
            {"index": entries[at].id, "id": entries[at].callsign, "time": turns[at].time - origin}
            | {"delay": max(turns[at].time - entries[at].ready, 0), "cost": costs[at]}
            | ({"runway": turns[at].runway} if names else {})
            for at in order_of(turns)
        ],
        "replans": len(day.seconds),
        "slowest_seconds": max(day.seconds),
    }


def _report(day: Replay, updates: int) -> str:
    figures = day_figures(day.snapshot, day.day.told, ALWAYS // 2, day.rules, seconds=10)
    delay, flights = figures["delay"], figures["flights"]

    def against(name: str) -> str:
        change = f" (the day: {delay / figures[name] - 1:+.1%})" if figures[name] else ""
        return f"{figures[name] / 60:,.0f} min{change}"

    changes = figures["tsat_changes"] / (flights or 1)
    facts = {
        "Flights": f"{flights:,} flown, {figures['cancelled']:,} cancelled",
        "Plans": f"{len(day.seconds):,} for {updates:,} updates, the slowest in {max(day.seconds):.2f} s",
        "Delay": f"{delay / 60:,.0f} min, the worst {figures['worst_delay'] / 60:.0f} min",
        "The controller's rule": against("rule"),
        "Hindsight": against("hindsight") + ", the best found" * (not figures["hindsight_proven"]),
        "Slots kept": f"{figures['slots_kept']} of {figures['slots']}",
        "TSAT changes a flight": f"{changes:.2f} once steady; {figures['put_back']} put back",
    }
    lines = [printable(day.empty.name), "", *(f"{name:<23}{text}" for name, text in facts.items()), ""]
    lines.append(f"{'airline':<10}{'flights':>8}{'delay min':>11}{'worst min':>11}{'TOBTs kept':>12}")
    lines += [
        f"{printable(code):<10}{line['flights']:>8}{line['delay'] / 60:>11,.0f}"
        f"{line['worst_delay'] / 60:>11.0f}{line['tobts_kept'] / line['flights']:>12.0%}"
        for code, line in figures["airlines"].items()
    ]
    return "\n".join(lines)
