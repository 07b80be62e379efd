"""`make bench`: the solver against its peers, rules, time limit and size (docs/benchmarks.md)."""

import argparse
import json
import multiprocessing
import os
import random
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields, replace
from functools import partial
from math import isclose
from pathlib import Path
from statistics import median
from time import perf_counter

import solver
from benchmarks.peers import PEERS, Answer, is_linear
from benchmarks.processes import ROOT, peak_megabytes
from benchmarks.tables import duration, show, times
from solver import Problem, Result, Rules

ALL_RULES, PAPER = Rules(), Rules(beam=False, blocks=False, bounds=False)
TIMED_SECONDS = 0.3
PAPERS_MILAN_SECONDS = 0.064
GROUPS = ("milan-a", "milan-c", "ddo", "orly", "day", "closure")
Load = Callable[[str], list[Problem]]


def own_process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def timed(problem: Problem, time_limit: float, rules: Rules = ALL_RULES) -> Answer:
    """The median of as many solves as begin within `TIMED_SECONDS`."""
    until = perf_counter() + TIMED_SECONDS
    first = solver.solve(problem, time_limit=time_limit, rules=rules)
    seconds = [first.solve_seconds]
    while perf_counter() < until:
        seconds.append(solver.solve(problem, time_limit=time_limit, rules=rules).solve_seconds)
    return Answer("stopped" if first.stopped_by else first.status, first.cost, median(seconds))


def agree(name: str, ours: Answer, theirs: Answer) -> None:
    proven = theirs.status != "stopped"
    same = ours.status == theirs.status and isclose(ours.cost or 0, theirs.cost or 0, rel_tol=1e-6)
    no_better = theirs.cost is None or (ours.cost is not None and ours.cost <= theirs.cost * (1 + 1e-6))
    if not (same if proven else no_better):
        raise SystemExit(f"The answers to {name} disagree: {ours} and {theirs}")


def against(problems: list[Problem], peer: Callable[[Problem], Answer | None], time_limit: float) -> str:
    """Each problem is timed on both sides in turn, since a shared machine's speed drifts."""
    pairs = []
    for problem in problems:
        if theirs := peer(problem):
            ours = timed(problem, time_limit)
            agree(problem.name, ours, theirs)
            pairs.append((ours, theirs))
    if not pairs:
        return "grid too fine"
    stopped = sum(theirs.status == "stopped" for _, theirs in pairs)
    total, bound = sum(theirs.seconds for _, theirs in pairs), ">" * bool(stopped)
    least = min(theirs.seconds / ours.seconds for ours, theirs in pairs)
    ratio = times(total / sum(ours.seconds for ours, _ in pairs))
    return (
        f"**{bound}{ratio}** (least {times(least)}); {len(pairs)} in {duration(total)}"
        + f", {stopped} unfinished" * bool(stopped)
    )


def peers(load: Load, options: argparse.Namespace) -> None:
    pools, limit = {name: own_process() for name in PEERS}, options.time_limit

    def ask(name: str, problem: Problem) -> Answer | None:
        return pools[name].submit(PEERS[name], problem, limit).result() if is_linear(problem) else None

    contenders: list[Callable[[Problem], Answer | None]] = [partial(timed, time_limit=limit, rules=PAPER)]
    contenders += [partial(ask, name) for name in PEERS]

    def row(group: str) -> list[str]:
        problems = load(group)
        ours = [timed(problem, limit) for problem in problems]
        proven, seconds = sum(answer.status != "stopped" for answer in ours), [one.seconds for one in ours]
        own = f"{duration(sum(seconds))} (slowest {duration(max(seconds))})"
        if group == "milan-a":
            own += f", {times(PAPERS_MILAN_SECONDS / sum(seconds))} faster than the paper's 64 ms"
        versus = [against(problems, peer, limit) for peer in contenders]
        return [f"`{group}`", f"{proven} of {len(problems)}", own, *versus]

    header = ["Group", "Proven", "RunwaySeq", "The paper's rules", *PEERS]
    show(f"Against its peers, {options.time_limit:g} s a problem", header, map(row, options.groups))


def rules(load: Load, options: argparse.Namespace) -> None:
    names = [field.name for field in fields(Rules)]
    sets = [
        (load("milan-a"), PAPER),
        (load("day"), ALL_RULES),
        (load("milan-c"), ALL_RULES),
        (load("closure"), ALL_RULES),
    ]

    def cell(name: str, problems: list[Problem], whole: Rules) -> str:
        if not getattr(whole, name):
            return ""
        without = replace(whole, **{name: False})
        pairs = [(timed(problem, 1, whole), timed(problem, 1, without)) for problem in problems]
        ratio = times(sum(off.seconds for _, off in pairs) / sum(on.seconds for on, _ in pairs))
        stopped = sum(off.status == "stopped" for _, off in pairs)
        return f">{ratio}; {stopped} unfinished" if stopped else ratio

    rows = ([name.replace("_", " "), *(cell(name, *pair) for pair in sets)] for name in names)
    header = ["Without", "`milan-a`, the paper's rules", "`day`", "`milan-c`", "`closure`"]
    show("Time taken with one rule off, 1 s a problem", header, rows)


def proof(result: Result) -> str:
    return "proven" if result.status == "optimal" else f"gap {result.gap or 0:.2%}"


def anytime(load: Load, options: argparse.Namespace) -> None:
    expected = json.loads((options.problems / "expected.json").read_text())

    def row(problem: Problem) -> list[str]:
        quick, full = (solver.solve(problem, time_limit=limit) for limit in (0.5, 10))
        cells = [
            f"{result.cost:.2f}, {proof(result)}, {duration(result.solve_seconds)}"
            for result in (quick, full)
        ]
        return [f"`{problem.name}`", f"{expected[problem.name]['best']:.2f}", *cells]

    show(
        "An overloaded hub",
        ["Problem", "Best known before", "Limit 0.5 s", "Limit 10 s"],
        map(row, load("hub")),
    )


def repeated(day: Problem, days: int) -> Problem:
    def later(flight: solver.Flight, shift: int) -> solver.Flight:
        return replace(
            flight,
            ready=flight.ready + shift,
            slot=flight.slot and (flight.slot[0] + shift, flight.slot[1] + shift),
        )

    return replace(
        day, flights=tuple(later(flight, 86_400 * number) for number in range(days) for flight in day.flights)
    )


def peak_bytes(problem: Problem) -> int:
    tracemalloc.start()
    solver.solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def all_at_once(problem: Problem) -> list[str]:
    solver.prepare()
    began = perf_counter()
    result = solver.solve(problem)
    return [proof(result), duration(perf_counter() - began), f"{peak_megabytes(os.getpid()):.0f} MB"]


def scale(load: Load, options: argparse.Namespace) -> None:
    def row(day: Problem) -> list[str]:
        ten = repeated(day, 10)
        pairs = [(timed(day, 10), timed(ten, 10)) for _ in range(5)]
        one_day, ten_days = sorted(pairs, key=lambda pair: pair[1].seconds / pair[0].seconds)[2]
        agree(day.name, one_day._replace(cost=10 * (one_day.cost or 0)), ten_days)
        ratios = times(ten_days.seconds / one_day.seconds), times(peak_bytes(ten) / peak_bytes(day))
        return [f"`{day.name}`", f"{len(ten.flights):,}", duration(ten_days.seconds), *ratios]

    days = load("day")
    show(
        "Ten days end to end, against one",
        ["Day", "Flights", "Time", "Time ratio", "Memory ratio"],
        map(row, days),
    )

    def queue(day: Problem) -> list[str]:
        flights = random.Random(0).choices(day.flights, k=2000)
        problem = replace(day, flights=tuple(replace(flight, ready=0, slot=None) for flight in flights))
        with own_process() as pool:
            return [f"`{day.name}`", *pool.submit(all_at_once, problem).result()]

    show(
        "2,000 flights ready at once, limit 10 s",
        ["Drawn from", "Result", "Time", "Whole process"],
        map(queue, days[:2]),
    )


PARTS = {part.__name__: part for part in (peers, rules, anytime, scale)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--groups", nargs="+", default=GROUPS, help="for the part `peers`")
    parser.add_argument("--time-limit", type=float, default=10, help="for the part `peers`")
    parser.add_argument("--problems", type=Path, default=ROOT.parent / "shared/data/problems")
    options = parser.parse_args()
    if not options.problems.is_dir():
        print(
            f"Skipped: the benchmark problems are not part of the project, and {options.problems} is absent."
        )
        return

    def load(group: str) -> list[Problem]:
        paths = sorted((options.problems / group).glob("*.json"))
        return [solver.problem_from_dict(json.loads(path.read_text()), path.stem) for path in paths]

    solver.prepare()
    for name in options.parts:
        PARTS[name](load, options)


if __name__ == "__main__":
    main()
