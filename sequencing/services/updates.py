"""Batches of updates, from a feed or from a rehearsal's script."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Upper

from sequencing.core.errors import Fault, Refused, quoted
from sequencing.models import Clock, Flight, LiveDay, Scenario, ScriptedUpdate
from sequencing.queries import live
from sequencing.runway.edits import Update, meant
from sequencing.services import audit, clocks, flights, restrictions, sayings, scenarios
from sequencing.services.locking import locked
from sequencing.services.sayings import Source

log = logging.getLogger(__name__)

FEED = "the feed"


class Applied(NamedTuple):
    flights: list[Flight]
    ignored: list[int]  # the places of updates that something newer had overtaken, in whole or in part


def apply(
    scenario: Scenario, visible: QuerySet[Flight], updates: Sequence[Update], source: Source
) -> Applied:
    """All of them or none. `visible` holds the flights that the source may see."""
    with locked(scenario):
        ids = {update.flight for update in updates}
        names = {update.callsign.upper() for update in updates if update.flight is None}
        found = visible.annotate(upper=Upper("callsign")).filter(Q(pk__in=ids - {None}) | Q(upper__in=names))
        known: dict[Any, list[Flight]] = defaultdict(list)
        for row in found:
            known[row.pk].append(row)
            known[row.callsign.upper()].append(row)
        applied = Applied([], [])
        for place, update in enumerate(updates):
            try:
                flight = _flight_for(update, known[update.flight or update.callsign.upper()], scenario.now)
                said = source._replace(at=update.at)
                if any(sayings.is_overtaken(flight, name, said) for name in update.values):
                    applied.ignored.append(place)
                applied.flights.append(flights.change(scenario, flight, update.values, said))
            except Refused as refusal:
                where = f"updates[{place}]"
                faults = [
                    Fault(fault.message, ".".join(filter(None, (where, fault.field))))
                    for fault in refusal.faults
                ]
                raise type(refusal)(f"{where}: {refusal.message} Nothing was saved.", faults=faults) from None
    return applied


def _flight_for(update: Update, candidates: list[Flight], now: datetime) -> Flight:
    if not candidates:
        name = quoted(update.callsign) if update.flight is None else update.flight
        raise Refused(
            f"There is no flight {name}, or it is not yours.", "flight" if update.flight else "callsign"
        )
    return candidates[meant([flight.data() for flight in candidates], update.values, update.at or now)]


def script(scenario: Scenario, updates: Sequence[Update]) -> None:
    """Give a rehearsal the updates to play as its clock passes them, in place of any that it has."""
    with locked(scenario):
        if scenario.clock != Clock.REHEARSAL:
            raise Refused("Only a rehearsal plays a file of updates.")
        known = {name.upper() for name in scenario.flights.values_list("callsign", flat=True)}
        unknown = [one for one in updates if one.callsign and one.callsign.upper() not in known]
        Refused.if_any(
            [Fault(f"there is no flight {quoted(one.callsign)}", "callsign", one.row) for one in unknown]
        )
        scenario.script.all().delete()
        ScriptedUpdate.objects.bulk_create(
            ScriptedUpdate(
                scenario=scenario,
                at=int((one.at or scenario.now).timestamp()),
                callsign=one.callsign,
                values={name: _stored(value) for name, value in one.values.items()},
            )
            for one in updates
        )
        audit.record("script.loaded", scenario, after={"updates": len(updates)})
        clocks.wake(scenario)


def _stored(value: Any) -> Any:
    return {"time": value.timestamp()} if isinstance(value, datetime) else value


def _restored(value: Any) -> Any:
    return datetime.fromtimestamp(value["time"], UTC) if isinstance(value, dict) else value


def play_next(scenario: Scenario) -> bool:
    """Play the earliest scripted updates, if the clock has passed them. Returns whether there were any."""
    if not scenario.script.filter(at__lte=live.now_of(scenario)).exists():
        return False
    with locked(scenario):
        first = scenario.script.filter(at__lte=live.now_of(scenario)).first()
        if first is None:
            return False
        batch, at = scenario.script.filter(at=first.at), datetime.fromtimestamp(first.at, UTC)
        for row in batch:
            values = {name: _restored(value) for name, value in row.values.items()}
            try:
                with transaction.atomic():
                    if row.callsign:
                        update = Update(row.callsign, values, at)
                        apply(scenario, scenario.flights.select_related("airline"), [update], Source(FEED))
                    elif "cue" in values:
                        scenarios.update(scenario, {"speed": 0} | values)
                    else:
                        restrictions.add_closure(scenario, **values)
            except Refused as refusal:
                scenario.refresh_from_db()
                log.warning("A scripted update of scenario %s was refused: %s", scenario.pk, refusal)
                audit.record("update.refused", scenario, row.callsign, after={"reason": refusal.message})
        batch.delete()
        LiveDay.objects.filter(pk=scenario.pk).update(played_at=first.at, wake_at=0)
    return True
