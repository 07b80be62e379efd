"""Hard limits that cannot all be kept: which of them give way, and how to say so."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from sequencing.core.errors import a_few
from sequencing.runway.airfield import Airfield
from sequencing.runway.clock import clock
from sequencing.runway.problems import Terms, starts_of
from sequencing.runway.snapshot import Snapshot

NAMES_SHOWN = 8
NOT_YOURS = (
    "The airport's pins and limits clash just now, so there is no sequence. It has to mend that first."
)


def held_by_history(snapshot: Snapshot, airfield: Airfield) -> dict[int, bool]:
    """By index: the flights with a hard limit that only gone flights hold back, and whether past it."""
    floors, held = airfield.floors(airfield.history(snapshot.gone)), {}
    for index, entry in enumerate(snapshot.flights if snapshot.gone else ()):
        limits = [time for time in (entry.latest, entry.pinned_at) if time is not None]
        if limits:
            own, behind = (
                min(filter(None, starts_of(entry, airfield, some)), default=0) for some in (None, floors)
            )
            if behind > max(own, entry.pinned_at or own):
                held[index] = behind > min(limits)
    return held


def describe_clash(snapshot: Snapshot, clashing: Sequence[Terms], airline: str | None = None) -> str:
    """For that airline, it names no other's flight."""
    if any(airline not in (None, one.entry.airline) for one in clashing):
        return NOT_YOURS
    zone = ZoneInfo(snapshot.time_zone)

    def time(seconds: int, named: bool = True) -> str:
        return clock(seconds, zone, named, exact=True)

    first, last = min(one.release for one in clashing), max(one.latest or 0 for one in clashing)
    parts = [
        f"{one.entry.callsign} ({'pinned to' if one.entry.pinned_at == one.latest else 'due by'} "
        f"{time(one.latest or 0)})"
        for one in clashing
    ]
    names = a_few(parts, NAMES_SHOWN)
    if first > last:
        return f"{names} cannot go before {time(first)}."
    closed = [
        f"{time(start, named=False)} to {time(end)}"
        for start, end, *_ in snapshot.closures
        if start <= last and end > first
    ]
    claim = "cannot go on time" if len(clashing) == 1 else "cannot all go on time and keep their separation"
    return f"{names} {claim}" + (f", with the runway closed from {' and '.join(closed)}." if closed else ".")
