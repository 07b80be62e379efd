"""A run's input, frozen: all that is needed to solve it, with times in whole seconds."""

from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Any, NamedTuple

from sequencing.runway.flights import CTOT_AFTER, CTOT_BEFORE, DEPARTURE, FlightData, taxi_time
from sequencing.runway.layout import Layout, Spacing
from sequencing.runway.points import Priority, starting_points
from sequencing.runway.separation import Kind, Separations

FORMAT = 2


class Entry(NamedTuple):
    """One flight. It is stored as a list, so new fields go at the end and have a default."""

    id: int
    callsign: str
    airline: str
    movement: str
    aircraft_type: str
    wake: str
    route: str
    speed_group: int | None
    destination: str
    ready: int
    taxi: int
    ctot: int | None
    slot_start: int | None
    slot_end: int | None
    earliest: int | None
    latest: int | None
    pinned_at: int | None
    gone_at: int | None
    weight: float
    base_alpha: float
    points: int
    alpha: float
    lowered: bool
    # By runway: the taxi time beyond `taxi`, or None where it may not go. Empty where none is named.
    taxis: tuple[int | None, ...] = ()
    runway: int | None = None  # the one that it has used, or must keep
    frozen: bool = False  # whether its pin came from a freeze
    due: int | None = None  # the time of a granted exception
    off_at: int | None = None
    called: bool = False  # whether its crew has called ready
    tobt_at: int | None = None  # when its TOBT was last given
    # On a live day: it cannot leave its stand before this, and going after `toll[0]` costs `toll[1]` tolls.
    leaves_from: int | None = None
    toll: tuple[int, int] | None = None

    @property
    def kind(self) -> Kind:
        return Kind(self.movement, self.wake, self.route, self.speed_group)

    @property
    def priority(self) -> Priority:
        return Priority(self.points, self.alpha, self.lowered)

    @property
    def neutral(self) -> Priority:
        return Priority(starting_points(self.weight), self.base_alpha)

    @property
    def tobt(self) -> int:
        """For an arrival, its ready time."""
        return self.ready - self.lead(None)

    def lead(self, runway: int | None) -> int:
        """The seconds from the stand to that runway, or to the nearest. An arrival has none."""
        if self.movement != DEPARTURE:
            return 0
        return self.taxi + ((self.taxis[runway] or 0) if self.taxis and runway is not None else 0)

    def tsat(self, time: int, runway: int | None = None) -> int | None:
        return time - self.lead(runway) if self.movement == DEPARTURE else None

    def with_priority(self, priority: Priority) -> "Entry":
        return self._replace(points=priority.points, alpha=priority.alpha, lowered=priority.lowered)


def entry_of(
    key: int,
    flight: FlightData,
    wake: str,
    alpha: float,
    taxi_minutes: float,
    origin: int = 0,
    layout: Layout | None = None,
) -> Entry:
    """The flight at its starting priority. `alpha` and `taxi_minutes` are the defaults."""

    def seconds(time: datetime | None) -> int | None:
        return None if time is None else int(time.timestamp()) - origin

    ctot, alpha = seconds(flight.ctot), flight.alpha or alpha
    entry = Entry(
        key,
        flight.callsign,
        flight.airline,
        flight.movement,
        flight.aircraft_type,
        wake,
        flight.route,
        flight.speed_group,
        flight.destination,
        ready=int(flight.ready.timestamp()) - origin,
        taxi=int(taxi_time(flight.taxi_minutes, taxi_minutes).total_seconds()),
        ctot=ctot,
        slot_start=seconds(flight.slot_start) if ctot is None else ctot - CTOT_BEFORE,
        slot_end=seconds(flight.slot_end) if ctot is None else ctot + CTOT_AFTER,
        earliest=seconds(flight.earliest),
        latest=seconds(flight.latest),
        pinned_at=seconds(flight.pinned_at),
        gone_at=seconds(flight.gone_at),
        weight=flight.weight,
        base_alpha=alpha,
        points=starting_points(flight.weight),
        alpha=alpha,
        lowered=False,
        off_at=seconds(flight.off_at),
    )
    return _on_layout(entry, flight, layout) if layout and layout.runways else entry


def _on_layout(entry: Entry, flight: FlightData, layout: Layout) -> Entry:
    """Its delay counts from when it can be at the nearest runway that it may use."""
    times = layout.taxi_times(entry.kind, flight.runways, flight.stand, entry.taxi)
    nearest = min((time for time in times if time is not None), default=entry.taxi)
    return entry._replace(
        ready=entry.ready - entry.taxi + nearest,
        taxi=nearest,
        taxis=tuple(None if time is None else time - nearest for time in times),
    )


class Trade(NamedTuple):
    """An accepted request: `flight` by the time `by`, for at most `price` seconds of own delay."""

    id: int
    flight: int
    by: int
    price: int
    spare: list[int] = []
    payer: int | None = None  # in a swap, the only flight that may pay
    # As quoted, for every flight that moves: its id, its time before, and its time and runway after.
    moves: list[list[Any]] = []


class Was(NamedTuple):
    """What a flight had in the published plan. A runway is None if it has been removed since."""

    time: int
    runway: int | None
    neutral: int
    neutral_runway: int | None
    promise: int | None = None
    baselines: dict[str, list[Any]] = {}  # by name: its time and runway


@dataclass(frozen=True)
class Published:
    """What a run takes over from the published plan: promises, and the order to stay close to."""

    flights: dict[int, Was] = field(default_factory=dict)  # by id
    same_facts: bool = False  # whether its neutral sequence still stands
    same_priorities: bool = False
    trades: list[list[int]] = field(default_factory=list)  # as in its outcome
    slack: float | None = None  # its cost less its bound; 0 if it was proven
    neutral_cost: float | None = None
    neutral_proven: bool = False
    neutral_freeze: int | None = None

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"flights": [[key, *was] for key, was in self.flights.items()]}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Published":
        return cls(**data | {"flights": {key: Was(*was) for key, *was in data.get("flights", ())}})


@dataclass(frozen=True)
class Snapshot:
    """`flights` wait for the runway, in file order, and `gone` have used it."""

    separations: Separations
    flights: list[Entry]
    gone: list[Entry] = field(default_factory=list)
    closures: list[list[int]] = field(default_factory=list)  # start, end and, unless all shut, a runway
    name: str = ""
    time_zone: str = "UTC"
    slot_penalty: dict[str, float] = field(default_factory=dict)
    protection: int | None = None
    frozen_until: int | None = None
    time_limit: float = 10.0
    layout: Layout = field(default_factory=Layout)
    spacings: list[Spacing] = field(default_factory=list)
    fixed_arrivals: bool = False
    trades: list[Trade] = field(default_factory=list)  # in the order in which they were made
    published: Published = field(default_factory=Published)

    def to_dict(self) -> dict[str, Any]:
        data = {item.name: getattr(self, item.name) for item in fields(self)}
        parts = {name: data[name].to_dict() for name in ("separations", "layout", "published")}
        return data | parts | {"format": FORMAT}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Snapshot":
        """Format 1 lacks the later fields, and has two orders that only broke ties."""
        values = {item.name: data[item.name] for item in fields(cls) if item.name in data}
        return cls(
            **values
            | {name: [_stored_entry(entry) for entry in data[name]] for name in ("flights", "gone")}
            | {
                "separations": Separations(**data["separations"]),
                "layout": Layout.from_dict(data.get("layout", {})),
                "spacings": [Spacing(*spacing) for spacing in data.get("spacings", ())],
                "trades": [Trade(*trade) for trade in data.get("trades", ())],
                "published": Published.from_dict(data.get("published", {})),
            }
        )


def _stored_entry(values: list[Any]) -> Entry:
    parts: list[Any] = [tuple(value) if type(value) is list else value for value in values]
    return Entry(*parts)
