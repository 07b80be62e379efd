"""How a request is turned down. Pages, the API and the command all show these to the user."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple


class Fault(NamedTuple):
    """One thing that is wrong. In a file, `field` is the column's heading."""

    message: str
    field: str | None = None
    row: int | None = None

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.row and f"row {self.row}", self.field) if part)
        return f"{place}: {self.message}" if place else self.message


class Refused(Exception):
    """The input is wrong. Nothing has been changed."""

    code, status = "invalid", 400

    def __init__(self, message: str, field: str | None = None, faults: Iterable[Fault] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.headers: dict[str, str] = {}
        self.faults = list(faults) or [Fault(message, field)]

    @classmethod
    def of(cls, faults: list[Fault]) -> "Refused":
        more = f" (and {len(faults) - 1:,} more)" if len(faults) > 1 else ""
        return cls(f"{faults[0]}{more}", faults=faults)

    @classmethod
    def if_any(cls, faults: list[Fault]) -> None:
        if faults:
            raise cls.of(faults)

    def to_dict(self) -> dict[str, Any]:
        return {
            "code": self.code,
            "detail": self.message,
            "errors": [fault._asdict() for fault in self.faults],
        }


class Forbidden(Refused):
    code, status = "permission_denied", 403


class NotFound(Refused):
    code, status = "not_found", 404

    def __init__(self, message: str = "It does not exist, or you may not see it.") -> None:
        super().__init__(message)


class Conflict(Refused):
    """The input is fine, but not in the state that things are in."""

    code, status = "conflict", 409


class Stale(Conflict):
    code = "stale"


class TooMany(Refused):
    code, status = "throttled", 429

    def __init__(self, message: str, retry_after: int) -> None:
        super().__init__(message)
        self.headers["Retry-After"] = str(retry_after)


class Unavailable(Refused):
    code, status = "unavailable", 503


def a_few(names: Sequence[object], most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + more


def quoted(value: object) -> str:
    """A user's value for a message: on one line, and short."""
    text = "".join(char if char.isprintable() else " " for char in str(value)[:41])
    return f"“{text[:40]}…”" if len(text) > 40 else f"“{text}”"
