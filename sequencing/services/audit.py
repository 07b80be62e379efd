"""Writing the audit trail. Call it inside the change's own transaction, so that both are kept or neither.

An action is a thing and what became of it, such as "flight.changed". Pages make their words from it.
Never pass a password, a token, a link's secret, a digest or an airline's priorities.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import MISSING, fields
from datetime import UTC, date, datetime
from typing import Any

from django.contrib.auth.models import User
from django.core.signals import request_finished, request_started
from django.db import models
from django.dispatch import receiver

from sequencing.models import AuditEntry, Scenario
from sequencing.runway.flights import FlightData
from sequencing.services.storing import BATCH

Values = Mapping[str, Any]

_actor: ContextVar[str] = ContextVar("actor", default="")


@contextmanager
def acting(user: User | None) -> Iterator[None]:
    """Entries made inside are this user's."""
    outer = _actor.set(user.username if user else "")
    try:
        yield
    finally:
        _actor.reset(outer)


def act_for_request(user: User) -> None:
    """Entries are this user's until the request ends."""
    _actor.set(user.username)


@receiver([request_started, request_finished])
def _forget_actor(**_: Any) -> None:
    _actor.set("")


def entry(
    action: str,
    scenario: Scenario | None = None,
    subject: str = "",
    before: Values | None = None,
    after: Values | None = None,
    user: User | None = None,
) -> AuditEntry:
    """An entry for `record_many`. It is the acting user's, unless another is named."""
    return AuditEntry(
        user=user.username if user else _actor.get(),
        action=action,
        scenario=scenario.pk if scenario else None,
        scenario_name=scenario.name if scenario else "",
        subject=subject[:150],
        before=_plain(before),
        after=_plain(after),
    )


def record(
    action: str,
    scenario: Scenario | None = None,
    subject: str = "",
    before: Values | None = None,
    after: Values | None = None,
    user: User | None = None,
) -> None:
    entry(action, scenario, subject, before, after, user).save()


def record_many(entries: Iterable[AuditEntry]) -> None:
    AuditEntry.objects.bulk_create(entries, BATCH)


def changed(before: Values, after: Values) -> tuple[dict[str, Any], dict[str, Any]]:
    """Both sides, with only the fields that differ."""
    names = [name for name in {**before, **after} if before.get(name) != after.get(name)]
    return {name: before.get(name) for name in names}, {name: after.get(name) for name in names}


def record_change(
    action: str, scenario: Scenario | None, subject: str, before: Values, after: Values
) -> None:
    """Record the fields that differ, and nothing if none does."""
    before, after = changed(before, after)
    if after:
        record(action, scenario, subject, before, after)


def values_of(row: object, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}


def flight_entry(scenario: Scenario, before: FlightData | None, after: FlightData | None) -> AuditEntry:
    """A flight that was added (no `before`), removed (no `after`) or changed."""
    if before and after:
        names = [field.name for field in fields(FlightData)]
        sides = changed(values_of(before, names), values_of(after, names))
        return entry("flight.changed", scenario, after.callsign, *sides)
    data = before or after
    assert data is not None
    given = {
        field.name: value
        for field in fields(data)
        if (value := getattr(data, field.name)) != field.default or field.default is MISSING
    }
    if after:
        return entry("flight.added", scenario, data.callsign, after=given)
    return entry("flight.removed", scenario, data.callsign, before=given)


def _plain(value: Any) -> Any:
    """The value as JSON holds it."""
    if isinstance(value, Mapping):
        return {name: _plain(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
    return str(value) if isinstance(value, date | models.Model) else value
