"""`make bench`: the solver against its peers, rules, time limit and size (docs/benchmarks.md)."""

import argparse
import json
import multiprocessing
import random
import resource
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields, replace
from math import isclose
from pathlib import Path
from statistics import median
from time import perf_counter

import solver
from benchmarks.peers import PEERS, Answer, is_linear
from benchmarks.processes import ROOT
from benchmarks.tables import duration, show, times
from solver import Problem, Result, Rules

PAPER = Rules(beam=False, blocks=False, bounds=False)
PAPERS_MILAN_SECONDS = 0.064
GROUPS = ("milan-a", "milan-c", "ddo", "orly", "day", "closure")
Load = Callable[[str], list[Problem]]


def own_process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def timed(problem: Problem, time_limit: float, rules: Rules = Rules()) -> Answer:  # noqa: B008
    """The median of five solves, where they are quick."""
    results = [solver.solve(problem, time_limit=time_limit, rules=rules)]
    results += [solver.solve(problem, rules=rules) for _ in range(4 * (results[0].solve_seconds < 0.2))]
    status = "stopped" if results[0].stopped_by else results[0].status
    return Answer(status, results[0].cost, median(result.solve_seconds for result in results))


def agree(name: str, ours: Answer, theirs: Answer) -> None:
    proven = theirs.status != "stopped"
    same = ours.status == theirs.status and isclose(ours.cost or 0, theirs.cost or 0, rel_tol=1e-6)
    no_better = theirs.cost is None or (ours.cost is not None and ours.cost <= theirs.cost * (1 + 1e-6))
    if not (same if proven else no_better):
        raise SystemExit(f"The answers to {name} disagree: {ours} and {theirs}")


def against(ours: list[Answer], theirs: list[Answer]) -> str:
    if not theirs:
        return "grid too fine"
    stopped = sum(answer.status == "stopped" for answer in theirs)
    total, bound = sum(answer.seconds for answer in theirs), ">" * bool(stopped)
    least = min(other.seconds / own.seconds for own, other in zip(ours, theirs, strict=True))
    ratio = times(total / sum(answer.seconds for answer in ours))
    return (
        f"{len(theirs)} in {bound}{duration(total)}, **{bound}{ratio}** (least {times(least)})"
        + f"; {stopped} unfinished" * bool(stopped)
    )


def peers(load: Load, options: argparse.Namespace) -> None:
    pools = {name: own_process() for name in PEERS}

    def rows() -> Iterator[list[str]]:
        for group in options.groups:
            problems = load(group)
            ours = {problem.name: timed(problem, options.time_limit) for problem in problems}
            linear = list(filter(is_linear, problems))
            contenders = [{problem.name: timed(problem, options.time_limit, PAPER) for problem in problems}]
            contenders += [
                {
                    problem.name: answer
                    for problem in linear
                    if (answer := pools[name].submit(peer, problem, options.time_limit).result())
                }
                for name, peer in PEERS.items()
            ]
            for theirs in contenders:
                for name, answer in theirs.items():
                    agree(name, ours[name], answer)
            proven = sum(answer.status != "stopped" for answer in ours.values())
            seconds = [answer.seconds for answer in ours.values()]
            own = f"{duration(sum(seconds))} (slowest {duration(max(seconds))})"
            if group == "milan-a":
                own += f", {times(PAPERS_MILAN_SECONDS / sum(seconds))} the paper's 64 ms"
            versus = [
                against([ours[name] for name in theirs], list(theirs.values())) for theirs in contenders
            ]
            yield [f"`{group}`", f"{proven} of {len(problems)}", own, *versus]

    header = ["Group", "Proven", "RunwaySeq", "The paper's rules", *PEERS]
    show(f"Against its peers, {options.time_limit:g} s a problem", header, rows())


def rules(load: Load, options: argparse.Namespace) -> None:
    names = [field.name for field in fields(Rules)]
    sets = [
        (load("milan-a"), PAPER),
        (load("day"), Rules()),
        (load("milan-c"), Rules()),
        (load("closure"), Rules()),
    ]

    def cost(problems: list[Problem], chosen: Rules) -> tuple[float, int]:
        answers = [timed(problem, 1, chosen) for problem in problems]
        return sum(answer.seconds for answer in answers), sum(
            answer.status == "stopped" for answer in answers
        )

    def cell(name: str, problems: list[Problem], whole: Rules, base: float) -> str:
        if not getattr(whole, name):
            return ""
        seconds, stopped = cost(problems, replace(whole, **{name: False}))
        return f">{times(seconds / base)}; {stopped} unfinished" if stopped else times(seconds / base)

    bases = [cost(*pair)[0] for pair in sets]
    rows = (
        [name.replace("_", " "), *(cell(name, *pair, base) for pair, base in zip(sets, bases, strict=True))]
        for name in names
    )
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
    seconds, kilobytes = perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return [proof(result), duration(seconds), f"{kilobytes >> 10} MB"]


def scale(load: Load, options: argparse.Namespace) -> None:
    def row(day: Problem) -> list[str]:
        ten = repeated(day, 10)
        one_day, ten_days = timed(day, 10), timed(ten, 10)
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
