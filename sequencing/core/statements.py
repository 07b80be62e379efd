"""Queries that nearly every request makes, turned into SQL only once.

Django takes several times as long to build a query as the database takes to answer it.
"""

from collections.abc import Callable
from contextlib import nullcontext
from copy import copy
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Expression, Field, QuerySet

P = ParamSpec("P")
Row = TypeVar("Row")

LARGEST_KEY = 2**63 - 1


class _Blank(Expression):
    """Stands for an argument, in the query and then among its SQL's parameters."""

    def __init__(self, at: int) -> None:
        super().__init__(Field())
        self.at = at

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return "%s", [self]


def statement(build: Callable[P, QuerySet[Any, Row]]) -> Callable[P, list[Row]]:
    """Makes a function that returns a queryset give its rows, from SQL that is kept.

    `build` runs once for each set of its True, False and None arguments. Whole numbers and texts reach it
    as blanks, which it may only hand to filters. It must read nothing else that changes, such as the time.
    """

    @cache
    def compiled(shape: tuple[Any, ...]) -> tuple[QuerySet[Any, Row], Any, str, tuple[Any, ...]]:
        blanks = (_Blank(at) if kind is _Blank else kind for at, kind in enumerate(shape))
        query = build(*blanks)  # type: ignore[call-arg, arg-type]
        compiler = query.query.get_compiler(DEFAULT_DB_ALIAS)
        return query, compiler, *compiler.as_sql()

    @wraps(build)
    def rows(*values: Any) -> list[Row]:
        if any(isinstance(value, int) and abs(value) > LARGEST_KEY for value in values):
            return list(build(*values))  # type: ignore[call-arg]  # Django knows that no row has it.
        query, compiler, sql, parameters = compiled(tuple(map(_kind, values)))
        filled = [values[one.at] if isinstance(one, _Blank) else one for one in parameters]
        query, compiler = query.all(), copy(compiler)
        compiler.connection, compiler.as_sql = connections[DEFAULT_DB_ALIAS], lambda: (sql, filled)
        query.query.get_compiler = lambda *_, **__: compiler  # type: ignore[method-assign]
        with getattr(compiler.connection, "preparing", nullcontext)():
            return list(query)

    return rows  # type: ignore[return-value]


def _kind(value: Any) -> Any:
    if value is None or isinstance(value, bool):
        return value
    if not isinstance(value, int | str):
        raise TypeError(f"A statement takes no {type(value).__name__}")
    return _Blank
