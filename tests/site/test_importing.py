import csv
import io
import json
from dataclasses import replace
from datetime import date, timedelta
from unittest.mock import Mock

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from openpyxl import load_workbook

from benchmarks import traffic
from sequencing.core.errors import Refused
from sequencing.files.reader import open_file
from sequencing.files.reading import Mapping
from sequencing.models import Airline, Allocation, AuditEntry, Flight, Profile, Scenario
from sequencing.models.wishes import KINDS
from sequencing.runway.layout import Layout, Runway
from sequencing.services import flights, imports, scenarios
from sequencing.views.mapping import ANSWERS
from tests.conftest import SMALL
from tests.support import api, budget_of, load, pages, points_of, save, scenario_from, shared, solved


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
    content = "Kennung,Gerät,Wann\nLX1,A320,0600\n".encode()

    def send(**extra):
        file = SimpleUploadedFile("plan.csv", content)
        return api(admin).post(f"/api/v1/scenarios/{small.pk}/import/", {"file": file, **extra}, "multipart")

    assert [error["field"] for error in send().json()["errors"]] == ["callsign", "ready", "aircraft_type"]
    mapping = json.dumps({"columns": {"Kennung": "callsign", "Gerät": "aircraft_type", "Wann": "ready"}})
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
        with connection.execute_wrapper(counted := Mock(side_effect=lambda run, *query: run(*query))):
            load(scenario, file)
        counts.append(counted.call_count)
    assert 0 < min(counts) <= max(counts) < 40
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


def test_our_own_export_keeps_the_details_and_large_weights(db, admin):
    rows = "Flight,STD,ETD,Gate,Runway,off_at,Weight\nLH1,0600,0610,B2,09L,0612,50\nLH2,0600,,,09R,,70"
    load(
        scenario := scenarios.create({"name": "A"}),
        rows,
        default_type="A320",
        runway="obey",
        weight="priority",
    )
    flights.update(flight(scenario, "LH2"), {"runways": ["09L", "09R"], "tobt": None})
    first = flight(scenario, "LH1")
    assert (first.stand, first.off_at.minute, first.scheduled.minute, first.type_assumed) == (
        "B2",
        12,
        0,
        True,
    )
    content = pages(admin).get(f"/scenarios/{scenario.pk}/flights.csv").content
    assert load(scenario, content).unchanged == 2
    assert [one.data() for one in scenario_from(content).flights.all()] == [
        one.data() for one in scenario.flights.all()
    ]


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


def test_a_runway_column_is_held_against_the_scenarios_runways(small):
    Scenario.objects.update(layout=Layout([Runway("09L"), Runway("09R")]).to_dict())
    with pytest.raises(Refused, match="no runway 27: its runways are 09L, 09R"):
        load(Scenario.objects.get(), "Flight,Type,STD,RWY\nLH1,A320,0600,27", runway="obey")


def test_a_check_that_comes_in_after_the_import_shows_no_error(admin):
    client = pages(admin)
    review = review_of(client, "Flight,Type,STD\nLH1,A320,0600")
    assert client.post(review, SETTINGS | {"confirm": ""}).status_code == 302
    assert client.post(review, SETTINGS, headers={"HX-Request": "true"}).status_code == 204
    assert client.get(review).status_code == 404
