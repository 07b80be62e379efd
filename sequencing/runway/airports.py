"""Airports' two codes and their time zones, from the airportsdata package."""

from functools import cache
from typing import NamedTuple

import airportsdata


class Airport(NamedTuple):
    icao: str
    iata: str
    city: str
    zone: str


@cache
def _by_code() -> dict[str, Airport]:
    rows = airportsdata.load("IATA").values()
    airports = [Airport(row["icao"], row["iata"], row["city"], row["tz"]) for row in rows]
    return {code: airport for airport in airports for code in (airport.icao, airport.iata)}


def find(code: str) -> Airport | None:
    """The airport with this IATA or ICAO code. Only those that have both are known."""
    return _by_code().get(code)
