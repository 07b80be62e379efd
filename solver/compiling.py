"""Compiling the kernel, or loading it from the cache, before any clock starts."""

import sys
import threading
from collections.abc import Callable
from math import inf

from numba.core import event

from solver.decomposition import clear_places
from solver.effort import Effort, Rules
from solver.evenness import evened
from solver.kernel.timing import clash, release_bound
from solver.levels import Ladder
from solver.model import build_model
from solver.pricing import Pricing
from solver.problem import Flight, Problem
from solver.search import Search
from solver.steadiness import steadied

NOTICE = "Compiling the solver. This happens once and takes up to a minute."

_lock = threading.Lock()
_ready = False


def _to_stderr(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[str], None]) -> None:
        self.announce: Callable[[str], None] | None = announce

    def on_start(self, _: object) -> None:
        if self.announce:
            self.announce(NOTICE)
        self.announce = None

    def on_end(self, _: object) -> None:
        pass


def prepare(announce: Callable[[str], None] = _to_stderr) -> None:
    """Make the solver ready. If that means compiling it, `announce` is told first."""
    global _ready
    if _ready:
        return
    with _lock, event.install_listener("numba:compile", _Announcer(announce)):
        if not _ready:
            _call_every_kernel()
            _ready = True


def _call_every_kernel() -> None:
    model, _ = build_model(Problem(((2,),), (Flight(0, 0), Flight(0, 1))))
    effort = Effort(Rules(), inf, 2**30)
    plan = Search(model, effort, 1).run().plans()[0]
    release_bound(model)
    clear_places(model, plan)
    clash(model, plan.runways, plan.times, plan.runways, plan.times)
    level = Ladder(model, plan, effort).climb(inf)
    assert level
    pricing = Pricing(model, plan, level)
    pricing.improve(effort, plan.cost + 1, inf, 1)
    pricing.tables()
    steadied(model, plan, plan)
    evened(model, plan, None, None)
