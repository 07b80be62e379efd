"""The processes that work in the background: a slot takes one job at a time from one lane.

So no job waits behind one of another lane, and a run that kills its process harms no other.
"""

import logging
import os
import sys
import threading
from typing import Any

from celery.signals import setup_logging, worker_ready
from django.conf import settings
from django.utils.module_loading import import_string

import solver
from sequencing.core.memory import spare_loaded_code
from sequencing.jobs import background
from sequencing.management import supervisor
from sequencing.management.supervisor import Child
from sequencing.models.runs import PROBLEMS, SOLVES
from sequencing.queues import broker, local

log = logging.getLogger(__name__)

# Where cores are short, pages, previews and live plans come first.
NICENESS = {SOLVES: 8, PROBLEMS: 13}


def children(lanes: list[str], wires: local.Wires) -> list[Child]:
    slots = [Child(f"slot for {lane}", f"{__name__}.work", (lane, wires)) for lane in lanes]
    return [*slots, Child("sweeper", f"{__name__}.sweep", (wires,))]


def sweep(wires: local.Wires) -> None:
    local.send_through(wires)
    background.start_sweeping()
    supervisor.stopping.wait()


def work(lane: str, wires: local.Wires) -> None:
    def leave() -> None:
        supervisor.stopping.wait()
        try:
            background.leave([lane])
        finally:
            os._exit(0)

    def ready(**_: Any) -> None:
        supervisor.heed_signals()  # Celery's own handlers would finish a solve of minutes first.
        spare_loaded_code()
        background.start_signing_in(lane)
        log.info("Process %s is ready for %s", os.getpid(), lane)

    if sys.platform != "win32":
        os.nice(NICENESS.get(lane, 0))
    threading.Thread(target=leave, name="leaving", daemon=True).start()
    solver.prepare(log.info)
    if wires:
        local.send_through(wires)
        background.start_working(lane)
        background.repeat(f"{lane} listener", 0, lambda: local.listen(lane))
        ready()
        threading.Event().wait()
    setup_logging.connect(lambda **_: None, weak=False)  # Keep the site's own.
    worker_ready.connect(ready, weak=False)
    quiet = {"without_gossip": True, "without_mingle": True, "without_heartbeat": True, "quiet": True}
    import_string(settings.CELERY_APP).Worker(
        pool="solo",
        concurrency=1,
        queues=[broker.queue_name(lane)],
        hostname=f"{lane}-{os.getpid()}",
        **quiet,
    ).start()
