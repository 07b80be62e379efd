"""What is allowed in a flight list, but more often a slip than meant."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta

from sequencing.core.errors import a_few, quoted
from sequencing.files.columns import key
from sequencing.files.reading import Context
from sequencing.runway.flights import DEPARTURE, FlightData

HOUR = timedelta(hours=1)
IN_UTC = "If so, add (UTC) to their heading."
EARLY_CTOT, FAR_CTOT, LONG_LIST = timedelta(minutes=30), 3 * HOUR, timedelta(days=31)


def oddities(flights: list[FlightData], context: Context, twins_are_odd: bool) -> Iterator[str]:
    if not flights:
        return
    if guessed := sum(
        flight.movement == DEPARTURE and flight.tobt is not None and flight.taxi_minutes is None
        for flight in flights
    ):
        yield f"Flights with no taxi time get the default, {context.taxi_minutes:g} minutes: {guessed:,} do."
    spellings: dict[str, str] = {}
    for route in dict.fromkeys(flight.route for flight in flights):
        if (usual := spellings.setdefault(key(route), route)) != route:
            yield f"{quoted(usual)} and {quoted(route)} count as different routes."
    counts = Counter((flight.callsign, flight.movement, flight.ready) for flight in flights)
    if twins_are_odd and (twins := [callsign for (callsign, _, _), count in counts.items() if count > 1]):
        yield f"Listed twice at one time, in rows that differ, and so kept twice: {a_few(twins)}."
    yield from _strange_slots(flights, context)
    if all(flight.gone_at for flight in flights):
        yield "Every flight has gone. To solve the day again, leave the column of actual times out."
    first, last = (end(flights, key=lambda flight: flight.ready) for end in (min, max))
    if last.ready - first.ready > LONG_LIST:
        ends = (f"{flight.callsign} on {flight.ready:%Y-%m-%d}" for flight in (first, last))
        yield f"The flights span over a month, from {' to '.join(ends)}."


def _as_zone(hours: float) -> str:
    return f"UTC{hours:+g}".replace("-", "−")


def _strange_slots(flights: list[FlightData], context: Context) -> Iterator[str]:
    slotted = [
        (flight, flight.ctot - flight.ready) for flight in flights if flight.ctot and not flight.gone_at
    ]
    strange = [flight.callsign for flight, wait in slotted if not -EARLY_CTOT <= wait <= FAR_CTOT]
    if not slotted:
        return
    waits = sorted(wait for _, wait in slotted)
    offset = slotted[0][0].ready.astimezone(context.zone).utcoffset() or timedelta()
    # If the CTOTs are in UTC and the rest is not, every wait is out by the zone's offset.
    shifted = abs(offset) >= HOUR and all(-timedelta(minutes=15) <= wait + offset < HOUR for wait in waits)
    if strange:
        hours = round((timedelta(minutes=15) - waits[len(waits) // 2]) / HOUR)
        if shifted or (offset and hours * HOUR == offset):
            likely = f" The CTOTs look like UTC, and the rest like {context.zone}. {IN_UTC}"
        elif offset and hours * HOUR == -offset:
            likely = f" The CTOTs look like {context.zone}, or the other times like UTC."
        elif 2 * len(strange) > len(slotted) and abs(hours) <= 14:
            likely = f" If the CTOTs are UTC, the other times look like {_as_zone(hours + offset / HOUR)}."
        else:
            likely = ""
        yield (
            "The CTOT is long before, or over three hours from the ready time (leave it empty for none): "
            f"{a_few(strange)}.{likely}"
        )
    elif shifted and waits[0] > timedelta(minutes=45):
        yield f"Every CTOT is an hour or more late. They may be UTC, and not {context.zone}. {IN_UTC}"


def in_the_past(flights: list[FlightData], context: Context) -> Iterator[str]:
    """For a list of TOBTs with no zone of their own, which is meant for the hours ahead."""
    waiting = [flight.ready for flight in flights if not flight.gone_at and not flight.cancelled]
    if not context.now or not waiting or not timedelta() < context.now - max(waiting) < 12 * HOUR:
        return
    offset = context.now.astimezone(context.zone).utcoffset() or timedelta()
    if max(waiting) + offset > context.now:
        yield f"Read in {context.zone}, every flight lies in the past. The times may be UTC. {IN_UTC}"
    elif not offset:
        zone = _as_zone(-round((context.now - min(waiting)) / HOUR) or -1)
        yield f"Read in UTC, every flight lies in the past. If the list is live, its zone may be near {zone}."
