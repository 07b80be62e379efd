"""A run's headline figures, over the airlines that a viewer may see."""

from dataclasses import dataclass
from functools import cached_property
from math import fsum
from typing import Any

from sequencing.reports.airlines import AirlineLine, Tally


@dataclass
class Figures:
    airlines: list[AirlineLine]

    @cached_property
    def totals(self) -> dict[str, Tally]:
        """By sequence. `baseline` is the controller's rule or, in a run that has none, first come."""
        return {name: self._total(name) for name in ("fcfs", "baseline", "neutral", "final")}

    def _total(self, name: str) -> Tally:
        tallies = [getattr(line, name) for line in self.airlines]
        delay, worst = sum(one.delay for one in tallies), max((one.worst_delay for one in tallies), default=0)
        return Tally(delay, delay / (self.flights or 1), worst, fsum(one.cost for one in tallies))

    @property
    def flights(self) -> int:
        return sum(line.flights for line in self.airlines)

    @property
    def slots(self) -> int:
        return sum(line.slots for line in self.airlines)

    @property
    def slots_missed(self) -> int:
        return sum(line.slots_missed for line in self.airlines)

    @property
    def has_rule(self) -> bool:
        return all(line.rule for line in self.airlines)

    @property
    def saving(self) -> float | None:
        """In cost, as a share of the baseline's. None if only that costs nothing."""
        baseline, final = self.totals["baseline"].cost, self.totals["final"].cost
        if not baseline:
            return None if final else 0.0
        return round(1 - final / baseline, 9)

    @property
    def gainers(self) -> list[AirlineLine]:
        """The airlines that set priorities or made requests."""
        return [line for line in self.airlines if line.set_priorities]

    @cached_property
    def bystanders(self) -> dict[str, Any]:
        """What that did to the other airlines."""
        lines = [line for line in self.airlines if not line.set_priorities]
        return {
            "count": len(lines),
            "delay_change": sum(line.delay_change for line in lines),
            "worst_slip": max((line.worst_slip for line in lines), default=0),
            "hardest_hit": max(lines, key=lambda line: line.delay_change, default=None),
        }
