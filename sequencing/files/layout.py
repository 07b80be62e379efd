"""Which column holds what: by its heading, by what is in it where a heading can mislead, and by the user."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from functools import partial
from itertools import islice
from statistics import median
from typing import Any

from sequencing.core.errors import Fault, quoted
from sequencing.files import notations, values
from sequencing.files.aircraft_cells import members
from sequencing.files.columns import MAIN_TIMES, key
from sequencing.files.headings import ACTUAL, USUAL_RANK, Meaning, ideas, meaning, says_utc
from sequencing.files.reading import MASS, PRIORITY, Context, Line, Mapping, Reading
from sequencing.files.tables import Table
from sequencing.runway import airports
from sequencing.runway.flights import ARRIVAL, DEPARTURE, GENERAL_AVIATION, operator_of

SAMPLE = 300
CHOSEN = -1  # the rank of a column that the user has named
HEAVIEST_PRIORITY = 20
# Of these fields, a row that is empty in one column takes the next. The others have one column.
IN_TURN = MAIN_TIMES | {"callsign", "aircraft_type", "date", "status", "stand", "runway", "gone_at"}
EXPORTED = {"callsign", "airline", "movement", "aircrafttype", "wake", "ready", "ctot", "weight", "id"}
CITY_PAIR = re.compile(r"([A-Z]{3,4}) ?(?:[-–/>→ ]|->|TO) ?([A-Z]{3,4})")
_AIRWAY = re.compile(r" (?:DCT|U?[A-Z]\d{1,3}) ")
_CODE = re.compile(r"[A-Z\d]{2,3}", re.IGNORECASE)
_CODESHARE_WORDS = {"isoperator": False, "operating": False, "iscodeshared": True, "codeshare": True}


def flag_of(cell: Any) -> bool | None:
    """What a column that marks codeshares, or their operators, says of a row."""
    word = str(cell).lower()
    return True if word in values.YES else False if word in values.NO else _CODESHARE_WORDS.get(key(word))


class Layout:
    def __init__(self, table: Table, context: Context, mapping: Mapping, reading: Reading) -> None:
        self.table, self.header, self.reading = table, table.header, reading
        self.exported = {key(heading) for heading in self.header} >= EXPORTED
        choices = {key(heading): name for heading, name in mapping.columns.items()}
        self.meanings: dict[int, Meaning] = {}
        for place, heading in enumerate(self.header):
            if (name := choices.get(key(heading))) is not None:
                found = Meaning(name, CHOSEN) if name else None
            else:
                found = self._checked(place, meaning(heading))
            if found:
                self.meanings[place] = found
        self._find_movement(choices)
        self._settle_times()
        self._settle_names(context)
        self._settle_places()
        self._settle_route()
        self._settle_weight(mapping.weight)
        self.places: dict[str, list[int]] = {
            name: found if name in IN_TURN and self.meanings[found[0]].rank != CHOSEN else found[:1]
            for name in {found.field for found in self.meanings.values()}
            for found in [self._of(name)]
        }
        self._for = {
            movement: {name: self._at_end(name, movement) for name in self.places}
            for movement in (DEPARTURE, ARRIVAL, "")
        }
        # A planner's sheet may give each aircraft one row, with the flight that it comes on and goes on.
        self.turns = {self.meanings[at].end for at in self.places.get("callsign", ())} >= {DEPARTURE, ARRIVAL}
        reading.header = self.header
        reading.columns = {place: name for name, places in self.places.items() for place in places}
        self._check()

    def __contains__(self, name: str) -> bool:
        return name in self.places

    def place(self, line: Line, *names: str) -> int | None:
        """The first column of these fields in which the row has something."""
        places = self._for[line.movement]
        for name in names:
            for place in places.get(name, ()):
                if not values.is_blank(line.cells[place]):
                    return place
        return None

    def cell(self, line: Line, *names: str) -> Any:
        place = self.place(line, *names)
        return "" if place is None else line.cells[place]

    def heading(self, *names: str) -> str:
        return next((self.header[self.places[name][0]] for name in names if name in self), names[0])

    def is_own(self, *names: str) -> bool:
        """Whether one of these fields goes by a name of ours, or was named by the user."""
        return any(self.meanings[place].own for name in names for place in self.places.get(name, ()))

    def sample(self, place: int) -> list[Any]:
        cells = (row[place] for _, row in self.table.rows if place < len(row))
        return list(islice((cell for cell in cells if not values.is_blank(cell)), SAMPLE))

    def _share(self, place: int, fits: Callable[[Any], object]) -> float:
        sample = self.sample(place)
        return sum(bool(fits(cell)) for cell in sample) / len(sample) if sample else 0

    def _of(self, *names: str) -> list[int]:
        found = (place for place, one in self.meanings.items() if one.field in names)
        return sorted(found, key=lambda place: (self.meanings[place].rank, place))

    def _at_end(self, name: str, movement: str) -> list[int]:
        """The far end's gate is not ours. Its date will do where there is no other."""
        order = {movement: 0, "": 1}
        places = sorted(self.places[name], key=lambda place: order.get(self.meanings[place].end, 2))
        return [
            place for place in places if self.meanings[place].end in order or name == "date" or not movement
        ]

    def _drop(self, places: Iterable[int]) -> None:
        for place in list(places):
            if self.meanings[place].rank != CHOSEN:
                del self.meanings[place]

    def _prefer(self, name: str, score: Callable[[int], Any]) -> None:
        """Put the column with the best score first, unless the user has chosen one."""
        places = self._of(name)
        if len(places) > 1 and self.meanings[places[0]].rank != CHOSEN:
            first, best = places[0], max(places, key=score)
            if best != first:
                rank = self.meanings[first].rank
                self.meanings[first] = self.meanings[first]._replace(rank=rank + 1)
                self.meanings[best] = self.meanings[best]._replace(rank=rank)

    def _checked(self, place: int, found: Meaning | None) -> Meaning | None:
        """The heading's meaning, if the cells bear it out."""
        if not found or found.field == ACTUAL:
            return None
        name, heading = found.field, self.header[place]
        if name == "movement" or key(heading) == "type":
            if self._share(place, lambda cell: notations.movement(str(cell)[:64], heading)) > 0.5:
                return Meaning("movement", found.rank + (name != "movement") * 50)
            if "type" in ideas(heading) and len(ideas(heading)) == 1:
                return Meaning("aircraft_type", found.rank)
            return found if found.own or "type" not in ideas(heading) else None
        if name == "date" and (key(heading) == "day" or not found.own):
            return found if self._share(place, notations.looks_dated) > 0.5 else None
        if found.own:
            return found
        if name == "runway" and self._share(place, lambda cell: ":" in str(cell)) > 0.5:
            return None  # the time at the runway
        if name in ("primary", "codeshare", "main_flight"):
            if self._share(place, lambda cell: flag_of(cell) is not None) > 0.5:
                return Meaning("primary") if name == "main_flight" else found
            return found if name == "main_flight" else None
        if name in MAIN_TIMES and self.sample(place) and not self._share(place, notations.looks_timed):
            bare = ideas(heading) in ({"departure"}, {"arrival"})
            return Meaning("origin" if name == "std" else "destination", USUAL_RANK + 2) if bare else None
        return found

    def _find_movement(self, chosen: dict[str, str]) -> None:
        """A column of DEP and ARR is the movement, whatever its heading."""
        for place, heading in enumerate(self.header):
            if place not in self.meanings and key(heading) not in chosen and not self._of("movement"):
                words = {str(cell).upper() for cell in self.sample(place)}
                if words and all(
                    len(word) > 2 and word in values.MOVEMENTS and word != "OUT" for word in words
                ):
                    self.meanings[place] = Meaning("movement")

    def _settle_times(self) -> None:
        for name in ("std", "sta", "scheduled"):
            # Beside a scheduled time, a plain "departure time" is what really happened.
            plain = [at for at in self._of(name) if "scheduled" not in ideas(self.header[at])]
            if len(plain) < len(self._of(name)):
                self._drop(plain)
        if len(self._of(*MAIN_TIMES)) > len(self._of("ready")):
            self._drop(at for at in self._of("ready") if not self.meanings[at].own)
        if self._of("std", "sta"):
            self._drop(at for at in self._of("scheduled") if "scheduled" not in ideas(self.header[at]))
        if self._of("std") and self._of("sta"):
            self._drop(self._of("scheduled"))  # It is then the time in between.
        if not self._of(*MAIN_TIMES):
            for place in self._of("date"):
                if self._share(place, notations.has_clock) > 0.5:
                    found = meaning(f"{self.header[place]} time")
                    self.meanings[place] = (
                        found if found and found.field in MAIN_TIMES else Meaning("scheduled")
                    )
        if not all(self.meanings[place].own for place in self._of(*MAIN_TIMES)):
            for name in MAIN_TIMES:
                self._prefer(name, self._certainty)
        parts = [at for name in ("year", "month", "day") for at in self._headed(name, f"{name}ofmonth")[:1]]
        if len(parts) == 3 and not self._of("date"):
            self._add("date", "year, month and day", lambda row: _date_of([row[at] for at in parts]))

    def _certainty(self, place: int) -> tuple[bool, bool]:
        zoned = says_utc(self.header[place]) or self._share(place, notations.has_zone) > 0.5
        return self._share(place, notations.looks_dated) > 0.5, zoned

    def _headed(self, *keys: str) -> list[int]:
        return [place for place, heading in enumerate(self.header) if key(heading) in keys]

    def _add(self, name: str, heading: str, make: Callable[[list[Any]], Any]) -> None:
        """A column made from others. It goes into a copy, since the file's rows are read more than once."""
        width = len(self.header)
        rows = [(number, row + [""] * (width - len(row))) for number, row in self.table.rows]
        self.table.rows = [(number, [*row[:width], make(row), *row[width:]]) for number, row in rows]
        self.table.header = self.header = [*self.header, heading]
        self.meanings[width] = Meaning(name)

    def _settle_names(self, context: Context) -> None:
        if len({self.meanings[place].end for place in self._of("callsign")} - {""}) == 1:
            self.meanings |= {place: self.meanings[place]._replace(end="") for place in self._of("callsign")}
        if not self._of("callsign"):
            self.meanings |= dict.fromkeys(self._of("main_flight")[:1], Meaning("callsign"))
        if not self._of("callsign"):
            self.meanings |= dict.fromkeys(self._of("registration")[:1], Meaning("callsign"))

        def likeness(place: int) -> tuple[bool, ...]:
            """Whether it is headed `callsign` or the like, holds such, or is headed as a flight's number."""
            prefixed = self._share(place, lambda cell: operator_of(str(cell)) != GENERAL_AVIATION) > 0.5
            about = ideas(self.header[place])
            return self.meanings[place].rank < 4, prefixed, "flight" in about and "id" not in about

        self._prefer("callsign", likeness)
        self._drop(place for place in self._of("callsign")[1:] if not any(likeness(place)))
        for place in self._of("callsign")[:1]:  # With no airline beside it, `No.` counts the rows.
            if ideas(self.header[place]) == {"number"} and not (any(likeness(place)) or self._of("airline")):
                self._drop([place])

        def known(place: int) -> float:
            return self._share(
                place, lambda cell: len(members(values.label(cell).upper(), context.types)) == 1
            )

        if (types := self._of("aircraft_type")) and (
            not self.meanings[types[0]].own or known(types[0]) < 0.5
        ):
            self._prefer("aircraft_type", known)
        self._drop(place for place in self._of("aircraft_type")[1:] if known(place) < 0.5)

        for place in self._of("airline"):
            alone = len(self._of("airline")) == 1 and self.meanings[place].own
            if self.meanings[place].rank == CHOSEN or alone:
                continue
            if self._share(place, lambda cell: re.fullmatch(r"[\d.]+", str(cell))) > 0.9:
                del self.meanings[place]
            elif self.sample(place) and self._share(place, lambda cell: _CODE.fullmatch(str(cell))) < 0.5:
                self.meanings[place] = self.meanings[place]._replace(field="airline_name")
        if self._of("main_flight"):
            self._prefer("airline", lambda place: "operating" in ideas(self.header[place]))

    def _settle_places(self) -> None:
        for place in self._of("origin", "destination", "airport"):
            if not self.meanings[place].own and self._share(place, lambda cell: str(cell).isdigit()) > 0.5:
                self._drop([place])
        for name in ("origin", "destination"):
            if not any(self.meanings[place].own for place in self._of(name)):
                self._prefer(name, lambda at: self._share(at, lambda cell: len(str(cell)) <= 4) > 0.5)
        ends = [name for name in ("origin", "destination", "far_airport") if self._of(name)]
        if len(ends) > 1:
            self._drop(self._of("airport"))
        elif not ends:  # On a board, the airport of a row is where it flies to or from.
            for place in self._of("airport"):
                if self.meanings[place].rank != CHOSEN:
                    self.meanings[place] = Meaning("far_airport")

    def _settle_route(self) -> None:
        self._prefer("route", lambda place: "sid" in ideas(self.header[place]))
        for place in self._of("route")[:1]:
            if self.exported or self.meanings[place].rank == CHOSEN or "sid" in ideas(self.header[place]):
                return
            name = quoted(self.header[place])
            if self._share(place, lambda cell: all(map(airports.find, _ends(cell) or [""]))) > 0.5:
                self._drop([place])
                self.reading.warnings.append(
                    f"{name} holds pairs of airports, so it is not the departure route."
                )
                for at, end in enumerate(("origin", "destination")):
                    if not self._of(end):
                        self._add(end, end, partial(_end, place, at))
            elif self._share(place, lambda cell: _AIRWAY.search(str(cell).upper())) > 0.5:
                self._drop([place])
                self.reading.warnings.append(
                    f"{name} holds whole flight plans, so it is not the departure route."
                )

    def _settle_weight(self, answer: str) -> None:
        for place in self._of("weight")[:1]:
            if self.exported or self.table.sheet.delimiter == " " or self.meanings[place].rank != 0:
                return
            numbers = [
                float(match[0].replace(",", ".").replace(" ", ""))
                for cell in self.sample(place)
                if (
                    match := re.match(
                        r"\d+(?: \d{3})*(?:[.,]\d+)?", re.sub(r"[,'](?=\d{3}\b)", "", str(cell))
                    )
                )
            ]
            if not numbers or median(numbers) <= HEAVIEST_PRIORITY:
                return
            choices = [(MASS, "The aircraft's mass: leave it out"), (PRIORITY, "A priority: use it")]
            self.reading.offer("weight", f"What is in {quoted(self.header[place])}?", choices)
            if answer != PRIORITY:
                self._drop([place])
                self.reading.warnings.append(
                    f"{quoted(self.header[place])} looks like the aircraft's mass, so it is left out. "
                    "If it is a priority, say so."
                )

    def _check(self) -> None:
        faults, keys, chosen = [], [key(heading) for heading in self.header], defaultdict(list)
        for place, found in self.meanings.items():
            if found.rank == CHOSEN:
                chosen[found.field].append(self.header[place])
        for name, (first, *others) in chosen.items():
            faults += [Fault(f"{quoted(first)} is also read as {name}: keep one", other) for other in others]
        faults += [
            Fault("two columns have this name: rename or remove one", self.header[place])
            for name, (place, *_) in self.places.items()
            if name not in chosen and self.meanings[place].own and keys.count(keys[place]) > 1
        ]
        if "callsign" not in self:
            faults.append(Fault("no column is read as callsign", "callsign"))
        if not self.places.keys() & MAIN_TIMES:
            faults.append(Fault("no column is read as ready or tobt, or as a scheduled time", "ready"))
        if faults and not self.places.keys() & {"aircraft_type", "wake"}:
            faults.append(Fault("no column is read as aircraft_type or wake", "aircraft_type"))
        if faults:
            self.reading.ask("columns", "Which column holds what?", [], *faults)


def _ends(cell: Any) -> list[str]:
    match = CITY_PAIR.fullmatch(str(cell).upper())
    return list(match.groups()) if match else []


def _end(place: int, which: int, row: list[Any]) -> str:
    return (_ends(row[place]) or ["", ""])[which]


def _date_of(parts: list[Any]) -> Any:
    try:
        return date(*(int(part) for part in parts))
    except (ValueError, TypeError, OverflowError):
        return "-".join(map(str, parts))
