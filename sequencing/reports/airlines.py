"""Each airline's delay and cost in a run. From format 2 on, flights that have gone count."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from math import fsum
from typing import NamedTuple

from sequencing.runway.outcome import Outcome, Timing
from sequencing.runway.snapshot import Snapshot


class Tally(NamedTuple):
    """An airline's delays, in seconds, and its cost in one sequence."""

    delay: int
    mean_delay: float
    worst_delay: int
    cost: float


@dataclass
class AirlineLine:
    airline: str
    flights: int
    fcfs: Tally
    rule: Tally | None  # the controller's; not in runs of format 1
    neutral: Tally
    final: Tally
    before: Tally | None
    worst_slip: int  # the most seconds by which a flight that it did not lower is behind its neutral time
    set_priorities: bool
    slots: int
    slots_missed: int

    @property
    def baseline(self) -> Tally:
        return self.rule or self.fcfs

    @property
    def cost(self) -> float:
        return self.final.cost

    @property
    def cost_change(self) -> float:
        return self.final.cost - self.neutral.cost

    @property
    def preview_change(self) -> float:
        return self.final.cost - (self.before or self.final).cost

    @property
    def delay_change(self) -> int:
        return self.final.delay - self.neutral.delay


def airline_lines(snapshot: Snapshot, outcome: Outcome, is_open: Callable[[str], bool]) -> list[AirlineLine]:
    flights = [*snapshot.flights, *(snapshot.gone if outcome.history else ())]
    timings = {}
    for name, waiting in outcome.timings.items():
        gone = outcome.history.get(name) or outcome.history.get("final") or Timing([], [])
        timings[name] = Timing(waiting.times + gone.times, waiting.costs + gone.costs)
    fleets = defaultdict(list)
    for index, entry in enumerate(flights):
        fleets[entry.airline].append(index)
    final, neutral, asked = (
        timings["final"].times,
        timings["neutral"].times,
        {one.flight for one in snapshot.trades},
    )

    def line(code: str, indices: list[int]) -> AirlineLine:
        tallies = {}
        for name, (times, costs, _) in timings.items():
            delays = [max(times[index] - flights[index].ready, 0) for index in indices]
            cost = fsum(costs[index] for index in indices)
            tallies[name] = Tally(sum(delays), sum(delays) / len(delays), max(delays), cost)
        slots = [(final[index], end) for index in indices if (end := flights[index].slot_end) is not None]
        return AirlineLine(
            code,
            len(indices),
            fcfs=tallies["fcfs"],
            rule=tallies.get("rule"),
            neutral=tallies["neutral"],
            final=tallies["final"],
            before=tallies.get("before"),
            worst_slip=max([0, *(final[at] - neutral[at] for at in indices if not flights[at].lowered)]),
            set_priorities=any(
                flights[at].priority != flights[at].neutral or flights[at].id in asked for at in indices
            ),
            slots=len(slots),
            slots_missed=sum(time > end for time, end in slots),
        )

    return [line(code, fleets[code]) for code in sorted(fleets) if is_open(code)]
