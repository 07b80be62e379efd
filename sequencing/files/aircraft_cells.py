"""From what a row says of its aircraft to a type and a wake class that the profile has a rule for."""

import re
from collections import Counter
from functools import cache
from typing import NamedTuple

from sequencing.core.errors import Fault, a_few, quoted
from sequencing.files.reading import BY_TYPE, Context, Mapping, Reading
from sequencing.runway.aircraft import TypeTable
from sequencing.runway.separation import NoRule
from sequencing.runway.type_names import types_called

TYPE_QUESTION = "Which aircraft type, where none is given?"
_FLIGHT_PLAN = re.compile(r"(?:[JHML]/)?(\w{2,4}) ?/ ?([JHML])(?:-.*)?|([JHML])/(\w{3,4})")


class Aircraft(NamedTuple):
    aircraft_type: str
    wake: str
    type_assumed: bool = False


def _split(name: str) -> tuple[str, str]:
    """The type and the wake category in `A320/M`."""
    name = re.sub(r"^(\w{3,4}) \(.*\)$", r"\1", name)  # such as a registration
    match = _FLIGHT_PLAN.fullmatch(name)
    return (match[1] or match[4], match[2] or match[3]) if match else (name, "")


def members(name: str, types: TypeTable) -> tuple[str, ...]:
    """The known types that the name may stand for."""
    if name in types:
        return (name,)
    name = _split(name)[0]
    return (name,) if name in types else tuple(one for one in types_called(name) if one in types)


class AircraftCells:
    def __init__(self, context: Context, mapping: Mapping, reading: Reading) -> None:
        self.separations, self.types = context.separations, context.types
        self.mapping, self.reading = mapping, reading
        self.default = mapping.default_type.strip().upper()
        self.notes: dict[str, set[str]] = {"families": set(), "other scheme": set(), "super": set()}
        self.counts: Counter[str] = Counter()
        self.read = cache(self._read)

    def _meaning(self, name: str, value: str) -> str:
        self.reading.unknown.setdefault(name, set()).add(value)
        return self.mapping.values.get(name, {}).get(value, "")

    def _read(self, movement: str, written: str, wake: str) -> Aircraft:
        """Raises NoRule. A type is left as it is written where the row's own class settles the matter."""
        classes = self.separations.classes
        if wake and wake not in classes:
            known = members(written, self.types)
            if not self.mapping.values.get("wake", {}).get(wake) and known and wake in self.types[known[0]]:
                self.notes["other scheme"].add(wake)
                wake = ""
            else:
                wake = self._meaning("wake", wake) or wake
        found = Aircraft(written, wake) if wake not in ("", BY_TYPE) else self._by_type(movement, written)
        chosen = self.separations.wake_class(movement, found.wake, found.aircraft_type, self.types)
        if chosen == "H" and not found.wake and self.types[found.aircraft_type].icao == "J":
            self.notes["super"].add(found.aircraft_type)
        return found

    def _by_type(self, movement: str, written: str) -> Aircraft:
        if not written or written in self.types:
            return Aircraft(written, "")
        answer = self.mapping.values.get("aircraft_type", {}).get(written, "")
        name, category = _split(written)
        known = members(answer.upper() or written, self.types)
        if answer or not known:
            self._meaning("aircraft_type", written)
        if answer in self.separations.classes or not known:
            return Aircraft(name, answer or (category if category in self.separations.classes else ""))
        if len({self.separations.wake_class(movement, "", one, self.types) for one in known}) > 1:
            self._meaning("aircraft_type", written)
            raise NoRule(
                f"aircraft type {quoted(written)} is a family whose members differ in wake class: "
                f"say which of {', '.join(known)} it is",
                "aircraft_type",
            )
        if len(known) > 1:
            self.notes["families"].add(f"{written} as {known[0]}")
        filed = category in self.separations.classes and category not in ("H", self.types[known[0]].icao)
        return Aircraft(known[0], category if filed else "", len(known) > 1)

    def stand_in(self, movement: str) -> Aircraft | None:
        """The default type, for a row with neither type nor class. None if the user has named none."""
        known = members(self.default, self.types)
        if not known:
            return None
        self.counts["assumed"] += 1
        return self.read(movement, known[0], "")._replace(type_assumed=True)

    def conclude(self, untyped: list[Fault]) -> None:
        reading, notes = self.reading, {name: a_few(sorted(found)) for name, found in self.notes.items()}
        if untyped and self.default:
            untyped = [Fault(f"aircraft type {quoted(self.default)} is unknown", "default_type")]
        if untyped:
            reading.ask("default_type", TYPE_QUESTION, [], *untyped)
        if assumed := self.counts["assumed"]:
            reading.offer("default_type", TYPE_QUESTION)
            reading.warnings.append(
                f"Flights with no type are assumed to be {self.default}: {assumed:,} are."
            )
        if notes["families"]:
            reading.warnings.append(
                f"A family of one wake class counts as its usual member: {notes['families']}."
            )
        if notes["other scheme"]:
            reading.warnings.append(
                f"The profile has no wake class {notes['other scheme']}, so those flights go by their type."
            )
        if notes["super"]:
            reading.warnings.append(
                f"The profile has no super class, so the {notes['super']} counts as heavy. "
                "Local rules may ask for more room behind it."
            )
