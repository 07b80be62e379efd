"""The JSON form of a problem (docs/problems.md)."""

from collections.abc import Callable
from dataclasses import asdict
from difflib import get_close_matches
from typing import Any

from solver.problem import Between, Flight, Problem, ProblemError, SlotPenalty, Spacing
from solver.values import listed

PROBLEM_FIELDS = (
    *("name", "separation", "delay_unit", "slot_penalty", "closures", "flights"),
    *("spacings", "runways", "between"),
)
FLIGHT_FIELDS = (
    *("id", "airline", "class", "ready", "weight", "alpha", "slot", "earliest", "latest"),
    *("steps", "runways", "taxi"),
)
SPACING_FIELDS = ("start", "end", "seconds", "classes", "runway", "across")
BETWEEN_FIELDS = ("leader", "follower", "separation")
PENALTY_FIELDS = ("p", "w1", "w2", "w3", "w4")


def problem_from_dict(data: object, name: str = "") -> Problem:
    """Read a parsed problem file. `name` is used where the file gives none."""
    fields = _fields("the problem", data, PROBLEM_FIELDS, required=("separation", "flights"))
    fields["flights"] = _objects(fields, "flights", _flight, FLIGHT_FIELDS, ("class", "ready"))
    fields["spacings"] = _objects(fields, "spacings", Spacing, SPACING_FIELDS, SPACING_FIELDS[:3])
    fields["between"] = _objects(fields, "between", Between, BETWEEN_FIELDS, BETWEEN_FIELDS)
    names = listed("runways", fields.get("runways", ()))
    fields["runways"] = [_text(f"runways[{at}]", runway) for at, runway in enumerate(names)]
    penalty = _fields("slot_penalty", fields.get("slot_penalty", {}), PENALTY_FIELDS)
    fields["slot_penalty"] = SlotPenalty(**penalty)
    fields["name"] = _text("name", fields.get("name", name))
    return Problem(**fields)


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    optional = {
        "spacings": [_written(spacing, SPACING_FIELDS) for spacing in problem.spacings],
        "runways": list(problem.runways),
        "between": [_written(rule, BETWEEN_FIELDS) for rule in problem.between],
    }
    return {
        "name": problem.name,
        "separation": [list(row) for row in problem.separation],
        "delay_unit": problem.delay_unit,
        "slot_penalty": asdict(problem.slot_penalty),
        "closures": [list(closure) for closure in problem.closures],
        "flights": [_written(flight, FLIGHT_FIELDS) for flight in problem.flights],
    } | {name: value for name, value in optional.items() if value}


def _written(source: object, names: tuple[str, ...]) -> dict[str, Any]:
    """The fields that are set. An empty `classes` is: it means none, where a missing one means all."""
    written = {}
    for name in names:
        value = getattr(source, "cls" if name == "class" else name)
        if type(value) is tuple:
            if value or name == "classes":
                written[name] = [list(item) if type(item) is tuple else item for item in value]
        elif value is not None and value is not False and value != "":
            written[name] = value
    return written


def _objects(
    fields: dict[str, Any], name: str, make: Callable, known: tuple[str, ...], required: tuple[str, ...]
) -> list:
    if not isinstance(items := fields.get(name, []), list):
        raise ProblemError(f"{name} must be a list")
    made = []
    for at, item in enumerate(items):
        values = _fields(f"{name}[{at}]", item, known, required)
        try:
            made.append(make(**values))
        except ProblemError as error:
            raise ProblemError(f"{name}[{at}]: {error}") from None
    return made


def _flight(**fields: Any) -> Flight:
    labels = {name: _text(name, fields.get(name, "")) for name in ("id", "airline")}
    return Flight(cls=fields.pop("class"), **(fields | labels))


def _text(name: str, value: object) -> str:
    if not isinstance(value, str | int):
        raise ProblemError(f"{name} must be text")
    text = str(value)
    if any(char == "\0" or "\ud800" <= char <= "\udfff" for char in text):
        raise ProblemError(f"{name} holds a character that is not text")
    return text


def _fields(
    where: str, data: object, known: tuple[str, ...], required: tuple[str, ...] = ()
) -> dict[str, Any]:
    """The object's non-null fields. An unknown one is refused: a misspelt limit must not pass unseen."""
    if not isinstance(data, dict):
        raise ProblemError(f"{where} must be a JSON object")
    for name in data:
        if name not in known:
            close = get_close_matches(str(name)[:40].lower(), known, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"the fields are {', '.join(known)}"
            raise ProblemError(f"{where} has an unknown field {str(name)[:40]!r}; {hint}")
    for name in required:
        if data.get(name) is None:
            raise ProblemError(f"{where} needs the field {name!r}")
    return {name: value for name, value in data.items() if value is not None}
