"""A list's runway column: keep one runway's rows, obey it, or leave the runways to the solver."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import Any

from sequencing.core import limits
from sequencing.core.errors import Fault, Refused, a_few, quoted
from sequencing.files import values
from sequencing.files.airport import layout_from
from sequencing.files.layout import Layout
from sequencing.files.reading import ALL, OBEY, Context, Line, Mapping, Reading, counted

QUESTION = "Which runway's flights?"
_NO_RUNWAY = {"TBA", "TBD", "TBC", "?", "ANY", "UNKNOWN"}


def runway_name(cell: Any) -> str:
    name = re.sub(r"^(?:RUNWAY|RWY?) ?(?=\d)", "", values.label(cell).upper())
    name = re.sub(r"^(\d\d?) ([LCR])$", r"\1\2", name)
    return "" if name in _NO_RUNWAY else re.sub(r"^(?=\d[LCR]?$)", "0", name)


def allowed_runways(cell: Any, ours: Sequence[str]) -> tuple[str, ...]:
    """A cell of the column `runways`, spelt as the scenario spells them."""
    spelt = {runway_name(name): name for name in ours}
    words = map(values.text, filter(None, re.split(r"[ ,;]+", values.label(cell, 1000))))
    names = tuple(dict.fromkeys(one if one in ours else spelt.get(runway_name(one), one) for one in words))
    if len(names) > limits.RUNWAYS:
        raise ValueError(f"it names more than {limits.RUNWAYS} runways")
    return names


class RunwayColumn:
    def __init__(self, layout: Layout, context: Context, mapping: Mapping, reading: Reading) -> None:
        self.layout, self.reading, self.ours = layout, reading, context.runways
        self.answer, self.spellings = mapping.runway.strip(), {runway_name(one): one for one in self.ours}

    def kept(self, lines: list[Line]) -> list[Line]:
        answer, read = self.answer, cache(runway_name)
        if "runway" not in self.layout:
            if answer.lower() not in ("", ALL, OBEY):
                self.reading.warnings.append(
                    f"No column names a runway, so every row is kept, and not only {answer}."
                )
            return lines
        names = {line: read(self.layout.cell(line, "runway")) for line in lines}
        counts = self.counts = Counter(filter(None, names.values()))
        if len(counts) > 1 or answer or (counts and self.ours):
            self.reading.offer("runway", QUESTION, self._choices())
        if not answer and len(counts) == 1 and counts.keys() <= self.spellings.keys():
            answer = OBEY
        options = f"choose one of {a_few(sorted(counts), 8)}, or obey, or all"
        if answer.lower() == OBEY:
            self._obey(names)
        elif answer.lower() == ALL:
            for line, name in names.items():
                line.unheeded = self.spellings.get(name, "")
        elif not answer and len(counts) > 1:
            self._ask(f"the rows are on several runways: {options}")
        elif answer and counts and read(answer) not in counts:
            self._ask(f"no row is on runway {quoted(answer)}: {options}")
        elif answer and counts:
            others = (name for name in names.values() if name != read(answer))
            self.reading.left_out.update("on other runways" if name else "with no runway" for name in others)
            return [line for line in lines if names[line] == read(answer)]
        return lines

    def _choices(self) -> list[tuple[str, str]]:
        each = [(name, f"Only {label}") for name, label in counted(self.counts, 40)]
        if not self.ours:
            return [
                *each,
                (OBEY, "All, on these runways as listed"),
                (ALL, "All, on one runway"),
            ]
        return [(OBEY, "All: obey the list's runways"), (ALL, "All: leave the runways to the solver"), *each]

    def _ask(self, message: str) -> None:
        self.reading.ask("runway", QUESTION, self._choices(), Fault(message, self.layout.heading("runway")))

    def _obey(self, names: dict[Line, str]) -> None:
        self.reading.given.add("runways")
        strange = sorted(self.counts.keys() - self.spellings.keys())
        if strange and self.ours:
            self._ask(f"the scenario has no runway {a_few(strange)}: its runways are {', '.join(self.ours)}")
        elif strange:
            self._set_up(strange)
        for line, name in names.items():
            line.runways = (self.spellings.get(name, name),) if name else ()

    def _set_up(self, names: list[str]) -> None:
        try:
            self.reading.new_layout = layout_from({"runways": [{"name": name} for name in names]})
        except Refused as refusal:
            self._ask(f"these runways cannot be set up: {refusal.faults[0].message}")
        else:
            self.reading.warnings.append(
                f"The runways {', '.join(names)} are taken to be independent, each for any movement."
            )
