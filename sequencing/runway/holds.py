"""Why each flight goes when it does, and no earlier."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sequencing.runway.airfield import Airfield, Move
from sequencing.runway.clock import clock
from sequencing.runway.flights import ARRIVAL
from sequencing.runway.outcome import Turn
from sequencing.runway.problems import order_of
from sequencing.runway.snapshot import Entry, Snapshot


class Hold(NamedTuple):
    text: str
    leader: int | None = None  # the id of the flight that holds it


def holds(snapshot: Snapshot, turns: Sequence[Turn]) -> list[Hold]:
    """By flight. None of the reasons depends on anyone's priorities, so every viewer may read them."""
    zone, airfield, layout = ZoneInfo(snapshot.time_zone), Airfield(snapshot), snapshot.layout
    callsigns = {entry.id: entry.callsign for entry in (*snapshot.flights, *snapshot.gone)}
    reopenings = {end for _, end, *_ in snapshot.closures}
    passed = sorted(airfield.history(snapshot.gone))
    found = [Hold("")] * len(turns)

    def behind(leader: Move, me: Move) -> Hold:
        seconds, why = airfield.gaps[leader.runway, me.runway][leader.cls][me.cls]
        if leader.time + seconds != me.time:
            rule = max(airfield.spaced(leader, me.runway, me.cls), key=lambda rule: rule.seconds)
            route = airfield.kinds[me.cls].route
            why = "the spacing in force" if rule.classes is None else f"the interval on route {route}"
        where = f" on {layout.name(leader.runway)}" if leader.runway != me.runway else ""
        return Hold(f"{me.time - leader.time} s behind {callsigns[leader.key]}{where}: {why}", leader.key)

    def reasons(entry: Entry, me: Move) -> Iterator[Hold]:
        time = me.time
        if time == entry.pinned_at:
            yield Hold("Pinned to this time")
        if time == entry.ready:
            yield Hold("Ready: no wait")
        if time == entry.tobt + entry.lead(me.runway):
            yield Hold(f"No wait, but the longer taxi to {layout.name(me.runway)}")
        if time == entry.slot_start:
            yield Hold(f"Its slot opens at {clock(time, zone, exact=True)}")
        if time == entry.earliest:
            yield Hold("Not allowed to go earlier")
        if airfield.open_from(me.runway, time - 1) == time:
            runway = f"Runway {layout.name(me.runway)}" if layout.runways else "The runway"
            opens = "reopens" if time in reopenings else "comes into use"
            yield Hold(f"{runway} {opens} at {clock(time, zone, exact=True)}")
        for leader in reversed(passed):
            if leader.time + airfield.reach < time:
                break
            if leader.time < time == airfield.free_after(leader, me.runway, me.cls):
                yield behind(leader, me)
        if time == snapshot.frozen_until:
            yield Hold("The sequence is frozen until then")
        if entry.off_at is not None and time == entry.off_at + entry.lead(me.runway):
            yield Hold("Its taxi from the stand")
        if snapshot.fixed_arrivals and entry.movement == ARRIVAL:
            yield Hold("Its landing time is fixed")
        yield Hold("It keeps the time that it was given")

    for index in order_of(turns):
        entry = snapshot.flights[index]
        me = Move(*turns[index], airfield.class_of[entry.id], entry.id)
        found[index] = next(reasons(entry, me))
        passed.append(me)
    return found
