"""The answer to an airline's request, before it accepts."""

from dataclasses import dataclass, field
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sequencing.runway.airfield import Airfield
from sequencing.runway.clock import clock
from sequencing.runway.outcome import Turn
from sequencing.runway.problems import Terms, neutral_terms
from sequencing.runway.promises import eased, published_turns
from sequencing.runway.snapshot import Entry, Snapshot, Trade
from sequencing.runway.trades import Deal, Offers, Trading

EARLIER, OFF_BY, SWAP = KINDS = ("earlier", "off_by", "swap")
# In a swap, separations may keep a flight this far from the other's exact time.
SWAP_SLACK = 120
# A cheaper step is looked for above this price, in seconds.
WORTH_A_STEP = 240
EXCEPTION = "You can ask the airport for an exception."


class Ask(NamedTuple):
    kind: str
    flight: int
    by: int | None = None
    other: int | None = None  # in a swap
    spare: list[int] = []
    most: int | None = None  # seconds


class Shift(NamedTuple):
    flight: int
    callsign: str
    before: int
    after: int

    @property
    def change(self) -> int:
        return self.after - self.before


class Step(NamedTuple):
    """Another time that the flight can have, and the price in seconds."""

    by: int
    price: int


@dataclass(frozen=True)
class Quote:
    reason: str = ""  # why it is not possible, or needs no move
    trade: Trade | None = None
    moves: list[Shift] = field(default_factory=list)  # of own flights, the one asked for first
    instead: Step | None = None  # a cheaper step or, if it is not possible, the nearest that is
    exception_helps: bool = False

    @property
    def possible(self) -> bool:
        return self.trade is not None

    @property
    def payers(self) -> list[Shift]:
        return [move for move in self.moves if move.change > 0]


def quote(snapshot: Snapshot, airline: str, ask: Ask) -> Quote:
    """Against `snapshot.published`, which is a valid plan, and the airline's own requests made since."""
    airfield, turns = Airfield(snapshot), published_turns(snapshot)
    waiting = {entry.id for entry in snapshot.flights}
    if turns is None or not waiting >= {ask.flight, ask.other or ask.flight}:
        return Quote(
            "That flight has gone, or has no place in the published sequence, so it cannot be traded."
        )
    terms = _around(neutral_terms(snapshot, airfield), turns)
    trading, done = Trading(snapshot, airfield, terms, turns), {key for key, _ in snapshot.published.trades}
    own = {entry.id for entry in snapshot.flights if entry.airline == airline}
    for trade in snapshot.trades:
        if trade.flight in own:
            (trading.hold if trade.id in done else trading.apply)(trade)
    return _Quoting(trading, ask).answer()


def _around(terms: list[Terms], turns: list[Turn]) -> list[Terms]:
    """A flight whose published turn today's terms no longer allow is held there until the next plan."""
    return [
        one
        if one.allows(turn)
        else one._replace(starts=(turn.time,) * len(one.starts), latest=turn.time).on(turn.runway)
        for one, turn in zip(eased(terms, turns), turns, strict=True)
    ]


class _Quoting:
    def __init__(self, trading: Trading, ask: Ask) -> None:
        self.trading, self.ask, self.zone = trading, ask, ZoneInfo(trading.snapshot.time_zone)
        self.at, self.payer = trading.index_of[ask.flight], None
        if ask.other is not None:
            pair = sorted((self.at, trading.index_of[ask.other]), key=trading.turns.__getitem__)
            self.payer, self.at = pair
        self.terms, self.now = trading.terms[self.at], trading.turns[self.at].time
        self.name = self.terms.entry.callsign

    def time(self, time: int) -> str:
        return clock(time, self.zone, up=True)

    def entry(self, at: int) -> Entry:
        return self.trading.terms[at].entry

    def answer(self) -> Quote:
        ask, payer = self.ask, self.payer
        by = ask.by if payer is None else self.trading.turns[payer].time
        if self.now < self.terms.entry.ready:
            return Quote(f"{self.name}'s TOBT is newer than the published sequence. Ask after the next one.")
        if by is not None and self.now <= by:
            reason = f"{self.name} is already planned for {self.time(self.now)}."
            return Quote(reason, Trade(0, self.terms.entry.id, by, 0, ask.spare))
        if self.terms.release >= self.now:
            return Quote(self._at_its_earliest())
        if payer is not None and self.terms.release > (by or 0) + SWAP_SLACK:
            other = f"{self.entry(payer).callsign}'s place at {self.time(by or 0)}"
            return Quote(
                f"{self.name} cannot take {other}: it can go at {self.time(self.terms.release)} at best."
            )
        offers = self.trading.offers(self.at, ask.spare, None if payer is None else self.entry(payer).id)
        deal = offers.nearest(by, ask.most)
        short = by is not None and deal.time > by + (0 if payer is None else SWAP_SLACK)
        if short or not deal.moves:
            return self._refusal(offers, deal, by)
        cheaper = None
        if payer is None and deal.price > WORTH_A_STEP:
            cheaper = offers.within(deal.price // 2, deal.time)
        return self._offer(deal, Step(cheaper.time, cheaper.price) if cheaper and cheaper.moves else None)

    def _offer(self, deal: Deal, instead: Step | None) -> Quote:
        turns, layout, own = self.trading.turns, self.trading.snapshot.layout, self.terms.entry.airline
        moved = sorted(deal.moves.items(), key=lambda move: (move[0] != self.at, turns[move[0]]))
        trade = Trade(
            *(0, self.terms.entry.id, deal.time, deal.price, self.ask.spare),
            payer=None if self.payer is None else self.entry(self.payer).id,
            moves=[
                [self.entry(at).id, turns[at].time, new.time, layout.name(new.runway)] for at, new in moved
            ],
        )
        shifts = [
            Shift(self.entry(at).id, self.entry(at).callsign, turns[at].time, new.time)
            for at, new in moved
            if self.entry(at).airline == own and new.time != turns[at].time
        ]
        return Quote("", trade, shifts, instead)

    def _at_its_earliest(self) -> str:
        entry, now = self.terms.entry, self.time(self.now)
        if self.now <= entry.ready:
            return (
                f"{self.name} does not wait: it goes at {now}, as soon as it is ready. Try an earlier TOBT."
            )
        if self.now == entry.slot_start:
            return f"{self.name} goes at {now}, as soon as its slot opens."
        if self.terms.latest == self.now:
            return f"{self.name}'s time of {now} is firm or pinned, so it cannot be traded."
        return f"{self.name} goes at {now}, and cannot be at a free runway any sooner."

    def _refusal(self, offers: Offers, deal: Deal, by: int | None) -> Quote:
        trading, ask = self.trading, self.ask
        floor = min(
            trading.airfield.open_from(runway, start)
            for runway, start in enumerate(self.terms.starts)
            if start is not None
        )
        if floor >= self.now:
            return Quote(f"{self.name} is the first to go once the runway reopens at {self.time(floor)}.")
        instead = Step(deal.time, deal.price) if deal.moves else None
        if by is not None and by < floor and self.payer is None:
            reason = f"{self.name} cannot be at an open runway before {self.time(floor)}."
            return Quote(reason, instead=instead)
        could_pay = [
            at for at in offers.window if at in offers.payers and floor <= trading.turns[at].time < self.now
        ]
        free = offers.nearest(by) if ask.most is not None else deal
        if free.time < deal.time:
            reason = (
                f"That would cost your other flights {-(-free.price // 60)} minutes, which is over your cap."
            )
        elif self.payer is not None:
            other = self.entry(self.payer).callsign
            fixed = (
                trading.terms[self.payer].latest is not None or self.entry(self.payer).slot_end is not None
            )
            reason = f"{self.name} and {other} cannot change places without delaying another flight"
            reason += f", or breaking a time that {other} must keep." if fixed else "."
        elif deal.moves:
            reason = f"Your flights can bring {self.name} to {self.time(deal.time)} at best. {EXCEPTION}"
        elif could_pay:
            reason = f"None of your flights ahead of {self.name} can give way without breaking a firm time, "
            reason += f"missing a slot or delaying another airline. {EXCEPTION}"
        else:
            which = "that you have not spared" if ask.spare else "of yours"
            reason = f"No flight {which} is ahead of {self.name} in its queue, "
            reason += f"so there is nothing to trade. {EXCEPTION}"
        return Quote(reason, instead=instead, exception_helps=True)
