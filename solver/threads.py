"""Using a second core. Jobs share nothing that they change, so it does not matter which thread runs which."""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from operator import add
from threading import Event

from solver.effort import POLL_SECONDS, Effort

Job = Callable[[Effort], None]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_turn(jobs: list[Job], effort: Effort) -> None:
    for job in jobs:
        job(effort)


def side_by_side(jobs: list[Job], effort: Effort) -> None:
    """Run the jobs, first ones first. The caller's callbacks are only ever called on the caller's thread."""
    if len(jobs) == 1 or cores() == 1:
        return in_turn(jobs, effort)
    waiting, given_up = deque(jobs), Event()

    def work(own: Effort) -> None:
        for job in iter(lambda: _next(waiting), None):
            job(own)

    helper = replace(effort, cancelled=given_up.is_set, on_poll=None, counts=[0] * len(effort.counts))
    try:
        with ThreadPoolExecutor(1, "solver") as pool:
            future = pool.submit(work, helper)
            try:
                work(effort)
                while wait([future], POLL_SECONDS).not_done:
                    effort.check()
            finally:
                given_up.set()
        future.result()
    finally:
        effort.counts = list(map(add, effort.counts, helper.counts))


def _next(waiting: deque[Job]) -> Job | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None
