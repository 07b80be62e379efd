"""How long PostgreSQL may take to answer one statement."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.conf import settings

_seconds: ContextVar[float] = ContextVar("seconds")


def longest_wait() -> float:
    return _seconds.get(settings.DATABASE_WAIT_SECONDS)


@contextmanager
def waiting_at_most(seconds: float) -> Iterator[None]:
    before = _seconds.set(seconds)
    try:
        yield
    finally:
        _seconds.reset(before)
