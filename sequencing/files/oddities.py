"""What is allowed in a flight list, but more often a slip than meant."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta

from sequencing.core.errors import a_few, quoted
from sequencing.files.columns import key
from sequencing.runway.flights import DEPARTURE, FlightData

FAR_CTOT, LONG_LIST = timedelta(hours=3), timedelta(days=31)


def oddities(flights: list[FlightData], default_taxi: float, twins_are_odd: bool) -> Iterator[str]:
    if not flights:
        return
    if guessed := sum(
        flight.movement == DEPARTURE and flight.tobt is not None and flight.taxi_minutes is None
        for flight in flights
    ):
        yield f"Flights with no taxi time get the default, {default_taxi:g} minutes: {guessed:,} do."
    spellings: dict[str, str] = {}
    for route in dict.fromkeys(flight.route for flight in flights):
        if (usual := spellings.setdefault(key(route), route)) != route:
            yield f"{quoted(usual)} and {quoted(route)} count as different routes."
    counts = Counter((flight.callsign, flight.movement, flight.ready) for flight in flights)
    if twins_are_odd and (twins := [callsign for (callsign, _, _), count in counts.items() if count > 1]):
        yield f"Listed twice at one time, in rows that differ, and so kept twice: {a_few(twins)}."
    if far := [
        flight.callsign for flight in flights if flight.ctot and abs(flight.ctot - flight.ready) > FAR_CTOT
    ]:
        yield f"The CTOT is over three hours from the ready time (leave it empty for none): {a_few(far)}."
    first, last = (end(flights, key=lambda flight: flight.ready) for end in (min, max))
    if last.ready - first.ready > LONG_LIST:
        ends = (f"{flight.callsign} on {flight.ready:%Y-%m-%d}" for flight in (first, last))
        yield f"The flights span over a month, from {' to '.join(ends)}."
