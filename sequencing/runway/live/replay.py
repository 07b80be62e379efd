"""Playing a day through the site's own planning, knowing each update only from its time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import groupby
from time import perf_counter

from sequencing.core.errors import Fault, Refused, quoted
from sequencing.runway.aircraft import TypeTable
from sequencing.runway.edits import Update, meant, merged
from sequencing.runway.flights import FlightData, settle_times
from sequencing.runway.live.planning import Change, Day, replan
from sequencing.runway.live.states import Rules
from sequencing.runway.snapshot import Entry, Snapshot, entry_of


@dataclass
class Replay:
    """`empty` is the day's snapshot with no flights yet. A flight's id is its place in `flights`."""

    empty: Snapshot
    flights: list[FlightData]
    types: TypeTable
    rules: Rules = field(default_factory=Rules)
    alpha: float = 1
    taxi_minutes: float = 10
    day: Day = field(default_factory=Day)
    changes: list[tuple[int, Change]] = field(default_factory=list)  # with when each was given out
    runways: list[str] = field(default_factory=list)  # of each change
    seconds: list[float] = field(default_factory=list)  # of each plan

    def __post_init__(self) -> None:
        self.entries = {key: self._entry(key) for key in range(len(self.flights))}
        self.named: dict[str, list[int]] = defaultdict(list)
        for key, flight in enumerate(self.flights):
            self.named[flight.callsign.upper()].append(key)

    def _entry(self, key: int) -> Entry:
        flight, rules = self.flights[key], self.empty.separations
        wake = rules.wake_class(flight.movement, flight.wake, flight.aircraft_type, self.types)
        return entry_of(key, flight, wake, self.alpha, self.taxi_minutes, layout=self.empty.layout)

    @property
    def snapshot(self) -> Snapshot:
        entries = [entry for key, entry in self.entries.items() if not self.flights[key].cancelled]
        waiting = [entry for entry in entries if entry.gone_at is None]
        return replace(self.empty, flights=waiting, gone=[one for one in entries if one.gone_at is not None])

    def play(self, updates: Sequence[Update]) -> "Replay":
        for _ in self.steps(updates):
            pass
        return self

    def steps(self, updates: Sequence[Update]) -> Iterator[int]:
        """Yields the time of each plan, once it is made."""
        unknown = [one for one in updates if one.callsign.upper() not in self.named]
        Refused.if_any(
            [Fault(f"there is no flight {quoted(one.callsign)}", "callsign", one.row) for one in unknown]
        )
        timed = sorted(
            ((int(one.at.timestamp()), one) for one in updates if one.at), key=lambda pair: pair[0]
        )
        first = min(entry.tobt for entry in self.entries.values()) - max(self.rules.steady, Rules().steady)
        yield self.plan(min([first, *(at for at, _ in timed[:1])]) - 60)
        for at, batch in groupby(timed, key=lambda pair: pair[0]):
            for _, update in batch:
                self.learn(update, at)
            yield self.plan(at)

    def learn(self, update: Update, at: int) -> None:
        keys = self.named[update.callsign.upper()]
        key = keys[meant([self.flights[key] for key in keys], update.values, datetime.fromtimestamp(at, UTC))]
        values, old = merged(self.flights[key], update.values), self.entries[key]
        try:
            values["ready"], values["tobt"], values["taxi_minutes"] = settle_times(
                values["movement"], values["ready"], values["tobt"], values["taxi_minutes"], self.taxi_minutes
            )
            self.flights[key] = FlightData(**values)
            entry = self._entry(key)
        except ValueError as error:
            raise Refused.of([Fault(str(error), None, update.row)]) from None
        Refused.if_any([fault._replace(row=update.row) for fault in self.flights[key].faults()])
        self.entries[key] = entry._replace(tobt_at=at if "tobt" in update.values else old.tobt_at)

    def plan(self, now: int) -> int:
        began = perf_counter()
        self.day, changes = replan(self.snapshot, self.day, now, self.rules)
        self.seconds.append(perf_counter() - began)
        for change in sorted(changes):
            self.changes.append((now, change))
            self.runways.append(self.day.told[change.flight].runway)
        return now
