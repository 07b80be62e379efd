"""The time ladder: a window of the sequence, each flight's ready time joined to its runway time."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from sequencing.charts.axes import floor_to, marks, round_step
from sequencing.charts.queue import LEAD_IN, QueueChart
from sequencing.reports.runs import Report

SPANS = (15, 30, 60, 120)
ROW, MARGIN = 24, 16
# Pixels a second. Within these, the closest two flights are drawn one row apart.
SCALES = (0.12, 0.45)
MOST_FLIGHTS = 200


def _number(query: Mapping[str, Any], name: str) -> int | None:
    text = query.get(name, "").removeprefix("-")
    return int(query[name]) if text.isdecimal() and len(text) < 15 else None


class Ladder:
    """The window is `span` minutes from `at`, around `flight`, or else where the longest queue moves."""

    def __init__(self, report: Report, queue: QueueChart, query: Mapping[str, Any]) -> None:
        lines, self.zone = report.lines, report.zone
        self.minutes = asked if (asked := _number(query, "span")) in SPANS else SPANS[1]
        self.spans, span = SPANS, 60 * self.minutes
        first, last = floor_to(min(line.ready for line in lines), 300, self.zone), lines[-1].time
        self.selected = next((line for line in lines if line.flight == _number(query, "flight")), None)
        at = self.selected.time - span // 2 if self.selected else _number(query, "at")
        if at is None:
            at = next((line.time for line in lines if line.time >= queue.longest_at), last) - LEAD_IN
        self.start = floor_to(min(max(at, first), max(first, last - span + 300)), 300, self.zone)
        self.end = self.start + span
        self.band = queue.band(self.start, self.end)
        self.earlier = self.start - span // 2 - 150 if self.start > first else None
        self.later = self.start + span // 2 + 150 if self.end <= last else None

        shown = [line for line in lines if self.start <= line.time < self.end]
        self.left_out, shown = max(len(shown) - MOST_FLIGHTS, 0), shown[:MOST_FLIGHTS]
        closest = min((two.time - one.time for one, two in pairwise(shown)), default=60)
        self.scale = min(max(ROW / closest, SCALES[0]), SCALES[1])
        self.rungs: list[dict[str, Any]] = []
        label = -ROW
        for line in shown:
            label = max(self.y(line.time), label + ROW)
            rung = {"line": line, "ready": self.y(line.ready), "time": self.y(line.time), "label": label}
            if line.slot_start is not None and line.slot_end is not None:
                rung["slot"] = (self.y(line.slot_start), self.y(line.slot_end))
            self.rungs.append(rung | {"top": label - ROW // 2 + 1})
        self.height = max(self.y(self.end), label) + MARGIN
        # Flights that are ready in the window but go after it, so that a queue can be seen building.
        waiting = [line for line in lines if self.start <= line.ready < self.end <= line.time][:MOST_FLIGHTS]
        self.leaving = [(self.y(line.ready), self.y(line.time)) for line in waiting]
        step = round_step(span, max(self.height // 90, 2))
        self.ticks = [(time, self.y(time)) for time in marks(self.start, self.end, step, self.zone)]
        self.closures = [
            self._closure(start, end)
            for start, end, *_ in report.snapshot.closures
            if start < self.end and end > self.start
        ]

    def _closure(self, start: int, end: int) -> dict[str, int]:
        top = max(self.y(start), 0)
        return {"start": start, "end": end, "top": top, "height": min(self.y(end), self.height) - top}

    def y(self, time: int) -> int:
        return round(min(max(MARGIN + (time - self.start) * self.scale, -20_000), 20_000))
