"""One writer at a time in each scenario, and the checks that every service shares."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, transaction

from sequencing.core.errors import Conflict, Fault, Refused
from sequencing.models import Scenario
from sequencing.queues import dispatch, waiting


@contextmanager
def locked(scenario: Scenario) -> Iterator[Scenario]:
    """A transaction that holds the scenario, freshly read. On SQLite the transaction itself is the lock.

    Whatever changes under it is planned, if the clock is on, and reaches the boards.
    """
    with transaction.atomic():
        try:
            scenario.refresh_from_db(from_queryset=Scenario.objects.select_for_update(no_key=True))
        except Scenario.DoesNotExist:
            raise Conflict("The scenario has just been deleted.") from None
        facts, priorities = scenario.revision, scenario.priorities_revision
        yield scenario
        if (facts, priorities) == (scenario.revision, scenario.priorities_revision):
            return
        if scenario.live and not scenario.paused:
            transaction.on_commit(partial(dispatch.send_plan, scenario.pk))
        elif facts != scenario.revision:
            refresh_boards(scenario)


def refresh_boards(scenario: Scenario) -> None:
    """The scenario must be locked."""
    scenario.board_version += 1
    Scenario.objects.filter(pk=scenario.pk).update(board_version=scenario.board_version)
    transaction.on_commit(partial(waiting.announce_board, scenario.pk))


def outdate_runs(scenario: Scenario) -> None:
    scenario.revision += 1
    scenario.save(update_fields=["revision"])


def outdate_priorities(scenario: Scenario) -> None:
    scenario.priorities_revision += 1
    scenario.save(update_fields=["priorities_revision"])


def assign(row: models.Model, values: dict[str, Any], unchecked: tuple[str, ...] = ()) -> None:
    """Set the values and validate the row."""
    for name, value in values.items():
        setattr(row, name, value)
    try:
        row.full_clean(exclude=unchecked, validate_constraints=False)
    except ValidationError as error:
        Refused.if_any([Fault(text, name) for name, texts in error.message_dict.items() for text in texts])
