"""Writing many flights in few queries."""

from collections.abc import Iterable, Sequence

from sequencing.models import Airline, Flight, Scenario
from sequencing.runway.airlines import OTHER_CODE
from sequencing.runway.flights import FIELDS, FlightData
from sequencing.runway.points import starting_points

PRIORITY_FIELDS = ["points", "curve", "lowered"]
BATCH = 2_000


def store_flights(flights: Sequence[Flight], fields: Sequence[str]) -> None:
    """Update stored flights. An upsert, since `bulk_update` builds a CASE for every cell."""
    if len(flights) == 1:
        flights[0].save(update_fields=fields)
    else:
        Flight.objects.bulk_create(
            flights, BATCH, update_conflicts=True, unique_fields=["id"], update_fields=fields
        )


def airlines_by_code(codes: Iterable[str]) -> dict[str, Airline]:
    """Creates those that are new. An airline that is stored under its other code, IATA or ICAO, is not."""
    wanted = sorted(set(codes))
    known = Airline.objects.in_bulk([*wanted, *filter(None, map(OTHER_CODE.get, wanted))], field_name="code")
    if new := [code for code in wanted if code not in known and OTHER_CODE.get(code) not in known]:
        Airline.objects.bulk_create([Airline(code=code) for code in new], ignore_conflicts=True)
        known |= Airline.objects.in_bulk(new, field_name="code")
    return {code: known.get(code) or known[OTHER_CODE[code]] for code in wanted}


def fill(flight: Flight, data: FlightData, airline: Airline) -> Flight:
    """Give the flight this data. Its points follow a change of weight, and do not pass to another airline."""
    old_start = starting_points(flight.weight)
    if old_start:
        flight.points_spent = round(flight.points_spent * starting_points(data.weight) / old_start)
    if flight.airline_id != airline.pk:
        flight.points_spent = 0
    elif data.cancelled:  # What it has spent above its start is taken from the budget instead.
        flight.points_spent = min(flight.points_spent, starting_points(data.weight))
    if flight.airline_id != airline.pk or (data.cancelled and not flight.cancelled):
        flight.points, flight.curve, flight.lowered = None, None, False
    elif flight.points is not None and old_start:
        flight.points = round(flight.points * starting_points(data.weight) / old_start)
    flight.frozen = flight.frozen and flight.pinned_at == data.pinned_at
    for name in FIELDS:
        setattr(flight, name, airline if name == "airline" else getattr(data, name))
    return flight


def new_flight(scenario: Scenario, position: int, data: FlightData, airline: Airline) -> Flight:
    values = {name: getattr(data, name) for name in FIELDS} | {"airline": airline}
    return Flight(scenario=scenario, position=position, **values)
