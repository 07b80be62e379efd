import csv
import io
import json
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from benchmarks import traffic
from sequencing.core.errors import Refused
from sequencing.models import Airline, Flight, Profile, Scenario
from sequencing.services import flights, scenarios
from tests.conftest import SMALL
from tests.support import api, load, pages, points_of, save, scenario_from, shared, solved


def test_nothing_is_stored_unless_all_is(small):
    with pytest.raises(Refused) as refusal:
        load(small, "callsign,wake,ready\nNEW1,D,0600\nNEW2,D,2460\nNEW3,X,0600")
    assert [fault.row for fault in refusal.value.faults] == [3, 4]
    assert (small.flights.count(), Airline.objects.count()) == (5, 2)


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


def test_a_mapping_is_remembered_for_the_api_too(small, admin):
    content = b"Kennung,Muster,Zeit\nLX1,A320,0600\n"

    def send(**extra):
        file = SimpleUploadedFile("plan.csv", content)
        return api(admin).post(f"/api/v1/scenarios/{small.pk}/import/", {"file": file, **extra}, "multipart")

    assert [error["field"] for error in send().json()["errors"]] == ["callsign", "ready", "aircraft_type"]
    mapping = json.dumps({"columns": {"Kennung": "callsign", "Muster": "aircraft_type", "Zeit": "ready"}})
    assert (send(mapping=mapping, dry_run=True).json()["removed"], small.flights.count()) == (5, 5)
    assert send(mapping=mapping).json()["added"] == 1
    assert send().json()["unchanged"] == 1


AWKWARD = ["=1+1", "<b>x</b>&amp;", "'=quoted", "@SUM(A1)", "-2", 'a,"b";c', "Zürich 1", "007"]


@pytest.fixture
def awkward(db):
    scenario = scenario_from(traffic.MORNING, time_zone="America/New_York")
    for flight, callsign in zip(scenario.flights.all(), AWKWARD, strict=False):
        flights.update(flight, {"callsign": callsign, "ctot": flight.ready, "weight": 1.25, "route": "=X"})
    one, two, three = scenario.flights.reverse()[:3]
    flights.update(one, {"cancelled": True, "taxi_minutes": None})
    flights.update(two, {"pinned_at": two.ready + timedelta(seconds=601), "taxi_minutes": 7.5})
    for _ in range(2):
        flights.add(scenario, {"callsign": "TWIN", "wake": "D", "ready": three.ready})
    return scenario


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_exported_flight_list_imports_again_unchanged(awkward, admin, kind):
    content = pages(admin).get(f"/scenarios/{awkward.pk}/flights.{kind}").content
    run = solved(awkward)
    changes = load(awkward, content)
    assert (changes.unchanged, changes.added, changes.removed) == (92, [], [])
    assert not Scenario.objects.get().runs.get(pk=run.pk).out_of_date
    twin = scenario_from(content, time_zone="Asia/Tokyo")
    assert [flight.data() for flight in twin.flights.all()] == [
        flight.data() for flight in awkward.flights.all()
    ]


def test_users_text_stays_text_in_pages_and_exports(awkward, admin):
    scenarios.update(awkward, {"name": '<i>"Name"</i>\u2028 é'})
    run, client = solved(awkward), pages(admin)
    home = f"/scenarios/{awkward.pk}/"
    for url in (home, f"{home}flights/", f"{home}priorities/ENY/", f"/runs/{run.pk}/print/", f"{home}?at=0"):
        text = client.get(url).text
        assert "&lt;b&gt;x&lt;/b&gt;&amp;amp;" in text, url
        assert "<b>" not in text, url
        assert "<i>" not in text, url
    reply = client.get(f"/runs/{run.pk}/sequence.csv")
    assert reply["Content-Disposition"] == 'attachment; filename="inamei-e-run-1-sequence.csv"'
    cells = [cell for row in csv.reader(io.StringIO(reply.content.decode("utf-8-sig"))) for cell in row]
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    sheet = load_workbook(io.BytesIO(client.get(f"/runs/{run.pk}/sequence.xlsx").content)).active
    kinds = {cell.value: cell.data_type for row in sheet for cell in row}
    assert kinds["=1+1"] == kinds["007"] == "s"
    assert "f" not in kinds.values()


def test_the_sequence_export_has_tsat_and_ttot(small, admin):
    content = pages(admin).get(f"/runs/{solved(small).pk}/sequence.csv").content.decode("utf-8-sig")
    last = list(csv.DictReader(io.StringIO(content)))[-1]
    assert (last["callsign"], last["tsat"], last["ttot"]) == (
        "DAL2",
        "2026-03-02 06:20:00+00:00",
        "2026-03-02 06:30:00+00:00",
    )


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_template_imports(admin, kind):
    assert scenario_from(pages(admin).get(f"/template.{kind}").content).flights.count() == 3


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
        with CaptureQueriesContext(connection) as queries:
            load(scenario, file)
        counts.append(len(queries))
    assert max(counts) < 40
    assert Flight.objects.filter(taxi_minutes=12).count() == 10_000
    with pytest.raises(Refused, match="at most 10,000"):
        flights.add(scenario, {"callsign": "X", "wake": "D", "ready": scenario.created_at})


def test_an_upload_past_the_limit_is_refused_by_name(admin):
    reply = pages(admin).post("/scenarios/new/", {"file": SimpleUploadedFile("big.csv", b"a" * 11 * 2**20)})
    assert (reply.status_code, "limit of 10 MB" in reply.text) == (400, True)


def test_the_same_file_again_changes_nothing(small, ual):
    save(small, "UAL", ual, {"UAL1": 50})
    revision = Scenario.objects.get().revision
    load(small, SMALL.lower())
    load(small, SMALL)
    assert (points_of(small)["UAL1"], Scenario.objects.get().revision) == (50, revision + 2)
    load(small, SMALL)
    assert Scenario.objects.get().revision == revision + 2
