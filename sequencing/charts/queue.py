"""Demand and queue over the whole scenario. It is also the way to move the ladder's window."""

from collections import Counter
from itertools import accumulate
from math import ceil

from sequencing.charts.axes import floor_to, marks, round_step
from sequencing.reports.runs import Report

MOST_BINS, MOST_MARKS = 80, 6
PLOT_HEIGHT = 100
DAY = 86_400
LEAD_IN = 300  # A window opens this long before the moment that it is to show.


class QueueChart:
    def __init__(self, report: Report) -> None:
        lines, zone = report.lines, report.zone
        first, last = min(line.ready for line in lines), lines[-1].time
        step = round_step(last - first + 1, MOST_BINS)
        self.minutes, self.start = step // 60, floor_to(first, step, zone)
        count = ceil((last + 1 - self.start) / step)
        self.span = count * step

        demand = Counter((line.ready - self.start) // step for line in lines)
        change = Counter(line.ready for line in lines)
        change.subtract(line.time for line in lines)
        times = sorted(change)
        lengths = list(accumulate(change[time] for time in times))
        self.longest = max(lengths)
        self.longest_at = times[lengths.index(self.longest)]
        self.top = max(self.longest, *demand.values())
        unit = PLOT_HEIGHT / self.top
        steps = (
            f"H{self.x(time)}V{PLOT_HEIGHT - unit * length:.1f}"
            for time, length in zip(times, lengths, strict=True)
        )
        self.queue_path = f"M0 {PLOT_HEIGHT}{''.join(steps)}H100"
        self.bar_width, self.bin_width = f"{80 / count:.3f}", f"{100 / count:.3f}"
        self.bins = [
            {
                "x": self.x(self.start + at * step),
                "y": f"{PLOT_HEIGHT - unit * demand[at]:.1f}",
                "height": f"{unit * demand[at]:.1f}",
                "time": self.start + at * step,
                "ready": demand[at],
                "window": self.start + at * step - LEAD_IN,
            }
            for at in range(count)
        ]
        end = self.start + self.span
        self.long = self.span > 36 * 3600
        between = max(round_step(self.span, MOST_MARKS), DAY if self.long else 0)
        ticks = marks(self.start, end, between, zone)
        self.ticks = [(time, self.x(time)) for time in ticks if 0.04 < (time - self.start) / self.span < 0.96]
        self.closures = [
            self.band(*pair[:2])
            for pair in report.snapshot.closures
            if pair[0] < end and pair[1] > self.start and (len(pair) == 2 or not report.several_runways)
        ]

    def x(self, time: int) -> float:
        return round(min(max(100 * (time - self.start) / self.span, 0), 100), 3)

    def band(self, start: int, end: int) -> dict[str, float]:
        return {"x": self.x(start), "width": round(max(self.x(end) - self.x(start), 0.3), 3)}
