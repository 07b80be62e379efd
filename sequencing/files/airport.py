"""An airport's layout as JSON, from a file, a form or the API: checked, and spelt as flights spell things."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from sequencing.core import limits
from sequencing.core.errors import Fault, Refused, quoted
from sequencing.files import values
from sequencing.files.json_text import parse_json
from sequencing.files.text import decode
from sequencing.runway.flights import ARRIVAL, DEPARTURE
from sequencing.runway.layout import MIXED, MODES, Dependency, Layout, Runway, RunwayChange, spelt

LAST_SECOND = (limits.LAST_YEAR - 1969) * 366 * 86_400


def runway_name(name: Any) -> str:
    name = values.text(_text(name))
    if not name or re.search(r"[\s,;]", name):
        raise ValueError(f"a runway's name is one word such as 27L, with no comma, and not {quoted(name)}")
    return name


def read_layout(content: bytes) -> Layout:
    """A layout, as it is downloaded or as the API gives it."""
    if len(content) > limits.UPLOAD_BYTES:
        raise Refused(f"The layout is larger than the limit of {limits.UPLOAD_BYTES >> 20} MB.")
    try:
        text = decode(content)[0]
    except Refused:
        raise Refused("The layout is not JSON. Download a saved layout from the Runways page.") from None
    data = parse_json(text)
    if isinstance(data, dict):
        data = {key: part for key, part in data.items() if key not in ("id", "name")}
    if not (layout := layout_from(data)).runways:
        raise Refused("The layout names no runway.", "runways")
    return layout


def layout_from(data: Any) -> Layout:
    """Raises Refused with every fault, each under a path such as `runways[1].name`."""
    if not isinstance(data, dict) or data.keys() - vars(Layout()).keys():
        raise Refused("A layout has runways, dependencies and changes, and nothing else.", "layout")
    reader = _Reader(data)
    runways = reader.parts("runways", Runway, limits.RUNWAYS, reader.runway)
    Refused.if_any(reader.faults)
    dependencies = reader.parts("dependencies", Dependency, limits.DEPENDENCIES, reader.dependency)
    changes = reader.parts("changes", RunwayChange, limits.RUNWAY_CHANGES, reader.change)
    Refused.if_any(reader.faults)
    return Layout(runways, dependencies, sorted(changes))


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("it is missing" if value is None else f"{quoted(value)} is not text")
    return value.strip()


def _one_of(value: Any, choices: Sequence[str]) -> str:
    value = value.strip().lower() if isinstance(value, str) else value
    if value not in choices:
        raise ValueError(f"{quoted(value)} is not one of {', '.join(filter(None, choices))}")
    return value


def _whole(value: Any, low: int, high: int, unit: str = "seconds") -> int:
    value = int(value) if type(value) is float and value.is_integer() else value
    if type(value) is not int or not low <= value <= high:
        raise ValueError(f"give {low:,} to {high:,} whole {unit}, and not {quoted(value)}")
    return value


def _moment(value: Any) -> int:
    """Seconds since 1970, as they are stored, or a date and time with its offset."""
    if isinstance(value, str):
        try:
            moment = datetime.fromisoformat(value.strip())
        except ValueError:
            moment = None
        if moment is None or moment.tzinfo is None:
            raise ValueError(f"{quoted(value)} is not a time with its offset, as 2026-04-15T08:00+02:00")
        value = int(moment.timestamp())
    return _whole(value, 0, LAST_SECOND, "seconds since 1970")


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("give true or false")
    return value


def _words(given: Any, read: Callable[[str], str], most: int) -> list[str]:
    if not isinstance(given, list | tuple) or len(given) > most:
        raise ValueError(f"give a list of at most {most:,}")
    words = list(dict.fromkeys(read(" ".join(_text(word).split())) for word in given))
    if "" in words:
        raise ValueError("one of them is empty")
    return words


def _taxi(given: Any) -> dict[str, float]:
    if not isinstance(given, dict) or len(given) > limits.STANDS:
        raise ValueError(f"give minutes for at most {limits.STANDS:,} stands or aprons")
    times: dict[str, float] = {}
    for name, minutes in given.items():
        stand = values.text(" ".join(_text(name).split())).upper()
        if stand in times:
            raise ValueError(f"stand {quoted(stand)} is given twice")
        if type(minutes) not in (int, float) or not 0 <= minutes <= limits.TAXI_MINUTES:
            raise ValueError(
                f"give minutes as a number, 0 to {limits.TAXI_MINUTES}, and not {quoted(minutes)}"
            )
        times[stand] = float(minutes)
    return dict(sorted(times.items()))


class _Reader:
    def __init__(self, data: dict[str, Any]) -> None:
        self.data, self.place = data, ""
        self.faults: list[Fault] = []
        self.names: list[str] = []
        self.seen: set[tuple] = set()

    def parts(self, key: str, kind: Any, most: int, read: Callable[[dict[str, Any]], Any]) -> list[Any]:
        given, parts = self.data.get(key, []), []
        if not isinstance(given, list) or len(given) > most:
            self.faults.append(Fault(f"a layout has a list of at most {most} {key}", key))
            return []
        for at, part in enumerate(given):
            self.place = f"{key}[{at}]"
            if not isinstance(part, dict) or part.keys() - set(kind._fields):
                self.faults.append(Fault(f"its fields are {', '.join(kind._fields)}", self.place))
            else:
                parts.append(read(part))
        return parts

    @contextmanager
    def _field(self, name: str) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self.faults.append(Fault(str(error), f"{self.place}.{name}"))

    def _read(self, part: dict[str, Any], **readers: tuple[Any, Callable[[Any], Any]]) -> dict[str, Any]:
        """Each reader comes with its field's default, which also stands in for a faulty value."""
        found = {}
        for name, (default, read) in readers.items():
            found[name] = default
            with self._field(name):
                found[name] = read(default if part.get(name) is None else part[name])
        return found

    def _once(self, field: str, key: tuple, message: str) -> None:
        if None not in key and key in self.seen:
            self.faults.append(Fault(message, f"{self.place}.{field}"))
        self.seen.add(key)

    def _known(self, name: Any) -> str:
        return spelt(_text(name), self.names)

    def runway(self, part: dict[str, Any]) -> Runway:
        found = self._read(
            part,
            name=(None, runway_name),
            mode=(MIXED, lambda mode: _one_of(mode, list(MODES))),
            wakes=([], lambda given: _words(given, values.wake, limits.WAKE_CLASSES)),
            routes=([], lambda given: _words(given, values.code, limits.SEPARATION_CLASSES)),
            taxi=({}, _taxi),
            in_use=(True, _flag),
            id=(0, lambda key: _whole(key, 0, 2**31, "numbers")),
        )
        if name := found["name"]:
            self._once("name", ("name", name.casefold()), f"there are two runways named {name}")
            self.names.append(name)
        self._once("id", ("id", found["id"] or None), "two runways have this id")
        return Runway(**found)

    def dependency(self, part: dict[str, Any]) -> Dependency:
        movement = "", lambda given: _one_of(given, ("", DEPARTURE, ARRIVAL))
        found = self._read(
            part,
            leader=(None, self._known),
            follower=(None, self._known),
            seconds=(None, lambda seconds: _whole(seconds, 1, limits.SPACING_SECONDS)),
            leader_movement=movement,
            follower_movement=movement,
        )
        rule = Dependency(**found)
        if rule.leader and rule.leader == rule.follower:
            message = f"a dependency is between two runways, and this has {rule.leader} twice"
            self.faults.append(Fault(message, f"{self.place}.follower"))
        twice = f"the dependency of {rule.follower} on {rule.leader} is given twice"
        self._once("seconds", ("dependency", *rule._replace(seconds=0)), twice)
        return rule

    def change(self, part: dict[str, Any]) -> RunwayChange:
        found = self._read(
            part,
            at=(None, _moment),
            runways=(None, lambda given: _words(given, self._known, limits.RUNWAYS)),
            pause=(0, lambda seconds: _whole(seconds, 0, limits.SPACING_SECONDS)),
        )
        self._once("at", ("change", found["at"]), "there is a runway change at that time already")
        return RunwayChange(**found)
