"""Mending the last plan, so that it is valid for today's facts and moves as little as it can.

Flights take their places in order of strength: pins, fixed arrivals, firm flights, those that must not go
later, and the rest. What a flight gets here becomes its limit in the solve that follows. So that solve
always has a sequence to start from, and one that fails leaves this plan to publish.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from sequencing.runway.airfield import Airfield, Move, Occupancy
from sequencing.runway.flights import ARRIVAL
from sequencing.runway.live.states import EXPIRED, EXPIRY, GRACE, STRANDED, Rules, Seen, Told
from sequencing.runway.outcome import Turn
from sequencing.runway.problems import starts_of
from sequencing.runway.snapshot import Entry, Published, Snapshot, Was

TOBT_NEWS = frozenset({"ready", "tobt_at"})


@dataclass(slots=True)
class Case:
    """A flight that has not gone."""

    entry: Entry
    told: Told | None
    news: frozenset[str]
    old: Turn | None = None  # its last place, on runway -1 if that one has been removed
    under_way: bool = False
    firm: bool = False
    steady: bool = False
    starts: tuple[int | None, ...] = ()
    turn: Turn | None = None
    fixed: bool = False
    latest: int | None = None
    absent: str = ""

    @property
    def release(self) -> int:
        return self.turn.time if self.fixed and self.turn else min(filter(None, self.starts), default=0)

    @property
    def overtaken(self) -> bool:
        """Whether its own news rules its last time out."""
        return bool(self.news) and (self.old is None or self.lateness > 0)

    @property
    def lateness(self) -> float:
        """By how much it now starts after its last time, on its last runway."""
        start = self.starts[self.old.runway] if self.old and self.old.runway >= 0 else None
        return float("inf") if start is None or self.old is None else start - self.old.time

    @property
    def limit(self) -> int | None:
        return min(filter(None, (self.entry.latest, self.entry.due)), default=None)


@dataclass
class Repair:
    snapshot: Snapshot
    told: Mapping[int, Told]
    now: int
    rules: Rules
    cases: list[Case] = field(default_factory=list)
    history: list[Entry] = field(default_factory=list)  # gone, or taken to have

    def __post_init__(self) -> None:
        snapshot = self.snapshot
        self.airfield = Airfield(snapshot)
        self.runway_of = {name: at for at, name in enumerate(snapshot.layout.names or [""])}
        self.history = [self._as_gone(entry, entry.gone_at) for entry in snapshot.gone]
        for entry in snapshot.flights:
            self._sort_in(entry)
        floors = self.airfield.floors(self.airfield.history(self.history))
        for case in self.cases:
            case.starts = starts_of(self._as_of_now(case), self.airfield, floors)
            case.absent = case.absent or ("" if any(case.starts) else STRANDED)
        self.taken = Occupancy(self.airfield)
        self._place_all()

    def _as_gone(self, entry: Entry, time: int | None) -> Entry:
        told = self.told.get(entry.id)
        runway = self.runway_of.get(told.runway) if told and told.time is not None else None
        usable = runway in self.airfield.usable(entry)
        return entry._replace(gone_at=time, runway=runway if usable else None)

    def _sort_in(self, entry: Entry) -> None:
        told, now, rules = self.told.get(entry.id), self.now, self.rules
        news = told.seen.news(Seen.of(entry)) if told else frozenset({"new"})
        case = Case(entry, told, news, under_way=entry.off_at is not None)
        if told is None or told.time is None or told.tsat is None:
            if told and told.absent == EXPIRED and not (news & {*TOBT_NEWS, "off_at"} or entry.called):
                case.absent = EXPIRED
            elif told:
                case.news |= {told.absent}
            self.cases.append(case)
            return
        runway = self.runway_of.get(told.runway)
        case.old = Turn(told.time, -1 if runway is None else runway)
        # A TOBT after its TSAT corrects the belief that it left as planned.
        stayed = entry.off_at is None and "ready" in news and entry.tobt > told.tsat
        # Reports or none, a landing is taken to be as planned. Else it would hold the runway until reported.
        as_planned = entry.movement == ARRIVAL or not rules.reports
        case.under_way |= as_planned and told.tsat < now and not stayed
        there = told.time if entry.off_at is None else max(told.time, entry.off_at + entry.lead(runway))
        if case.under_way and there < now:
            self.history.append(self._as_gone(entry, there))
            return
        if not case.under_way and told.tsat + EXPIRY < now and not (stayed or news & TOBT_NEWS):
            case.absent, case.news = ("", news | {"late"}) if entry.called else (EXPIRED, news)
        case.firm = case.under_way or told.tsat - now <= rules.firm
        case.steady = case.firm or told.tsat - now <= rules.steady
        self.cases.append(case)

    def _as_of_now(self, case: Case) -> Entry:
        """One that is under way, or may be starting up for a TSAT just past, taxis from that TSAT."""
        entry, tsat = case.entry, case.told and case.told.tsat
        starting = bool(tsat and tsat < self.now <= tsat + EXPIRY and not case.news - {"tobt_at"})
        floor = self.now if entry.pinned_at is not None else max(self.now, self.snapshot.frozen_until or 0)
        since = tsat if case.under_way or starting else self.now
        return entry._replace(
            earliest=max(entry.earliest or floor, floor), leaves_from=since if entry.off_at is None else None
        )

    def _fit(self, case: Case, time: int | None = None, any_runway: bool = False) -> Turn | None:
        """From `time` on. It keeps its runway unless that is shut then, or shuts before its turn."""
        cls, old, starts = self.airfield.class_of[case.entry.id], case.old, case.starts
        if old and not any_runway and self.keeps_runway(case):
            only = [start if runway == old.runway else None for runway, start in enumerate(starts)]
            turn, shut = self.taken.soonest(cls, only, time), self.airfield.closures[old.runway]
            since = max(old.time, starts[old.runway] or 0)
            if turn and not any(since < start <= turn.time for start, _ in shut):
                return turn
        return self.taken.soonest(cls, starts, time)

    def keeps_runway(self, case: Case) -> bool:
        if case.old is None or case.old.runway < 0 or (start := case.starts[case.old.runway]) is None:
            return False
        time = max(start, case.old.time)
        return self.airfield.open_from(case.old.runway, time) == time

    def _put(self, case: Case, turn: Turn | None, fixed: bool = False, latest: int | None = None) -> None:
        if turn is None:
            case.absent = STRANDED
            return
        case.turn, case.fixed, case.latest = turn, fixed, latest
        self.taken.add(Move(*turn, self.airfield.class_of[case.entry.id], case.entry.id))

    def _left(self) -> Iterable[Case]:
        return [case for case in self._in_order if case.turn is None and not case.absent]

    def _place_all(self) -> None:
        self._in_order = sorted(self.cases, key=lambda case: case.old.time if case.old else case.release)
        pinned = [case for case in self._left() if case.entry.pinned_at is not None]
        for case in sorted(pinned, key=lambda case: case.entry.pinned_at or 0):
            self._place_pinned(case)
        if self.snapshot.fixed_arrivals:
            landings = [case for case in self._left() if case.entry.movement == ARRIVAL]
            for case in sorted(landings, key=lambda case: case.entry.ready):
                self._put(case, self._fit(case, any_runway=not case.steady), fixed=True)
        for case in self._left():
            if case.firm and "kind" not in case.news:
                self._place_firm(case)
        for case in self._left():
            self._place_limited(case)
        for case in self._left():
            if case.old and not case.overtaken:
                self._put(case, self._fit(case, case.old.time))
        for case in sorted(self._left(), key=lambda case: case.release):
            self._put(case, self._fit(case, any_runway=not self._stays_steady(case)))

    def _stays_steady(self, case: Case) -> bool:
        """Whether it was steady, and its own news has not put it so far off that it is only planned."""
        if not case.steady or case.old is None or case.lateness == float("inf"):
            return False
        tsat = case.old.time + max(case.lateness, 0) - case.entry.lead(case.old.runway)
        return case.under_way or tsat - self.now <= self.rules.steady

    def _place_pinned(self, case: Case) -> None:
        """One that had to miss its pin keeps the time that it was given instead."""
        pin = case.entry.pinned_at or 0
        if case.old and case.firm and not case.news:
            pin = max(pin, case.old.time)
        turn = self._fit(case, pin)
        self._put(case, turn if turn and turn.time == pin else self._fit(case, pin, True), fixed=True)

    def _place_firm(self, case: Case) -> None:
        """A short push runs down the queue, and so does any push to flights that are already in it."""
        assert case.old is not None
        time = case.old.time
        if case.overtaken and not ("off_at" in case.news and case.lateness <= GRACE):
            return
        if case.news and case.limit is not None and case.limit < time:
            return
        turn = self._fit(case, time)
        if turn and (turn.time <= time + GRACE or case.under_way):
            self._put(case, turn, fixed=not self._may_advance(case), latest=turn.time)

    def _may_advance(self, case: Case) -> bool:
        """Whether its own news lets a firm flight go earlier."""
        assert case.told is not None
        entry, seen = case.entry, case.told.seen
        if "off_at" in case.news:
            return entry.off_at is not None and entry.off_at + GRACE < (case.told.tsat or 0)
        return entry.ready < seen.ready or bool(
            case.news & {"slot_start", "slot_end", "earliest", "pinned_at"}
        )

    def _place_limited(self, case: Case) -> None:
        """A firm flight of a new type, one that has told the truth about its TOBT, and one with a limit."""
        old, limit = case.old, case.limit
        keeps = old is not None and not case.overtaken and bool(case.firm or case.news & TOBT_NEWS)
        if old and (keeps or limit is not None) and old.time <= (limit or old.time):
            turn = self._fit(case, old.time)
            if turn and turn.time == old.time:
                fixed = case.firm and not self._may_advance(case)
                return self._put(case, turn, fixed, old.time if keeps else limit)
        if limit is not None and (turn := self._fit(case, any_runway=not case.steady)):
            self._put(case, turn, latest=max(limit, turn.time))

    def as_planned(self, case: Case) -> Entry:
        """The flight with its firmness as a pin, its steadiness as a toll, and the limit that it has won."""
        turn, old = case.turn, case.old
        assert turn is not None
        if case.fixed:
            return case.entry._replace(
                pinned_at=turn.time, runway=turn.runway, earliest=None, latest=None, due=None
            )
        entry = self._as_of_now(case)._replace(latest=case.latest, due=None)
        if old and turn.runway == old.runway and self._stays_steady(case) and self.keeps_runway(case):
            entry = entry._replace(runway=turn.runway)
        if old and case.told and case.steady and not case.overtaken:
            return entry._replace(toll=(old.time + GRACE, 1 + case.told.put_back))
        return entry

    def situation(self) -> Snapshot:
        """The day as an ordinary snapshot, whose published plan is this one."""
        placed = [case for case in self.cases if case.turn]
        given = {case.entry.id: was_of(case, case.turn) for case in placed if case.turn}
        return replace(
            self.snapshot,
            flights=list(map(self.as_planned, placed)),
            gone=self.history,
            fixed_arrivals=False,
            published=Published(given, same_facts=True, same_priorities=True, slack=0, neutral_proven=True),
        )


def was_of(case: Case, turn: Turn, same_facts: bool = True) -> Was:
    """After a change of facts, the plan itself is the best guess at the new neutral sequence."""
    told = case.told if case.old else None
    neutral = told.neutral if told and told.neutral is not None and same_facts else turn.time
    return Was(*turn, neutral, turn.runway, told.promise if told else None)
