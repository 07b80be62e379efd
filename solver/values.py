"""Checking the values that a problem is made of. Each check returns the value in its plain type."""

from numbers import Integral, Real

MAX_TIME = 10**12
# The search keeps times as 32-bit offsets from the first release.
MAX_SPAN = 10**9
MAX_NUMBER = 1e12

Matrix = tuple[tuple[int, ...], ...]


class ProblemError(ValueError):
    """The input is not a valid problem. The message names the cause."""


def shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def whole(name: str, value: object, low: int = -MAX_TIME, high: int = MAX_TIME) -> int:
    if type(value) is not int:
        integral = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        if isinstance(value, bool) or not integral:
            raise ProblemError(f"{name} must be a whole number, not {shown(value)}")
        value = int(value)  # type: ignore[call-overload]
    assert isinstance(value, int)
    if not low <= value <= high:
        raise ProblemError(f"{name} must be between {low:,} and {high:,}, not {shown(value)}")
    return value


def number(name: str, value: float, low: float, high: float = MAX_NUMBER) -> float:
    real = type(value) in (float, int) or (isinstance(value, Real) and not isinstance(value, bool))
    if not real or not low <= value <= high:
        raise ProblemError(f"{name} must be a number between {low:g} and {high:g}, not {shown(value)}")
    return float(value)


def listed(name: str, value: object) -> tuple:
    if type(value) is tuple:
        return value
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        raise ProblemError(f"{name} must be a list, not {shown(value)}")
    return tuple(value)


def wholes(name: str, value: object, low: int = 0) -> tuple[int, ...]:
    items = listed(name, value)
    if all(type(item) is int and low <= item <= MAX_SPAN for item in items):
        return items
    return tuple(whole(f"{name}[{at}]", item, low, MAX_SPAN) for at, item in enumerate(items))


def interval(name: str, value: object) -> tuple[int, int]:
    pair = listed(name, value)
    if len(pair) != 2:
        raise ProblemError(f"{name} must be a pair [start, end], not {shown(value)}")
    start, end = whole(f"{name} start", pair[0]), whole(f"{name} end", pair[1])
    if end < start:
        raise ProblemError(f"{name} ends at {end}, before it starts at {start}")
    return start, end


def matrix(name: str, value: object, low: int) -> Matrix:
    rows = [listed(f"{name}[{at}]", row) for at, row in enumerate(listed(name, value))]
    for at, row in enumerate(rows):
        if len(row) != len(rows):
            raise ProblemError(f"{name} must be square: row {at} has {len(row)} values, not {len(rows)}")
    return tuple(wholes(f"{name}[{at}]", row, low) for at, row in enumerate(rows))
