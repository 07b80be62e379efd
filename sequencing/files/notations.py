"""Ways of writing that only a whole column, or its heading, makes clear."""

import re
from collections.abc import Callable, Collection
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any

from sequencing.files import times, values
from sequencing.files.headings import ideas, movement_named, words
from sequencing.files.times import DAY_FIRST, MONTH_FIRST
from sequencing.runway.flights import ARRIVAL, DEPARTURE

DAY_AND_TIME = re.compile(r"(0[1-9]|[12]\d|3[01])((?:[01]\d|2[0-3])[0-5]\d ?z?)", re.IGNORECASE)
_DOTTED = re.compile(r"(\d\d?)[.,](\d\d?)")
_SECOND_DAYS = (date(1900, 1, 1), date(1904, 1, 2))  # where a spreadsheet puts 24:10


def _parsed(cell: Any) -> times.Written:
    try:
        return times.parse(cell, DAY_FIRST)
    except ValueError:
        return times.Written()


def looks_timed(cell: Any) -> bool:
    """Loosely: a wrong time in a column of times should be a fault, and not lose the column."""
    if isinstance(cell, bool) or len(str(cell)) < 3:
        return False
    if not isinstance(cell, str):
        return True
    return has_clock(cell) or bool(re.match(r"\d{1,6}(?:[:.,]\d|z?$)|.*\d:\d\d", cell, re.IGNORECASE))


def looks_dated(cell: Any) -> bool:
    return bool(_parsed(cell).day or re.match(r"\d{6}$|\d+[-/.]\w+[-/.]\d|\d+[- ]?[A-Za-z]{3}", str(cell)))


def has_clock(cell: Any) -> bool:
    return _parsed(cell).seconds is not None


def has_zone(cell: Any) -> bool:
    return _parsed(cell).zone is not None


@lru_cache(1024)
def movement(cell: str, heading: str) -> str:
    """The movement that a cell names: by a word, or by an initial, as S under `start_landing`."""
    if found := values.MOVEMENTS.get(cell.upper()):
        return found
    if len(cell) == 1:
        named = {movement_named(word) for word in words(heading) if word[0] == cell.lower()} - {""}
        return named.pop() if len(named) == 1 else ""
    return movement_named(cell) if ideas(cell) <= {DEPARTURE, ARRIVAL, "landing", "takeoff", "flight"} else ""


def heading_order(heading: str) -> str | None:
    """The order that a heading such as `Date (MM/DD/YYYY)` gives."""
    if re.search(r"(?i)(?<![a-z])(?<![yja][-/. ])mm?[-/. ]?dd?[-/. ]?yy", heading):
        return MONTH_FIRST
    return DAY_FIRST if re.search(r"(?i)(?<![a-z])(dd?|tt|jj)[-/. ]?mm?[-/. ]?(yy|jj|aa)", heading) else None


def date_speller(heading: str) -> Callable[[Any], Any]:
    """What spells a column's dates out, where its heading says how they are written."""
    order = heading_order(heading)
    year_first = bool(re.search(r"(?i)(?<![a-z])(dof|yy[-/.]?mm[-/.]?dd)|date.of.flight", heading))

    def spell(cell: Any) -> Any:
        text = str(cell)
        if year_first and (match := re.fullmatch(r"(?i)(?:dof/)?(\d\d)([-/.]?)(\d\d)\2(\d\d)", text)):
            if not match[2] or "yy" in heading.lower():
                return f"20{match[1]}-{match[3]}-{match[4]}"
        elif order and (match := re.fullmatch(r"(\d\d?)\.?(\d\d)\.?(\d\d|(?:19|20)\d\d)", text)):
            return "/".join(match.groups())
        return cell

    return spell


def respelled_times(cells: Collection[Any]) -> dict[Any, Any]:
    """The cells of one column that mean a time only in their company: 6.05, and a sheet's 24:10."""
    spelled: dict[Any, Any] = {}
    if any(isinstance(cell, time) for cell in cells):
        for cell in cells:
            if isinstance(cell, datetime) and cell.date() in _SECOND_DAYS and cell.hour < 6:
                spelled[cell] = cell - datetime.combine(cell, time()) + timedelta(1)
    dotted = {cell: match for cell in cells if (match := _DOTTED.fullmatch(str(cell)))}
    # 5.0 beside 2355.0 is 0005 as a decimal number, and 0.25 on its own is a quarter of a day.
    decimals = any(re.fullmatch(r"\d{3,4}[.,]0+|0[.,]\d{3,}", str(cell)) for cell in cells)
    if decimals or all(int(match[1]) == 0 for match in dotted.values()):
        return spelled
    # A number loses its last zero, but 6.5 may as well be half past six.
    clear = any(len(match[2]) == 2 and match[2] not in ("25", "75") for match in dotted.values())
    clear = clear and all(match[2].ljust(2, "0") < "60" for match in dotted.values())
    for cell, match in dotted.items():
        if len(match[2]) == 2 or clear:
            spelled[cell] = f"{match[1]}:{match[2].ljust(2, '0')}"
    if clear and not any(re.fullmatch(r"\d{3,4}", str(cell)) for cell in cells):
        spelled |= {cell: f"{cell}:00" for cell in cells if re.fullmatch(r"\d\d?", str(cell))}
    return spelled
