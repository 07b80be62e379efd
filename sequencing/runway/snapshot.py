"""A run's input, frozen: all that is needed to solve it, with times in whole seconds."""

from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from sequencing.runway.flights import CTOT_AFTER, CTOT_BEFORE, DEPARTURE, FlightData, taxi_time
from sequencing.runway.points import Priority, starting_points
from sequencing.runway.separation import Kind, Separations

FORMAT = 1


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

    @property
    def kind(self) -> Kind:
        return Kind(self.movement, self.wake, self.route, self.speed_group)

    @property
    def priority(self) -> Priority:
        return Priority(self.points, self.alpha, self.lowered)

    @property
    def neutral(self) -> Priority:
        return Priority(starting_points(self.weight), self.base_alpha)

    def tsat(self, time: int) -> int | None:
        return time - self.taxi if self.movement == DEPARTURE else None

    def with_priority(self, priority: Priority) -> "Entry":
        return self._replace(points=priority.points, alpha=priority.alpha, lowered=priority.lowered)


def entry_of(
    key: int, flight: FlightData, wake: str, alpha: float, taxi_minutes: float, origin: int = 0
) -> Entry:
    """The flight at its starting priority. `alpha` and `taxi_minutes` are the defaults."""

    def seconds(time: datetime | None) -> int | None:
        return None if time is None else int(time.timestamp()) - origin

    ctot, alpha = seconds(flight.ctot), flight.alpha or alpha
    return Entry(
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
    )


@dataclass(frozen=True)
class Snapshot:
    """`flights` wait for the runway, in file order, and `gone` have used it."""

    separations: Separations
    flights: list[Entry]
    gone: list[Entry] = field(default_factory=list)
    closures: list[list[int]] = field(default_factory=list)
    name: str = ""
    time_zone: str = "UTC"
    slot_penalty: dict[str, float] = field(default_factory=dict)
    protection: int | None = None
    frozen_until: int | None = None
    time_limit: float = 10.0
    # The published run's two orders, as flight ids, which a new run departs from only for a gain.
    published_neutral: list[int] = field(default_factory=list)
    published_order: list[int] = field(default_factory=list)

    @cached_property
    def classes(self) -> dict[Kind, int]:
        kinds = dict.fromkeys(entry.kind for entry in (*self.flights, *self.gone))
        return {kind: number for number, kind in enumerate(kinds)}

    @cached_property
    def gaps(self) -> list[list[tuple[int, str]]]:
        return self.separations.matrix(list(self.classes))

    def to_dict(self) -> dict[str, Any]:
        data = {item.name: getattr(self, item.name) for item in fields(self)}
        return data | {"format": FORMAT, "separations": asdict(self.separations)}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Snapshot":
        values = {name: value for name, value in data.items() if name != "format"}
        values["separations"] = Separations(**data["separations"])
        for name in ("flights", "gone"):
            values[name] = [Entry(*entry) for entry in data[name]]
        return cls(**values)
