"""What a solve gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Step(NamedTuple):
    """One flight's turn. `index` is its place in the problem, and `delay` is in seconds."""

    index: int  # type: ignore[assignment]
    id: str
    time: int
    delay: int
    cost: float


class _OnRunways:
    """Gives a named tuple `runways` as an attribute, so that it still unpacks into its own fields."""

    runways: tuple[int, ...] = ()

    def on(self, runways: tuple[int, ...]) -> Self:
        self.runways = runways
        return self


class _FrontPoint(NamedTuple):
    makespan: int
    cost: float
    sequence: tuple[Step, ...]


class FrontPoint(_FrontPoint, _OnRunways):
    """A sequence that no other beats on both makespan and cost. `runways` has each step's runway."""


class _Progress(NamedTuple):
    seconds: float
    cost: float | None
    lower_bound: float
    order: tuple[int, ...]


class Progress(_Progress, _OnRunways):
    """The best cost and bound so far, and the sequence with that cost: flight indices, and `runways`."""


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
    runways: tuple[int, ...] = ()  # the runway of each step of `sequence`
    runway_names: tuple[str, ...] = ()

    @property
    def gap(self) -> float | None:
        """The most by which the cost can exceed the optimum, as a share of the cost."""
        if self.cost is None or self.lower_bound is None:
            return None
        return (self.cost - self.lower_bound) / self.cost if self.cost else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The JSON form (docs/problems.md)."""
        always = ("name", "status", "cost", "lower_bound", "makespan", "solve_seconds", "labels")
        data = {name: getattr(self, name) for name in always}
        data["pruned"] = dict(self.pruned)
        data["sequence"] = [step._asdict() for step in self.sequence]
        if self.runway_names:
            for entry, runway in zip(data["sequence"], self.runways, strict=True):
                entry["runway"] = runway
        if self.front is not None:
            data["front"] = [{"makespan": point.makespan, "cost": point.cost} for point in self.front]
            data["front_complete"] = self.front_complete
        optional = {"reason": self.reason, "conflict": list(self.conflict), "stopped_by": self.stopped_by}
        return data | {name: value for name, value in optional.items() if value}
