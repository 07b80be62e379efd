"""A run's output. Lists run parallel to the snapshot's flights."""

from dataclasses import dataclass, field
from math import fsum
from typing import Any, NamedTuple

FORMAT = 2
BASELINES = ("fcfs", "rule")


class Turn(NamedTuple):
    time: int
    runway: int = 0


class Timing(NamedTuple):
    """One sequence: each flight's runway time, and its cost at the submitted priorities."""

    times: list[int]
    costs: list[float]
    runways: list[int] = []  # empty where all are 0

    @property
    def turns(self) -> list[Turn]:
        return list(map(Turn, self.times, self.runways or [0] * len(self.times)))

    @property
    def order(self) -> list[int]:
        return sorted(range(len(self.times)), key=self.times.__getitem__)

    @property
    def cost(self) -> float:
        return fsum(self.costs)


@dataclass
class Outcome:
    status: str
    lower_bound: float | None
    ids: list[int]
    reason: str = ""  # why there is no sequence
    conflict: list[int] = field(default_factory=list)  # the ids of flights whose limits clash
    excused: list[int] = field(default_factory=list)  # the indices of flights whose limit history overtook
    # `fcfs`, `rule` (not in format 1), `neutral` and `final`; in a preview also `before`, as saved.
    timings: dict[str, Timing] = field(default_factory=dict)
    neutral_cost: float | None = None  # at starting points
    neutral_proven: bool = False
    # Of a trade-off: the front, cheapest first.
    # A point lists [index, time, runway] where it differs from `final`.
    front: list[dict[str, Any]] = field(default_factory=list)
    front_complete: bool = False
    history: dict[str, Timing] = field(default_factory=dict)  # the same for the snapshot's gone flights
    promises: list[int] = field(default_factory=list)  # empty where there is no protection
    neutral_freeze: int | None = None  # the freeze under which the neutral sequence was made
    trades: list[list[int]] = field(default_factory=list)  # each request's id, and the seconds that it cost

    @property
    def cost(self) -> float:
        gone = self.history.get("final")
        return self.timings["final"].cost + (gone.cost if gone else 0)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"format": FORMAT}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Outcome":
        values = {name: value for name, value in data.items() if name != "format"}
        for part in ("timings", "history"):
            values[part] = {name: Timing(*timing) for name, timing in data.get(part, {}).items()}
        return cls(**values)
