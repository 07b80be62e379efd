"""A newer list finds its flights again, and loses nothing."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from sequencing.core.errors import Refused
from sequencing.models import Airline, Allocation, Flight, Scenario
from sequencing.models.wishes import KINDS
from sequencing.services import flights
from tests.conftest import SMALL
from tests.support import budget_of, load, pages, points_of, save, scenario_from, solved


def test_a_newer_file_shows_its_changes_and_keeps_priorities(small, ual, admin):
    save(small, "UAL", ual, {"UAL1": 150, "UAL2": 50})
    gone = small.flights.get(callsign="DAL1")
    flights.update(gone, {"gone_at": gone.ready})
    flights.update(small.flights.get(callsign="UAL2"), {"pinned_at": gone.ready + timedelta(hours=1)})
    newer = (
        "callsign,type,route,ready\nUAL1,A320,N,0620\nUAL2,A320,S,0600\nUAL1,A320,N,1800\nDAL2,A320,W,0630"
    )
    client = pages(admin)
    review = client.post(
        f"/scenarios/{small.pk}/import/", {"file": SimpleUploadedFile("new.csv", newer.encode())}, follow=True
    )
    assert "1 new, 1 changed, 1 removed, 2 unchanged" in review.text
    assert "ready 2 Mar 06:00 → 2 Mar 06:20" in review.text
    assert small.flights.filter(callsign="UAL3").exists()
    client.post(review.request["PATH_INFO"], {"confirm": ""})
    after = [
        (flight.callsign, flight.points, bool(flight.pinned_at)) for flight in small.flights.order_by("ready")
    ]
    assert after == [
        ("UAL2", 50, True),
        ("DAL1", None, False),
        ("UAL1", 150, False),
        ("DAL2", None, False),
        ("UAL1", None, False),
    ]


def test_a_newer_file_of_bare_times_after_midnight_stays_on_its_day(db):
    scenario = scenario_from("callsign,wake,ready\nA1,D,2026-03-02 23:30\nA2,D,2026-03-03 00:30")
    assert load(scenario, "callsign,wake,ready\nA2,D,0030").unchanged == 1


def test_the_same_file_again_changes_nothing(small, ual):
    save(small, "UAL", ual, {"UAL1": 50})
    revision = Scenario.objects.get().revision
    load(small, SMALL.lower())
    load(small, SMALL)
    assert (points_of(small)["UAL1"], Scenario.objects.get().revision) == (50, revision + 2)
    load(small, SMALL)
    assert Scenario.objects.get().revision == revision + 2


def flight(scenario, callsign):
    return scenario.flights.get(callsign=callsign)


def test_a_flight_that_has_gone_does_not_swallow_a_later_one_with_its_callsign(small):
    morning = flight(small, "UAL1")
    flights.update(morning, {"gone_at": morning.ready})
    load(small, "callsign,type,ready\nUAL1,A320,2026-03-02 09:00")
    assert [
        (one.pk == morning.pk, one.ready.hour, bool(one.gone_at)) for one in small.flights.order_by("ready")
    ] == [
        (True, 6, True),
        (False, 9, False),
    ]


def test_a_long_delay_is_the_same_flight_but_the_next_days_is_not(db):
    rows = "Flight,Type,STD,ETD\nUAL1,A320,2026-03-0{} 06:00,{}"
    scenario = scenario_from(rows.format(2, ""))
    assert load(scenario, rows.format(2, "19:00")).counts()["changed"] == 1
    assert load(scenario, rows.format(3, "")).counts()["added"] == 1


@pytest.mark.parametrize("heading", ["callsign", "flight"])
def test_two_airlines_flights_of_one_number_keep_their_own_points_and_pins(db, ual, heading):
    rows = f"{heading},airline,type,ready\n518,UAL,A320,2026-03-02 {{}}\n518,DAL,A320,2026-03-02 {{}}"
    scenario = scenario_from(rows.format("06:00", "06:30"))
    ours = scenario.flights.get(airline__code="UAL")
    Flight.objects.filter(pk=ours.pk).update(points=50, pinned_at=ours.ready + timedelta(hours=1))
    load(scenario, rows.format("06:30", "06:00"))
    found = {
        one.airline.code: (one.ready.minute, one.points, bool(one.pinned_at))
        for one in scenario.flights.all()
    }
    assert found == {"UAL": (30, 50, True), "DAL": (0, None, False)}


def test_a_column_that_the_file_lacks_changes_nothing_and_an_empty_cell_clears(db):
    header = "callsign,airline,type,wake,sid,stand,std,tobt,taxi,ctot,weight"
    scenario = scenario_from(f"{header}\nUAL1,ASQ,A320,C,N,B2,2026-03-02 05:50,06:00,15,06:30,2")
    before, later = flight(scenario, "UAL1").data(), timedelta(minutes=5)
    assert load(scenario, "Flight,STD\nUAL1,05:50", default_type="E190").unchanged == 1
    load(scenario, "callsign,tobt\nUAL1,06:05")
    assert flight(scenario, "UAL1").data() == replace(
        before, tobt=before.tobt + later, ready=before.ready + later
    )
    load(scenario, "callsign,ready\nUAL1,06:15")
    assert flight(scenario, "UAL1").data() == before
    load(scenario, "callsign,type,tobt,ctot\nUA 001,B77W,06:00,")
    assert scenario.flights.get().data() == replace(
        before, callsign="UA 001", aircraft_type="B77W", wake="", ctot=None
    )
    with pytest.raises(Refused, match="type or wake class for DAL9"):
        load(scenario, "callsign,tobt\nUAL1,06:05\nDAL9,06:05")


def test_a_row_that_is_left_out_leaves_its_flight_as_it_was(small):
    changes = load(small, SMALL.replace("06:30", "6:3o"), leave_out=["DAL2"])
    assert (changes.removed, small.flights.count()) == ([], 5)


def test_airlines_keep_their_first_code_and_name(small):
    Airline.objects.filter(code="DAL").update(name="Delta")
    load(small, "Flight,Airline,Plane,Time\nUA1,United Airlines,320,05:50\nDL7,DELTA AIR LINES,320,06:00")
    flights.add(small, {"callsign": "UA9", "wake": "D", "ready": small.created_at})
    assert dict(Airline.objects.values_list("code", "name")) == {"UAL": "United Airlines", "DAL": "Delta"}


def test_an_older_list_does_not_overwrite_what_was_said_since(db):
    rows = "callsign,type,tobt,taxi\nUAL1,A320,2026-03-02 {},{}"
    scenario = scenario_from(rows.format("06:00", 10))
    said = flight(scenario, "UAL1").tobt + timedelta(minutes=30)
    flights.update(flight(scenario, "UAL1"), {"tobt": said, "aircraft_type": "B77W"})
    load(scenario, rows.format("06:00", 15))
    kept = flight(scenario, "UAL1")
    assert (kept.tobt, kept.ready.minute, kept.aircraft_type, kept.tobt_by) == (
        said,
        45,
        "B77W",
        "the airport",
    )
    load(scenario, rows.format("06:40", 15))
    moved = flight(scenario, "UAL1")
    assert (moved.tobt.minute, moved.tobt_by, moved.tobt_at) == (40, "", None)


@pytest.mark.parametrize("cancelled", [False, True])
def test_points_that_have_had_their_effect_stay_spent_when_a_list_drops_the_flight(small, ual, cancelled):
    save(small, "UAL", ual, {"UAL2": 150, "UAL3": 50})
    solved(small)
    rows = "callsign,ready,status\nUAL3,2026-03-02 06:20,"
    if cancelled:
        flights.pin(flight(small, "UAL2"))
        small.trades.create(flight=flight(small, "UAL2"), kind=KINDS[0], by=0, price=0)
        rows += "\nUAL2,2026-03-02 06:00,CNX"
    load(small, rows)
    assert (budget_of(small, "UAL").forfeited, small.trades.count()) == (50, 0)


def test_on_a_live_day_a_flight_that_is_taken_to_have_left_stays(small):
    start = flight(small, "UAL1").ready
    Scenario.objects.update(clock="rehearsal", rehearsal_time=start + timedelta(minutes=5), speed=0)
    small.flights.filter(callsign="UAL2").update(off_at=start)
    for callsign, minutes in (("UAL1", -10), ("DAL2", 20)):
        tsat = start.timestamp() + 60 * minutes
        Allocation.objects.create(scenario=small, flight=flight(small, callsign).pk, tsat=tsat, told={})
    load(small, "callsign,type,ready\nUAL1,A320,2026-03-02 09:00")
    found = sorted((one.callsign, one.ready.hour) for one in small.flights.all())
    assert found == [("UAL1", 6), ("UAL1", 9), ("UAL2", 6)]
