"""Small random airports, and a check of their sequences that shares no code with the planning."""

from datetime import UTC, datetime, timedelta

from sequencing.runway.flights import FlightData
from sequencing.runway.layout import Dependency, Layout, Runway
from sequencing.runway.points import Priority
from sequencing.runway.separation import BUILT_IN_PROFILES
from sequencing.runway.snapshot import Snapshot, entry_of

SIX = int(datetime(2026, 3, 2, 6, tzinfo=UTC).timestamp())
AIRLINES = ("AAA", "BBB", "CCC")
WAKE = {"BD": 100, "BE": 120, "CD": 80, "CE": 100}
PARALLELS = Layout([Runway("L"), Runway("R", taxi={"": 12})], [Dependency("L", "R", 30)])


def moment(seconds):
    return datetime.fromtimestamp(seconds, UTC)


def random_flight(rng, key, minutes, layout=None, alpha=1):
    tobt, airline = moment(SIX + 60 * rng.randrange(minutes)), rng.choice(AIRLINES)
    ready = tobt + timedelta(minutes=10)
    ctot = ready + timedelta(minutes=rng.randint(0, 12)) if rng.random() < 0.2 else None
    data = FlightData(f"{airline}{key}", airline, ready, route=rng.choice("NSW"), tobt=tobt, ctot=ctot)
    return entry_of(key, data, rng.choice("BCDDDE"), alpha, 10, layout=layout)


def random_world(rng, flights, minutes, protection=0):
    layout, alpha = PARALLELS if rng.random() < 0.3 else Layout(), rng.choice([1, 1.5])
    minutes = minutes // 2 if layout.runways else minutes
    entries = [random_flight(rng, key, minutes, layout, alpha) for key in range(1, flights + 1)]
    return Snapshot(BUILT_IN_PROFILES["recat-eu"], entries, protection=protection, layout=layout)


def with_any_priority(rng, entry):
    points = rng.choice([25, 25, 100, 400, rng.randint(25, 400)])
    return entry.with_priority(Priority(points, rng.choice([entry.base_alpha, 2]), points < 100))


def faults(snapshot, turns, done=()):
    """`turns` holds a time and a runway's index by flight id. Among the ids in `done`, nothing is checked."""
    entries = {entry.id: entry for entry in (*snapshot.flights, *snapshot.gone)}
    listed = sorted((time, runway, key) for key, (time, runway) in turns.items())
    for place, (time, runway, key) in enumerate(listed):
        entry = entries[key]
        if key in done:
            continue
        if time < max(entry.ready + 120 * runway, entry.slot_start or 0):
            yield f"{key} is too early"
        if any(start <= time < end and only in ([], [runway]) for start, end, *only in snapshot.closures):
            yield f"{key} uses a shut runway"
        for before, other, first in listed[:place]:
            leader = entries[first]
            gap = 120 if leader.route == entry.route else 0
            if other == runway:
                gap = max(gap, 60, WAKE.get(leader.wake + entry.wake, 0))
                spaced = [one.seconds for one in snapshot.spacings if one.start <= before and time < one.end]
                gap = max([gap, *spaced])
            elif (other, runway) == (0, 1):
                gap = max(gap, 30)
            if time < before + gap:
                yield f"{key} is too close behind {first}"
