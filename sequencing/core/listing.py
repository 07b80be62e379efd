"""Sorting, filtering and paging the rows of a long table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from django.core.paginator import Page, Paginator

PAGE_ROWS = 100


def sorted_by(rows: Sequence[Any], term: str) -> list[Any]:
    """By the attribute that `term` names, reversed by a minus sign. Rows with no value go last."""
    value = attrgetter(term.removeprefix("-"))
    filled = sorted((row for row in rows if value(row) is not None), key=value, reverse=term.startswith("-"))
    return filled + [row for row in rows if value(row) is None]


@dataclass
class Listing:
    page: Page
    sort: str
    search: str
    airline: str
    airlines: list[str]


def asked(query: Mapping[str, Any], sorts: Sequence[str]) -> tuple[str, str, str]:
    """The order, search words and airline in a query. The first of `sorts` is the default."""
    sort, search, airline = (query.get(name, "").strip() for name in ("sort", "q", "airline"))
    return sort if sort.removeprefix("-") in sorts else sorts[0], search, airline


def listing(
    query: Mapping[str, Any], rows: Sequence[Any], sorts: Sequence[str], words: Callable[[Any], str]
) -> Listing:
    """The page of `rows` that the query asks for. Rows have an `airline`."""
    sort, search, airline = asked(query, sorts)
    airlines = sorted({row.airline for row in rows})
    if airline:
        rows = [row for row in rows if row.airline == airline]
    if search:
        rows = [row for row in rows if search.casefold() in words(row).casefold()]
    page = Paginator(sorted_by(rows, sort), PAGE_ROWS).get_page(query.get("page"))
    return Listing(page, sort, search, airline, airlines)
