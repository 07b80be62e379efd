"""What differs between two runs."""

from collections import defaultdict
from typing import Any, NamedTuple

from sequencing.reports.lines import Line
from sequencing.reports.runs import Report


class Moved(NamedTuple):
    before: Line | None
    after: Line | None
    changes_runway: bool = False

    @property
    def line(self) -> Line:
        line = self.after or self.before
        assert line is not None
        return line

    @property
    def time(self) -> int:
        return self.line.time

    @property
    def airline(self) -> str:
        return self.line.airline

    @property
    def change(self) -> int | None:
        return self.after.time - self.before.time if self.after and self.before else None


def moved(first: Report, second: Report) -> list[Moved]:
    """The flights whose times or runways differ, or that only one run has.

    Another scenario's flights are known by callsign, and its runways by name.
    """
    same_scenario = first.run.scenario_id == second.run.scenario_id

    def keyed(report: Report) -> dict[Any, Line]:
        lines: dict[Any, Line] = {}
        seen: dict[str, int] = defaultdict(int)
        for line in sorted(report.lines, key=lambda line: line.ready):
            seen[line.callsign] += 1
            lines[line.flight if same_scenario else (line.callsign, seen[line.callsign])] = line
        return lines

    before, after = keyed(first), keyed(second)
    for report in (first, second):
        if not report.viewer.sees_others_in(report.run):  # What it hides has not been removed.
            shown = {line.airline for line in report.lines}
            before, after = (
                {key: line for key, line in side.items() if line.airline in shown} for side in (before, after)
            )
    old, new = first.snapshot.layout, second.snapshot.layout
    same = {name: name for name in old.names}
    if same_scenario or not (old.runways and new.runways):
        places = new.successors(old) if new.runways else [0] * (len(old.runways) or 1)
        same = {name: new.name(at) for name, at in zip(old.names or [""], places, strict=True)}
    sides = ((before.get(key), after.get(key)) for key in before | after)
    pairs = (Moved(one, two, bool(one and two and same[one.runway] != two.runway)) for one, two in sides)
    return sorted(
        (pair for pair in pairs if pair.change != 0 or pair.changes_runway), key=lambda pair: pair.time
    )
