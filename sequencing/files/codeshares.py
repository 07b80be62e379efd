"""One aircraft is one flight, however many numbers it is sold under."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable

from sequencing.core.errors import a_few
from sequencing.files import values
from sequencing.files.layout import Layout, flag_of
from sequencing.files.operators import with_airline
from sequencing.files.reading import Line, Reading
from sequencing.runway.airlines import flight_key
from sequencing.runway.flights import operator_of

_UNKNOWN = {"TBA", "TBD", "TBN", "TBC", "UNKNOWN", "UNKNOW", "UNK", "ZZZZ", "ZZZZZ", "BLOCKED"}


def without_codeshares(lines: list[Line], layout: Layout, reading: Reading) -> list[Line]:
    count = len(lines)
    if "main_flight" in layout:
        lines = _by_main_flight(lines, layout)
    if "primary" in layout or "codeshare" in layout:
        lines = _by_flag(lines, layout)
    if "registration" in layout:
        lines = _one_each(lines, lambda line: _registration(line, layout), _number_length)
    if len(lines) < count:
        reading.left_out["codeshare" + "s" * (count - len(lines) > 1)] = count - len(lines)
    elif "stand" in layout and not layout.exported:
        _point_out_twins(lines, layout, reading)
    return lines


def _when(line: Line) -> Hashable:
    times = line.moments
    return line.movement, times.get("scheduled") or times.get("tobt") or times.get("ready") or line.number


def _where(line: Line, layout: Layout) -> Hashable:
    return _when(line), *(layout.cell(line, name) for name in ("origin", "destination", "far_airport"))


def _one_each(
    lines: list[Line], aircraft: Callable[[Line], Hashable], rank: Callable[[Line], int]
) -> list[Line]:
    """Of an aircraft's rows at one time, that of the lowest rank. Rows of no known aircraft all stay."""
    best: dict[Hashable, Line] = {}
    for line in lines:
        group = (name, _when(line)) if (name := aircraft(line)) else line
        if group not in best or rank(line) < rank(best[group]):
            best[group] = line
    return sorted(best.values(), key=lambda line: line.number)


def _by_main_flight(lines: list[Line], layout: Layout) -> list[Line]:
    keys = {}
    for line in lines:
        main = with_airline(values.label(layout.cell(line, "main_flight")), line, layout)
        own = [line.callsign, *(values.label(line.cells[place]) for place in layout.places["callsign"])]
        keys[line] = flight_key(main or line.callsign)
        if main and keys[line] not in map(flight_key, own):
            line.callsign, line.renamed = main, True
    return _one_each(lines, lambda line: keys[line], lambda line: line.renamed)


def _by_flag(lines: list[Line], layout: Layout) -> list[Line]:
    """A marked row goes only if another stands for it: "codeshare: yes" may mean that it has some."""

    def marked(line: Line) -> bool:
        return flag_of(layout.cell(line, "primary")) is False or bool(flag_of(layout.cell(line, "codeshare")))

    flown = {_where(line, layout) for line in lines if not marked(line)}
    lines = [line for line in lines if not marked(line) or _where(line, layout) not in flown]
    if "primary" not in layout:
        return lines
    return _one_each(lines, lambda line: marked(line) and _where(line, layout), _number_length)


def _registration(line: Line, layout: Layout) -> Hashable:
    name = re.sub(r"[\W_]", "", str(layout.cell(line, "registration")).upper())
    return len(name) > 3 and name not in _UNKNOWN and (name, line.cancelled)


def _number_length(line: Line) -> int:
    """Numbers that are only sold are long, as a rule."""
    return len(flight_key(line.callsign).rpartition(" ")[2])


def _point_out_twins(lines: list[Line], layout: Layout, reading: Reading) -> None:
    groups = defaultdict(list)
    for line in lines:
        if (stand := layout.cell(line, "stand")) and layout.cell(
            line, "origin", "destination", "far_airport"
        ):
            groups[stand, _where(line, layout)].append(line.callsign)
    if twins := [
        " and ".join(names[:3]) for names in groups.values() if len(set(map(operator_of, names))) > 1
    ]:
        reading.warnings.append(
            f"These share a time, a stand and a far end, so they may be codeshares: {a_few(twins)}."
        )
