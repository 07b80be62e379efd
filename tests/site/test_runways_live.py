"""A steady flight keeps its runway unless that closes, over whole days of events."""

import random
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from sequencing.runway.aircraft import BUILT_IN_TYPES
from sequencing.runway.common_layouts import COMMON_LAYOUTS
from sequencing.runway.edits import Update
from sequencing.runway.flights import FlightData
from sequencing.runway.layout import Spacing
from sequencing.runway.live.replay import Replay
from sequencing.runway.separation import BUILT_IN_PROFILES
from sequencing.runway.snapshot import Snapshot

SIX = 1_772_431_200


def moment(seconds):
    return datetime.fromtimestamp(seconds, UTC)


def day_of(tobts, kind="independent"):
    flights = [
        FlightData(f"A{key}", airline="A", wake="D", ready=moment(tobt + 600), tobt=moment(tobt))
        for key, tobt in enumerate(tobts)
    ]
    layout = COMMON_LAYOUTS[kind].layout("16", "28")
    day = Replay(Snapshot(BUILT_IN_PROFILES["recat-eu"], [], layout=layout), flights, BUILT_IN_TYPES)
    day.plan(SIX - 3600)
    return day


@pytest.mark.parametrize("kind", ["independent", "crossing"])
def test_neither_its_own_news_nor_others_moves_it_to_another_runway(kind):
    rng = random.Random(1)
    day, moved = day_of([SIX + 60 * rng.randrange(15) for _ in range(20)], kind), 0
    for now in range(SIX - 900, SIX + 900, 60):
        before = day.day.told
        key = rng.choice([key for key, told in before.items() if told.tsat >= now] or [0])
        started = before[key].tsat < now + 120
        late = {"off_at": moment(now)} if started else {"tobt": moment(before[key].tsat + 180)}
        day.learn(Update(f"A{key}", late), now)
        day.plan(now)
        moved += day.day.told[key].time != before[key].time
        assert [told.runway for told in day.day.told.values()] == [told.runway for told in before.values()]
    assert moved > 10


def test_it_leaves_a_runway_that_shuts_and_is_told_so():
    day = day_of([SIX] * 4)
    day.empty = replace(day.empty, closures=[[SIX, SIX + 7200, 0]])
    day.plan(SIX - 1200)
    assert {told.runway for told in day.day.told.values()} == {"28"}
    causes = [change.cause for at, change in day.changes if at == SIX - 1200]
    assert causes.count("Runway 16 is shut 06:00–08:00. It moves to runway 28") == 2


def test_it_does_not_wait_out_a_closure_that_a_spacing_pushes_it_into():
    day = day_of([SIX] * 4)
    slow = [Spacing(SIX, SIX + 7200, 300)]
    day.empty = replace(day.empty, closures=[[SIX + 700, SIX + 7200, 0]], spacings=slow)
    day.plan(SIX - 1200)
    assert sorted(told.time - SIX for told in day.day.told.values()) == [600, 600, 900, 1200]
