"""A run runway by runway, and the chart of each one's use against its demand."""

from bisect import bisect_left
from collections import Counter
from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple

from sequencing.charts.axes import floor_to, round_step
from sequencing.charts.queue import PLOT_HEIGHT, QueueChart
from sequencing.reports.lines import Line
from sequencing.reports.runs import Report
from sequencing.runway.layout_words import MODE_WORDS

MOST_BINS, HOUR = 36, 3600
NEVER = 2**40
Periods = list[tuple[int, int]]


class Lane(NamedTuple):
    name: str
    mode: str
    lines: list[Line]
    closures: Periods
    idle: Periods  # taken out of use by runway changes
    slowed: Periods


def lanes_of(report: Report) -> list[Lane]:
    snapshot, layout = report.snapshot, report.snapshot.layout
    return [
        Lane(
            runway.name if runway else "",
            MODE_WORDS[runway.mode] if runway else "",
            [line for line in report.lines if not runway or line.runway == runway.name],
            [(start, end) for start, end, *only in snapshot.closures if only in ([], [at])],
            layout.out_of_use(runway, 0, NEVER) if runway else [],
            [(rule.start, rule.end) for rule in snapshot.spacings if rule.runway in (None, at)],
        )
        for at, runway in enumerate(layout.runways or [None])
    ]


class RunwayUse:
    """A runway's demand is the flights that it was given, by when they were ready."""

    def __init__(self, report: Report, queue: QueueChart) -> None:
        self.queue, lanes = queue, lanes_of(report)
        self.step = step = round_step(queue.span, MOST_BINS)
        self.minutes, self.start = step // 60, floor_to(queue.start, step, report.zone)
        self.count = ceil((queue.start + queue.span - self.start) / step)
        counts = [
            [
                Counter((getattr(line, name) - self.start) // step for line in lane.lines)
                for name in ("time", "ready")
            ]
            for lane in lanes
        ]
        self.top = max(count for pair in counts for side in pair for count in (1, *side.values()))
        self.runways = [self._runway(lane, *pair) for lane, pair in zip(lanes, counts, strict=True)]

    def _runway(self, lane: Lane, use: Counter[int], demand: Counter[int]) -> dict[str, Any]:
        queue, unit = self.queue, PLOT_HEIGHT / self.top
        edges = [queue.x(self.start + at * self.step) for at in range(self.count + 1)]
        widths = [0.85 * (right - left) for left, right in pairwise(edges)]
        bars = (
            f"M{edges[at]} {PLOT_HEIGHT}v-{unit * count:.1f}h{widths[at]:.2f}V{PLOT_HEIGHT}"
            for at, count in use.items()
            if 0 <= at < self.count
        )
        steps = (f"V{PLOT_HEIGHT - unit * demand[at]:.1f}H{edges[at + 1]}" for at in range(self.count))
        times = [line.time for line in lane.lines]

        def bands(periods: Periods) -> list[dict[str, float]]:
            return [queue.band(*pair) for pair in periods if queue.x(pair[0]) < queue.x(pair[1])]

        return {
            "name": lane.name,
            "flights": len(times),
            "peak": max((bisect_left(times, time + HOUR) - at for at, time in enumerate(times)), default=0),
            "mean_delay": sum(line.delay_seconds for line in lane.lines) / (len(times) or 1),
            "use": "".join(bars),
            "demand": f"M0 {PLOT_HEIGHT}{''.join(steps)}",
            "closures": bands(lane.closures),
            "idle": bands(lane.idle),
        }
