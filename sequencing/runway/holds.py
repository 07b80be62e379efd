"""Why each flight goes when it does, and no earlier."""

from collections.abc import Iterator
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sequencing.runway.clock import clock
from sequencing.runway.snapshot import Entry, Snapshot


class Hold(NamedTuple):
    text: str
    leader: int | None = None  # the id of the flight that holds it


def holds(snapshot: Snapshot, times: list[int]) -> list[Hold]:
    """By flight. None of the reasons depends on anyone's priorities, so every viewer may read them."""
    zone, classes, gaps = ZoneInfo(snapshot.time_zone), snapshot.classes, snapshot.gaps
    reach = max((seconds for row in gaps for seconds, _ in row), default=0)
    reopenings = {end for _, end in snapshot.closures}
    passed = sorted((entry.gone_at or 0, classes[entry.kind], entry) for entry in snapshot.gone)
    found = [Hold("Ready: no wait")] * len(times)

    def reasons(entry: Entry, cls: int, time: int) -> Iterator[Hold]:
        if time == entry.pinned_at:
            yield Hold("Pinned to this time")
        if time == entry.ready:
            yield Hold("Ready: no wait")
        if time == entry.slot_start:
            yield Hold(f"Its slot opens at {clock(time, zone)}")
        if time == entry.earliest:
            yield Hold("Not allowed to go earlier")
        if time in reopenings:
            yield Hold(f"The runway reopens at {clock(time, zone)}")
        for leader_time, leader_cls, leader in reversed(passed):
            if leader_time + reach < time:
                break
            seconds, why = gaps[leader_cls][cls]
            if leader_time + seconds == time:
                yield Hold(f"{seconds} s behind {leader.callsign}: {why}", leader.id)
        yield Hold("The sequence is frozen until then")

    for index in sorted(range(len(times)), key=times.__getitem__):
        entry = snapshot.flights[index]
        cls = classes[entry.kind]
        found[index] = next(reasons(entry, cls, times[index]))
        passed.append((times[index], cls, entry))
    return found
