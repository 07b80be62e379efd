"""A run as one viewer may see it. Pages, exports and the API all read runs through here."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from math import fsum
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from sequencing.core.errors import Conflict
from sequencing.models import Run, RunKind
from sequencing.queries import selectors
from sequencing.queries.access import Viewer
from sequencing.runway.clock import zone_name
from sequencing.runway.holds import holds
from sequencing.runway.planning import proposed

SEQUENCES = ("fcfs", "neutral", "final")


class Line(NamedTuple):
    """One flight's turn. The values from `neutral_time` on are None where the viewer may not see them."""

    position: int | None  # None where the viewer may not see the other flights
    flight: int
    callsign: str
    airline: str
    movement: str
    aircraft_type: str
    wake: str
    route: str
    destination: str
    ready: int
    time: int
    delay_seconds: int
    tsat: int | None
    ctot: int | None
    slot_start: int | None
    slot_end: int | None
    slot_missed: bool
    pinned: bool
    held_by: str
    leader: int | None
    neutral_time: int | None = None
    before_time: int | None = None  # in a preview
    cost: float | None = None
    points: int | None = None
    starting_points: int | None = None
    alpha: float | None = None

    @property
    def shift(self) -> int | None:
        return None if self.neutral_time is None else self.time - self.neutral_time

    @property
    def change(self) -> int | None:
        return None if self.before_time is None else self.time - self.before_time

    @property
    def delay_before(self) -> int:
        return self.delay_seconds - (self.change or 0)


class Tally(NamedTuple):
    """An airline's delays, in seconds, and its cost in one sequence."""

    delay: int
    mean_delay: float
    worst_delay: int
    cost: float


@dataclass
class AirlineLine:
    airline: str
    flights: int
    fcfs: Tally
    neutral: Tally
    final: Tally
    before: Tally | None
    worst_slip: int  # the most seconds by which a flight that it did not lower is behind its neutral time
    set_priorities: bool

    @property
    def cost(self) -> float:
        return self.final.cost

    @property
    def cost_change(self) -> float:
        return self.final.cost - self.neutral.cost

    @property
    def preview_change(self) -> float:
        return self.final.cost - (self.before or self.final).cost

    @property
    def delay_change(self) -> int:
        return self.final.delay - self.neutral.delay


class Report:
    def __init__(self, run: Run, viewer: Viewer) -> None:
        if not run.has_sequence or run.kind == RunKind.PROBLEM:
            reason = (
                run.message or f"It is {run.state}." if run.kind != RunKind.PROBLEM else "Read its result."
            )
            raise Conflict(f"This run has no sequence of flights. {reason}")
        self.run, self.viewer = run, viewer
        snapshot = selectors.snapshot_of(run)
        self.snapshot = (
            proposed(snapshot, selectors.proposal_of(run)) if run.kind == RunKind.PREVIEW else snapshot
        )
        self.outcome = selectors.outcome_of(run)
        self.zone = ZoneInfo(snapshot.time_zone)

    def moment(self, seconds: int | None) -> datetime | None:
        return None if seconds is None else datetime.fromtimestamp(seconds, self.zone)

    def _is_open(self, airline: str) -> bool:
        """Staff of two airlines see only the previewing one in a preview, as its other staff do."""
        previewer = self.run.airline
        return self.viewer.owns(airline) and (
            previewer is None or self.viewer.is_admin or airline == previewer.code
        )

    @cached_property
    def lines(self) -> list[Line]:
        """In runway order."""
        timings, everyone = self.outcome.timings, self.viewer.sees_others_in(self.run)
        final, neutral, before = timings["final"], timings["neutral"].times, timings.get("before")
        reasons = holds(self.snapshot, final.times) if everyone else None
        is_open = {code: self._is_open(code) for code in {entry.airline for entry in self.snapshot.flights}}
        lines = []
        for position, index in enumerate(final.order, 1):
            entry, time = self.snapshot.flights[index], final.times[index]
            secrets: tuple[Any, ...] = ()
            if is_open[entry.airline]:
                was = before.times[index] if before else None
                secrets = (
                    neutral[index],
                    was,
                    final.costs[index],
                    entry.points,
                    entry.neutral.points,
                    entry.alpha,
                )
            elif not everyone:
                continue
            lines.append(
                Line(
                    position if everyone else None,
                    *(
                        entry.id,
                        entry.callsign,
                        entry.airline,
                        entry.movement,
                        entry.aircraft_type,
                        entry.wake,
                    ),
                    *(
                        entry.route,
                        entry.destination,
                        entry.ready,
                        time,
                        time - entry.ready,
                        entry.tsat(time),
                    ),
                    *(entry.ctot, entry.slot_start, entry.slot_end, time > (entry.slot_end or time)),
                    time == entry.pinned_at,
                    *(reasons[index] if reasons else ("", None)),
                    *secrets,
                )
            )
        return lines

    @cached_property
    def airlines(self) -> list[AirlineLine]:
        """Those whose costs the viewer may see."""
        fleets = defaultdict(list)
        for index, entry in enumerate(self.snapshot.flights):
            fleets[entry.airline].append(index)
        return [self._airline(code, fleets[code]) for code in sorted(fleets) if self._is_open(code)]

    def _airline(self, code: str, indices: list[int]) -> AirlineLine:
        flights, timings = self.snapshot.flights, self.outcome.timings

        def tally(name: str) -> Tally:
            times, costs = timings[name]
            delays = [times[index] - flights[index].ready for index in indices]
            return Tally(
                sum(delays), sum(delays) / len(delays), max(delays), fsum(costs[index] for index in indices)
            )

        final, neutral = timings["final"].times, timings["neutral"].times
        return AirlineLine(
            code,
            len(indices),
            tally("fcfs"),
            tally("neutral"),
            tally("final"),
            tally("before") if "before" in timings else None,
            max([0, *(final[index] - neutral[index] for index in indices if not flights[index].lowered)]),
            any(flights[index].priority != flights[index].neutral for index in indices),
        )

    @cached_property
    def costs(self) -> dict[str, float]:
        """By sequence: the total over the airlines that the viewer may see."""
        return {name: fsum(getattr(line, name).cost for line in self.airlines) for name in SEQUENCES}

    @property
    def saving(self) -> float | None:
        """Against first come, first served, as a share of that. None if only that costs nothing."""
        if not self.costs["fcfs"]:
            return None if self.costs["final"] else 0.0
        return 1 - self.costs["final"] / self.costs["fcfs"]

    @property
    def fcfs_breaks_limits(self) -> bool:
        return any(
            limit is not None and time > limit
            for entry, time in zip(self.snapshot.flights, self.outcome.timings["fcfs"].times, strict=True)
            for limit in (entry.pinned_at, entry.latest)
        )

    @property
    def gainers(self) -> list[AirlineLine]:
        """The airlines that set priorities."""
        return [line for line in self.airlines if line.set_priorities]

    @cached_property
    def bystanders(self) -> dict[str, Any]:
        """What those priorities did to the airlines that set none."""
        lines = [line for line in self.airlines if not line.set_priorities]
        return {
            "count": len(lines),
            "delay_change": sum(line.delay_change for line in lines),
            "worst_slip": max((line.worst_slip for line in lines), default=0),
            "hardest_hit": max(lines, key=lambda line: line.delay_change, default=None),
        }

    @cached_property
    def figures(self) -> dict[str, Any]:
        """Over the flights that the viewer owns, but for the last time, which is the runway's."""
        delays = [line.delay_seconds for line in self.own_lines]
        return {
            "flights": len(delays),
            "mean_delay": sum(delays) / len(delays) if delays else 0,
            "worst_delay": max(delays, default=0),
            "slots": sum(line.slot_end is not None for line in self.own_lines),
            "slots_missed": sum(line.slot_missed for line in self.own_lines),
            "last": self.lines[-1],
        }

    @cached_property
    def many_days(self) -> bool:
        return (
            len(
                {
                    datetime.fromtimestamp(line.time, self.zone).date()
                    for line in (self.lines[0], self.lines[-1])
                }
            )
            > 1
        )

    @cached_property
    def zone_label(self) -> str:
        """The zone's short name, or both where the clocks change."""
        times = self.outcome.timings["final"].times
        ends = (datetime.fromtimestamp(time, self.zone) for time in (min(times), max(times)))
        return " then ".join(dict.fromkeys(map(zone_name, ends)))

    @cached_property
    def own_lines(self) -> list[Line]:
        return [line for line in self.lines if line.cost is not None]

    @property
    def excused(self) -> list[str]:
        """The flights whose pin or latest time was let go, because gone flights had overtaken it."""
        return [self.snapshot.flights[index].callsign for index in self.outcome.excused]
