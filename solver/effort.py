"""What a solve may use and may spend: its rules, its limits and its tallies."""

from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter

from solver.kernel.arrays import COUNTERS

# Kernels return after this much work, a few milliseconds, so that limits and cancellation are felt.
SLICE = 4_000_000
POLL_SECONDS = 0.02


@dataclass(frozen=True, slots=True)
class Rules:
    """Each way of pruning can be switched off. That changes the time taken, never the optimum."""

    dominance: bool = True
    complete_orders: bool = True
    conditional_orders: bool = True
    idle_time: bool = True
    beam: bool = True
    blocks: bool = True
    bounds: bool = True
    all_pairs: bool = True
    polishing: bool = True
    symmetry: bool = True


class Stopped(Exception):
    """A limit was reached. The argument is `time`, `memory` or `cancel`."""


@dataclass(slots=True)
class Effort:
    rules: Rules
    deadline: float
    memory_limit: int
    cancelled: Callable[[], bool] | None = None
    on_poll: Callable[[], None] | None = None
    next_poll: float = 0.0
    counts: list[int] = field(default_factory=lambda: [0] * len(COUNTERS))
    held: dict[int, int] = field(
        default_factory=dict
    )  # bytes, by holder: each running search, and the blocks' tables

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - perf_counter(), 0)

    def check(self) -> None:
        now = perf_counter()
        if now >= self.deadline:
            raise Stopped("time")
        if now >= self.next_poll:
            self.next_poll = now + POLL_SECONDS
            if self.on_poll:
                self.on_poll()
            if self.cancelled and self.cancelled():
                raise Stopped("cancel")
