"""Flight lists made from the Newark day, for sizes and loads that the real one does not reach."""

import csv
import io
import random
from datetime import datetime, timedelta

from benchmarks.processes import ROOT

DAY = (ROOT / "sequencing/demo/newark-2013-04-15.csv").read_bytes()
MORNING = (ROOT / "sequencing/demo/newark-morning.csv").read_bytes()
CLOSURE = {"start": "2013-04-15T06:30:00Z", "end": "2013-04-15T07:00:00Z"}


def _rows() -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(DAY.decode())))


def _written(rows: list[dict[str, str]]) -> bytes:
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return stream.getvalue().encode()


def days(flights: int, airlines: int = 0) -> bytes:
    """The day again and again. With `airlines`, the flights are dealt out to A0, A1 and so on."""
    day, rows = _rows(), []
    for number in range(flights):
        row = day[number % len(day)]
        tobt = datetime.fromisoformat(row["tobt"]) + timedelta(number // len(day))
        airline = f"A{number % airlines}" if airlines else row["airline"]
        rows.append(row | {"tobt": f"{tobt:%Y-%m-%d %H:%M}", "airline": airline})
    return _written(rows)


def overload() -> bytes:
    """The whole day ready within two hours, at uneven weights. For a solve that keeps running."""
    rng, start = random.Random(1), datetime(2013, 4, 15, 6)
    return _written(
        [
            row
            | {
                "tobt": str(start + timedelta(seconds=rng.randrange(7200))),
                "weight": str(rng.randint(50, 200) / 100),
            }
            for row in _rows()
        ]
    )
