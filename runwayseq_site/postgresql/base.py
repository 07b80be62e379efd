"""Django's backend, with prepared statements and a limit on the wait for an answer.

The limit is kept here, since a stalled server enforces no `statement_timeout`, its host still acknowledges
every packet, and PgBouncer refuses the option anyway.
"""

import selectors
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

import psycopg
from django.db.backends.postgresql import base

from sequencing.core import database

TRUSTED_SECONDS = 1


class DatabaseWrapper(base.DatabaseWrapper):
    _trusted_until = 0.0

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        connection = super().get_new_connection(conn_params)
        wait = connection.wait
        connection.wait = lambda steps, *rest, **named: wait(_limited(connection, steps), *rest, **named)
        return connection

    def init_connection_state(self) -> None:
        super().init_connection_state()
        # A pooler makes up the process's number. Behind one, the next query may meet another session.
        (process,) = self.connection.execute("SELECT pg_backend_pid()").fetchone()
        self.connection.prepare_threshold = None
        if process == self.connection.info.backend_pid:
            self.connection.execute("SET plan_cache_mode = force_generic_plan")
            self.connection.prepare_threshold = 2

    def is_usable(self) -> bool:
        """Django asks before each request. A server that ends a session says so, which wakes the socket."""
        connection = self.connection
        if connection and not connection.closed and monotonic() < self._trusted_until:
            with selectors.DefaultSelector() as watch:
                watch.register(connection, selectors.EVENT_READ)
                if not watch.select(0):
                    return True
        self._trusted_until = monotonic() + TRUSTED_SECONDS
        return super().is_usable()

    @contextmanager
    def preparing(self) -> Iterator[None]:
        """For queries that come again and again. PostgreSQL takes longer to plan them than to answer."""
        self.close_if_health_check_failed()
        self.ensure_connection()
        connection = self.connection
        usual, connection.cursor_factory = connection.cursor_factory, psycopg.Cursor
        try:
            yield
        finally:
            connection.cursor_factory = usual


def _limited(connection: psycopg.Connection, steps: Generator) -> Generator:
    """Psycopg resumes an exchange whenever the socket is ready, and ten times a second if it is not."""
    seconds = database.longest_wait()
    until, ready = monotonic() + seconds, None
    while True:
        try:
            ready = yield steps.send(ready)
        except StopIteration as end:
            return end.value
        if not ready and monotonic() > until:
            connection.close()
            raise psycopg.OperationalError(f"No answer within {seconds:g} s")
