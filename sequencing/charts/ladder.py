"""The time ladder: a window of the sequence, each flight's ready time joined to its runway time."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from sequencing.charts.axes import floor_to, marks, round_step
from sequencing.charts.queue import LEAD_IN, QueueChart
from sequencing.charts.runways import Lane, lanes_of
from sequencing.reports.lines import Line
from sequencing.reports.runs import Report

SPANS = (15, 30, 60, 120)
ROW, MARGIN = 24, 16
# Pixels a second. Within these, the closest two flights are drawn one row apart.
SCALES = (0.12, 0.45)
# A window is at least as high as its box, and else no higher than this many rows for each of its flights.
BOX, ROOM = 560, 1.4
MOST_FLIGHTS = 200


def _number(query: Mapping[str, Any], name: str) -> int | None:
    text = query.get(name, "").removeprefix("-")
    return int(query[name]) if text.isdecimal() and len(text) < 15 else None


class Ladder:
    """The window is `span` minutes from `at`, or around the time `around`, or around `flight`.

    With none of those it opens at `now`, or else where the longest queue moves.
    """

    def __init__(
        self, report: Report, queue: QueueChart, query: Mapping[str, Any], now: int | None = None
    ) -> None:
        lines, self.zone = report.lines, report.zone
        self.minutes = asked if (asked := _number(query, "span")) in SPANS else SPANS[1]
        self.spans, span = SPANS, 60 * self.minutes
        first, last = floor_to(min(line.ready for line in lines), 300, self.zone), lines[-1].time
        self.selected = next((line for line in lines if line.flight == _number(query, "flight")), None)
        at, around = _number(query, "at"), _number(query, "around")
        if at is None and around is None and self.selected:
            around = self.selected.time
        self.chosen = at is not None or around is not None
        if at is None and around is not None:
            at = around - span // 2 + 150
        elif at is None:
            busiest = next((line.time for line in lines if line.time >= queue.longest_at), last)
            at = busiest - LEAD_IN if now is None else now - 60
        self.start = floor_to(min(max(at, first), max(first, last - span + 300)), 300, self.zone)
        self.end = self.start + span
        self.band = queue.band(self.start, self.end)
        self.earlier = self.start - span // 2 - 150 if self.start > first else None
        self.later = self.start + span // 2 + 150 if self.end <= last else None

        lanes = lanes_of(report)
        shown = [[line for line in lane.lines if self.start <= line.time < self.end] for lane in lanes]
        self.left_out = sum(max(len(some) - MOST_FLIGHTS, 0) for some in shown)
        shown = [some[:MOST_FLIGHTS] for some in shown]
        closest = min((two.time - one.time for some in shown for one, two in pairwise(some)), default=60)
        apart = min(max(ROW / max(closest, 1), SCALES[0]), SCALES[1])
        self.scale = round(max(BOX / span, min(apart, ROOM * ROW * max(map(len, shown)) / span)), 4)
        rungs = list(map(self._rungs, shown))
        self.height = max([self.y(self.end), *(some[-1]["label"] for some in rungs if some)]) + MARGIN
        self.lanes = list(map(self._lane, lanes, rungs))
        self.several = len(lanes) > 1
        self.axis, self.rest = ("30%", "70%") if self.several else ("38%", "62%")
        step = round_step(span, max(self.height // 90, 2))
        self.ticks = [(time, self.y(time)) for time in marks(self.start, self.end, step, self.zone)]
        self.now = self.y(now) if now is not None and self.start <= now < self.end else None
        self.look = None if around is None else self.y(around)
        self.margin = MARGIN

    def _rungs(self, shown: list[Line]) -> list[dict[str, Any]]:
        rungs, label = [], -ROW
        for line in shown:
            label = max(self.y(line.time), label + ROW)
            rung = {"line": line, "ready": self.y(line.ready), "time": self.y(line.time), "label": label}
            if line.slot_start is not None and line.slot_end is not None:
                rung["slot"] = (self.y(line.slot_start), self.y(line.slot_end))
            rung |= {"top": label - ROW // 2 + 1, "selected": line is self.selected}
            rungs.append(rung | {"key": tuple(rung.values())})
        return rungs

    def _lane(self, lane: Lane, rungs: list[dict[str, Any]]) -> dict[str, Any]:
        # Flights that are ready in the window but go after it, so that a queue can be seen building.
        waiting = [line for line in lane.lines if self.start <= line.ready < self.end <= line.time]
        return {
            "name": lane.name,
            "mode": lane.mode,
            "rungs": rungs,
            "leaving": [(self.y(line.ready), self.y(line.time)) for line in waiting[:MOST_FLIGHTS]],
            "closures": self._bands(lane.closures),
            "idle": self._bands(lane.idle),
            "slowed": self._bands(lane.slowed),
        }

    def _bands(self, periods: list[tuple[int, int]]) -> list[dict[str, int]]:
        tops = ((start, end, max(self.y(start), 0)) for start, end in periods)
        return [
            {"start": start, "end": end, "top": top, "height": min(self.y(end), self.height) - top}
            for start, end, top in tops
            if start < self.end and end > self.start
        ]

    def y(self, time: int) -> int:
        return round(min(max(MARGIN + (time - self.start) * self.scale, -20_000), 20_000))
