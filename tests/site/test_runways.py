"""Plans and live days on several runways, through the API, each checked from the flights' own data."""

import random
from datetime import datetime, timedelta
from itertools import combinations, pairwise

import pytest

from sequencing.demo import made_up
from sequencing.demo.loading import FOLDER
from sequencing.models import Profile, Run
from sequencing.services import live_plans, runs
from tests.site import airport_check as check
from tests.site.airport_check import seconds
from tests.support import api, budget_of, finish, pages, save, scenario_from, solved

MORNING = (FOLDER / "newark-morning.csv").read_text()
EARLY = "\n".join(MORNING.splitlines()[:25])
NEW_YORK = {"time_zone": "America/New_York", "time_limit": 2}


def at(clock):
    return f"2013-04-15T{clock}:00-04:00"


class Airport:
    def __init__(self, admin, flights=EARLY, runways=("22R", "29"), **settings):
        self.scenario, self.client = scenario_from(flights, **NEW_YORK | settings), api(admin)
        self.path = f"/api/v1/scenarios/{self.scenario.pk}/"
        self.ids = {name: self.send("post", "runways/", name=name, mode="mixed")["id"] for name in runways}

    def send(self, method, tail="", **body):
        reply = getattr(self.client, method)(self.path + tail, body, format="json")
        assert reply.status_code < 300, reply.content
        self.scenario.refresh_from_db()
        return reply.json() if reply.content else None

    def solve(self):
        self.run = finish(self.send("post", "runs/")["id"])
        rows = check.everything(self.client, f"/api/v1/runs/{self.run.pk}/sequence/")
        assert check.faults(self.client, self.path, rows) == []
        return rows

    def board(self, now=None):
        if now:
            self.send("patch", clock="rehearsal", now=at(now))
        live_plans.plan(self.scenario)
        return {row["callsign"]: row for row in self.send("get", "board/")["flights"]}


@pytest.fixture
def airport(admin):
    return Airport(admin)


def test_two_free_runways_cost_less_than_one_and_the_same_when_the_second_is_shut(admin):
    airport = Airport(admin, MORNING, runways=(), time_limit=30)
    assert {row["runway"] for row in airport.solve()} == {None}
    one = airport.run
    for name in ("22R", "29"):
        airport.send("post", "runways/", name=name, mode="mixed")
    assert {row["runway"] for row in airport.solve()} == {"22R", "29"}
    assert airport.run.cost < one.cost
    airport.send("post", "closures/", start=at("00:00"), end=at("23:00"), runway="29")
    assert {row["runway"] for row in airport.solve()} == {"22R"}
    assert airport.run.cost == pytest.approx(one.cost)


def test_every_rule_holds_at_once_and_the_check_sees_each_one_broken(admin, db):
    mixed = Profile.objects.get(slug="recat-eu-mixed")
    flights = made_up.with_arrivals("\n".join(MORNING.splitlines()[:41]))
    airport = Airport(admin, flights, runways=(), profile=mixed, time_limit=0.5)
    runways = [*made_up.LAYOUT["runways"], {"name": "29", "wakes": ["d", "e"], "in_use": False}]
    crossing = [
        {"leader": one, "follower": two, "seconds": 45} for one, two in (("29", "22l"), ("22L", "29"))
    ]
    change = {"at": at("06:45"), "runways": ["22L", "29"], "pause": 240}
    dependencies = made_up.LAYOUT["dependencies"] + crossing
    airport.send("put", "layout/", runways=runways, dependencies=dependencies, changes=[change])
    airport.send("post", "spacings/", start=at("06:10"), end=at("06:40"), seconds=300, route="south")
    airport.send("post", "spacings/", start=at("06:50"), end=at("07:20"), seconds=150, runway="22L")
    airport.send("post", "closures/", start=at("06:20"), end=at("06:30"), runway="22R")
    rows = airport.solve()
    assert {row["runway"] for row in rows} == {"22R", "22L", "29"}

    times = {row["flight"]: row["ready"] for row in rows}
    spread = [
        row | {"time": times[row["flight"]], "runway": runways[n % 3]["name"]} for n, row in enumerate(rows)
    ]
    broken = {fault[0] for fault in check.faults(airport.client, airport.path, spread)}
    assert broken >= {"separation", "route", "dependency", "spacing", "closure", "mode", "not in use", "TSAT"}


@pytest.mark.parametrize(
    ("route", "spacing", "words"),
    [
        ("S", None, "45 s behind UAL1 on 22R: dependent runways"),
        ("N", None, "120 s behind UAL1 on 22R: same route"),
        ("N", "N", "300 s behind UAL1 on 22R: the interval on route N"),
    ],
)
def test_what_holds_a_flight_may_be_on_another_runway(admin, route, spacing, words):
    rows = f"UAL1,D,N,22R,{at('06:00')},9\nDAL1,D,{route},29,{at('06:00')},1"
    airport = Airport(admin, "callsign,wake,route,runways,ready,weight\n" + rows)
    ends = (("22R", "29"), ("29", "22R"))
    airport.send(
        "patch",
        "layout/",
        dependencies=[{"leader": one, "follower": two, "seconds": 45} for one, two in ends],
    )
    if spacing:
        airport.send("post", "spacings/", start=at("06:00"), end=at("07:00"), seconds=300, route=spacing)
    assert airport.solve()[1]["held_by"] == words


def test_fixed_arrivals_land_in_their_order_whatever_the_departures_want(admin):
    mixed, landings = Profile.objects.get(slug="recat-eu-mixed"), []
    for departures in (MORNING.splitlines()[:2], MORNING.splitlines()[:41]):
        flights = made_up.with_arrivals("\n".join(departures))
        airport = Airport(admin, flights, ["22R"], profile=mixed, fixed_arrivals=True, time_limit=0.5)
        landings.append(
            {row["callsign"]: row["time"] for row in airport.solve() if row["movement"] == "arrival"}
        )
    assert landings[0] == landings[1]
    assert [name[-4:] for name in landings[0]] == [str(9001 + number) for number in range(made_up.ARRIVALS)]


def test_a_five_minute_interval_on_one_route_holds_across_the_runways(airport):
    def gaps(route):
        names = set(airport.scenario.flights.filter(route=route).values_list("callsign", flat=True))
        times = [seconds(row["time"]) for row in rows if row["callsign"] in names]
        return [two - one for one, two in pairwise(times)]

    rows = airport.solve()
    assert min(gaps("SOUTH")) < 300
    airport.send("post", "spacings/", start=at("05:00"), end=at("12:00"), seconds=300, route="SOUTH")
    rows = airport.solve()
    assert min(gaps("SOUTH")) == 300
    assert min(gaps("NORTHWEST")) < 300


def test_a_flight_with_no_runway_is_named(airport, admin):
    flight = airport.scenario.flights.get(callsign="JBU507")
    airport.send("patch", f"flights/{flight.pk}/", runways=["29"])
    airport.send("patch", f"runways/{airport.ids['29']}/", mode="arrivals")
    reply = airport.client.post(airport.path + "runs/")
    assert (reply.status_code, reply.json()["detail"].split(" may use no runway")[0]) == (400, "JBU507")
    page = pages(admin).get(f"/scenarios/{airport.scenario.pk}/runways/").text
    assert "1 flight has no runway" in page
    assert "JBU507" in page


def test_a_published_run_keeps_a_runway_that_is_removed(airport, admin, ual):
    before = airport.solve()
    published = runs.publish(airport.run, admin)
    flown = next(row for row in before if row["runway"] == "22R")
    airport.send("patch", f"flights/{flown['flight']}/", gone_at=flown["time"])
    airport.send("delete", f"runways/{airport.ids['22R']}/")
    assert check.everything(airport.client, f"/api/v1/runs/{published.pk}/sequence/") == before
    assert Run.objects.get(pk=published.pk).out_of_date
    assert {row["runway"] for row in airport.send("get", "board/")["flights"]} == {"22R", "29"}
    for url in (f"/runs/{published.pk}/", f"/scenarios/{airport.scenario.pk}/airlines/UAL/"):
        assert pages(ual).get(url).status_code == 200
    again = solved(airport.scenario)
    assert {
        row["runway"] for row in check.everything(airport.client, f"/api/v1/runs/{again.pk}/sequence/")
    } == {"29"}
    compared = pages(admin).get(f"/runs/{again.pk}/compare/").context
    assert ("Runways", "Runway 22R", "Take-offs and landings", "–") in compared["differences"]


def test_a_runway_change_in_the_middle_of_a_live_day(admin):
    airport = Airport(admin, MORNING, runways=["22R"])
    airport.send("post", "runways/", name="04L", in_use=False, taxi={"": 16})
    before = airport.board("06:30")
    assert {row["runway"] for row in before.values()} == {"22R"}
    form = {"action": "change", "at": "06:45", "runways": "04L", "pause": 5}
    assert pages(admin).post(f"/scenarios/{airport.scenario.pk}/runways/", form).url.endswith("/board/")
    airport.scenario.refresh_from_db()
    after = airport.board()
    assert check.faults(airport.client, airport.path, list(after.values())) == []
    old, new = ([row for row in after.values() if row["runway"] == name] for name in ("22R", "04L"))
    assert max(row["time"] for row in old) < at("06:45")
    assert min(row["time"] for row in new) >= at("06:50")
    assert all(seconds(row["time"]) - seconds(row["tsat"]) == 960 for row in new if row["state"] != "taxiing")
    started = [
        name for name, row in before.items() if row["tsat"] < at("06:30") and row["time"] < at("06:45")
    ]
    assert len(started) > 5
    assert all(after[name] == before[name] for name in started)
    assert all(row["state"] == "gone" for row in airport.board("12:00").values())


def test_twenty_an_hour_from_now(admin):
    airport = Airport(admin, MORNING)
    airport.board("06:30")
    form = {"kind": "slow", "minutes": 60, "rate": 20}
    pages(admin).post(f"/scenarios/{airport.scenario.pk}/board/disruption/", form)
    airport.scenario.refresh_from_db()
    rows = list(airport.board().values())
    assert check.faults(airport.client, airport.path, rows) == []
    for name in airport.ids:
        times = [
            seconds(row["time"])
            for row in rows
            if row["runway"] == name and at("06:30") <= row["time"] < at("07:30")
        ]
        assert min(two - one for one, two in pairwise(times)) == 180


def test_a_live_day_keeps_its_times_when_runways_are_named_and_renamed(admin):
    airport = Airport(admin, runways=())

    def places(rows, **names):
        return {key: (row["time"], names.get(row["runway"], row["runway"])) for key, row in rows.items()}

    times = {name: row["time"] for name, row in airport.board("06:15").items()}
    first = airport.send("post", "runways/", name="North")["id"]
    assert places(airport.board()) == {name: (time, "North") for name, time in times.items()}
    second = airport.send("post", "runways/", name="South")["id"]
    before = airport.board()
    airport.send("put", "layout/", runways=[{"id": first, "name": "South"}, {"id": second, "name": "North"}])
    assert places(airport.board()) == places(before, North="South", South="North")
    airport.send("delete", f"runways/{first}/")
    assert {row["runway"] for row in airport.board().values() if row["state"] != "gone"} == {"North"}


def test_priorities_and_requests_cost_rivals_nothing_on_two_runways(admin, ual, dal):
    airport = Airport(admin, protection_minutes=0)
    airport.send("post", "closures/", start=at("06:10"), end=at("06:35"))
    neutral = {row["callsign"]: row for row in airport.solve()}
    runs.publish(airport.run, admin)
    own = sorted((row for row in neutral.values() if row["airline"] == "UAL"), key=lambda row: row["time"])
    kinds = {one.callsign: (one.wake, one.route, one.speed_group) for one in airport.scenario.flights.all()}
    first, last = next(
        (one["callsign"], two["callsign"])
        for one, two in combinations(own, 2)
        if kinds[one["callsign"]] == kinds[two["callsign"]] and two["ready"] <= one["time"]
    )
    save(airport.scenario, "UAL", ual, {first: 25, last: 175})
    assert budget_of(airport.scenario, "UAL").budget == 100 * len(own)
    wished = {row["callsign"]: row for row in airport.solve()}
    assert wished[last]["time"] < neutral[last]["time"]
    assert all(row["time"] <= neutral[name]["time"] for name, row in wished.items() if name != first)
    runs.publish(airport.run, admin)

    target = max((row for row in wished.values() if row["airline"] == "UAL"), key=lambda row: row["time"])
    reply = api(ual).post(airport.path + "trades/UAL/", {"kind": "earlier", "flight": target["flight"]})
    assert reply.status_code == 201, reply.content
    traded = {row["callsign"]: row for row in airport.solve()}
    assert traded[target["callsign"]]["time"] < target["time"]
    assert all(row["time"] <= wished[name]["time"] for name, row in traded.items() if row["airline"] != "UAL")
    runs.publish(airport.run, admin)
    seen = check.everything(api(dal), f"/api/v1/runs/{airport.run.pk}/sequence/")
    assert {
        (row["runway"], row.get("points"), row.get("cost")) for row in seen if row["airline"] == "UAL"
    } == {(name, None, None) for name in airport.ids}


def test_compare_says_what_differs_and_counts_another_runway_as_a_move(admin):
    airport = Airport(
        admin, "callsign,aircraft_type,ready\nUAL1,A320,2013-04-15 06:00\nUAL2,A320,2013-04-15 07:00"
    )
    first, second = airport.scenario.flights.all()
    airport.send("patch", f"flights/{first.pk}/", runways=["22R"])
    airport.send("patch", f"flights/{second.pk}/", runways=["22R"])
    airport.solve()
    earlier = airport.run
    airport.send("patch", f"flights/{first.pk}/", runways=["29"])
    airport.send("post", "closures/", start=at("08:00"), end=at("08:30"), runway="29")
    airport.send("post", "spacings/", start=at("09:00"), end=at("09:30"), seconds=180)
    airport.send("patch", protection_minutes=0)
    airport.solve()
    assert pages(admin).get(f"/runs/{airport.run.pk}/compare/").context["differences"] == [
        ("Closures", "15 Apr 08:00–08:30, on 29", "–", "Shut"),
        ("Spacings", "15 Apr 09:00–09:30", "–", "180 s apart"),
        ("Settings", "Protection", "5 min", "0 min"),
        ("Flights", "Other runways or taxi times (1): UAL1", "", ""),
    ]
    airport.send("patch", f"runways/{airport.ids['22R']}/", name="22L")
    airport.solve()
    moved = check.everything(airport.client, f"/api/v1/runs/{airport.run.pk}/compare/{earlier.pk}/")
    assert [(row["callsign"], row["runway_before"], row["runway_after"]) for row in moved] == [
        ("UAL1", "22R", "29")
    ]


def test_the_timeline_has_lanes_zooms_on_a_time_and_opens_at_now(airport, admin):
    airport.send("post", "closures/", start=at("06:20"), end=at("06:25"), runway="29")
    airport.solve()
    url, middle = f"/scenarios/{airport.scenario.pk}/", seconds(at("06:27"))
    wide, near = (pages(admin).get(url, {"span": span, "around": middle}).context for span in (60, 15))
    assert [(lane["name"], len(lane["closures"])) for lane in near["ladder"]().lanes] == [
        ("22R", 0),
        ("29", 1),
    ]
    assert near["ladder"]().start + 300 <= middle <= near["ladder"]().end - 300
    assert near["ladder"]().scale > 2 * wide["ladder"]().scale
    assert sum(runway["flights"] for runway in near["use"]().runways) == 24
    airport.board("06:22")
    start = pages(admin).get(url, {"span": 15}).context["ladder"]().start
    assert start == datetime.fromisoformat(at("06:20")).timestamp()


@pytest.mark.parametrize("seed", range(2))
def test_every_rule_holds_through_a_live_morning_of_events(admin, ual, seed):
    rng, mixed = random.Random(seed), Profile.objects.get(slug="recat-eu-mixed")
    flights = made_up.with_arrivals("\n".join(MORNING.splitlines()[:31]))
    airport = Airport(admin, flights, runways=(), profile=mixed, fixed_arrivals=bool(seed % 2))
    spare = {"name": "29", "in_use": False, "taxi": {"": 15}}
    airport.send("put", "layout/", **made_up.LAYOUT | {"runways": [*made_up.LAYOUT["runways"], spare]})
    rows = airport.board("05:45")
    for minute in range(0, 40, 5):
        rows, soon = airport.board(f"06:{minute:02}"), f"06:{minute + 10}"
        period = {"start": at(soon), "end": at(f"06:{minute + 20}")}
        waiting = [row for row in rows.values() if row["tsat"] and row["state"] in ("steady", "planned")]
        if minute == 20:
            airport.send(
                "patch", "layout/", changes=[{"at": at(soon), "runways": ["22L", "29"], "pause": 180}]
            )
        elif minute % 15 == 0:
            airport.send("post", "closures/", runway=rng.choice(["22R", "22L"]), **period)
        elif minute % 15 == 5:
            airport.send("post", "spacings/", seconds=200, route=rng.choice([None, "SOUTH"]), **period)
        if waiting:
            row = rng.choice(waiting)
            api(ual).post(airport.path + "trades/UAL/", {"kind": "earlier", "flight": waiting[-1]["flight"]})
            later = datetime.fromisoformat(row["tobt"]) + timedelta(minutes=rng.randrange(3, 15))
            airport.send("patch", f"flights/{row['flight']}/", tobt=later.isoformat())
        after = airport.board()
        faults = check.faults(airport.client, airport.path, list(after.values()))
        assert [fault for fault in faults if fault[0] != "TSAT" or after[fault[1]]["tsat"] > at(soon)] == []
