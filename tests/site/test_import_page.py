"""The import page's conversation."""

import json
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from sequencing.models import Scenario
from sequencing.views.mapping import ANSWERS
from tests.support import pages


def test_an_upload_past_the_limit_is_refused_by_name(admin):
    reply = pages(admin).post("/scenarios/new/", {"file": SimpleUploadedFile("big.csv", b"a" * 11 * 2**20)})
    assert (reply.status_code, "limit of 10 MB" in reply.text) == (400, True)


def review_of(client, rows, url="/scenarios/new/"):
    return client.post(url, {"rows": rows})["Location"]


SETTINGS = {"name": "N", "profile": "recat-eu", "time_zone": "UTC", "date": "2026-05-07", "taxi_minutes": 10}


@pytest.mark.parametrize(
    ("zone", "time"), [("UTC", "0600"), ("Asia/Tokyo", "2330Z"), ("America/Denver", "2330")]
)
def test_pasted_rows_make_a_scenario_on_the_date_that_was_typed(admin, zone, time):
    client = pages(admin)
    review = review_of(client, f"Flight\tType\tSTD\r\nLH1\tA320\t{time}")
    client.post(review, SETTINGS | {"time_zone": zone, "confirm": ""})
    scenario = Scenario.objects.get()
    assert scenario.date == scenario.flights.get().tobt.astimezone(scenario.zone).date() == date(2026, 5, 7)


def test_the_page_offers_the_profiles_that_have_a_rule(small, admin):
    client, rows = pages(admin), "Flight,Type,A/D,Time\nUAL1,A320,D,0550\nUAL7,A320,A,0600"
    review = review_of(client, rows, f"/scenarios/{small.pk}/import/")
    text = client.get(review).text
    assert ('value="milan"' in text, 'value="icao"' in text, "Departures only (1)" in text) == (
        True,
        False,
        True,
    )
    client.post(review, {"use_profile": "milan", "confirm": ""})
    assert (Scenario.objects.get().profile.slug, small.flights.count()) == ("milan", 2)


@pytest.mark.parametrize("answer", ["\0", "9" * 5000, "²", "0001-01-01", "<b>"])
def test_no_answer_breaks_the_page(admin, answer):
    client = pages(admin)
    review = review_of(client, "Flight,Type,STD,Runway\nLH1,,0600,1\nLH2,ZZ,x,2")
    names = [*ANSWERS, "use_profile", "leave_out", "leave_out_many", "date", "time_zone", "column-1"]
    mend = {"mend-row": answer, "mend-column": "STD", "mend-was": "x", "mend": answer}
    for body in (*({name: answer} for name in names), mend):
        reply = client.post(review, SETTINGS | body)
        assert (reply.status_code, "<b>" in reply.text) == (200, False)


def test_the_pages_new_scenarios_start_from_the_fair_defaults(admin):
    client, problem = pages(admin), {"separation": [[60]], "flights": [{"class": 0, "ready": 0}]}
    client.post("/scenarios/new/empty/", SETTINGS)
    for rows in ("Flight,Type,STD\nLH1,A320,0600", json.dumps(problem)):
        client.post(review_of(client, rows), SETTINGS | {"confirm": ""})
    assert list(Scenario.objects.order_by("id").values_list("alpha", "protection_minutes")) == [
        (1.5, 0),
        (1.5, 0),
        (1, 5),
    ]


def test_a_check_that_comes_in_after_the_import_shows_no_error(admin):
    client = pages(admin)
    review = review_of(client, "Flight,Type,STD\nLH1,A320,0600")
    assert client.post(review, SETTINGS | {"confirm": ""}).status_code == 302
    assert client.post(review, SETTINGS, headers={"HX-Request": "true"}).status_code == 204
    assert client.get(review).status_code == 404
