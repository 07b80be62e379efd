"""Shutting a runway, and slowing it."""

from datetime import datetime

from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.files import values as cells
from sequencing.models import Closure, Scenario, Spacing
from sequencing.runway.layout import spelt
from sequencing.services import audit
from sequencing.services.locking import assign, locked, outdate_runs

FIELDS = {
    Closure: ("start", "end", "runway", "reason"),
    Spacing: ("start", "end", "seconds", "route", "runway", "reason"),
}
MOST = {Closure: limits.CLOSURES, Spacing: limits.SPACINGS}


def closure(
    scenario: Scenario, start: datetime, end: datetime, reason: str = "", runway: str | None = None
) -> Closure:
    """A valid one that is not stored yet."""
    row = Closure(scenario=scenario, start=start, end=end, reason=reason, runway=runway or "")
    _check(row)
    return row


def spacing(
    scenario: Scenario,
    start: datetime,
    end: datetime,
    seconds: int,
    route: str | None = None,
    runway: str | None = None,
    reason: str = "",
) -> Spacing:
    """A valid one that is not stored yet."""
    try:
        route = cells.code(route.strip()) if route else ""
    except ValueError as error:
        raise Refused(str(error), "route") from None
    row = Spacing(
        scenario=scenario,
        start=start,
        end=end,
        seconds=seconds,
        route=route,
        runway=runway or "",
        reason=reason,
    )
    _check(row)
    return row


def _check(row: Closure | Spacing) -> None:
    if row.end <= row.start:
        raise Refused(f"The {row._meta.verbose_name} must end after it starts.", "end")
    try:
        row.runway = row.runway and spelt(row.runway, row.scenario.runways.names)
    except ValueError as error:
        raise Refused(str(error), "runway") from None
    assign(row, {}, unchecked=("scenario",))


def add(row: Closure | Spacing) -> None:
    model, name = type(row), row._meta.verbose_name
    with locked(row.scenario) as scenario:
        _check(row)
        if model.objects.filter(scenario=scenario).count() >= MOST[model]:
            raise Refused(f"A scenario holds at most {MOST[model]:,} {name}s.")
        outdate_runs(scenario)
        row.save()
        audit.record(f"{name}.added", scenario, after=_values(row))


def remove(row: Closure | Spacing) -> None:
    with locked(row.scenario) as scenario:
        if type(row).objects.filter(pk=row.pk).delete()[0]:
            audit.record(f"{row._meta.verbose_name}.removed", scenario, before=_values(row))
        outdate_runs(scenario)


def lift(row: Closure | Spacing) -> None:
    """End it now. What is past stays on the record, since the day's report counts on it."""
    with locked(row.scenario) as scenario:
        now, before = scenario.now, _values(row)
        if not scenario.live or now <= row.start:
            remove(row)
        elif type(row).objects.filter(pk=row.pk, end__gt=now).update(end=now):
            audit.record_change(
                f"{row._meta.verbose_name}.lifted", scenario, "", before, before | {"end": now}
            )
            outdate_runs(scenario)


def _values(row: Closure | Spacing) -> dict[str, object]:
    return {
        name: value
        for name, value in audit.values_of(row, FIELDS[type(row)]).items()
        if value or name == "reason"
    }


def add_closure(
    scenario: Scenario, start: datetime, end: datetime, reason: str = "", runway: str | None = None
) -> Closure:
    add(row := closure(scenario, start, end, reason, runway))
    return row
