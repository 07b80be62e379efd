"""Why a flight's time has changed, in words for its airline.

Whatever other airlines did, facts or priorities, reads the same. Else the wording would give priorities away.
"""

from zoneinfo import ZoneInfo

from sequencing.runway.clock import clock
from sequencing.runway.flights import ARRIVAL
from sequencing.runway.layout import Spacing
from sequencing.runway.live.repair import Case
from sequencing.runway.live.states import CANCELLED, EXPIRED, STRANDED
from sequencing.runway.snapshot import Snapshot

PUT_BACK, BROUGHT_FORWARD = "Other flights changed, and the queue with them", "A place came free ahead of it"
ABSENT = {
    CANCELLED: "It was cancelled",
    EXPIRED: "It had not left 5 minutes after its TSAT. Give it a new TOBT",
    STRANDED: "No runway that it may use is in use",
}
# The first that applies is the cause.
OWN_NEWS = {
    "new": "It was added",
    CANCELLED: "It was restored",
    STRANDED: "It has a runway again",
    "pinned_at": "The airport changed its pin",
    "off_at": "Its off-block time was reported",
    "gone_at": "Its take-off was taken back",
    "ready": "",
    EXPIRED: "Its TOBT was given again",
    "slot_end": "",
    "due": "The airport's decision on its exception",
    "kind": "Its type or route changed",
    "way": "Its taxi time or runways changed",
    "earliest": "The airport changed its limits",
    "latest": "The airport changed its limits",
    "late": "It called ready, but had not left",
}


def own_news(case: Case, zone: ZoneInfo) -> str:
    entry, name = case.entry, next((name for name in OWN_NEWS if name in case.news), None)
    if name == "ready":
        what = "landing estimate" if entry.movement == ARRIVAL else "TOBT"
        return f"Its new {what} of {clock(entry.tobt, zone)}"
    if name == "slot_end":
        if entry.slot_end is None:
            return "Its slot was withdrawn"
        return "Its new slot" if entry.ctot is None else f"Its CTOT of {clock(entry.ctot, zone)}"
    return OWN_NEWS[name] if name else ""


def closure_words(snapshot: Snapshot, closure: list[int], lifted: bool = False) -> str:
    start, end, *runway = closure
    names = snapshot.layout.names
    which = f"Runway {names[runway[0]]} is" if runway and runway[0] < len(names) else ""
    which = which or ("All runways are" if len(names) > 1 else "The runway is")
    return f"{which} {'no longer ' * lifted}shut {_period(snapshot, start, end)}"


def spacing_words(snapshot: Snapshot, spacing: Spacing, lifted: bool = False) -> str:
    period, no = _period(snapshot, spacing.start, spacing.end), "no longer " * lifted
    if spacing.route:
        return f"Departures on route {spacing.route} are {no}{gap_words(spacing.seconds)} apart, {period}"
    return f"Movements are {no}held to {round(3600 / spacing.seconds)} an hour, {period}"


def gap_words(seconds: int) -> str:
    return f"{seconds} s" if seconds % 60 else f"{seconds // 60} min"


def _period(snapshot: Snapshot, start: int, end: int) -> str:
    zone = ZoneInfo(snapshot.time_zone)
    return f"{clock(start, zone)}–{clock(end, zone)}"
