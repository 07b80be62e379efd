"""What each flight is promised against other airlines, and how a promise passes from plan to plan.

A promise is the neutral time plus the protection. Priorities, requests, freezes and take-offs as planned
leave the neutral sequence standing, and the promises with it. Only a change of facts makes a new one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sequencing.runway.layout import Layout
from sequencing.runway.outcome import BASELINES, Outcome, Turn
from sequencing.runway.problems import Terms
from sequencing.runway.snapshot import Entry, Published, Snapshot, Was

RULES = ("separations", "closures", "spacings", "layout", "slot_penalty", "protection", "fixed_arrivals")


def renewed(promise: int | None, neutral: int, protection: int) -> int:
    """After a change of facts. It can always be met, and protection that was used up does not come back."""
    return neutral + protection if promise is None else max(min(promise, neutral + protection), neutral)


def guarded(terms: Terms, neutral: int, promise: int | None) -> Terms:
    """With the limits that priorities may not break: its promise, and a slot that neutral keeps."""
    if terms.slot_end is not None and neutral <= terms.slot_end:
        terms = terms.by(terms.slot_end)
    return terms if terms.entry.lowered else terms.by(promise)


def succeeding(snapshot: Snapshot, old: Snapshot, outcome: Outcome) -> Snapshot:
    """`snapshot`, knowing what the published run, of `old` and `outcome`, has given and promised."""
    flights = dict(_given(snapshot.layout, old, outcome, snapshot.protection == old.protection))

    def as_published(entry: Entry) -> Entry:
        """A flight that has gone, or is pinned to its published time, is on its published runway."""
        was = flights.get(entry.id)
        if not (entry.taxis and was and was.runway is not None and entry.taxis[was.runway] is not None):
            return entry
        return entry._replace(runway=was.runway) if entry.gone_at or entry.pinned_at == was.time else entry

    before = {entry.id: entry for entry in (*old.flights, *old.gone)}
    published = Published(
        flights,
        same_facts=_same_facts(snapshot, old, outcome, flights),
        same_priorities=all(
            entry.id in before and entry.priority == before[entry.id].priority for entry in snapshot.flights
        ),
        trades=outcome.trades,
        slack=0 if outcome.status == "optimal" else max(outcome.cost - (outcome.lower_bound or 0), 1e-9),
        neutral_cost=outcome.neutral_cost,
        neutral_proven=outcome.neutral_proven,
        neutral_freeze=outcome.neutral_freeze,
    )
    return replace(
        snapshot,
        flights=list(map(as_published, snapshot.flights)),
        gone=list(map(as_published, snapshot.gone)),
        published=published,
    )


def _given(layout: Layout, old: Snapshot, outcome: Outcome, promised: bool) -> Iterator[tuple[int, Was]]:
    today = layout.successors(old.layout)
    for entries, timings in ((old.flights, outcome.timings), (old.gone, outcome.history)):
        turns = {name: timing.turns for name, timing in timings.items()}
        for at, entry in enumerate(entries if timings else ()):
            final, neutral, promise = turns["final"][at], turns["neutral"][at], None
            if promised and old.protection is not None and entries is old.flights:
                promise = outcome.promises[at] if outcome.promises else neutral.time + old.protection
            baselines = {name: list(turns[name][at]) for name in BASELINES if name in turns}
            places = final.time, today[final.runway], neutral.time, today[neutral.runway]
            yield entry.id, Was(*places, promise, baselines)


def _facts(entry: Entry) -> Entry:
    """Without its priority, and without what is compared with the published time instead."""
    blank = {"points": 0, "alpha": 0, "lowered": False, "pinned_at": None, "frozen": False, "gone_at": None}
    idle = {"callsign": "", "destination": "", "runway": None, "called": False, "tobt_at": None}
    return entry._replace(**blank, **idle)  # type: ignore[arg-type]


def _same_facts(new: Snapshot, old: Snapshot, outcome: Outcome, given: dict[int, Was]) -> bool:
    if any(getattr(new, name) != getattr(old, name) for name in RULES):
        return False
    if outcome.neutral_freeze is not None and (new.frozen_until or 0) < outcome.neutral_freeze:
        return False
    before = {entry.id: entry for entry in (*old.flights, *old.gone)}
    if len(before) != len(new.flights) + len(new.gone):
        return False
    for entry in (*new.flights, *new.gone):
        earlier, was = before.get(entry.id), given.get(entry.id)
        if earlier is None or was is None or _facts(entry) != _facts(earlier):
            return False
        if entry.gone_at != earlier.gone_at and (earlier.gone_at or (entry.gone_at or 0) > was.time):
            return False
        kept = earlier.pinned_at is None or earlier.frozen
        if entry.pinned_at != earlier.pinned_at and not (kept and entry.pinned_at in (None, was.time)):
            return False
    return True


def published_turns(snapshot: Snapshot, neutral: bool = False) -> list[Turn] | None:
    """By flight: its published turn, or its neutral one. A new flight joins at its ready time."""
    given = snapshot.published.flights
    if not any(entry.id in given for entry in snapshot.flights):
        return None
    turns = []
    for entry in snapshot.flights:
        was = given.get(entry.id) or Was(entry.ready, None, entry.ready, None)
        time, runway = (was.neutral, was.neutral_runway) if neutral else (was.time, was.runway)
        turns.append(Turn(time, runway or 0))
    return turns


def eased(terms: Sequence[Terms], turns: Sequence[Turn]) -> list[Terms]:
    """`terms`, with each limit put back as far as the valid plan `turns` needs."""
    return [
        one._replace(latest=turn.time) if one.latest is not None and one.latest < turn.time else one
        for one, turn in zip(terms, turns, strict=True)
    ]
