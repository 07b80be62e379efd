"""Reading a file into a scenario."""

import json
from unittest.mock import Mock

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from benchmarks import traffic
from sequencing.core.errors import Refused
from sequencing.files.reader import open_file
from sequencing.files.reading import Mapping
from sequencing.models import Airline, AuditEntry, Flight, Profile, Scenario
from sequencing.runway.layout import Layout, Runway
from sequencing.services import flights, imports, scenarios
from tests.conftest import SMALL
from tests.support import api, load, scenario_from, shared, solved


def test_nothing_is_stored_unless_all_is(small):
    with pytest.raises(Refused) as refusal:
        load(small, "callsign,wake,ready\nNEW1,D,0600\nNEW2,D,2460\nNEW3,X,0600")
    assert [fault.row for fault in refusal.value.faults] == [3, 4]
    assert (small.flights.count(), Airline.objects.count()) == (5, 2)


def test_a_mapping_is_remembered_for_the_api_too(small, admin):
    content = "Kennung,Gerät,Wann\nLX1,A320,0600\n".encode()

    def send(**extra):
        file = SimpleUploadedFile("plan.csv", content)
        return api(admin).post(f"/api/v1/scenarios/{small.pk}/import/", {"file": file, **extra}, "multipart")

    assert [error["field"] for error in send().json()["errors"]] == ["callsign", "ready", "aircraft_type"]
    mapping = json.dumps({"columns": {"Kennung": "callsign", "Gerät": "aircraft_type", "Wann": "ready"}})
    assert (send(mapping=mapping, dry_run=True).json()["removed"], small.flights.count()) == (5, 5)
    assert send(mapping=mapping).json()["added"] == 1
    assert send().json()["unchanged"] == 1


@pytest.mark.parametrize(
    "path",
    [
        "milan/FPT01.txt",
        "problems/day/day-lga-slots.json",
        "problems/closure/closure-30-seconds.json",
        "problems/orly/orly-7-50.json",
    ],
)
def test_research_files_keep_their_optimum_as_scenarios(db, path):
    file, expected = shared(path), json.loads(shared("problems/expected.json").read_text())
    scenario = scenario_from(file.read_bytes(), profile=Profile.objects.get(slug="milan"))
    assert solved(scenario).cost == pytest.approx(expected[file.stem]["best"])


def test_10_000_flights_take_few_queries(db):
    scenario, counts = scenarios.create({"name": "Large"}), []
    content = traffic.days(10_000)
    for file in (content, content.replace(b",10\r", b",12\r")):
        with connection.execute_wrapper(counted := Mock(side_effect=lambda run, *query: run(*query))):
            load(scenario, file)
        counts.append(counted.call_count)
    assert 0 < min(counts) <= max(counts) < 40
    assert Flight.objects.filter(taxi_minutes=12).count() == 10_000
    with pytest.raises(Refused, match="at most 10,000"):
        flights.add(scenario, {"callsign": "X", "wake": "D", "ready": scenario.created_at})


def test_the_api_asks_with_the_files_own_values_and_remembers(small, admin):
    content = b"Flight,From,To,STD\nLH1,FRA,MUC,2026-03-02 06:00\nLH2,HAM,CGN,2026-03-02 06:00\n"

    def send(**mapping):
        body = {
            "file": SimpleUploadedFile("plan.csv", content),
            "mapping": json.dumps(mapping) if mapping else "",
        }
        return api(admin).post(f"/api/v1/scenarios/{small.pk}/import/", body, "multipart").json()

    (question,) = send()["questions"]
    assert (question["key"], set(question["choices"])) == ("airport", {"FRA", "MUC", "HAM", "CGN"})
    assert send(airport="FRA", default_type="A320", day="2026-03-02")["left_out"] == {"at other airports": 1}
    content = content.replace(b"03-02", b"03-03")
    assert send()["added"] == send(day="2026-03-03")["unchanged"] == 1
    assert AuditEntry.objects.filter(action="flights.imported", user=admin.username).count() == 3


@pytest.mark.django_db(transaction=True)
def test_a_file_is_read_before_any_transaction(small, admin, monkeypatch):
    held, read = [], imports.read_flights
    monkeypatch.setattr(
        imports, "read_flights", lambda *given: held.append(connection.in_atomic_block) or read(*given)
    )
    body = {"file": SimpleUploadedFile("plan.csv", SMALL.encode())}
    reply = api(admin).post(
        f"/api/v1/scenarios/{small.pk}/import/", body, "multipart", HTTP_IDEMPOTENCY_KEY="k"
    )
    assert (reply.status_code, held) == (200, [False])


def test_a_scenario_that_changes_after_the_reading_has_the_file_read_again(small):
    source = open_file(b"callsign,type,tobt\nUAL9,A320,2026-03-02 06:00", "a.csv")
    reading = imports.read(small, source, Mapping())
    scenarios.update(Scenario.objects.get(), {"taxi_minutes": 20})
    imports.apply(small, source, Mapping(), reading)
    assert small.flights.get().ready.minute == 20


@pytest.mark.parametrize(
    ("extra", "name"),
    [
        ({"runways": ["L", "R"]}, "runways"),
        ({"spacings": [{"start": 0, "end": 9, "seconds": 90}]}, "spacings"),
    ],
)
def test_what_a_scenario_would_lose_of_a_problem_file_is_refused_by_name(small, extra, name):
    with pytest.raises(Refused, match=f"cannot take the problem's {name}"):
        load(small, json.dumps({"separation": [[60]], "flights": [{"class": 0, "ready": 0}], **extra}))


def test_a_runway_column_is_held_against_the_scenarios_runways(small):
    Scenario.objects.update(layout=Layout([Runway("09L"), Runway("09R")]).to_dict())
    with pytest.raises(Refused, match="no runway 27: its runways are 09L, 09R"):
        load(Scenario.objects.get(), "Flight,Type,STD,RWY\nLH1,A320,0600,27", runway="obey")
