"""Exceptions: an airline asks the airport to put a flight ahead of other airlines', and gives its reason."""

from datetime import datetime

from django.contrib.auth.models import User
from django.utils import timezone

from sequencing.core.errors import Conflict, Refused
from sequencing.models import ExceptionRequest, ExceptionState, Flight
from sequencing.queries import live
from sequencing.runway.clock import clock
from sequencing.services import audit, runs
from sequencing.services.locking import assign, locked, outdate_runs, refresh_boards


def ask(flight: Flight, by: datetime, reason: str, user: User) -> ExceptionRequest:
    with locked(flight.scenario) as scenario:
        flight.refresh_from_db()
        if not scenario.takes_facts:
            raise Conflict("The scenario is closed and has no clock, so it takes no exceptions.")
        if flight.gone_at or flight.cancelled or live.is_taken_to_have_gone(scenario, flight.pk):
            raise Conflict(f"{flight.callsign} has gone, or is cancelled.", "flight")
        if by < (first := max(flight.ready, scenario.now) if scenario.live else flight.ready):
            raise Refused(
                f"{flight.callsign} cannot be at the runway before {clock(first, scenario.zone, True)}.", "by"
            )
        if flight.exceptions.filter(state=ExceptionState.PENDING).exists():
            raise Conflict(
                f"The airport has yet to answer the last exception for {flight.callsign}.", "flight"
            )
        row = ExceptionRequest(scenario=scenario, flight=flight)
        assign(row, {"by": by, "reason": reason.strip(), "user": user.username})
        row.save()
        audit.record(
            "exception.asked", scenario, flight.callsign, after={"by": by, "reason": row.reason}, user=user
        )
        refresh_boards(scenario)
    return row


def decide(row: ExceptionRequest, granted: bool, user: User, answer: str = "") -> ExceptionRequest:
    """A grant is a change of facts. It can be taken back by refusing it."""
    with locked(row.scenario) as scenario:
        row.refresh_from_db()
        before, state = row.state, ExceptionState.GRANTED if granted else ExceptionState.REFUSED
        if before in (state, ExceptionState.REFUSED):
            raise Conflict(f"{row.decided_by} has already {before} it.")
        assign(
            row, {"state": state, "decided_by": user.username, "decided_at": timezone.now(), "answer": answer}
        )
        row.save()
        after = {"state": row.state, "by": row.by, "reason": row.reason, "answer": answer}
        audit.record(f"exception.{state}", scenario, row.flight.callsign, {"state": before}, after, user)
        if ExceptionState.GRANTED in (before, state):
            outdate_runs(scenario)
            runs.request_soon(scenario)
        else:
            refresh_boards(scenario)
    return row
