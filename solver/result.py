"""What a solve gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Step(NamedTuple):
    """One flight's turn. `index` is its place in the problem, and `delay` is in seconds."""

    index: int  # type: ignore[assignment]
    id: str
    time: int
    delay: int
    cost: float


class FrontPoint(NamedTuple):
    makespan: int
    cost: float
    sequence: tuple[Step, ...]


class Progress(NamedTuple):
    """The best cost and bound so far, and the sequence that has that cost, as flight indices."""

    seconds: float
    cost: float | None
    lower_bound: float
    order: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Result:
    name: str
    status: Status
    cost: float | None
    lower_bound: float | None
    makespan: int | None
    solve_seconds: float
    sequence: tuple[Step, ...] = ()
    front: tuple[FrontPoint, ...] | None = None
    front_complete: bool = False
    reason: str | None = None
    conflict: tuple[int, ...] = ()
    stopped_by: str | None = None
    labels: int = 0
    pruned: Mapping[str, int] = field(default_factory=dict)

    @property
    def gap(self) -> float | None:
        """The most by which the cost can exceed the optimum, as a share of the cost."""
        if self.cost is None or self.lower_bound is None:
            return None
        return (self.cost - self.lower_bound) / self.cost if self.cost else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The JSON form (docs/formats.md)."""
        always = ("name", "status", "cost", "lower_bound", "makespan", "solve_seconds", "labels")
        data = {name: getattr(self, name) for name in always}
        data["pruned"] = dict(self.pruned)
        data["sequence"] = [step._asdict() for step in self.sequence]
        if self.front is not None:
            data["front"] = [{"makespan": point.makespan, "cost": point.cost} for point in self.front]
            data["front_complete"] = self.front_complete
        optional = {"reason": self.reason, "conflict": list(self.conflict), "stopped_by": self.stopped_by}
        return data | {name: value for name, value in optional.items() if value}
