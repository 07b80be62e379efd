"""The JSON form of a problem (docs/formats.md)."""

from dataclasses import asdict
from difflib import get_close_matches
from typing import Any

from solver.problem import Flight, Problem, ProblemError, SlotPenalty

PROBLEM_FIELDS = ("name", "separation", "delay_unit", "slot_penalty", "closures", "flights")
FLIGHT_FIELDS = ("id", "airline", "class", "ready", "weight", "alpha", "slot", "earliest", "latest")
PENALTY_FIELDS = ("p", "w1", "w2", "w3", "w4")


def problem_from_dict(data: object, name: str = "") -> Problem:
    """Read a parsed problem file. `name` is used where the file gives none."""
    fields = _fields("the problem", data, PROBLEM_FIELDS, required=("separation", "flights"))
    if not isinstance(fields["flights"], list):
        raise ProblemError("flights must be a list")
    fields["flights"] = [_flight(f"flights[{at}]", flight) for at, flight in enumerate(fields["flights"])]
    penalty = _fields("slot_penalty", fields.get("slot_penalty", {}), PENALTY_FIELDS)
    fields["slot_penalty"] = SlotPenalty(**penalty)
    fields["name"] = _text("name", fields.get("name", name))
    return Problem(**fields)


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    def flight_fields(flight: Flight) -> dict[str, Any]:
        values = {name: getattr(flight, "cls" if name == "class" else name) for name in FLIGHT_FIELDS}
        values["slot"] = flight.slot and list(flight.slot)
        return {name: value for name, value in values.items() if value not in (None, "")}

    return {
        "name": problem.name,
        "separation": [list(row) for row in problem.separation],
        "delay_unit": problem.delay_unit,
        "slot_penalty": asdict(problem.slot_penalty),
        "closures": [list(closure) for closure in problem.closures],
        "flights": [flight_fields(flight) for flight in problem.flights],
    }


def _flight(where: str, data: object) -> Flight:
    fields = _fields(where, data, FLIGHT_FIELDS, required=("class", "ready"))
    try:
        labels = {name: _text(name, fields.pop(name, "")) for name in ("id", "airline")}
        return Flight(cls=fields.pop("class"), **fields, **labels)  # type: ignore[arg-type]
    except ProblemError as error:
        raise ProblemError(f"{where}: {error}") from None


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
