"""What is exported imports again, and users' text stays text."""

import csv
import io
from datetime import timedelta

import pytest
from openpyxl import load_workbook

from benchmarks import traffic
from sequencing.models import Scenario
from sequencing.services import flights, scenarios
from tests.support import load, pages, scenario_from, solved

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


def test_our_own_export_keeps_the_details_and_large_weights(db, admin):
    rows = "Flight,STD,ETD,Gate,Runway,off_at,Weight\nLH1,0600,0610,B2,09L,0612,50\nLH2,0600,,,09R,,70"
    load(
        scenario := scenarios.create({"name": "A"}),
        rows,
        default_type="A320",
        runway="obey",
        weight="priority",
    )
    flights.update(scenario.flights.get(callsign="LH2"), {"runways": ["09L", "09R"], "tobt": None})
    first = scenario.flights.get(callsign="LH1")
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
