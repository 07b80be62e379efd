"""One plan of a live day: from the facts, the time and what was told before, to what is told now."""

import hashlib
import logging
import traceback
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from time import monotonic
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from sequencing.runway.layout import Spacing
from sequencing.runway.live import causes
from sequencing.runway.live.repair import Case, Repair
from sequencing.runway.live.states import CANCELLED, GRACE, Rules, Seen, Told
from sequencing.runway.live.stretches import Stretches
from sequencing.runway.outcome import Turn
from sequencing.runway.snapshot import Snapshot

log = logging.getLogger(__name__)

# A live plan needs no proof, and nearly all of a longer solve would go on that.
PLAN_SECONDS = 0.3
FIRST_PLAN_TIMES = 2
ALWAYS = 2**62


class Change(NamedTuple):
    """Runway times, and the TSATs that go with them. None is no place."""

    flight: int
    before: int | None
    after: int | None
    tsat_before: int | None
    tsat_after: int | None
    cause: str


class Event(NamedTuple):
    """Something that the airport has changed, and the period that it bears on."""

    start: int
    end: int
    words: str


@dataclass(frozen=True)
class Day:
    """All that one plan hands to the next."""

    told: Mapping[int, Told] = field(default_factory=dict)  # by flight id
    conditions: dict[str, Any] = field(default_factory=dict)


def conditions_of(snapshot: Snapshot) -> dict[str, Any]:
    """What a plan rests on, besides its flights. It is stored as JSON."""
    rules = snapshot.separations, snapshot.layout, snapshot.fixed_arrivals, snapshot.frozen_until
    return {
        "closures": snapshot.closures,
        "spacings": [list(spacing) for spacing in snapshot.spacings],
        "rules": hashlib.sha256(repr((*rules, sorted(snapshot.slot_penalty.items()))).encode()).hexdigest()[
            :16
        ],
        "protection": snapshot.protection,
        "trades": [[trade.id, trade.flight] for trade in snapshot.trades],
    }


def replan(
    snapshot: Snapshot, day: Day, now: int, rules: Rules, seconds: float | None = PLAN_SECONDS
) -> tuple[Day, list[Change]]:
    """With `seconds` None, the last plan is only mended.

    A day's first plan is made as if nothing had begun: flights whose time is past have left as planned.
    """
    deadline = monotonic() + (seconds or 0) * (1 if day.told else FIRST_PLAN_TIMES)
    if not day.told:
        now = min([now, *(entry.tobt - rules.steady - 1 for entry in snapshot.flights)])
    told = day.told
    if day.conditions.get("protection") != snapshot.protection:
        told = {key: one._replace(promise=None) for key, one in told.items()}
    planning = _Planning(Repair(snapshot, told, now, rules), day.conditions, deadline)
    if seconds is not None:
        try:
            planning.solve()
        except Exception as error:  # The day goes on, whatever a solve does. Its text might quote priorities.
            frames = "".join(traceback.format_tb(error.__traceback__))
            log.error("A live plan raised %s, so the last one is mended\n%s", type(error).__name__, frames)
            planning = _Planning(planning.repair, day.conditions, deadline)
    return planning.result()


class _Planning:
    def __init__(self, repair: Repair, before: dict[str, Any], deadline: float) -> None:
        self.repair, self.snapshot, self.before = repair, repair.snapshot, before
        self.zone = ZoneInfo(self.snapshot.time_zone)
        self.conditions = conditions_of(self.snapshot)
        self.events = list(self._events())
        applied = {key for key, _ in before.get("trades", ())}
        self.stretches = Stretches(repair, applied, deadline)
        self.requests = [trade for trade in self.snapshot.trades if trade.id not in applied]
        standing = {trade.id for trade in self.snapshot.trades}
        self.withdrawn = {flight for key, flight in before.get("trades", ()) if key not in standing}
        self.reweighed = {
            case.entry.id for case in repair.cases if case.told and case.told.priority != case.entry.priority
        }

    def _events(self) -> Iterator[Event]:
        before, now, snapshot = self.before, self.conditions, self.snapshot
        for lifted, (one, other) in enumerate(((now, before), (before, now))):
            for closure in one.get("closures", ()):
                if closure not in other.get("closures", ()):
                    yield Event(closure[0], closure[1], causes.closure_words(snapshot, closure, bool(lifted)))
            for values in one.get("spacings", ()):
                if values not in other.get("spacings", ()):
                    yield Event(
                        values[0], values[1], causes.spacing_words(snapshot, Spacing(*values), bool(lifted))
                    )
        if any(before.get(name) != now[name] for name in ("rules", "protection")):
            yield Event(-ALWAYS, ALWAYS, "The airport changed its runways or rules")

    def _vacated(self) -> Iterator[int]:
        """The times at which a flight has left the plan, or has used the runway other than as planned."""
        repair = self.repair
        staying = {case.entry.id for case in repair.cases if case.turn and case.turn == case.old}
        gone = {entry.id: entry for entry in repair.history}
        for key, told in repair.told.items():
            if key in gone:
                time = gone[key].gone_at or 0
                if time != (told.seen.gone_at or told.time):
                    yield from (time, told.time or time)
            elif key not in staying and told.time is not None:
                yield told.time

    def solve(self) -> None:
        cases, times = self.stretches.cases, [turn.time for turn in self.stretches.turns]
        place = {case.entry.id: at for at, case in enumerate(cases)}
        facts = {at for at, case in enumerate(cases) if self._has_facts(case)}
        reach = self.repair.airfield.reach
        for start, end in (
            *((time, time) for time in self._vacated()),
            *(event[:2] for event in self.events),
        ):
            first = bisect_left(times, start)
            facts.update(range(first, bisect_left(times, end + reach + 1)))
            facts.update(
                at for at in (first,) if at < len(cases) and cases[at].release < min(end + reach, times[at])
            )
        asked = {key for trade in self.requests for key in (trade.flight, *(move[0] for move in trade.moves))}
        wishes, requests = (
            {place[key] for key in keys if key in place} for keys in (self.reweighed | self.withdrawn, asked)
        )
        self.stretches.solve(facts, wishes, requests)

    @staticmethod
    def _has_facts(case: Case) -> bool:
        """A confirmed TOBT and an off-block as planned change nothing."""
        return (
            case.turn != case.old or bool(case.news - {"tobt_at"} and not case.fixed) or "kind" in case.news
        )

    def result(self) -> tuple[Day, list[Change]]:
        repair, stretches = self.repair, self.stretches
        turns = {case.entry.id: turn for case, turn in zip(stretches.cases, stretches.turns, strict=True)}
        told, changes = {}, []
        for entry in (*self.snapshot.gone, *self.snapshot.flights):
            if old := repair.told.get(entry.id):
                told[entry.id] = old._replace(seen=Seen.of(entry), priority=entry.priority, absent="")
            else:
                told[entry.id] = Told(None, "", None, Seen.of(entry), entry.priority, entry.ready)
        for entry in repair.history:  # A late off-block makes a later take-off, even one that is past.
            if (one := told[entry.id]).seen.gone_at is None and one.time != entry.gone_at:
                told[entry.id] = one._replace(time=entry.gone_at)
        for case in repair.cases:
            key = case.entry.id
            old, turn = told[key], turns.get(key)
            if turn is None:
                new = told[key] = old._replace(time=None, tsat=None, absent=case.absent, promise=None)
            else:
                new = told[key] = self._told(case, old, turn)
            if (new.time, new.runway) != (old.time, old.runway):
                cause = causes.ABSENT[case.absent] if turn is None else self._cause(case, turn)
                if old.runway and new.runway != old.runway:
                    cause += f". It moves to runway {new.runway}"
                changes.append(Change(key, old.time, new.time, old.tsat, new.tsat, cause))
        for key, old in repair.told.items():
            if key not in told:
                told[key] = old._replace(time=None, tsat=None, absent=CANCELLED, promise=None)
                if old.time is not None:
                    changes.append(Change(key, old.time, None, old.tsat, None, causes.ABSENT[CANCELLED]))
        # Lists show the newest first: so the news itself, and then those that it moved, the soonest on top.
        own = {case.entry.id for case in repair.cases if case.news}
        changes.sort(key=lambda one: (one.after is None or one.flight in own, -(one.after or 0)))
        return Day(told, self.conditions), changes

    def _told(self, case: Case, old: Told, turn: Turn) -> Told:
        key, stretches = case.entry.id, self.stretches
        keeps_tsat = (
            case.under_way and old.tsat is not None and (old.tsat < self.repair.now or turn == case.old)
        )
        tsat = old.tsat if keeps_tsat else turn.time - case.entry.lead(turn.runway)
        put_back = case.steady and not case.news and turn.time > (old.time or turn.time) + GRACE
        return old._replace(
            time=turn.time,
            runway=self.snapshot.layout.name(turn.runway),
            tsat=tsat,
            neutral=stretches.neutral.get(key, old.neutral),
            promise=stretches.promises.get(key, old.promise),
            put_back=old.put_back + put_back,
            moves=old.moves + (case.steady and (tsat or 0) // 60 != (old.tsat or 0) // 60),
        )

    def _cause(self, case: Case, turn: Turn) -> str:
        if words := causes.own_news(case, self.zone):
            return words
        assert case.old is not None
        entry, old = case.entry, case.old.time
        own = {
            one.entry.id: one.entry.callsign
            for one in self.repair.cases
            if one.entry.airline == entry.airline
        }
        for trade in self.requests:
            if trade.flight in own:
                return f"Your request for {own[trade.flight]}"
        if withdrawn := self.withdrawn & own.keys():
            return f"Your request for {own[min(withdrawn)]} was withdrawn"
        if self.reweighed & own.keys():
            return "Your new priorities"
        for event in self.events:
            if event.start <= max(old, turn.time):
                return event.words
        return causes.PUT_BACK if turn.time >= old else causes.BROUGHT_FORWARD
