"""The threads that run beside a server or a worker."""

import atexit
import logging
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from time import sleep

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection

import solver
from sequencing.core.memory import spare_loaded_code
from sequencing.jobs import attempt, clean_up, sweeper
from sequencing.jobs.tasks import plan_live, solve_run
from sequencing.models.runs import LANES, LIVE
from sequencing.queues import health, local, pace

log = logging.getLogger(__name__)

LIVE_EVERY_SECONDS = 1
TIDY_EVERY_SECONDS = 300

_signing = threading.Lock()


def repeat(name: str, seconds: float, step: Callable[[], None]) -> None:
    """Call `step` on a thread of its own for as long as the process lives, whatever it raises."""

    def loop() -> None:
        failing = False
        while True:
            try:
                step()
                failing = False
            except Exception as error:
                if not failing:
                    unexpected = not isinstance(error, DatabaseError)
                    log.warning(
                        "The %s failed (%s), and keeps trying",
                        name,
                        type(error).__name__,
                        exc_info=unexpected,
                    )
                failing = True
                connection.close()
            sleep(seconds)

    threading.Thread(target=loop, name=name, daemon=True).start()


def start_sweeping() -> None:
    repeat("sweeper", pace.SWEEP_EVERY.total_seconds(), sweeper.Sweeper().sweep)
    repeat("sweeper of live days", LIVE_EVERY_SECONDS, sweeper.sweep_live)
    repeat("clean-up", TIDY_EVERY_SECONDS, _tidy)


def _tidy() -> None:
    clean_up.tidy()
    connection.close()


def start_signing_in(lane: str) -> None:
    def sign_in() -> None:
        with _signing:
            health.sign_in(lane)

    repeat(f"{lane} heartbeat", pace.SIGN_EVERY.total_seconds(), sign_in)


def start_working(lane: str) -> None:
    """With no Redis, a thread runs the same task as a Celery worker would."""
    task = plan_live if lane == LIVE else solve_run
    queue = local.queues[lane] = local.Queue()
    repeat(f"{lane} worker", 0, lambda: task(queue.get()))


def leave(lanes: Iterable[str]) -> None:
    """The last act of a process that stops in good order. If it fails, the sweeper finds out by itself."""
    _signing.acquire(timeout=1)
    with suppress(DatabaseError):
        attempt.hand_back()
        for lane in lanes:
            health.sign_out(lane)


def start_in_server() -> None:
    """For a WSGI server, whose processes are not ours to arrange."""
    if not settings.REDIS_URL:
        solver.prepare(log.info)
        for lane in LANES:
            start_working(lane)
            start_signing_in(lane)
        atexit.register(leave, LANES)
    spare_loaded_code()
    start_sweeping()
