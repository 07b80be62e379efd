"""The day's report, as one viewer may see it, and the same across days."""

from dataclasses import dataclass
from typing import Any

from sequencing.models import LiveDay, Scenario
from sequencing.queries import live
from sequencing.queries.access import Viewer
from sequencing.queries.facts import facts
from sequencing.reports.exports import Sheet
from sequencing.runway.live.figures import day_figures

TALLY = ("flights", "delay", "worst_delay", "slots", "slots_kept", "tsat_changes", "put_back", "tobts_kept")
YARDSTICKS = ("hindsight", "rule")


@dataclass
class DayLine:
    """Of an airline, a day or all days. Delays are in seconds."""

    name: str
    flights: int
    delay: int
    worst_delay: int
    slots: int
    slots_kept: int
    tsat_changes: int
    put_back: int
    tobts_kept: int
    hindsight: int | None = None
    rule: int | None = None
    scenario: Scenario | None = None

    @classmethod
    def of(cls, name: str, values: dict[str, Any], scenario: Scenario | None = None) -> "DayLine":
        return cls(name, scenario=scenario, **{key: values.get(key) for key in (*TALLY, *YARDSTICKS)})  # type: ignore[arg-type]

    @classmethod
    def total(cls, name: str, lines: list["DayLine"]) -> "DayLine":
        sums = {key: sum(getattr(line, key) or 0 for line in lines) for key in (*TALLY, *YARDSTICKS)}
        return cls.of(name, sums | {"worst_delay": max((line.worst_delay for line in lines), default=0)})

    @property
    def mean_delay(self) -> float:
        return self.delay / (self.flights or 1)

    @property
    def changes_a_flight(self) -> float:
        return self.tsat_changes / (self.flights or 1)

    @property
    def tobt_share(self) -> float:
        return self.tobts_kept / (self.flights or 1)

    @property
    def over_hindsight(self) -> float | None:
        return self.delay / self.hindsight - 1 if self.hindsight else None

    @property
    def against_rule(self) -> float | None:
        return self.delay / self.rule - 1 if self.rule else None


class DayReport:
    """Delays and times are public, but how well a rival kept its TOBTs is between it and the airport."""

    def __init__(self, scenario: Scenario, viewer: Viewer) -> None:
        self.figures = figures = _figures(scenario)
        self.day = DayLine.of(scenario.name, figures, scenario)
        self.airlines = [
            DayLine.of(code, line) for code, line in figures["airlines"].items() if viewer.owns(code)
        ]


def _figures(scenario: Scenario) -> dict[str, Any]:
    """Kept with the day, since hindsight takes a solve. A day whose clock is off ends where that stopped."""
    row, day = live.day_of(scenario)
    if row.figures and row.figures["version"] == scenario.board_version:
        return row.figures
    now = live.now_of(scenario) if scenario.live else row.planned_at or 0
    figures = day_figures(facts(scenario), day.told, now, scenario.live_rules) | {
        "version": scenario.board_version
    }
    LiveDay.objects.filter(pk=scenario.pk).update(figures=figures)
    return figures


def days(scenarios: list[Scenario]) -> list[DayLine]:
    lines = [DayLine.of(scenario.name, _figures(scenario), scenario) for scenario in scenarios]
    return [line for line in lines if line.flights]


def airlines_across(scenarios: list[Scenario]) -> list[DayLine]:
    each: dict[str, list[DayLine]] = {}
    for scenario in scenarios:
        for code, values in _figures(scenario)["airlines"].items():
            each.setdefault(code, []).append(DayLine.of(code, values))
    return [DayLine.total(code, each[code]) for code in sorted(each)]


def sheet(first: str, lines: list[DayLine]) -> Sheet:
    """`first` heads the column of names."""
    dated = any(line.scenario for line in lines) and first != "airline"
    header = [
        f"{name}_seconds" if name in ("delay", "worst_delay", *YARDSTICKS) else name
        for name in (*TALLY, *YARDSTICKS)
    ]
    rows = [
        [
            line.name,
            *[line.scenario and line.scenario.date.isoformat()] * dated,
            *(getattr(line, name) for name in (*TALLY, *YARDSTICKS)),
        ]
        for line in lines
    ]
    return [first, *["date"] * dated, *header], rows
