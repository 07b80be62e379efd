"""The arithmetic of budgets: what points are worth, and where they come from."""

from collections.abc import Mapping, Sequence
from math import ceil, floor
from typing import NamedTuple

POINTS_PER_WEIGHT = 100
CURVES_MEET_AT_MINUTES = 15


class Priority(NamedTuple):
    """What an airline has chosen for a flight. `lowered` gives up the flight's protection."""

    points: int
    alpha: float
    lowered: bool = False


class Range(NamedTuple):
    least: int
    start: int
    most: int


def starting_points(weight: float) -> int:
    return round(POINTS_PER_WEIGHT * weight)


def points_range(weight: float, least_share: float, most_share: float) -> Range:
    start = starting_points(weight)
    return Range(ceil(round(start * least_share, 6)), start, floor(round(start * most_share, 6)))


def priced_weight(weight: float, base_alpha: float, priority: Priority) -> float:
    """W: points / 100, scaled so that every curve costs the same at 15 minutes.

    A base weight that is no whole number of points is kept exactly, so that neutral means unchanged.
    """
    start = starting_points(weight)
    if priority.points != start:
        exact = abs(start - POINTS_PER_WEIGHT * weight) < 1e-9
        weight = priority.points / POINTS_PER_WEIGHT if exact else weight * priority.points / start
    return weight * CURVES_MEET_AT_MINUTES ** (base_alpha - priority.alpha)


def scaled_back(points: Sequence[int], ranges: Sequence[Range], budget: int) -> list[int]:
    """Points that fit the budget: raises shrink in proportion, and only if that is not enough, all do."""
    points = list(points)
    for floors in ([limit.start for limit in ranges], [limit.least for limit in ranges]):
        spare = [max(have - lowest, 0) for have, lowest in zip(points, floors, strict=True)]
        total = sum(spare)
        excess = min(sum(points) - budget, total)
        if excess <= 0:
            continue
        cuts = [excess * share // total for share in spare]
        by_remainder = sorted(range(len(points)), key=lambda at: -(excess * spare[at] % total))
        for at in by_remainder[: excess - sum(cuts)]:
            cuts[at] += 1
        points = [have - cut for have, cut in zip(points, cuts, strict=True)]
    return points


class Candidate(NamedTuple):
    """One of an airline's flights, as `protect` needs it. Times are in seconds."""

    points: int
    range: Range
    ready: int
    expected: int
    has_slot: bool
    pinned: bool

    @property
    def stake(self) -> tuple[bool, bool, int]:
        """What it has to lose by giving points. A pinned flight has nothing."""
        return not self.pinned, self.has_slot, self.expected - self.ready


class Move(NamedTuple):
    flight: int
    points: int
    why: str


def protect(target: int, flights: Mapping[int, Candidate], unspent: int) -> list[Move]:
    """Raise `target` as far as it can go, and say which flights pay. Its own move comes first.

    One flight that is ahead of it in the same queue gives first, since lowering that one lets the two trade
    places without touching anyone else's protection. Then come those with least to lose.
    """
    wanted = flights[target]
    donors = [
        key for key, flight in flights.items() if flight.range.least < flight.points <= flight.range.start
    ]
    donors = [key for key in donors if key != target]
    donors.sort(key=lambda key: flights[key].stake)
    ahead = [
        key
        for key in donors
        if not (flights[key].has_slot or flights[key].pinned)
        and wanted.ready <= flights[key].expected < wanted.expected
    ]
    partner = min(ahead, key=lambda key: flights[key].expected, default=None)
    donors.sort(key=lambda key: key != partner)
    missing = wanted.range.most - wanted.points - unspent
    moves = []
    for key in donors:
        if missing <= 0:
            break
        flight = flights[key]
        given = min(missing, flight.points - flight.range.least)
        missing -= given
        if key == partner:
            why = "is ahead in the same queue, so they can trade places"
        else:
            why = "is pinned, so it needs no points" if flight.pinned else "has least delay to lose"
        moves.append(Move(key, flight.points - given, why))
    return [
        Move(
            target,
            max(wanted.range.most - max(missing, 0), min(wanted.points, wanted.range.start)),
            "is protected",
        ),
        *moves,
    ]
