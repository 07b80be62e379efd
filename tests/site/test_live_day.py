"""The live day through the API, with the test as the worker."""

from datetime import UTC, datetime, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from sequencing.jobs import live
from sequencing.models import Allocation, Change, LiveDay, Profile, Run
from sequencing.runway.live import stretches
from sequencing.services import flights, live_plans, scenarios
from tests.conftest import staff_of
from tests.site.test_priorities import at_once
from tests.support import api, load, pages, scenario_from, solved

# All on one route, so they go two minutes apart, from 06:10.
QUEUE = "callsign,aircraft_type,route,tobt\n" + "".join(
    f"{name},A320,N,2026-03-02 06:0{minute}\n"
    for minute, name in enumerate(["UAL1", "DAL1", "UAL2", "DAL2", "UAL3"])
)


def iso(clock):
    return f"2026-03-02T{clock}{':00' * (len(clock) == 5)}+00:00"


class Day:
    def __init__(self, admin, content=QUEUE, now="05:00", **settings):
        self.scenario = scenario_from(content, protection_minutes=0, alpha=1.5, **settings)
        self.admin, self.url = api(admin), f"/api/v1/scenarios/{self.scenario.pk}/"
        self.send("patch", "", {"clock": "rehearsal", "now": iso(now) if len(now) < 9 else now})

    def send(self, method, path, body=None, client=None, status=None):
        reply = getattr(client or self.admin, method)(self.url + path, body)
        assert reply.status_code == status if status else reply.status_code < 300, reply.text
        while self.scenario.pk in live.due():
            live.plan(self.scenario.pk)
        return reply.json() if reply.content else None

    def key(self, callsign):
        return self.scenario.flights.get(callsign=callsign).pk

    def set(self, callsign, client=None, status=None, **values):
        times = {
            name: iso(value) for name, value in values.items() if isinstance(value, str) and ":" in value
        }
        return self.send("patch", f"flights/{self.key(callsign)}/", values | times, client, status)

    def until(self, clock):
        self.send("patch", "", {"now": iso(clock)})

    def board(self, field="time"):
        rows = self.send("get", "board/")["flights"]
        return {
            row["callsign"]: row[field] if field == "state" else row[field] and row[field][11:16]
            for row in rows
        }

    def causes(self, callsign, client=None):
        return [
            row["cause"] for row in self.send("get", f"changes/?callsign={callsign}", None, client)["results"]
        ]


@pytest.fixture
def day(admin):
    return Day(admin)


PLAN = {"UAL1": "06:10", "DAL1": "06:12", "UAL2": "06:14", "DAL2": "06:16", "UAL3": "06:18"}


def test_flights_pass_through_their_states_and_leave_as_planned(day):
    assert (day.board(), set(day.board("state").values())) == (PLAN, {"planned"})
    for clock, states in {
        "05:23": "steady steady planned planned planned",
        "05:54": "firm firm firm steady steady",
        "06:03": "taxiing taxiing firm firm firm",
        "06:13": "gone gone taxiing taxiing taxiing",
    }.items():
        day.until(clock)
        assert (list(day.board("state").values()), day.board()) == (states.split(), PLAN)
    assert "only goes forward" in day.send("patch", "", {"now": iso("06:00")}, status=400)["detail"]


def test_the_time_is_set_only_in_a_rehearsal(small, admin):
    url = f"/api/v1/scenarios/{small.pk}/"
    assert api(admin).get(url).json()["now"] is None
    assert api(admin).patch(url, {"now": iso("06:00")}).status_code == 400
    now = api(admin).patch(url, {"clock": "real"}).json()["now"]
    assert abs(datetime.fromisoformat(now) - timezone.now()) < timedelta(minutes=1)
    assert api(admin).patch(url, {"now": iso("06:00")}).status_code == 400


def test_a_later_tobt_that_is_still_before_the_tsat_costs_nothing(day, ual):
    # With its shorter wait, the optimum alone would now send UAL2 behind DAL2.
    row = day.set("UAL2", api(ual), tobt="06:04")
    assert (day.board(), row["tobt_by"], row["tobt_at"]) == (PLAN, "ual", iso("05:00"))
    day.set("UAL2", api(ual), tobt="06:05")
    assert day.board()["UAL2"] > "06:14"
    assert day.causes("UAL2", api(ual)) == ["Its new TOBT of 06:05"]


def test_an_earlier_tobt_moves_no_firm_flight_and_gives_no_tsat_in_the_past(day, ual):
    day.until("05:57")
    day.set("UAL3", api(ual), tobt="05:40")
    assert (day.board(), day.board("tsat")["UAL3"]) == (PLAN | {"UAL3": "06:07"}, "05:57")


def test_a_tobt_put_into_the_past_does_not_jump_the_queue(admin, ual):
    day = Day(admin, QUEUE.replace("06:0", "06:3"), now="06:30")
    day.send("patch", "", {"firm_minutes": 0, "steady_minutes": 0})
    day.set("UAL3", api(ual), tobt="03:00")
    assert day.board()["UAL3"] > day.board()["UAL1"]
    assert day.send("get", "report/")["day"]["worst_delay_seconds"] < 600


def test_staff_may_name_a_flight_twice_and_leave_cells_empty_but_not_mistake_the_year(day, ual):
    update = {"flight": day.key("UAL3"), "callsign": "ual3", "tobt": iso("06:30"), "cancelled": ""}
    day.send("post", "updates/", {"updates": [update]}, api(ual))
    assert day.board()["UAL3"] == "06:40"
    day.send("post", "updates/", {"updates": [update | {"callsign": "UAL9"}]}, api(ual), 403)
    wrong = update | {"tobt": iso("06:30").replace("2026", "2062")}
    assert "Check the date" in day.send("post", "updates/", {"updates": [wrong]}, api(ual), 400)["detail"]


def test_a_late_message_does_not_bring_back_a_ctot_that_was_withdrawn(day):
    messages = (("04:30", iso("06:40")), ("04:50", None), ("04:40", iso("06:45")))
    updates = [{"callsign": "UAL3", "at": iso(at), "ctot": ctot} for at, ctot in messages]
    assert day.send("post", "updates/", {"updates": updates}) == {"updated": 2, "ignored": [2]}
    assert day.board() == PLAN


def test_a_flight_that_is_taken_to_have_gone_cannot_become_heavier_or_ask_for_an_exception(day, ual):
    day.until("06:11")
    day.set("UAL1", api(ual), 409, aircraft_type="A388")
    asked = {"flight": day.key("UAL1"), "by": iso("06:30"), "reason": "Crew hours"}
    day.send("post", "exceptions/", asked, api(ual), 409)
    day.set("UAL1", api(ual), aircraft_type="A388", tobt="06:30")
    day.set("UAL1", runways=None)
    assert day.board() == PLAN | {"UAL1": "06:40"}


def test_a_landing_that_nobody_reports_does_not_hold_the_runway(admin):
    rows = "DAL1,A320,arrival,2026-03-02 06:00\nUAL1,A320,arrival,2026-03-02 06:04\n"
    mixed = Profile.objects.get(slug="recat-eu-mixed")
    day = Day(admin, "callsign,aircraft_type,movement,ready\n" + rows, reports=True, profile=mixed)
    for clock in ("06:01", "06:03", "06:06"):
        day.until(clock)
        assert day.board() == {"DAL1": "06:00", "UAL1": "06:04"}
    assert day.board("state") == {"DAL1": "gone", "UAL1": "firm"}


def test_a_take_off_out_of_order_holds_back_the_others(day):
    day.until("06:10")
    day.set("DAL1", gone_at="06:10")
    assert day.board() == PLAN | {"DAL1": "06:10", "UAL1": "06:12"}
    assert day.board("state")["DAL1"] == "gone"
    day.set("DAL2", gone_at="06:30", status=400)


def test_a_late_take_off_pushes_the_queue_and_sends_nobody_to_its_end(day):
    day.until("06:11")
    day.set("UAL1", gone_at="06:11")
    assert list(day.board().values()) == ["06:11", "06:13", "06:15", "06:17", "06:19"]


def test_a_flight_that_is_off_late_cannot_go_before_it_has_taxied(day):
    day.until("06:06")
    day.set("DAL1", off_at="06:06")
    board = day.board()
    assert board.pop("DAL1") >= "06:16"
    assert board.items() < PLAN.items()


def test_a_closure_over_firm_flights(day, ual):
    day.until("05:59")
    closure = day.send("post", "closures/", {"start": iso("06:13"), "end": iso("06:30")})
    assert day.board() == PLAN | {"UAL2": "06:30", "DAL2": "06:32", "UAL3": "06:34"}
    assert day.causes("UAL2", api(ual)) == ["The runway is shut 06:13–06:30"]
    day.send("delete", f"closures/{closure['id']}/")
    assert day.board() == PLAN


def test_a_ctot_that_arrives_moves_and_is_withdrawn(day):
    day.until("05:30")
    for ctot, time in (("06:45", "06:40"), ("06:35", "06:30"), (None, "06:18")):
        day.set("UAL3", ctot=ctot)
        assert day.board() == PLAN | {"UAL3": time}
    assert day.causes("UAL3") == ["Its slot was withdrawn", "Its CTOT of 06:35", "Its CTOT of 06:45"]


def test_a_slot_comes_before_tolls_but_not_before_firm_times(admin):
    for now, time in (("05:30", "06:14"), ("05:58", "06:18")):
        day = Day(admin, now=now)
        day.set("UAL3", ctot="06:04")
        assert day.board()["UAL3"] == time
    assert "Only moving a firm flight" in pages(admin).get(f"/scenarios/{day.scenario.pk}/board/").text


def test_a_flight_that_never_reports_expires_only_where_reports_are_expected(admin, ual):
    day = Day(admin, reports=True)
    day.until("06:02")
    day.set("DAL1", off_at="06:02")
    day.set("UAL2", called_at="06:02")
    day.until("06:05")
    assert day.board("state")["UAL1"] == "firm"
    day.until("06:10")
    states = day.board("state")
    assert (states["UAL1"], states["DAL1"], day.board()["UAL1"]) == ("expired", "taxiing", None)
    assert (states["UAL2"], day.board("tsat")["UAL2"]) == ("firm", "06:10")
    assert (
        "has no place until it has a new TOBT"
        in pages(ual).get(f"/scenarios/{day.scenario.pk}/airlines/UAL/").text
    )
    day.set("UAL1", api(ual), tobt="06:20")
    assert day.board("tsat")["UAL1"] == "06:20"


def test_a_new_tobt_corrects_a_flight_that_was_taken_to_have_left(day, ual):
    day.until("06:11")
    day.set("UAL1", api(ual), tobt="06:30")
    assert (day.board()["UAL1"], day.board("state")["UAL1"]) == ("06:40", "steady")


def test_a_restored_flight_and_a_heavier_type_move_no_firm_rival(day, ual, dal):
    day.set("DAL1", api(dal), cancelled=True)
    assert (day.board("state")["DAL1"], day.board()["DAL1"], day.board()["UAL2"]) == (
        "cancelled",
        None,
        "06:12",
    )
    day.until("05:58")
    firm = day.board()
    day.set("DAL1", api(dal), cancelled=False)
    assert day.board() == firm | {"DAL1": "06:18"}
    day.set("UAL1", api(ual), aircraft_type="A388")
    assert day.board() == firm | {"DAL1": "06:18", "UAL1": "06:20"}


def test_midnight_and_a_clock_change(admin, ual):
    content = "callsign,wake,route,tobt\nUAL1,D,N,2026-10-24 23:56\nUAL2,D,N,2026-10-25 01:55\n"
    day = Day(admin, content, now="2026-10-24T23:40:00+02:00", time_zone="Europe/Zurich")

    def update(status=None, **values):
        day.send("post", "updates/", {"updates": [values]}, api(ual), status)
        return {row["callsign"]: row["time"] for row in day.send("get", "board/")["flights"]}

    assert update(callsign="UAL1", tobt="0005")["UAL1"] == "2026-10-25T00:15:00+02:00"
    update(400, callsign="UAL2", tobt="02:55")  # It comes twice.
    assert update(callsign="UAL2", tobt="2026-10-25T02:55:00+02:00")["UAL2"] == "2026-10-25T02:05:00+01:00"
    day.send("patch", "", {"now": "2026-10-25T02:50:00+02:00"})
    assert day.board("state") == {"UAL1": "gone", "UAL2": "firm"}


def test_staff_touch_only_some_facts_of_their_own_flights(day, ual):
    day.set("DAL1", api(ual), 404, tobt="07:00")
    for values in (
        {"off_at": "05:00"},
        {"ctot": "06:00"},
        {"weight": 9},
        {"airline": "DAL"},
        {"ready": "07:00"},
    ):
        day.set("UAL1", api(ual), 403, **values)
    own, key = {"callsign": "UAL1", "tobt": iso("07:00")}, day.key("DAL1")
    for rival in ({"callsign": "DAL1", "cancelled": True}, {"flight": key, "cancelled": True}):
        refusal = day.send("post", "updates/", {"updates": [own, rival]}, api(ual), 400)
        assert refusal["errors"][0]["field"].startswith("updates[1].")
    assert day.board() == PLAN
    day.set("UAL1", api(ual), tobt="07:00")
    assert {row["airline"] for row in day.send("get", "changes/", None, api(ual))["results"]} == {"UAL"}


def test_with_the_clock_off_staff_give_facts_while_the_scenario_is_open(small, ual, admin):
    url = f"/api/v1/scenarios/{small.pk}/flights/{small.flights.get(callsign='UAL1').pk}/"
    solved(small)
    flights.freeze(small, datetime(2026, 3, 2, 6, 20, tzinfo=UTC))
    assert api(ual).patch(url, {"tobt": iso("07:00")}).json()["pinned_at"] is None
    assert solved(small).status == "optimal"
    scenarios.update(small, {"state": "closed"})
    assert api(ual).patch(url, {"tobt": iso("07:30")}).status_code == 409


def test_an_older_list_or_message_does_not_overwrite_the_airline(day, ual):
    day.until("05:20")
    day.set("UAL1", api(ual), tobt="06:40")
    day.set("UAL2", api(ual), cancelled=True)
    late = [{"callsign": "UAL1", "tobt": iso("06:20"), "at": iso("05:10")}]
    assert day.send("post", "updates/", {"updates": late}) == {"updated": 0, "ignored": [0]}
    load(day.scenario, QUEUE.replace("tobt", "tobt,cancelled"))
    assert (day.board("tobt")["UAL1"], day.board("state")["UAL2"]) == ("06:40", "cancelled")
    load(day.scenario, QUEUE.replace("06:00", "06:50"))
    assert day.board("tobt")["UAL1"] == "06:50"


@pytest.mark.django_db(transaction=True)
def test_two_updates_to_one_flight_and_two_planners_at_once(admin):
    day, ual = Day(admin), staff_of("UAL")
    url, clients = f"{day.url}flights/{day.key('UAL3')}/", (api(ual), api(admin))
    for minute in range(30, 36):
        bodies = {"tobt": iso(f"06:{minute}")}, {"ctot": iso(f"06:{minute + 20}")}
        replies = at_once(*(lambda c=c, b=b: c.patch(url, b) for c, b in zip(clients, bodies, strict=True)))
        assert [reply.status_code for reply in replies] == [200, 200]
        assert at_once(*[lambda: live.plan(day.scenario.pk)] * 2) == [None, None]
        assert (day.board("tobt")["UAL3"], day.board()["UAL3"]) == (f"06:{minute}", f"06:{minute + 15}")
    assert Change.objects.filter(callsign="UAL3").count() == 6


def test_a_burst_makes_one_plan_and_only_what_changed_is_stored(day):
    version, places = (
        day.send("get", "board/")["version"],
        dict(Allocation.objects.values_list("flight", "told")),
    )
    for minute in range(40, 45):
        assert (
            day.admin.patch(f"{day.url}flights/{day.key('UAL3')}/", {"tobt": iso(f"06:{minute}")}).status_code
            == 200
        )
    assert (day.board()["UAL3"], day.send("get", "board/")["version"]) == ("06:18", version + 1)
    assert (day.board()["UAL3"], Change.objects.count(), Run.objects.get().input) == ("06:54", 1, None)
    assert [key for key, told in Allocation.objects.values_list("flight", "told") if told != places[key]] == [
        day.key("UAL3")
    ]


def test_a_plan_that_keeps_killing_its_worker_is_replaced_by_a_repair(day, monkeypatch):
    def die(*_):
        raise SystemExit

    monkeypatch.setattr(stretches.Stretches, "solve", die)
    day.admin.post(day.url + "closures/", {"start": iso("06:00"), "end": iso("06:30")})
    for _ in range(live_plans.ATTEMPTS):
        with pytest.raises(SystemExit):
            live.plan(day.scenario.pk)
    live.plan(day.scenario.pk)
    assert list(day.board().values()) == ["06:30", "06:32", "06:34", "06:36", "06:38"]


def test_a_pause_keeps_the_changes_and_moves_no_time(day):
    day.send("patch", "", {"paused": True})
    day.set("UAL1", tobt="07:00")
    assert (day.board(), day.board("tobt")["UAL1"]) == (PLAN, "07:00")
    day.send("patch", "", {"paused": False})
    assert day.board()["UAL1"] == "07:10"


def test_the_published_run_follows_the_day_and_outlives_the_clock(day, ual):
    def published():
        reply = api(ual).get(day.url + "published/")
        lines = api(ual).get(f"/api/v1/runs/{reply.json()['id']}/sequence/").json()["results"]
        return reply["ETag"], {line["callsign"]: line["time"][11:16] for line in lines}

    etag, times = published()
    assert times == PLAN
    day.set("UAL3", tobt="07:00")
    assert published()[0] != etag
    day.send("patch", "", {"clock": "off"})
    day.set("UAL3", tobt="08:00")
    assert published()[1] == day.board() == PLAN | {"UAL3": "07:10"}


def test_the_clock_starts_from_what_is_published(admin):
    scenario = scenario_from(QUEUE)
    flights.update(
        last := scenario.flights.get(callsign="UAL1"), {"pinned_at": datetime(2026, 3, 2, 6, 20, tzinfo=UTC)}
    )
    run = solved(scenario)
    api(admin).post(f"/api/v1/runs/{run.pk}/publish/")
    before = api(admin).get(f"/api/v1/scenarios/{scenario.pk}/board/").json()["flights"]
    scenarios.update(scenario, {"clock": "rehearsal", "now": last.tobt})
    live.plan(scenario.pk)
    after = api(admin).get(f"/api/v1/scenarios/{scenario.pk}/board/").json()["flights"]
    assert [row["time"] for row in after] == [row["time"] for row in before]


def test_a_script_plays_each_update_at_its_own_time_however_far_the_clock_jumps(day, admin):
    script = b"at,callsign,tobt,cancelled\n05:30,UAL1,06:30,\n05:59,DAL2,,yes\n07:30,UAL3,09:00,\n"
    url = f"/scenarios/{day.scenario.pk}/script/"
    bad = pages(admin).post(url, {"file": SimpleUploadedFile("u.csv", script.replace(b"DAL2", b"XYZ9"))})
    assert "Row 3: There is no flight “XYZ9”" in bad.text
    assert pages(admin).post(url, {"file": SimpleUploadedFile("u.csv", script)}).status_code == 302
    day.until("07:00")
    assert day.board() == {"DAL1": "06:11", "UAL2": "06:13", "DAL2": None, "UAL3": "06:17", "UAL1": "06:40"}
    assert {row["at"][11:16] for row in day.send("get", "changes/")["results"]} == {"05:30", "05:59"}
    figures = day.send("get", "report/")["day"]
    assert [figures[name] for name in ("flights", "delay_seconds", "hindsight_seconds", "tobts_kept")] == [
        4,
        240,
        120,
        3,
    ]
    assert b"UAL,3,240," in pages(admin).get(f"/scenarios/{day.scenario.pk}/report.csv").content
    assert b"2026-03-02,4,240," in pages(admin).get("/days.csv").content


def test_a_rivals_save_that_moves_nothing_does_not_show(day, ual, dal):
    version = day.send("get", "board/")["version"]
    day.send(
        "put", "priorities/DAL/", {"version": 0, "flights": [{"id": day.key("DAL2"), "alpha": 2}]}, api(dal)
    )
    assert (day.send("get", "board/")["version"], day.board()) == (version, PLAN)


def test_an_airlines_landing_moves_no_rivals_firm_take_off(admin, ual):
    rows = "callsign,aircraft_type,movement,ready\nDAL1,A320,departure,2026-03-02 06:10\n"
    rows += "UAL1,A320,arrival,2026-03-02 06:40"
    day = Day(admin, rows, profile=Profile.objects.get(slug="recat-eu-mixed"), fixed_arrivals=True)
    day.until("05:55")
    assert "among firm take-offs" in day.set("UAL1", api(ual), 409, tobt="06:10")["detail"]
    day.set("UAL1", api(ual), tobt="06:20")
    assert day.board() == {"DAL1": "06:10", "UAL1": "06:20"}
    day.set("UAL1", ready="06:10")
    assert day.board() == {"UAL1": "06:10", "DAL1": "06:11"}
    day.set("UAL1", api(ual), cancelled=True)
    day.set("UAL1", api(ual), 409, cancelled=False)


def test_the_wall_needs_no_login_until_its_link_is_revoked(day, admin):
    url = f"/scenarios/{day.scenario.pk}/board/wall/"
    link = pages(admin).post(url, {"do": "new"}).context["link"]
    assert LiveDay.objects.get().wall_key in link
    wall = pages(None).get(link)
    assert ("UAL1" in wall.text, "<button" in wall.text, wall.cookies) == (True, False, {})
    pages(admin).post(url, {"do": "revoke"})
    assert pages(None).get(link).status_code == 404
