"""Reading the cells that are not times. Each function raises ValueError with a message for the user."""

import re
from datetime import time, timedelta
from typing import Any
from unicodedata import normalize

from sequencing.core import limits
from sequencing.core.errors import quoted
from sequencing.runway.flights import ARRIVAL, DEPARTURE, TEXT_LENGTH

NOTHING = {"n/a", "n.a.", "na", "null", "none", "nan", "nat", "nil", "\\n", "[]", "--:--", "--:--:--"}
NOTHING |= {dash * count for dash in "-–—" for count in range(7)}
YES = {"yes", "y", "true", "t", "1", "1.0", "1.00", "x", "ja", "oui", "si", "sí", "sim", "wahr", "vrai"}
NO = {"no", "n", "false", "f", "0", "0.0", "0.00", "nein", "nee", "non", "não", "falsch", "faux"}
MOVEMENTS = dict.fromkeys(
    ("D", "DEP", "DEPARTURE", "DEPARTURES", "TAKEOFF", "TAKE-OFF", "TAKE OFF", "OUT", "OUTBOUND"), DEPARTURE
) | dict.fromkeys(("A", "ARR", "ARRIVAL", "ARRIVALS", "LANDING", "IN", "INBOUND"), ARRIVAL)
WAKE_WORDS = {"SUPER": "J", "HEAVY": "H", "MEDIUM": "M", "LIGHT": "L"}
# A leading apostrophe keeps a spreadsheet from running these as formulas. Exports add it and imports drop it.
FORMULA = re.compile(r"'*[=+\-@\t\r＝＋－＠]")
_SHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+)")
_NUMBER = re.compile(r"\+?(-?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?)", re.ASCII)


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) < 9 and cell.lower() in NOTHING


def text(cell: Any) -> str:
    value = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if value.startswith("'") and FORMULA.match(value):
        value = value[1:]
    if _SHEET_ERROR.fullmatch(value):
        raise ValueError(f"the cell holds the spreadsheet's error {value}")
    if len(value) > TEXT_LENGTH:
        raise ValueError(f"{quoted(value)} is longer than {TEXT_LENGTH} characters")
    if not value.isprintable():
        raise ValueError(f"{quoted(value)} holds a character that cannot be shown")
    return value


def code(cell: Any) -> str:
    """One spelling for each code, since a route that differs by a slip would get the shorter separation."""
    return text(normalize("NFKC", text(cell)).upper().rstrip(".,; "))


def wake(cell: Any) -> str:
    value = re.sub(r"^CAT[ -]?(?=[A-F]$)", "", code(cell))
    return WAKE_WORDS.get(value, value)


def number(cell: Any, low: float, high: float, decimal_comma: bool = False) -> float:
    written = str(cell).lower().lstrip("'").replace("−", "-")
    if not (match := _NUMBER.fullmatch(written)):
        raise ValueError(f"{quoted(cell)} is not a number")
    if not decimal_comma and re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[1]):
        raise ValueError(f"the comma in {quoted(cell)} could mark decimals or thousands: write it without")
    value = float(match[1].replace(",", "."))
    if not low <= value <= high:
        raise ValueError(f"{quoted(cell)} is outside {low:,g} to {high:,g}")
    return value


def speed_group(cell: Any) -> int:
    value = number(cell, 0, limits.SPEED_GROUP, decimal_comma=True)
    if not value.is_integer():
        raise ValueError(f"{quoted(cell)} is not a whole number")
    return int(value)


def taxi_minutes(cell: Any) -> float:
    """Minutes, or a duration written as hours and minutes."""
    if isinstance(cell, timedelta):
        cell = round(cell.total_seconds()) / 60
    elif isinstance(cell, time):
        cell = cell.hour * 60 + cell.minute + round(cell.second + cell.microsecond / 1e6) / 60
    elif match := re.fullmatch(r"(0?[0-2]):([0-5]\d)(?::([0-5]\d))?", str(cell)):
        cell = int(match[1]) * 60 + int(match[2]) + int(match[3] or 0) / 60
    return number(
        re.sub(r"(?i) ?(m|mins?|minutes)$", "", str(cell)), 0, limits.TAXI_MINUTES, decimal_comma=True
    )


def yes_or_no(cell: Any) -> bool:
    value = text(cell).lower()
    if value not in YES and value not in NO:
        raise ValueError(f"{quoted(cell)} is neither yes nor no")
    return value in YES


def label(cell: Any, length: int = TEXT_LENGTH) -> str:
    """Text that is only shown, and so is cut to fit rather than refused. `['KEF', 'JFK']` loses its marks."""
    try:
        return text(re.sub(r"[\[\]'\"]", "", cell)[:length] if str(cell).startswith("['") else cell)
    except ValueError:
        return "".join(filter(str.isprintable, str(cell)))[:length]
