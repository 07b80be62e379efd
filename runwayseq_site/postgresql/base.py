"""Django's backend, with a limit on the wait for an answer.

The limit is kept here, since a stalled server enforces no `statement_timeout`, its host still acknowledges
every packet, and PgBouncer refuses the option anyway.
"""

from collections.abc import Generator
from time import monotonic
from typing import Any

import psycopg
from django.db.backends.postgresql import base

from sequencing.core import database


class DatabaseWrapper(base.DatabaseWrapper):
    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        connection = super().get_new_connection(conn_params)
        wait = connection.wait
        connection.wait = lambda steps, *rest, **named: wait(_limited(connection, steps), *rest, **named)
        return connection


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
