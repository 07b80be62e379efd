"""`runwayseq worker`: a Celery worker for each slot, kept alive by this process.

Each slot is a process that takes one run at a time from one lane. So a preview never waits behind a long
solve, and a run that kills its process harms no other. Nothing is forked, which Numba may not survive.
"""

import argparse
import logging
import os
import signal
import subprocess
import sys
import threading
from time import sleep
from typing import Any

from celery.signals import setup_logging, worker_ready
from django.conf import settings
from django.core.management import BaseCommand, CommandError
from django.utils.module_loading import import_string

import solver
from sequencing.jobs import background
from sequencing.management.starting import migrate
from sequencing.models.runs import LANES
from sequencing.queues import broker, health

log = logging.getLogger(__name__)


class Command(BaseCommand):
    help = "Solve the runs that come through Redis."

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        for lane in LANES:
            parser.add_argument(
                f"--{lane}", type=int, default=1, metavar="N", help=f"{lane} at once (default: 1)"
            )
        parser.add_argument("--slot", choices=LANES, help=argparse.SUPPRESS)

    def handle(self, *_: Any, **options: Any) -> None:
        if not settings.REDIS_URL:
            raise CommandError("A worker needs REDIS_URL. Without Redis, `runwayseq serve` solves by itself.")
        if options["slot"]:
            solver.prepare(log.info)
            consume(options["slot"])
            return
        lanes = [lane for lane in LANES for _ in range(options[lane])]
        if not lanes:
            raise CommandError("Give --solves or --previews a number above 0.")
        migrate()
        solver.prepare(log.info)
        background.start_sweeping()
        supervise(lanes)


def supervise(lanes: list[str]) -> None:
    def start(lane: str) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-m", "runwayseq_site", "worker", "--slot", lane]
        return subprocess.Popen(command, stdin=subprocess.PIPE)

    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    slots = [start(lane) for lane in lanes]
    try:
        while True:
            sleep(0.5)
            for at, slot in enumerate(slots):
                if slot.poll() is not None:
                    log.warning(
                        "A slot for %s ended with status %s, and starts again", lanes[at], slot.returncode
                    )
                    slot.communicate()
                    slots[at] = start(lanes[at])
    finally:
        for slot in slots:
            slot.communicate()


def consume(lane: str) -> None:
    def end_with_supervisor() -> None:
        """Its end of the pipe closes however it ends. The sweeper hands on any run that is under way."""
        os.read(sys.stdin.fileno(), 1)
        try:
            health.sign_out(lane)
        finally:
            os._exit(0)

    def ready(**_: Any) -> None:
        background.spare_loaded_code()
        background.start_signing_in(lane)
        log.info("Process %s is ready for %s", os.getpid(), lane)

    threading.Thread(target=end_with_supervisor, daemon=True).start()
    setup_logging.connect(lambda **_: None, weak=False)  # Keep the site's own.
    worker_ready.connect(ready, weak=False)
    app = import_string(settings.CELERY_APP)
    queues = [broker.queue_name(lane)]
    quiet = {"without_gossip": True, "without_mingle": True, "without_heartbeat": True, "quiet": True}
    app.Worker(pool="solo", concurrency=1, queues=queues, hostname=f"{lane}-{os.getpid()}", **quiet).start()
