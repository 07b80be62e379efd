"""Using a second core. Jobs share nothing that they change, so it does not matter which thread runs which.

The second thread lives only as long as its jobs, so solves share nothing, and a fork leaves nothing behind.
"""

import os
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from operator import add
from threading import Event, Thread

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
    waiting, given_up, failures = deque(jobs), Event(), []
    shared = replace(effort, cancelled=given_up.is_set, on_poll=None, counts=[0] * len(effort.counts))

    def work(own: Effort) -> None:
        while job := _next(waiting):
            job(own)

    def assist() -> None:
        try:
            work(shared)
        except Exception as failure:
            failures.append(failure)

    thread = Thread(target=assist, name="solver")
    with suppress(RuntimeError):  # If no thread is to be had, this one does it all.
        thread.start()
    try:
        work(effort)
        while thread.is_alive():
            effort.check()
            thread.join(POLL_SECONDS)
    finally:
        given_up.set()
        if thread.is_alive():
            thread.join()
        effort.counts = list(map(add, effort.counts, shared.counts))
    if failures:
        raise failures[0]


def _next(waiting: deque[Job]) -> Job | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None
