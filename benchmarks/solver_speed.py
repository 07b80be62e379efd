"""`make bench`: the solver against its release, peers, rules, time limit and size (docs/benchmarks.md)."""

import argparse
import json
import multiprocessing
import os
import random
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import fields, replace
from functools import partial
from math import isclose
from pathlib import Path
from subprocess import PIPE, Popen, run
from tempfile import TemporaryDirectory
from time import perf_counter

import solver
from benchmarks import release, timing
from benchmarks.peers import PEERS, is_linear
from benchmarks.processes import ROOT, peak_megabytes
from benchmarks.tables import duration, show, times
from benchmarks.timing import Answer, timed
from runwayseq_site import solve_command
from solver import Problem, Rules

ALL_RULES, PAPER = Rules(), Rules(beam=False, blocks=False, bounds=False)
OWN_LIMIT, RELEASE_LIMIT = 10, 30
HALF_PAST_SIX = 23_400
PAPERS_MILAN_SECONDS = 0.064
GROUPS = ("milan-a", "milan-c", "ddo", "orly", "day", "closure", "hub", "heathrow", "lieder", "ddo-runways")
Load = Callable[[str], list[Problem]]


def own_process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def agree(name: str, ours: Answer, theirs: Answer) -> None:
    proven = theirs.status != "stopped"
    same = ours.status == theirs.status and isclose(ours.cost or 0, theirs.cost or 0, rel_tol=1e-6)
    no_better = theirs.cost is None or (ours.cost is not None and ours.cost <= theirs.cost * (1 + 1e-6))
    if not (same if proven else no_better):
        raise SystemExit(f"The answers to {name} disagree: {ours} and {theirs}")


def against(problems: list[Problem], peer: Callable[[Problem], Answer | None], turns: int = 1) -> str:
    """The sides are timed in turn, since a shared machine's speed drifts. Quick ones get more `turns`."""
    pairs = []
    for problem in problems:
        if theirs := peer(problem):
            tries = [(timed(problem, OWN_LIMIT), theirs)]
            agree(problem.name, *tries[0])
            while len(tries) < turns and theirs.seconds < timing.TIMED_SECONDS:
                tries.append((timed(problem, OWN_LIMIT), peer(problem) or theirs))
            pairs.append(sorted(tries, key=lambda pair: pair[0].seconds / pair[1].seconds)[len(tries) // 2])
    if not pairs:
        return ""
    stopped = sum(theirs.status == "stopped" for _, theirs in pairs)
    total, bound = sum(theirs.seconds for _, theirs in pairs), ">" * bool(stopped)
    least = min(theirs.seconds / ours.seconds for ours, theirs in pairs)
    lead = total / sum(ours.seconds for ours, _ in pairs)
    ratio = times(lead) if lead >= 2 else f"{lead:.2f}×"
    return (
        f"**{bound}{ratio}** (least {times(least)}); {len(pairs)} in {duration(total)}"
        + f", {stopped} unfinished" * bool(stopped)
    )


@contextmanager
def released() -> Iterator[Callable[[Problem, float], Answer]]:
    """The release's solver, in a process of its own."""
    command, path = [sys.executable, timing.__file__], {"PYTHONPATH": str(release.source())}
    with Popen(command, stdin=PIPE, stdout=PIPE, text=True, env=os.environ | path) as process:

        def ask(problem: Problem, time_limit: float) -> Answer:
            assert process.stdin
            assert process.stdout
            print(json.dumps([solver.problem_to_dict(problem), time_limit]), file=process.stdin, flush=True)
            return Answer(*json.loads(process.stdout.readline()))

        yield ask


def speed(load: Load, options: argparse.Namespace) -> None:
    def row(group: str) -> list[str]:
        problems = load(group)
        ours = [timed(problem, OWN_LIMIT) for problem in problems]
        proven, seconds = sum(answer.status != "stopped" for answer in ours), [one.seconds for one in ours]
        own = f"{duration(sum(seconds))} (slowest {duration(max(seconds))})"
        if group == "milan-a":
            own += f", {times(PAPERS_MILAN_SECONDS / sum(seconds))} faster than the paper's 64 ms"
        before = against([one for one in problems if not one.runways], lambda one: ask(one, RELEASE_LIMIT), 5)
        return [f"`{group}`", f"{proven} of {len(problems)}", own, before]

    with released() as ask:
        header = ["Group", "Proven", "RunwaySeq", f"Against {release.COMMIT}"]
        show(f"Speed. The release has {RELEASE_LIMIT} s a problem", header, map(row, options.groups))


def peers(load: Load, options: argparse.Namespace) -> None:
    pools, limit = {name: own_process() for name in PEERS}, options.time_limit

    def ask(name: str, problem: Problem) -> Answer | None:
        return pools[name].submit(PEERS[name], problem, limit).result() if is_linear(problem) else None

    contenders: list[Callable[[Problem], Answer | None]] = [partial(timed, time_limit=limit, rules=PAPER)]
    contenders += [partial(ask, name) for name in PEERS]
    rows = ([f"`{group}`", *(against(load(group), peer) for peer in contenders)] for group in options.groups)
    show(f"Against its peers, which have {limit:g} s a problem", ["Group", "The paper's rules", *PEERS], rows)
    for pool in pools.values():
        pool.shutdown()


def rules(load: Load, options: argparse.Namespace) -> None:
    names = [field.name for field in fields(Rules)]
    sets = [(load("milan-a"), PAPER), *((load(group), ALL_RULES) for group in ("day", "heathrow"))]
    sets.append((load("lieder")[::3], ALL_RULES))

    def cell(name: str, problems: list[Problem], whole: Rules) -> str:
        if not getattr(whole, name) or (name == "symmetry" and not problems[0].runways):
            return ""
        without = replace(whole, **{name: False})
        pairs = [(timed(problem, 1, rules=whole), timed(problem, 1, rules=without)) for problem in problems]
        ratio = times(sum(off.seconds for _, off in pairs) / sum(on.seconds for on, _ in pairs))
        stopped = sum(off.status == "stopped" for _, off in pairs)
        return f">{ratio}; {stopped} unfinished" if stopped else ratio

    rows = ([name.replace("_", " "), *(cell(name, *pair) for pair in sets)] for name in names)
    header = ["Without", "`milan-a`, the paper's rules", "`day`", "`heathrow`", "A third of `lieder`"]
    show("Time taken with one rule off, 1 s a problem", header, rows)


def outcome(answer: Answer) -> str:
    proof = f"gap {answer.gap or 0:.2%}" if answer.status == "stopped" else "proven"
    return f"{answer.cost:.2f}, {proof}, {duration(answer.seconds)}"


def anytime(load: Load, options: argparse.Namespace) -> None:
    def row(problem: Problem) -> list[str]:
        before = "" if problem.runways else outcome(ask(problem, 10))
        return [f"`{problem.name}`", *(outcome(timed(problem, limit)) for limit in (0.5, 10)), before]

    with released() as ask:
        header = ["Problem", "Limit 0.5 s", "Limit 10 s", f"{release.COMMIT}, 10 s"]
        show("The hardest problems", header, map(row, load("heathrow-speeds") + load("airport")))


def even(load: Load, options: argparse.Namespace) -> None:
    path, flags = ROOT / "sequencing/demo/newark-morning.csv", argparse.ArgumentParser()
    solve_command.add_file_flags(flags)
    morning, _ = solve_command.load(path, flags.parse_args([]))

    def row(minutes: int) -> list[str]:
        problem = replace(morning, closures=((HALF_PAST_SIX, HALF_PAST_SIX + 60 * minutes),))
        cells = [f"{minutes} minutes", outcome(ask(problem, 10))]
        for shared in (False, True):
            worst = max(step.delay for step in solver.solve(problem, even=shared).sequence)
            cells.append(f"{outcome(timed(problem, 10, even=shared))}; longest wait {worst / 60:.0f} min")
        return cells

    with released() as ask:
        header = ["Shut from 06:30 for", release.COMMIT, "RunwaySeq", "With `--even`"]
        show("Newark's morning with equal weights", header, map(row, (30, 45, 60, 75)))


def compiling(load: Load, options: argparse.Namespace) -> None:
    with TemporaryDirectory() as folder:

        def start() -> str:
            began, command = perf_counter(), [sys.executable, "-c", "import solver; solver.prepare()"]
            run(command, cwd=ROOT, env=os.environ | {"NUMBA_CACHE_DIR": folder}, check=True)
            return duration(perf_counter() - began)

        show("Starting", ["The first time", "Later"], [[start(), start()]])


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
    return [outcome(timed(problem, 10)), f"{peak_megabytes(os.getpid()):.0f} MB"]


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
        ["Drawn from", "Result", "Whole process"],
        map(queue, days[:2]),
    )


PARTS = {part.__name__: part for part in (speed, peers, anytime, even, rules, scale, compiling)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--groups", nargs="+", default=GROUPS, help="for the parts `speed` and `peers`")
    parser.add_argument("--time-limit", type=float, default=2, help="for each peer")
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
