"""The threads that run beside a server or a worker."""

import atexit
import gc
import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import sleep

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection

import solver
from sequencing.jobs import sweeper
from sequencing.jobs.tasks import plan_live, solve_run
from sequencing.models.runs import LANES, LIVE
from sequencing.queues import health, local

log = logging.getLogger(__name__)

SWEEP_EVERY_SECONDS = 1
TIDY_EVERY_SECONDS = 300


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
    repeat("sweeper", SWEEP_EVERY_SECONDS, sweeper.sweep)
    repeat("sweeper of live days", SWEEP_EVERY_SECONDS, sweeper.sweep_live)
    repeat("clean-up", TIDY_EVERY_SECONDS, _tidy)


def _tidy() -> None:
    sweeper.tidy()
    connection.close()


def start_signing_in(lane: str) -> None:
    repeat(f"{lane} heartbeat", health.SIGN_EVERY_SECONDS, partial(health.sign_in, lane))

    @atexit.register
    def sign_out() -> None:
        with suppress(DatabaseError):
            health.sign_out(lane)


def spare_loaded_code() -> None:
    """Call once all is loaded. Else large pages pause to search all of Numba and Django for garbage."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


def start_in_server() -> None:
    """With no Redis, each lane gets a thread that runs the same task as a Celery worker would."""
    if not settings.REDIS_URL:
        solver.prepare(log.info)
        for lane in LANES:
            repeat(f"{lane} worker", 0, partial(_work, lane))
            start_signing_in(lane)
        local.has_workers.set()
    spare_loaded_code()
    start_sweeping()


def _work(lane: str) -> None:
    task = plan_live if lane == LIVE else solve_run
    task(local.queues[lane].get())
