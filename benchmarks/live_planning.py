"""The planning of a live day and of requests, with no server (docs/benchmarks.md)."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, date
from pathlib import Path
from statistics import median
from time import perf_counter

import solver
from benchmarks.processes import ROOT
from benchmarks.tables import duration, show
from sequencing.files.reader import open_file, read_flights
from sequencing.files.reading import Context, Mapping
from sequencing.files.updates import read_updates
from sequencing.runway.edits import Update
from sequencing.runway.live.figures import day_figures
from sequencing.runway.live.planning import ALWAYS
from sequencing.runway.live.repair import Repair
from sequencing.runway.live.replay import Replay
from sequencing.runway.planning import Planner, as_known_to
from sequencing.runway.promises import succeeding
from sequencing.runway.quotes import EARLIER, Ask, quote
from sequencing.runway.separation import BUILT_IN_PROFILES
from sequencing.runway.snapshot import Snapshot

DEMO, DATA = ROOT / "sequencing/demo", ROOT / "benchmarks/data"
DAYS = {"newark-day": DEMO, "hub-day": DATA}
ASKING, STANDING = "UAL", 10


def day_from(file: Path, alpha: float = 1) -> Replay:
    context = Context(BUILT_IN_PROFILES["recat-eu"], date(2013, 4, 15))
    flights = read_flights(open_file(file.read_bytes(), file.name), context, Mapping()).flights
    return Replay(Snapshot(context.separations, [], protection=0), flights, context.types, alpha=alpha)


def updates_of(name: str, day: Replay) -> list[Update]:
    file, span = DAYS[name] / f"{name}-updates.csv", (day.flights[0].ready, day.flights[-1].ready)
    return read_updates(file.read_bytes(), file.name, UTC, span)


def keep_asking(day: Replay, now: int) -> None:
    """One airline asks for its longest waits to go earlier, at any price, until ten requests stand."""
    told, asked = day.day.told, {trade.flight for trade in day.empty.trades}
    own = [
        entry
        for entry in day.snapshot.flights
        if entry.airline == ASKING and (told[entry.id].tsat or 0) > now
    ]
    standing = sum(entry.id in asked for entry in own)
    by_wait = sorted(
        (one for one in own if one.id not in asked), key=lambda one: one.ready - (told[one.id].time or 0)
    )
    for entry in by_wait[: 2 * (STANDING - standing)]:
        present = Repair(day.snapshot, day.day.told, now, day.rules).situation()
        done = [[trade.id, 0] for trade in day.empty.trades]
        present = as_known_to(replace(present, published=replace(present.published, trades=done)), ASKING)
        if standing < STANDING and (trade := quote(present, ASKING, Ask(EARLIER, entry.id)).trade):
            day.empty = replace(day.empty, trades=[*day.empty.trades, trade._replace(id=len(done) + 1)])
            day.plan(now)
            standing += 1


def replays(options: argparse.Namespace) -> None:
    def row(name: str, alpha: float, asking: bool) -> Sequence[object]:
        day = day_from(DAYS[name] / f"{name}.csv", alpha)
        for now in day.steps(updates_of(name, day)):
            if asking:
                keep_asking(day, now)
        figures = day_figures(day.snapshot, day.day.told, ALWAYS // 2, day.rules, seconds=10)
        others = figures["delay"] - figures["airlines"][ASKING]["delay"]
        return [
            f"{name}, α {alpha:g}" + f", {len(day.empty.trades)} requests" * asking,
            *(
                f"{seconds / 60:,.0f}"
                for seconds in (figures["delay"], figures["hindsight"], figures["rule"], others)
            ),
            figures["put_back"],
            *(len(day.seconds), duration(median(day.seconds)), duration(max(day.seconds))),
        ]

    solver.prepare()
    cases = [
        ("newark-day", 1, False),
        *(("hub-day", alpha, asking) for alpha in (1, 1.5) for asking in (False, True)),
    ]
    header = [
        "Day",
        "Delay, min",
        "Hindsight",
        "The rule",
        f"All but {ASKING}",
        "Put back",
        "Plans",
        "Median",
        "Slowest",
    ]
    show("Live days, replayed", header, (row(*case) for case in cases))


def quotes(options: argparse.Namespace) -> None:
    def rows() -> Iterator[Sequence[object]]:
        for alpha in (1, 1.5):
            morning = day_from(DEMO / "newark-morning.csv", alpha).snapshot
            shut = morning.flights[0].ready // 86_400 * 86_400 + 23_400
            morning = replace(morning, closures=[[shut, shut + 1800]])
            outcome = Planner(morning).plan()
            published, seconds, possible = succeeding(morning, morning, outcome), [], 0
            for entry, time in zip(morning.flights, outcome.timings["final"].times, strict=True):
                if time > entry.ready:
                    began = perf_counter()
                    possible += quote(
                        as_known_to(published, entry.airline), entry.airline, Ask(EARLIER, entry.id)
                    ).possible
                    seconds.append(perf_counter() - began)
            yield f"α {alpha:g}", len(seconds), possible, duration(median(seconds)), duration(max(seconds))

    solver.prepare()
    show(
        "A quote for each delayed flight of the shut morning",
        ["", "Quotes", "Possible", "Median", "Slowest"],
        rows(),
    )
