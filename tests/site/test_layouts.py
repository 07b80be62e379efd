"""Editing layouts, saving them, and the profile for take-offs with landings."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from sequencing.core.errors import Refused
from sequencing.files.airport import read_layout
from sequencing.models import AuditEntry, Profile, SavedLayout, Scenario
from sequencing.services import rules, scenarios
from tests.support import api, pages

PERIOD = {"start": "2026-03-02T06:00:00Z", "end": "2026-03-02T06:10:00Z"}
LAYOUT = {
    "runways": [{"name": "09L", "taxi": {"a": 4}}, {"name": "09R", "routes": ["n", "S"]}],
    "dependencies": [{"leader": "09l", "follower": "09R", "seconds": 30}],
    "changes": [{"at": "2026-03-02T07:00:00Z", "runways": ["09L", "09R"]}],
}


@pytest.fixture
def send(small, admin):
    client = api(admin)

    def send(method, tail, status=None, **body):
        path = f"/api/v1{tail}" if tail[:1] == "/" else f"/api/v1/scenarios/{small.pk}/{tail}"
        reply = getattr(client, method)(path, body, format="json")
        assert reply.status_code == status if status else reply.status_code < 300, reply.content
        small.refresh_from_db()
        return reply.json() if reply.content else None

    return send


@pytest.fixture
def two(small, send):
    send("put", "layout/", **LAYOUT)
    for callsign, names in {"UAL1": ["09l"], "UAL2": ["09L", "09R"]}.items():
        send("patch", f"flights/{small.flights.get(callsign=callsign).pk}/", runways=names)
    send("post", "closures/", runway="09L", **PERIOD)
    send("post", "spacings/", runway="09L", seconds=90, **PERIOD)
    return small


def named_in(scenario):
    rows = (*scenario.closures.all(), *scenario.spacings.all())
    return [row.runway for row in rows], [flight.runways for flight in scenario.flights.all()[:3]]


def test_a_new_name_is_carried_through(two, send):
    assert send("patch", "runways/1/", name="27R")["taxi"] == {"A": 4}
    assert named_in(two) == (["27R", "27R"], [("27R",), ("27R", "09R"), ()])
    assert (two.runways.dependencies[0].leader, two.runways.changes[0].runways) == ("27R", ["27R", "09R"])
    assert AuditEntry.objects.filter(action="runways.changed", after__has_key="Runway 27R").count() == 1


def test_a_removal_widens_nothing(two, send, admin, ual):
    send("delete", "runways/1/")
    assert named_in(two) == ([], [("09L",), ("09R",), ()])
    assert (two.runways.dependencies, two.runways.changes[0].runways) == ([], ["09R"])
    assert send("post", "runs/", 400)["detail"].startswith("UAL1, DAL2 may use no runway")
    path = f"/api/v1/scenarios/{two.pk}/flights/{two.flights.first().pk}/"
    assert api(ual).patch(path, {"aircraft_type": "B738"}).status_code == 200
    pages(admin).post(f"/scenarios/{two.pk}/runways/act/", {"do": "free"})
    assert named_in(two)[1] == [(), ("09R",), ()]
    assert send("post", "runways/", name="09L")["id"] == 3
    assert [row["name"] for row in send("get", "runways/")["results"]] == ["09R", "09L"]
    send("get", "runways/1/", 404)


@pytest.mark.parametrize(
    ("tail", "body", "field"),
    [
        ("runways/", {"name": "09l"}, "name"),
        ("runways/", {"name": "09 C"}, "name"),
        ("runways/", {"name": "a,b"}, "name"),
        ("runways/", {"name": "C", "mode": "both"}, "mode"),
        ("runways/", {"name": "C", "wakes": ["H"]}, "wakes"),
        ("runways/", {"name": "C", "taxi": {"A": 999}}, "taxi"),
        ("runways/", {"name": "C", "taxi": {"A": 1, "a": 2}}, "taxi"),
        ("flights/", {"callsign": "UAL9", "wake": "D", "ready": "06:00", "runways": ["36"]}, "runways"),
        ("closures/", PERIOD | {"runway": "36"}, "runway"),
        ("layout/", {"runways": [{"name": f"R{number}"} for number in range(9)]}, "runways"),
        ("layout/", {"runways": [{"name": "09L"}]}, "dependencies[0].follower"),
        ("layout/", {"runways": [{"mode": "mixed"}]}, "runways[0].name"),
        (
            "layout/",
            {"dependencies": [{"leader": "09L", "follower": "09l", "seconds": 5}]},
            "dependencies[0].follower",
        ),
        ("layout/", {"dependencies": LAYOUT["dependencies"] * 2}, "dependencies[1].seconds"),
        ("layout/", {"changes": [{"at": "07:00", "runways": ["36"]}]}, "changes[0].runways"),
        ("layout/", {"changes": [{"at": "07:00", "runways": ["09L"], "pause": -1}]}, "changes[0].pause"),
        ("layout/", {"changes": [{"runways": ["09L"]}]}, "changes[0].at"),
    ],
)
def test_a_fault_is_named_and_nothing_changes(two, send, tail, body, field):
    before = two.layout, two.revision
    assert send("patch" if tail == "layout/" else "post", tail, 400, **body)["errors"][0]["field"] == field
    assert (two.layout, two.revision) == before


def test_no_way_in_skips_the_checks(small, send):
    send("patch", "", 400, layout={})
    with pytest.raises(Refused, match="two runways named"):
        scenarios.update(small, {"layout": {"runways": [{"name": "a"}, {"name": "A"}]}})
    for content in (b"\xff", b"[]", b"{}", b'{"runways": [7]}', b'{"runways": [{"name": "A", "mode": []}]}'):
        with pytest.raises(Refused):
            read_layout(content)


def test_what_is_read_can_be_put_back_and_changes_nothing(two, send):
    revision, layout = two.revision, send("get", "layout/")
    assert send("put", "layout/", **layout) == layout
    assert two.revision == revision


def test_tomorrow_starts_from_a_saved_layout(two, send, admin):
    browser = pages(admin)
    assert "saved_layout" not in browser.get("/scenarios/new/empty/").text
    for _ in range(2):
        browser.post(f"/scenarios/{two.pk}/runways/", {"action": "save", "name": "Easterly"})
    saved = SavedLayout.objects.get()
    form = {"name": "T", "profile": "recat-eu", "time_zone": "UTC", "date": "2026-03-03", "taxi_minutes": 10}
    browser.post("/scenarios/new/empty/", form | {"saved_layout": saved.pk})
    send("post", "/scenarios/", name="U", saved_layout=saved.pk)
    for tomorrow in Scenario.objects.exclude(pk=two.pk)[:2]:
        assert tomorrow.layout == two.layout | {"changes": []}
    assert Scenario.objects.count() == 3
    given = send("get", f"/layouts/{saved.pk}/")
    assert read_layout(browser.get(f"/layouts/{saved.pk}.json").content) == saved.runways
    assert read_layout(json.dumps(given).encode()) == saved.runways
    send("post", "/layouts/", 409, **given | {"name": "EASTERLY"})
    assert send("patch", f"/layouts/{saved.pk}/", name="East") == given | {"name": "East"}


def test_the_page_renames_and_removes_in_one_save_and_does_not_undo_another_admin(two, send, admin):
    browser, url = pages(admin), f"/scenarios/{two.pk}/runways/"
    typed = dict(browser.get(url).context["form"].cells.lists()) | {"action": "edit"}
    revision = two.revision
    assert browser.post(url, typed).status_code == 302
    assert Scenario.objects.get().revision == revision
    typed |= {"name-1": "09R", "name-2": "09L", "name-0": "36", "taxi-2": ["6,5"], "seconds": ["x"]}
    refused = browser.post(url, typed).text
    assert "whole seconds" in refused
    assert 'value="6,5"' in refused
    assert browser.post(url, typed | {"seconds": "45"}).status_code == 302
    two.refresh_from_db()
    assert [(one.name, one.taxi) for one in two.runways.runways] == [
        ("09R", {"A": 4}),
        ("09L", {"A": 6.5}),
        ("36", {}),
    ]
    assert (two.runways.dependencies[0][:3], named_in(two)[0]) == (("09R", "09L", 45), ["09R", "09R"])
    assert "Someone has changed the runways" in browser.post(url, typed | {"seconds": "50"}).text


def test_one_runway_sees_none_of_the_controls(small, admin):
    browser, url = pages(admin), f"/scenarios/{small.pk}/"
    shown = "".join(browser.get(url + tail).text for tail in ("flights/", "flights/new/", "runway/"))
    assert not [words for words in (">Runways<", "May use", ">Stand<", 'name="runway"') if words in shown]
    form = {"start": "06:00", "end": "07:00", "amount": 20, "unit": "hour"}
    browser.post(
        url + "runway/", {f"spacing-{key}": value for key, value in form.items()} | {"action": "slow"}
    )
    assert small.spacings.get().seconds == 180


def test_speeds_and_radar_spacing_give_the_seconds_between_landings(send, admin):
    def landings():
        return Profile.objects.get(slug="own").separations.wake["arrival-arrival"]

    built_in = send("get", "/profiles/recat-eu-mixed/")["rules"]
    assert (built_in["arrival_factor"], built_in["wake"]["arrival-departure"]["D"]["D"]) == (2, 75)
    rules.copy_profile(Profile.objects.get(slug="recat-eu-mixed"), "Own")
    assert (landings()["A"]["F"], landings()["D"]["D"]) == (262, 78)
    send("patch", "/profiles/own/", rules={"approach": {"radar": 2.5, "speeds": {"D": 150}}})
    assert (landings()["B"]["D"], landings()["D"]["D"]) == (96, 60)
    send("patch", "/profiles/own/", 400, rules={"approach": {"speeds": {"D": 0}}})

    form = pages(admin).get("/profiles/own/").context["form"]
    typed = {name: form[name].value() for name in form.fields}
    for table in form.tables():
        typed |= {f"{table['name']}:{one}:{two}": gap for one, row in table["rows"] for two, gap in row}
    for row in form.approach_rows():
        typed |= {f"distances:{row['name']}:{two}": miles for two, miles, _ in row["cells"]}
        typed[f"speeds:{row['name']}"] = row["speed"]
    assert "The speed of D" in pages(admin).post("/profiles/own/", typed | {"speeds:D": ""}).text
    assert pages(admin).post("/profiles/own/", typed | {"speeds:D": "120"}).status_code == 302
    own = send("get", "/profiles/own/")["rules"]
    assert (landings()["D"]["D"], own["arrival_factor"]) == (75, 2)

    own["wake"]["arrival-arrival"]["D"]["D"] = 90
    assert send("put", "/profiles/own/", name="Own", rules=own)["rules"]["approach"] is None
    assert landings()["D"]["D"] == 90


def test_a_list_sets_its_runways_up_and_a_newer_one_frees_only_what_it_bound(db, admin):
    scenario = scenarios.create({"name": "Two"})
    rows = b"Flight,Type,STD,RWY\nLH1,A320,0600,9L\nLH2,A320,0600,9R\nLH3,A320,0600,9R"

    def upload(**mapping):
        body = {"file": SimpleUploadedFile("day.csv", rows), "mapping": json.dumps(mapping)}
        return api(admin).post(f"/api/v1/scenarios/{scenario.pk}/import/", body, format="multipart").json()

    assert upload()["questions"][0]["choices"] == ["09R", "09L", "obey", "all"]
    assert "09L, 09R are taken to be independent" in " ".join(upload(runway="obey")["warnings"])
    scenario.refresh_from_db()
    assert (scenario.runways.names, named_in(scenario)[1]) == (["09L", "09R"], [("09L",), ("09R",), ("09R",)])
    scenario.flights.filter(callsign="LH3").update(runways=["09L"])
    assert upload(runway="all")["changed"] == 2
    assert named_in(scenario)[1] == [(), (), ("09L",)]
