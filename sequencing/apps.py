import sqlite3
from typing import Any

from django.apps import AppConfig
from django.db.backends.signals import connection_created


def _use_real_parameter_limit(connection: Any, **_: Any) -> None:
    """Django 5.2 assumes SQLite's old limit of 999 values, which would store a file 40 flights at a time."""
    if connection.vendor == "sqlite":
        limit = connection.connection.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)
        connection.features.max_query_params = limit


class SequencingConfig(AppConfig):
    name = "sequencing"

    def ready(self) -> None:
        connection_created.connect(_use_real_parameter_limit)
