"""Letting only a few requests of this process work at once, under a WSGI server.

Python runs one thread at a time, so more would not finish sooner. They would only starve the request that
holds a scenario's lock, and the server's own worker, for both of which the others are waiting.
`runwayseq serve` does the same without threads, in sequencing/web/gateway.py.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

AT_ONCE = 2
# After this long a request goes ahead without a turn, so that slow ones cannot stall the site.
LONGEST_WAIT = 1.0

_turns = threading.Semaphore(AT_ONCE)
_mine = threading.local()


@contextmanager
def admitted() -> Iterator[None]:
    _mine.held = _turns.acquire(timeout=LONGEST_WAIT)
    try:
        yield
    finally:
        _give_up()


@contextmanager
def standing_aside() -> Iterator[None]:
    """Let another request have the turn while this one is idle."""
    held = _give_up()
    try:
        yield
    finally:
        _mine.held = held and _turns.acquire(timeout=LONGEST_WAIT)


def _give_up() -> bool:
    held, _mine.held = getattr(_mine, "held", False), False
    if held:
        _turns.release()
    return held
