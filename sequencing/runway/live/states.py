"""What each flight has been told, and the state that it is in at a given time."""

from typing import Any, NamedTuple

from sequencing.runway.flights import ARRIVAL
from sequencing.runway.points import Priority
from sequencing.runway.snapshot import Entry

PLANNED, STEADY, FIRM, TAXIING, GONE, CANCELLED, EXPIRED = STATES = (
    *("planned", "steady", "firm", "taxiing", "gone", "cancelled", "expired"),
)
STRANDED = "stranded"  # no state, but why a planned flight may have no time: no runway is left to it
# A flight may be put back by this much without a toll, and expires this long after its TSAT.
GRACE, EXPIRY = 120, 300


class Rules(NamedTuple):
    """In seconds before the TSAT. Without `reports`, flights are taken to leave as planned."""

    firm: int = 600
    steady: int = 2400
    reports: bool = False


class Seen(NamedTuple):
    """The facts that a flight's time was planned on. Where they differ now, it has news."""

    ready: int
    tobt_at: int | None
    kind: str
    way: str
    slot_start: int | None
    slot_end: int | None
    earliest: int | None
    latest: int | None
    pinned_at: int | None
    due: int | None
    off_at: int | None
    gone_at: int | None
    weight: float
    base_alpha: float

    @classmethod
    def of(cls, entry: Entry) -> "Seen":
        return cls(
            entry.ready,
            entry.tobt_at,
            f"{entry.movement[0]} {entry.wake} {entry.route} {entry.speed_group}",
            f"{entry.taxi} {entry.taxis}",
            *(entry.slot_start, entry.slot_end, entry.earliest, entry.latest, entry.pinned_at, entry.due),
            *(entry.off_at, entry.gone_at, entry.weight, entry.base_alpha),
        )

    @property
    def lands(self) -> bool:
        return self.kind[0] == ARRIVAL[0]

    def news(self, now: "Seen") -> frozenset[str]:
        if self == now:
            return frozenset()
        return frozenset(name for name, old, new in zip(self._fields, self, now, strict=True) if old != new)


class Told(NamedTuple):
    """A flight's place in the plan. It is stored as a list, so new fields go at the end."""

    time: int | None  # None while it has no place
    runway: str
    tsat: int | None  # an arrival's is its landing time
    seen: Seen
    priority: Priority
    first_ready: int
    absent: str = ""  # why it has no place
    neutral: int | None = None
    promise: int | None = None
    put_back: int = 0  # how often, while steady, by others' news
    moves: int = 0  # how often its TSAT has changed while steady, for any cause

    @classmethod
    def stored(cls, values: list[Any]) -> "Told":
        time, runway, tsat, seen, priority, *rest = values
        return cls(time, runway, tsat, Seen(*seen), Priority(*priority), *rest)


def state_of(told: Told, now: int, rules: Rules) -> str:
    if told.seen.gone_at is not None and told.absent != CANCELLED:
        return GONE
    if told.time is None or told.tsat is None:
        return PLANNED if told.absent == STRANDED else told.absent
    if not rules.reports and told.time < now:
        return GONE
    if told.seen.lands and told.time + EXPIRY < now:  # It cannot expire, so nobody waits longer for a report.
        return GONE
    if told.seen.off_at is not None or (not rules.reports and told.tsat < now):
        return TAXIING
    ahead = told.tsat - now
    return FIRM if ahead <= rules.firm else STEADY if ahead <= rules.steady else PLANNED


def next_change(told: Told, now: int, rules: Rules) -> int | None:
    """When its state would next change by itself."""
    if told.time is None or told.tsat is None or told.seen.gone_at is not None:
        return None
    leaves = told.tsat + 1 + (EXPIRY if rules.reports else 0)
    times = (told.tsat - rules.steady, told.tsat - rules.firm, leaves, told.time + 1)
    return min((time for time in times if time > now), default=None)
