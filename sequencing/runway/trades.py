"""Requests: an airline rearranges its own flights, and nobody else goes later.

Every other airline's flight gets its present time as a hard limit, and costs nothing. So the answer rests on
the published times and the airline's own points alone, and says nothing of anyone else's priorities.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sequencing.runway.airfield import Airfield, Move
from sequencing.runway.outcome import Turn
from sequencing.runway.points import POINTS_PER_WEIGHT
from sequencing.runway.problems import Terms, is_valid, order_of, problem_of, solve
from sequencing.runway.snapshot import Snapshot, Trade

SOLVE_SECONDS = 0.25
# Flights up to this far behind the one that is asked for may move, and at most this many of them.
BEHIND_SECONDS, BEHIND_FLIGHTS = 3600, 40
# In minutes of delay: a little for each flight that pays, so that few do, and a lot for the one asked for.
FOR_PAYING, URGENT = 0.01, 1e5
FINEST_STEP = 30
# How far any other flight may come forward, in a short window and in a long one. With no such limit, flights
# that cost nothing have too many orders for a quote to come at once.
AHEAD_SECONDS, AHEAD_IF_LONG, LONG_WINDOW = 300, 120, 50


class Deal(NamedTuple):
    """The flight's time, the seconds that its airline's others go later in all, and who moves, by index."""

    time: int
    price: int
    moves: dict[int, Turn]


class Trading:
    """A valid plan, as requests change it one after the other."""

    def __init__(
        self, snapshot: Snapshot, airfield: Airfield, terms: Sequence[Terms], turns: Sequence[Turn]
    ) -> None:
        self.snapshot, self.airfield, self.terms, self.turns = snapshot, airfield, terms, list(turns)
        self.index_of = {one.entry.id: at for at, one in enumerate(terms)}
        self.held: dict[int, int] = {}  # by index: the time that an earlier request asked for

    def hold(self, trade: Trade) -> None:
        """Later requests must not undo this one."""
        if (at := self.index_of.get(trade.flight)) is not None:
            self.held[at] = min(trade.by, self.held.get(at, trade.by))

    def apply(self, trade: Trade) -> int:
        """Meet the request, or come as near as its price allows. Returns the seconds that it cost."""
        at, price = self.index_of.get(trade.flight), 0
        if at is not None and self.turns[at].time > trade.by:
            offers = self.offers(at, trade.spare, trade.payer)
            deal = self._as_quoted(trade, offers) or offers.nearest(trade.by, trade.price)
            for index, turn in deal.moves.items():
                self.turns[index] = turn
            price = deal.price
        self.hold(trade)
        return price

    def offers(self, at: int, spare: Collection[int] = (), payer: int | None = None) -> "Offers":
        airline = self.terms[at].entry.airline
        payers = {
            index
            for index, (entry, *_) in enumerate(self.terms)
            if entry.airline == airline and entry.id not in spare and payer in (None, entry.id)
        }
        return Offers(self, at, payers - {at})

    def limit(self, at: int, pays: bool) -> Terms:
        """A flight that pays keeps its hard limit, a slot that it has, and what was asked for it before."""
        one, turn = self.terms[at], self.turns[at]
        if not pays:
            return one.by(turn.time).on(turn.runway)
        if one.slot_end is not None:
            one = one.by(max(one.slot_end, turn.time))
        return one.by(max(self.held[at], turn.time)) if at in self.held else one

    def _as_quoted(self, trade: Trade, offers: "Offers") -> Deal | None:
        """The quoted moves, if the flights are still where they were then."""
        moves, layout = {}, self.snapshot.layout
        for key, before, time, name in trade.moves:
            at, runway = self.index_of.get(key), layout.index(name)
            if at is None or runway is None or self.turns[at].time != before:
                return None
            moves[at] = Turn(time, runway)
        limits = [self.limit(at, at in offers.payers or at == offers.at) for at in range(len(self.terms))]
        turns = [moves.get(at, turn) for at, turn in enumerate(self.turns)]
        return offers.deal(moves) if moves and is_valid(self.airfield, limits, turns) else None


class Offers:
    """The ways in which one flight can go earlier."""

    def __init__(self, trading: Trading, at: int, payers: set[int]) -> None:
        self.trading, self.at, self.payers = trading, at, payers
        terms, turns, airfield = trading.terms, trading.turns, trading.airfield
        self.as_it_is = Deal(turns[at].time, 0, {})
        order = order_of(turns)
        first, last = terms[at].release - airfield.reach, turns[at].time + BEHIND_SECONDS
        behind = order[order.index(at) + 1 :]
        beyond = next(
            (key for count, key in enumerate(behind) if count == BEHIND_FLIGHTS or turns[key].time > last),
            None,
        )
        upto = len(order) if beyond is None else order.index(beyond)
        self.window = [key for key in order[:upto] if turns[key].time >= first]
        earlier = order[: upto - len(self.window)]
        floors = airfield.floors(Move(*turns[key], terms[key].cls) for key in earlier)
        self.limits, ahead = [], AHEAD_SECONDS if len(self.window) <= LONG_WINDOW else AHEAD_IF_LONG
        for key in self.window:
            one = trading.limit(key, key in payers or key == at).behind(floors)
            if beyond is not None:  # Keep clear of the flights that stay as they are.
                edge = turns[beyond].time - airfield.reach
                one = (
                    one.by(edge) if turns[key].time <= edge else one.by(turns[key].time).on(turns[key].runway)
                )
            if key != at:
                floor = turns[key].time - ahead
                one = one._replace(starts=tuple(start and max(start, floor) for start in one.starts))
            self.limits.append(one._replace(weight=0, alpha=1, slot_end=None, steps=()))

    def deal(self, moves: dict[int, Turn]) -> Deal:
        turns = self.trading.turns
        price = sum(max(turn.time - turns[at].time, 0) for at, turn in moves.items())
        return Deal(moves.get(self.at, turns[self.at]).time, price, moves)

    def nearest(self, by: int | None, price: int | None = None) -> Deal:
        """Off by that time (None: as early as can be) at the least cost, or as near as `price` allows."""
        deal = self._solve(by, by_points=True)
        if price is None or deal.price <= price:
            return deal
        if any(self._rate(key, True) != 1 for key in self.window if key in self.payers):
            deal = self._solve(by, by_points=False)
        return deal if deal.price <= price else self.within(price, deal.time)

    def within(self, price: int, too_early: int) -> Deal:
        """The earliest for that price, which `too_early` is known to exceed."""
        best = self.as_it_is
        while best.time - too_early > FINEST_STEP:
            aim = (best.time + too_early) // 2
            deal = self._solve(aim, by_points=False)
            if deal.price <= price and deal.time <= aim:
                best = deal
            else:
                too_early = aim
        return best

    def _rate(self, at: int, by_points: bool) -> float:
        entry = self.trading.terms[at].entry
        return max(entry.points, 1) / POINTS_PER_WEIGHT if by_points else 1

    def _solve(self, by: int | None, by_points: bool) -> Deal:
        trading, terms = self.trading, []
        start = [trading.turns[key] for key in self.window]
        for key, one, turn in zip(self.window, self.limits, start, strict=True):
            if key == self.at:
                aim = one.release if by is None else max(by, one.release)
                one = one.by(turn.time)._replace(steps=((aim, 0, URGENT),))
            elif key in self.payers:
                one = one._replace(steps=((turn.time, FOR_PAYING, self._rate(key, by_points)),))
            terms.append(one)
        problem = problem_of(trading.snapshot, trading.airfield, terms)
        _, found = solve(problem, start, start, time_limit=SOLVE_SECONDS)
        moves = {key: new for key, old, new in zip(self.window, start, found, strict=False) if new != old}
        deal = self.deal(moves)
        return deal if deal.time < self.as_it_is.time else self.as_it_is
