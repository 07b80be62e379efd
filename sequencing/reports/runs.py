"""A run as one viewer may see it. Pages, exports and the API all read runs through here."""

from datetime import datetime
from functools import cache, cached_property
from zoneinfo import ZoneInfo

from sequencing.core.errors import Conflict
from sequencing.core.memo import Memo
from sequencing.models import Run, RunKind
from sequencing.queries import selectors
from sequencing.queries.access import Viewer
from sequencing.reports.airlines import AirlineLine, airline_lines
from sequencing.reports.figures import Figures
from sequencing.reports.lines import Line, lines_of
from sequencing.runway.clock import zone_name
from sequencing.runway.holds import Hold, holds
from sequencing.runway.previews import with_priorities

ROWS_KEPT = 60_000
_holds: Memo[list[Hold]] = Memo(ROWS_KEPT, len)
_lines: Memo[list[Line]] = Memo(ROWS_KEPT, len)
_airlines: Memo[list[AirlineLine]] = Memo(ROWS_KEPT // 10, len)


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
            with_priorities(snapshot, selectors.proposal_of(run)) if run.kind == RunKind.PREVIEW else snapshot
        )
        self.outcome = selectors.outcome_of(run)
        if not self.outcome.ids:
            raise Conflict("No flight has a place in this plan.")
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
    def audience(self) -> tuple:
        """All that what is shown rests on, so that viewers share it only if they may see the same."""
        run, viewer = self.run, self.viewer
        return selectors.key_of(run), viewer.is_admin or viewer.codes, viewer.sees_others_in(run)

    @cached_property
    def lines(self) -> list[Line]:
        """In runway order. Others have the same list, so it must not be changed."""
        return _lines.get(self.audience, self._make_lines)

    def _make_lines(self) -> list[Line]:
        reasons = None
        if self.viewer.sees_others_in(self.run):
            turns = self.outcome.timings["final"].turns
            reasons = _holds.get(selectors.key_of(self.run), lambda: holds(self.snapshot, turns))
        return lines_of(self.snapshot, self.outcome, cache(self._is_open), reasons)

    @cached_property
    def airlines(self) -> list[AirlineLine]:
        """Those whose costs the viewer may see."""
        return _airlines.get(self.audience, lambda: airline_lines(self.snapshot, self.outcome, self._is_open))

    @cached_property
    def figures(self) -> Figures:
        return Figures(self.airlines)

    @cached_property
    def out_of_date(self) -> bool:
        return self.viewer.is_out_of_date(self.run)

    @property
    def several_runways(self) -> bool:
        return len(self.snapshot.layout.runways) > 1

    @property
    def last(self) -> Line:
        return self.lines[-1]

    @property
    def requests(self) -> int:
        """How many have moved flights. The proof is of the sequence before them."""
        return sum(price > 0 for _, price in self.outcome.trades) if self.viewer.is_admin else 0

    @property
    def fcfs_breaks_limits(self) -> bool:
        return any(
            limit is not None and time > limit
            for entry, time in zip(self.snapshot.flights, self.outcome.timings["fcfs"].times, strict=True)
            for limit in (entry.pinned_at, entry.latest)
        )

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

    @property
    def excused(self) -> list[str]:
        """The viewer's flights whose pin, latest time or exception was let go, as it could not be kept."""
        entries = (self.snapshot.flights[index] for index in self.outcome.excused)
        return [entry.callsign for entry in entries if self._is_open(entry.airline)]
