"""Keeping a command's child processes alive, and ending them with it, however it ends.

On Linux the children are forked, and so share the loaded code and the compiled solver. That is safe because
the supervisor has no thread and no connection of its own. Elsewhere each child starts afresh.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from time import monotonic, sleep
from typing import Any

import django
from django.apps import apps
from django.db import connections
from django.utils.module_loading import import_string

from sequencing.core.memory import spare_loaded_code

log = logging.getLogger(__name__)

FORKING = sys.platform == "linux"
RESTART_AFTER_SECONDS = 0.5
STOP_WITHIN_SECONDS = 8

# In a child: set when it is time to end.
stopping = threading.Event()


@dataclass
class Child:
    name: str
    function: str  # By name, since a fresh process must set Django up before it imports it.
    arguments: tuple[Any, ...] = ()


def supervise(children: list[Child]) -> None:
    """Runs until it is interrupted or terminated."""
    context: Any = multiprocessing.get_context("fork" if FORKING else "spawn")
    # Nothing is ever sent. The children watch for the pipe to close, which even a kill brings about.
    lifeline, held_end = context.Pipe(duplex=False)

    def start(child: Child) -> Any:
        process = context.Process(target=_live, args=(child, lifeline, held_end if FORKING else None))
        process.start()
        return process

    connections.close_all()
    spare_loaded_code()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    processes: list[Any] = []
    try:
        processes.extend(map(start, children))
        while True:
            wait([process.sentinel for process in processes], 1)  # Windows hears Ctrl-C only in between.
            for at, process in enumerate(processes):
                if not process.is_alive():
                    sleep(RESTART_AFTER_SECONDS)
                    name = children[at].name
                    log.warning("The %s ended with status %s, and starts again", name, process.exitcode)
                    processes[at] = start(children[at])
    except KeyboardInterrupt:
        pass
    finally:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        held_end.close()
        until = monotonic() + STOP_WITHIN_SECONDS
        for process in processes:
            process.join(max(0, until - monotonic()))
            process.kill()


def heed_signals() -> None:
    """In a child. Ctrl-C reaches every process of the terminal, and is the supervisor's to act on."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())


def _live(child: Child, lifeline: Any, held_end: Any) -> None:
    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        stopping.set()
        sleep(STOP_WITHIN_SECONDS)
        os._exit(1)  # A supervisor that was killed is not there to do it.

    heed_signals()
    if held_end:
        held_end.close()
    threading.Thread(target=watch, name="lifeline", daemon=True).start()
    if not apps.ready:
        django.setup()
    import_string(child.function)(*child.arguments)
    os._exit(0)  # Without waiting for a thread that is stuck on the database.
