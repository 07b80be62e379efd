"""Tables to download. They come from a Report or a Viewer's flights, so they keep the same secrets."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from sequencing.core.errors import Refused
from sequencing.files.writer import CONTENT_TYPES, write_table
from sequencing.models import Flight, Scenario
from sequencing.reports.runs import Report
from sequencing.runway.flights import FIELDS

Sheet = tuple[list[str], list[list[Any]]]

TEMPLATE: Sheet = (
    [
        "callsign",
        "airline",
        "aircraft_type",
        "wake",
        "route",
        "speed_group",
        "destination",
        "tobt",
        "taxi_minutes",
        "ctot",
        "weight",
    ],
    [
        ["ABC101", "ABC", "A320", None, "NORTH", 2, "EGLL", "06:00", 10, None, 1],
        ["ABC205", "ABC", "B77W", None, "WEST", 3, "KJFK", "06:00", 12, "06:20", 2],
        ["XYZ42", "XYZ", "E190", None, "NORTH", 2, "EHAM", "06:02", 8, None, 1],
    ],
)
ALWAYS_EXPORTED = {"callsign", "airline", "movement", "aircraft_type", "wake", "ready", "ctot", "weight"}


def download(name: str, kind: str, sheet: Sheet) -> HttpResponse:
    disposition = content_disposition_header(True, f"{slugify(name) or 'runwayseq'}.{kind}") or ""
    return HttpResponse(
        write_table(kind, *sheet), CONTENT_TYPES[kind], headers={"Content-Disposition": disposition}
    )


def flight_list(scenario: Scenario, flights: Iterable[Flight]) -> Sheet:
    """It imports again unchanged. The id keeps apart flights that are alike in all else."""
    rows = [(flight.pk, flight.data()) for flight in flights]
    names = [
        name
        for name in FIELDS
        if name in ALWAYS_EXPORTED
        or any(
            getattr(data, name) not in (None, "", ())
            and (name == "cancelled" or getattr(data, name) is not False)
            for _, data in rows
        )
    ]

    def cell(value: Any) -> Any:
        if isinstance(value, tuple):
            return " ".join(value)
        if isinstance(value, bool):
            return "yes" if value else None
        if isinstance(value, float) and value.is_integer():
            return int(value)
        return value.astimezone(scenario.zone) if isinstance(value, datetime) else value

    return [*names, "id"], [[*(cell(getattr(data, name)) for name in names), key] for key, data in rows]


def sequence(report: Report) -> Sheet:
    named = bool(report.snapshot.layout.runways)
    header = [
        "position",
        "callsign",
        "airline",
        "movement",
        "aircraft_type",
        "wake",
        "route",
        "destination",
        "ready",
        "tsat",
        "ttot",
        "ctot",
    ]
    rows = [
        [
            *(line.position, line.callsign, line.airline, line.movement, line.aircraft_type, line.wake),
            *(
                line.route,
                line.destination,
                *map(report.moment, (line.ready, line.tsat, line.time, line.ctot)),
            ),
            *(line.delay_seconds, line.held_by, report.moment(line.neutral_time), line.points),
            None if line.cost is None else round(line.cost, 6),
            *([line.runway] if named else []),
        ]
        for line in report.lines
    ]
    return [*header, "delay_seconds", "held_by", "neutral_time", "points", "cost", *["runway"] * named], rows


def airline_costs(report: Report) -> Sheet:
    header = ["airline", "flights", "mean_delay_seconds", "worst_delay_seconds"]
    rows = [
        [
            *(line.airline, line.flights, round(line.final.mean_delay, 1), line.final.worst_delay),
            *(round(getattr(line, name).cost, 6) for name in ("fcfs", "neutral", "final")),
            *(round(line.cost_change, 6), line.delay_change),
            *([round(line.rule.cost, 6)] if line.rule else []),
        ]
        for line in report.airlines
    ]
    header += ["fcfs_cost", "neutral_cost", "cost", "cost_change", "delay_change_seconds"]
    return header + ["rule_cost"] * ("rule" in report.outcome.timings), rows


RUN_SHEETS = {"sequence": sequence, "airlines": airline_costs}


def download_run(report: Report, table: str, kind: str) -> HttpResponse:
    if table not in RUN_SHEETS:
        raise Refused(f"Give {' or '.join(RUN_SHEETS)}.", "table")
    return download(f"{report.snapshot.name} {report.run} {table}", kind, RUN_SHEETS[table](report))
