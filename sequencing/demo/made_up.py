"""What the two-runway scenario adds to Newark's real departures. All of it is made up."""

import csv
import io
from datetime import datetime, timedelta
from itertools import cycle

ARRIVALS, FIRST_LANDING = 36, datetime(2013, 4, 15, 6, 8)
MINUTES_APART = (3, 1, 8, 4, 0, 9, 2, 12)  # as in a timetable, some clash
FLEET = (("UAL", "B738"), ("ASQ", "E145"), ("UAL", "B772"), ("JBU", "A320"), ("ASQ", "E145"), ("DAL", "A319"))
APRONS = {"UAL": "C", "ASQ": "C", "DAL": "B", "EDV": "B"}  # the others are on A
LAYOUT = {
    "runways": [
        {"name": "22R", "mode": "departures", "taxi": {"A": 12, "B": 11, "C": 9}},
        {"name": "22L", "mode": "mixed", "taxi": {"A": 14, "B": 13, "C": 11}},
    ],
    "dependencies": [
        {"leader": one, "follower": two, "seconds": 30}
        | {"leader_movement": "departure", "follower_movement": "departure"}
        for one, two in (("22R", "22L"), ("22L", "22R"))
    ],
}


def with_arrivals(departures: str) -> bytes:
    """The flight list with a stand for each departure, and arrivals numbered from 9001."""
    rows = [
        row | {"movement": "departure", "stand": f"{APRONS.get(row['airline'], 'A')}{1 + at % 30}"}
        for at, row in enumerate(csv.DictReader(io.StringIO(departures)))
    ]
    time = FIRST_LANDING
    for number, (airline, kind), gap in zip(range(9001, 9001 + ARRIVALS), cycle(FLEET), cycle(MINUTES_APART)):
        flight = {"callsign": f"{airline}{number}", "airline": airline, "aircraft_type": kind}
        rows.append(flight | {"movement": "arrival", "ready": f"{time:%Y-%m-%d %H:%M}"})
        time += timedelta(minutes=gap)
    writer = csv.DictWriter(text := io.StringIO(), [*rows[0], "ready"])
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()
