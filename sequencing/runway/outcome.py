"""A run's output. Lists run parallel to the snapshot's flights."""

from dataclasses import dataclass, field
from math import fsum
from typing import Any, NamedTuple

FORMAT = 1


class Timing(NamedTuple):
    """One sequence: each flight's runway time, and its cost at the submitted priorities."""

    times: list[int]
    costs: list[float]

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
    # `fcfs`, `neutral` and `final`; in a preview also `before`, the final one at the saved priorities.
    timings: dict[str, Timing] = field(default_factory=dict)
    neutral_cost: float | None = None  # at starting points
    neutral_proven: bool = False
    # Of a trade-off: the front, cheapest first. A point lists [index, time] where it differs from `final`.
    front: list[dict[str, Any]] = field(default_factory=list)
    front_complete: bool = False

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"format": FORMAT}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Outcome":
        values = {name: value for name, value in data.items() if name != "format"}
        values["timings"] = {name: Timing(*timing) for name, timing in data["timings"].items()}
        return cls(**values)
