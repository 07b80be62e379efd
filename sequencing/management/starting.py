"""What the commands do before their own work."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from math import inf
from time import sleep

from django.core.management import CommandError, call_command
from django.core.management.commands import migrate as djangos
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from sequencing.core.database import waiting_at_most

MIGRATION_LOCK = 0x52534551


def migrate() -> None:
    try:
        # On SQLite even the first connection writes, to turn the log on, and fails if another is doing so.
        if connection.vendor == "sqlite" or _is_behind():
            with migrating_alone():
                if _is_behind():
                    call_command(djangos.Command(), interactive=False, verbosity=0)
    except (OperationalError, sqlite3.OperationalError) as error:
        raise CommandError(f"The database does not answer: {' '.join(str(error).split())}") from None


def _is_behind() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


@contextmanager
def migrating_alone() -> Iterator[None]:
    """Servers and workers may all start at once, and only one may migrate. A lock ends with its process."""
    with waiting_at_most(inf), _file_lock() if connection.vendor == "sqlite" else _advisory_lock():
        yield


@contextmanager
def _file_lock() -> Iterator[None]:
    """An empty database beside the real one, since SQLite knows how to lock a file on every system."""
    in_memory = connection.is_in_memory_db()  # type: ignore[attr-defined]
    path = ":memory:" if in_memory else f"{connection.settings_dict['NAME']}-lock"
    with closing(sqlite3.connect(path, timeout=1)) as lock:
        while not lock.in_transaction:
            try:
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
        yield


@contextmanager
def _advisory_lock() -> Iterator[None]:
    """Held by a transaction, as PgBouncer lends a session to others between two of them.

    It is tried again rather than waited for, so that those who wait do not use up a small pool.
    """
    with closing(connection.copy()) as lock:
        lock.set_autocommit(False)
        with lock.cursor() as cursor:
            while not cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [MIGRATION_LOCK]).fetchone()[0]:
                lock.rollback()
                sleep(0.2)
            cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
        yield
        lock.rollback()
