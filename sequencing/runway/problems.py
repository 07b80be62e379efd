"""From a snapshot to the terms on which each flight may go, and from those to the solver's problems."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import solver
from sequencing.core import limits
from sequencing.core.errors import Refused, a_few
from sequencing.runway.airfield import Airfield, Floors, Move, Occupancy
from sequencing.runway.flights import ARRIVAL
from sequencing.runway.outcome import Timing, Turn
from sequencing.runway.points import CURVES_MEET_AT_MINUTES, POINTS_PER_WEIGHT, priced_weight
from sequencing.runway.snapshot import Entry, Snapshot

# One toll, in minutes of delay: for being put back at all, and for each minute of it.
TOLL_JUMP, TOLL_SLOPE = 2, 0.5
# For each minute past a granted exception that cannot be kept, so that the flight comes as near as it can.
OVERDUE = 1e4


class Terms(NamedTuple):
    """When and where a flight may go, and what waiting costs it."""

    entry: Entry
    cls: int
    starts: tuple[int | None, ...]  # by runway; None where it may not go
    latest: int | None
    weight: float
    alpha: float
    slot_end: int | None
    steps: tuple[tuple[int, float, float], ...] = ()

    @property
    def release(self) -> int:
        return min(start for start in self.starts if start is not None)

    def by(self, time: int | None) -> "Terms":
        """With a further hard limit."""
        if time is None or (self.latest is not None and self.latest <= time):
            return self
        return self._replace(latest=time)

    def on(self, runway: int) -> "Terms":
        return self._replace(
            starts=tuple(at if key == runway else None for key, at in enumerate(self.starts))
        )

    def behind(self, floors: Floors) -> "Terms":
        starts = (
            None if start is None else max(start, floors[runway, self.cls] or start)
            for runway, start in enumerate(self.starts)
        )
        return self._replace(starts=tuple(starts))

    def allows(self, turn: Turn) -> bool:
        start = self.starts[turn.runway]
        return start is not None and start <= turn.time and (self.latest is None or turn.time <= self.latest)


def starts_of(entry: Entry, airfield: Airfield, floors: Floors | None = None) -> tuple[int | None, ...]:
    """By runway: the first time that the flight could be there, whatever its pin."""
    cls, starts = airfield.class_of[entry.id], []
    for runway, extra in enumerate(entry.taxis or (0,)):
        start = None
        if extra is not None and entry.runway in (None, runway):
            start = entry.ready + extra
            moving = None if entry.leaves_from is None else entry.leaves_from + entry.lead(runway)
            off = None if entry.off_at is None else entry.off_at + entry.lead(runway)
            held = None if floors is None else floors[runway, cls]
            for time in (entry.earliest, entry.slot_start, moving, off, held):
                if time is not None and time > start:
                    start = time
            if (end := airfield.ends[runway]) is not None and start >= end:
                start = None
        starts.append(start)
    return tuple(starts)


def weight_of(snapshot: Snapshot, entry: Entry, neutral: bool = False) -> float:
    neutral = neutral or (
        entry.points == POINTS_PER_WEIGHT * entry.weight and entry.alpha == entry.base_alpha
    )
    weight = entry.weight if neutral else priced_weight(entry.weight, entry.base_alpha, entry.priority)
    return weight * snapshot.separations.arrival_factor if entry.movement == ARRIVAL else weight


def neutral_terms(snapshot: Snapshot, airfield: Airfield, excused: Collection[int] = ()) -> list[Terms]:
    """At starting points. The flights at the indices in `excused` lose their hard limits."""
    floors, terms, stranded = airfield.floors(airfield.history(snapshot.gone)), [], []
    for index, entry in enumerate(snapshot.flights):
        starts = starts_of(entry, airfield, floors)
        floor = snapshot.frozen_until if entry.pinned_at is None else entry.pinned_at
        if floor is not None:
            starts = tuple(None if start is None else max(start, floor) for start in starts)
        ends = [airfield.ends[runway] for runway, start in enumerate(starts) if start is not None]
        if not ends:
            stranded.append(entry.callsign)
            continue
        limits_ = [] if index in excused else [entry.latest, entry.pinned_at, entry.due]
        limits_ += [] if None in ends else [max(end or 0 for end in ends) - 1]
        weight, alpha = weight_of(snapshot, entry, neutral=True), entry.base_alpha
        latest = min((time for time in limits_ if time is not None), default=None)
        terms.append(
            Terms(
                entry,
                airfield.class_of[entry.id],
                starts,
                latest,
                weight,
                alpha,
                entry.slot_end,
                _toll(entry) + (((entry.due, 0, OVERDUE),) if entry.due and index in excused else ()),
            )
        )
    if stranded:
        raise Refused(
            f"{a_few(stranded)} may use no runway that is in use. Check the runways' modes and rules, "
            "the runway changes, and the runways that the flight is limited to.",
            "runways",
        )
    return _with_fixed_arrivals(airfield, terms) if snapshot.fixed_arrivals else terms


def _toll(entry: Entry) -> tuple[tuple[int, float, float], ...]:
    if entry.toll is None:
        return ()
    time, count = entry.toll
    scale = count * CURVES_MEET_AT_MINUTES ** (entry.base_alpha - 1)
    return ((time, TOLL_JUMP * scale, TOLL_SLOPE * scale),)


def _with_fixed_arrivals(airfield: Airfield, terms: list[Terms]) -> list[Terms]:
    """Landing times from a timetable clash, so each takes the first fit, in their order, and is pinned."""
    taken, fixed = pinned(airfield, terms), list(terms)
    landings = [at for at, one in enumerate(terms) if one.entry.movement == ARRIVAL]
    for at in sorted(landings, key=lambda at: terms[at].release):
        one = terms[at]
        if one.entry.pinned_at is None and (turn := taken.soonest(one.cls, one.starts)):
            taken.add(Move(*turn, one.cls, at))
            starts = (turn.time,) * len(one.starts)
            fixed[at] = one._replace(starts=starts).on(turn.runway).by(turn.time)
    return fixed


def pinned(airfield: Airfield, terms: Sequence[Terms]) -> Occupancy:
    """The flights that have only one time, each with its index as the key."""
    taken = Occupancy(airfield)
    for at, one in enumerate(terms):
        if one.latest is not None and one.latest == one.release:
            turn = taken.soonest(one.cls, one.starts)
            if turn and turn.time == one.latest:
                taken.add(Move(*turn, one.cls, at))
    return taken


def with_priority(snapshot: Snapshot, terms: Terms, entry: Entry) -> Terms:
    return terms._replace(entry=entry, weight=weight_of(snapshot, entry), alpha=entry.alpha)


def problem_of(snapshot: Snapshot, airfield: Airfield, terms: Sequence[Terms]) -> solver.Problem:
    flights = []
    for one in terms:
        entry, release = one.entry, one.release
        where: dict[str, Any] = {}
        if len(one.starts) > 1:
            usable = tuple(runway for runway, start in enumerate(one.starts) if start is not None)
            where["runways"] = None if len(usable) == len(one.starts) else usable
            if any(start not in (None, release) for start in one.starts):
                where["taxi"] = tuple(
                    (release if start is None else start) - entry.ready for start in one.starts
                )
        slot = None if one.slot_end is None or entry.slot_start is None else (entry.slot_start, one.slot_end)
        earliest = release if release > max(entry.ready, slot[0] if slot else entry.ready) else None
        flights.append(
            solver.Flight(
                *(one.cls, entry.ready, one.weight, one.alpha, slot, earliest, one.latest),
                id=entry.callsign,
                airline=entry.airline,
                steps=one.steps,
                **where,
            )
        )
    return airfield.problem(flights, solver.SlotPenalty(**snapshot.slot_penalty))


def neutral_problem(snapshot: Snapshot) -> solver.Problem:
    airfield = Airfield(snapshot)
    return problem_of(snapshot, airfield, neutral_terms(snapshot, airfield))


def order_of(turns: Sequence[Turn]) -> list[int]:
    return sorted(range(len(turns)), key=turns.__getitem__)


def turns_of(steps: Sequence[solver.Step], runways: Sequence[int]) -> list[Turn]:
    """By flight."""
    by_index = {step.index: Turn(step.time, runway) for step, runway in zip(steps, runways, strict=True)}
    return [by_index[index] for index in range(len(steps))]


def solve(
    problem: solver.Problem,
    start: Sequence[Turn] | None = None,
    prefer: Sequence[Turn] | None = None,
    **options: Any,
) -> tuple[solver.Result, list[Turn]]:
    """Never worse than `start`, and among equals close to `prefer`."""
    for name, turns in (("start", start), ("prefer", prefer)):
        if turns is not None:
            options[name] = order_of(turns)
            if problem.runways:
                options[f"{name}_runways"] = [
                    turn.runway if flight.runways is None or turn.runway in flight.runways else None
                    for flight, turn in zip(problem.flights, turns, strict=True)
                ]
    result = solver.solve(problem, memory_limit=limits.SEARCH_BYTES, **options)
    return result, turns_of(result.sequence, result.runways)


def is_valid(airfield: Airfield, terms: Sequence[Terms], turns: Sequence[Turn]) -> bool:
    """Whether the flights may go so."""
    taken = Occupancy(airfield)
    for at in order_of(turns):
        one, turn = terms[at], turns[at]
        if not one.allows(turn) or taken.first_fit(one.cls, turn.runway, turn.time) != turn.time:
            return False
        taken.add(Move(*turn, one.cls))
    return True


def priced(
    snapshot: Snapshot, entries: Sequence[Entry], turns: Sequence[Turn], neutral: bool = False
) -> Timing:
    """Delay and missed slots, without tolls, which only steer."""
    penalty, costs = solver.SlotPenalty(**snapshot.slot_penalty), []
    for entry, (time, _) in zip(entries, turns, strict=True):
        cost = 0.0
        if time > entry.ready:
            alpha = entry.base_alpha if neutral else entry.alpha
            cost = weight_of(snapshot, entry, neutral) * ((time - entry.ready) / 60) ** alpha
        costs.append(cost if entry.slot_end is None else cost + penalty.cost(time - entry.slot_end))
    runways = [turn.runway for turn in turns]
    return Timing([turn.time for turn in turns], costs, runways if any(runways) else [])
