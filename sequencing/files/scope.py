"""Which rows are this runway's: of which movement, at which airport, on which day."""

import re
from collections import Counter
from collections.abc import Callable
from datetime import date
from functools import cache
from typing import Any

from sequencing.core.errors import Fault, a_few, quoted
from sequencing.files import notations, values
from sequencing.files.headings import movement_named
from sequencing.files.layout import Layout
from sequencing.files.reading import Context, Line, Mapping, Reading, counted
from sequencing.runway import airports
from sequencing.runway.flights import ARRIVAL, DEPARTURE

KEEP_QUESTION = "Which flights are to be sequenced?"
# Start and Landung, or salida and llegada. Either letter on its own could be anything.
_S_AND_L = {"S": DEPARTURE, "L": ARRIVAL}


def airport_in(cell: Any) -> str:
    """The code in `Pittsburgh (PIT)`, `Frankfurt/FRA` or `CLT CHARLOTTE`, or else the name."""
    name = values.label(cell)
    match = re.search(r"[(/]([A-Z]{3,4})\)?$", name) or re.match(r"([A-Z]{3,4}) - ", name)
    return match[1] if match else name.upper()


class Scope:
    def __init__(self, layout: Layout, context: Context, mapping: Mapping, reading: Reading) -> None:
        self.layout, self.context, self.mapping, self.reading = layout, context, mapping, reading
        self.by_airports = False  # whether the airports told the movements

    def _only(self, lines: list[Line], wanted: Callable[[Line], object], others: str) -> list[Line]:
        kept = [line for line in lines if wanted(line)]
        if len(kept) < len(lines):
            self.reading.left_out[others] += len(lines) - len(kept)
        return kept

    def at_airport(self, lines: list[Line]) -> list[Line]:
        """Give each row its movement, and keep those of the airport."""
        layout = self.layout
        if "movement" in layout and not layout.turns:
            self._read_movements(lines)
        elif layout.turns or self._by_what_is_filled(lines):
            self.reading.given.add("movement")
            return self._of_one_airport(lines, [])
        read = cache(airport_in)
        ends = {
            name: [read(layout.cell(line, name)) for line in lines] if name in layout else []
            for name in ("origin", "destination", "airport")
        }
        origins, destinations = (set(ends[name]) - {""} for name in ("origin", "destination"))
        usual = self._usual_movement(origins, destinations)
        both = bool(origins and destinations)
        self.by_airports = both and "movement" not in layout
        # For each row: the airports at which it could be ours, with its movement there.
        options: list[dict[str, str]] = []
        for at, line in enumerate(lines):
            if "movement" not in layout:
                line.movement = usual
            found = {}
            if ends["airport"]:
                found = {ends["airport"][at]: line.movement}
            elif both:
                found = {ends["destination"][at]: ARRIVAL, ends["origin"][at]: DEPARTURE}
                if "movement" in layout and line.movement:
                    found = {
                        ends["origin" if line.movement == DEPARTURE else "destination"][at]: line.movement
                    }
            elif origins and line.movement == DEPARTURE and "movement" not in layout:
                found = {ends["origin"][at]: DEPARTURE}
            options.append({name: movement for name, movement in found.items() if name})
        if self.by_airports and not self.mapping.airport:
            if len(origins) == 1 and (usual == DEPARTURE or len(destinations) > 1):
                options = [dict.fromkeys(origins, DEPARTURE)] * len(lines)
            elif len(destinations) == 1 and not self._timed_only(DEPARTURE):
                options = [dict.fromkeys(destinations, ARRIVAL)] * len(lines)
        return self._of_one_airport(lines, options)

    def _by_what_is_filled(self, lines: list[Line]) -> bool:
        """Tell the movements of a list in which no row has both ends, or the times of both."""
        layout = self.layout
        for leaves, lands in (
            (["destination"], ["origin"]),
            (["tobt", "etd", "std"], ["eldt", "eta", "sta"]),
        ):
            if layout.places.keys() & leaves and layout.places.keys() & lands:
                filled = [
                    tuple(layout.place(line, *end) is not None for end in (leaves, lands)) for line in lines
                ]
                if (True, True) in filled:
                    return False
                if {(True, False), (False, True)} <= set(filled):
                    for line, (_, landing) in zip(lines, filled, strict=True):
                        line.movement = ARRIVAL if landing else DEPARTURE
                    return True
        return False

    def _of_one_airport(self, lines: list[Line], options: list[dict[str, str]]) -> list[Line]:
        reading, wanted = self.reading, self.mapping.airport.strip().upper()
        counts = Counter(name for found in options for name in found)
        known = airports.find(wanted) if wanted else None
        names = {wanted, *((known.icao, known.iata, known.city.upper()) if known else ())}
        reading.airport = wanted
        if not counts:
            return lines
        question, choices = "Which airport is yours?", counted(counts)
        listed = a_few([name for name, _ in choices], 8)
        if not wanted and len(counts) == 1:
            reading.airport = next(iter(names := set(counts)))
        elif not wanted or not names & counts.keys():
            cause = (
                f"no row is at the airport {quoted(wanted)}" if wanted else "the rows are at several airports"
            )
            reading.ask("airport", question, choices, Fault(f"{cause}: choose one of {listed}", "airport"))
            return []
        else:
            reading.offer("airport", question, choices)
        kept = set()
        for line, found in zip(lines, options, strict=True):
            here = names & found.keys()
            if here:
                line.movement = found[min(here)]
            if here or not found:
                kept.add(line)
        return self._only(lines, lambda line: line in kept, "at other airports")

    def _timed_only(self, movement: str) -> bool:
        """Whether all of the list's times are of that end of a flight."""
        fields = self.layout.places.keys()
        leaving, landing = fields & {"tobt", "etd", "std"}, fields & {"eldt", "eta", "sta"}
        if fields & {"ready", "scheduled"}:
            return False
        return bool(leaving and not landing if movement == DEPARTURE else landing and not leaving)

    def _usual_movement(self, origins: set[str], destinations: set[str]) -> str:
        """That of a list which does not say, row by row."""
        layout = self.layout
        if self._timed_only(DEPARTURE) or "tobt" in layout or "ctot" in layout:
            return DEPARTURE
        if len(destinations) > 1 and len(origins) < 2:
            return DEPARTURE
        if self._timed_only(ARRIVAL) or (len(origins) > 1 and not destinations):
            return ARRIVAL
        if "ready" in layout or "movement" in layout or destinations:
            return DEPARTURE
        if named := movement_named(layout.table.title):
            return named
        usual = self.mapping.keep or max(self.context.separations.movements, key=DEPARTURE.__eq__)
        self.reading.warnings.append(
            f"The list does not say which way its flights go: they count as {usual}s."
        )
        self.reading.offer(
            "keep", "What are these flights?", [(DEPARTURE, "Departures"), (ARRIVAL, "Arrivals")]
        )
        return usual

    def _read_movements(self, lines: list[Line]) -> None:
        layout, heading = self.layout, self.layout.heading("movement")
        words = [values.label(layout.cell(line, "movement")).upper() for line in lines]
        answers, paired = self.mapping.values.get("movement", {}), set(words) - {""} == _S_AND_L.keys()
        meanings = {"": DEPARTURE if not self._timed_only(ARRIVAL) else ARRIVAL}
        for word in set(words) - {""}:
            answer = answers[word] if answers.get(word) in (DEPARTURE, ARRIVAL) else ""
            usual = notations.movement(word, heading) or (_S_AND_L[word] if paired else "")
            meanings[word] = values.MOVEMENTS.get(word) or answer or usual
            if answer or not usual:
                self.reading.unknown.setdefault("movement", set()).add(word)
        if paired and not answers:
            self.reading.warnings.append(
                f"In {quoted(heading)}, S is read as a departure and L as an arrival."
            )
        for line, word in zip(lines, words, strict=True):
            line.movement = meanings[word]
            if not line.movement:
                fault = Fault(f"{quoted(word)} is neither a departure nor an arrival", heading, line.number)
                line.faults.append(fault)
                self.reading.asked.add(fault)

    def of_movement(self, lines: list[Line]) -> list[Line]:
        keep, counts = self.mapping.keep, Counter(line.movement for line in lines if line.movement)
        if len(counts) > 1 or keep:
            choices = [(name, f"{name.title()}s only ({counts[name]:,})") for name in (DEPARTURE, ARRIVAL)]
            self.reading.offer("keep", KEEP_QUESTION, [("", "Departures and arrivals"), *choices])
        other = "arrivals" if keep == DEPARTURE else "departures"
        return self._only(lines, lambda line: not keep or line.movement in (keep, ""), other)

    def on_day(self, lines: list[Line], wanted: date | None) -> list[Line]:
        counts = Counter(line.day for line in lines if line.day)
        choices = [
            (str(day), f"{day:%a} {day.day} {day:%b %Y} ({counts[day]:,})") for day in sorted(counts)[:400]
        ]
        question, choices = (
            "Which day?",
            [("", f"All {len(counts)} days" if len(counts) > 1 else "All"), *choices],
        )
        if wanted and counts and wanted not in counts:
            fault = Fault(
                f"no flight is on {wanted}: the list runs from {min(counts)} to {max(counts)}", "day"
            )
            self.reading.ask("day", question, choices, fault)
            return []
        if len(counts) > 1:
            self.reading.offer("day", question, choices)
        return self._only(lines, lambda line: not wanted or line.day in (wanted, None), "on other days")
