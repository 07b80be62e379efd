"""Requests and exceptions on Newark's shut morning, and what a rival could make of them."""

import re
from datetime import datetime, timedelta

import pytest

from sequencing.models import AuditEntry, Run, Scenario
from sequencing.queries import selectors
from sequencing.services import budgets, flights, runs, scenarios
from tests.conftest import staff_of
from tests.support import api, budget_of, finish, load, pages, points_of, save, scenario_from, solved


def publish(scenario):
    run = runs.publish(solved(scenario), None)
    scenario.refresh_from_db()
    return run


def times(scenario, run):
    names = dict(scenario.flights.values_list("id", "callsign"))
    return {names[key]: time for key, time in selectors.runway_times(run).items()}


@pytest.fixture
def fair(morning):
    """At the page's defaults."""
    scenarios.update(morning, scenarios.FAIR_DEFAULTS)
    publish(morning)
    return morning


def ask(scenario, user, callsign, kind="earlier", path="quote/", **more):
    key = {
        name: scenario.flights.get(callsign=name).pk
        for name in (callsign, more.get("with"), *more.get("spare", ()))
        if name
    }
    more |= {name: key[more[name]] for name in more.keys() & {"with"}}
    body = (
        {"kind": kind, "flight": key[callsign]}
        | more
        | {"spare": [key[name] for name in more.get("spare", ())]}
    )
    return api(user).post(f"/api/v1/scenarios/{scenario.pk}/trades/{callsign[:3]}/{path}", body)


def seconds(text):
    return int(datetime.fromisoformat(text).timestamp())


def paid(quote):
    return sum(max(seconds(move["after"]) - seconds(move["before"]), 0) for move in quote["moves"])


def test_what_is_quoted_is_what_the_next_run_does_and_it_can_be_withdrawn(fair, ual, dal):
    save(fair, "DAL", dal, {"DAL575": (100, 2)})
    first = before = times(fair, publish(fair))
    for callsign in ("UAL1568", "UAL669"):
        quote = ask(fair, ual, callsign).json()
        made = ask(fair, ual, callsign, path="")
        assert (made.status_code, made.json()["moves"], made.json()["state"]) == (
            201,
            quote["moves"],
            "waiting",
        )
        after = times(fair, publish(fair))
        moved = {name: time for name, time in after.items() if time != before[name]}
        assert {name: time for name, time in moved.items() if name[:3] == "UAL"} == {
            move["callsign"]: seconds(move["after"]) for move in quote["moves"]
        }
        assert all(time < before[name] for name, time in moved.items() if name[:3] != "UAL")
        assert (after[callsign] < before[callsign], paid(quote)) == (True, quote["price_seconds"])
        before = after
    url = f"/api/v1/scenarios/{fair.pk}/trades/UAL/"
    listed = api(ual).get(url).json()["results"]
    assert [one["state"] for one in listed] == ["met", "met"]
    assert times(fair, publish(fair)) == after
    assert [api(ual).delete(f"{url}{one['id']}/").status_code for one in listed] == [204, 204]
    assert publish(fair).cost == pytest.approx(Run.objects.get(number=2).cost)
    assert times(fair, fair.published)["UAL669"] == first["UAL669"]


def test_a_flight_can_be_spared_and_the_price_capped(fair, ual):
    names = fair.flights.filter(airline__code="UAL").values_list("callsign", flat=True)
    name = next(name for name in names if (ask(fair, ual, name).json()["instead"] or {}).get("price_seconds"))
    full = ask(fair, ual, name).json()
    payer = max(full["moves"], key=lambda move: seconds(move["after"]) - seconds(move["before"]))["callsign"]
    spared = ask(fair, ual, name, spare=[payer]).json()
    assert all(
        seconds(move["after"]) < seconds(move["before"])
        for move in spared["moves"]
        if move["callsign"] == payer
    )
    capped = ask(fair, ual, name, most_minutes=full["price_seconds"] / 120).json()
    assert 0 < paid(capped) <= full["price_seconds"] // 2
    assert full["moves"][0]["after"] < capped["moves"][0]["after"] < capped["moves"][0]["before"]
    step = ask(fair, ual, name, "off_by", by=full["instead"]["by"]).json()
    assert (step["moves"][0]["after"] <= full["instead"]["by"], paid(step)) == (
        True,
        full["instead"]["price_seconds"],
    )
    refused = ask(fair, ual, name, "off_by", by=full["moves"][0]["after"], most_minutes=1).json()
    assert (refused["possible"], "over your cap" in refused["reason"]) == (False, True)


TWO = "callsign,wake,route,ready\n" + "".join(
    f"{name},D,N,2026-03-02 06:00\n" for name in ("UAL1", "DAL1", "UAL2", "ASA1")
)


def test_a_swap_and_a_request_that_can_no_longer_be_met(ual):
    scenario = scenario_from(TWO, protection_minutes=0)
    before = times(scenario, publish(scenario))
    assert ask(scenario, ual, "UAL1", "swap", path="", **{"with": "UAL2"}).status_code == 201
    assert times(scenario, publish(scenario)) == before | {"UAL1": before["UAL2"], "UAL2": before["UAL1"]}
    start = scenario.flights.first().ready
    api_url = f"/api/v1/scenarios/{scenario.pk}/"
    flights.update(scenario.flights.get(callsign="UAL2"), {"ready": start + timedelta(minutes=30)})
    publish(scenario)
    assert api(ual).get(api_url + "trades/UAL/").json()["results"][0]["state"] == "missed"
    assert "can no longer be met" in pages(ual).get(f"/scenarios/{scenario.pk}/airlines/UAL/").text


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"kind": "off_by"}, "by"),
        ({"kind": "swap"}, "with"),
        ({"kind": "swap", "with": "DAL1"}, "with"),
        ({"spare": ["DAL1"]}, "spare"),
    ],
)
def test_a_request_that_makes_no_sense_names_its_field(ual, body, field):
    reply = ask(scenario_from(TWO), ual, "UAL2", **body)
    assert (reply.status_code, reply.json()["errors"][0]["field"]) == (400, field)


def test_an_exception_that_cannot_be_kept_is_kept_as_nearly_as_it_can_be(fair, admin, ual):
    url, flight = f"/api/v1/scenarios/{fair.pk}/exceptions/", fair.flights.get(callsign="UAL848")
    reopens = fair.closures.get().end
    asked = {"flight": flight.pk, "by": (reopens - timedelta(minutes=5)).isoformat(), "reason": "Crew hours"}
    api(admin).post(f"{url}{api(ual).post(url, asked).json()['id']}/grant/")
    assert times(fair, publish(fair))["UAL848"] == reopens.timestamp()


def test_no_time_is_quoted_that_a_newer_tobt_rules_out(fair, ual):
    assert ask(fair, ual, "UAL669").json()["possible"]
    flight = fair.flights.get(callsign="UAL669")
    flights.update(flight, {"tobt": flight.tobt + timedelta(hours=1)})
    quote = ask(fair, ual, "UAL669").json()
    assert (quote["possible"], "TOBT is newer" in quote["reason"]) == (False, True)


def test_an_airline_with_one_flight_asks_for_an_exception(admin, ual):
    scenario, asa = scenario_from(TWO, protection_minutes=0), staff_of("ASA")
    before, url = times(scenario, publish(scenario)), f"/api/v1/scenarios/{scenario.pk}/exceptions/"
    quote = ask(scenario, asa, "ASA1").json()
    assert (quote["possible"], "exception" in quote["reason"]) == (False, True)
    assert ask(scenario, asa, "ASA1", path="").status_code == 400
    body = {
        "flight": scenario.flights.get(callsign="ASA1").pk,
        "by": "2026-03-02T06:02:00Z",
        "reason": "Crew hours",
    }
    assert api(ual).post(url, body).status_code == 404
    url += f"{api(asa).post(url, body).json()['id']}/"
    assert (api(asa).get(url).json()["moves"], api(asa).post(url + "grant/").status_code) == (None, 403)
    moves = api(admin).get(url).json()["moves"]
    assert times(scenario, solved(scenario)) == before
    assert api(admin).post(url + "grant/").json()["state"] == "granted"
    assert times(scenario, publish(scenario)) == before | {
        move["callsign"]: seconds(move["after"]) for move in moves
    }
    assert times(scenario, scenario.published)["ASA1"] <= seconds("2026-03-02T06:02:00+00:00")
    assert {"exception.asked", "exception.granted"} < set(AuditEntry.objects.values_list("action", flat=True))
    api(admin).post(f"/api/v1/scenarios/{scenario.pk}/closures/", {"start": "06:00", "end": "06:30"})
    assert solved(scenario).status == "optimal"  # An exception gives way to a closure.


def test_a_scenario_made_on_the_page_starts_fair_and_one_from_the_api_as_ever(admin):
    form = {
        "name": "Page",
        "time_zone": "UTC",
        "date": "2026-03-02",
        "taxi_minutes": 10,
        "profile": "recat-eu",
    }
    pages(admin).post("/scenarios/new/empty/", form)
    api(admin).post("/api/v1/scenarios/", {"name": "API"})
    assert set(Scenario.objects.values_list("name", "protection_minutes", "alpha")) == {
        ("Page", 0, 1.5),
        ("API", 5, 1),
    }


@pytest.mark.parametrize("trick", ["free points", "steepest curve"])
def test_tricks_delay_no_other_airline_at_the_pages_defaults(fair, ual, trick):
    own = list(fair.flights.filter(airline__code="UAL"))
    neutral = times(fair, fair.published)
    by_wait = [
        one.callsign for one in sorted(own, key=lambda one: neutral[one.callsign] - one.ready.timestamp())
    ]
    wishes = dict.fromkeys(by_wait, (100, 2))
    if trick == "free points":
        wishes = dict.fromkeys(by_wait[:8], 25) | dict.fromkeys(by_wait[-2:], 400)
    save(fair, "UAL", ual, wishes)

    def harm():
        return sum(
            max(time - neutral[name], 0)
            for name, time in times(fair, solved(fair)).items()
            if name[:3] != "UAL"
        )

    assert harm() == 0
    scenarios.update(fair, {"protection_minutes": 5})
    assert harm() > 0  # So the trick is a real one.


def test_nothing_that_staff_see_rests_on_a_rivals_wishes(morning, ual, dal):
    asq = staff_of("ASQ")
    save(morning, "ASQ", asq, {"ASQ4342": 25, "ASQ4533": 175})
    run = publish(morning)
    client, base = api(ual), f"/api/v1/scenarios/{morning.pk}/"
    target = morning.flights.get(callsign="UAL746").pk

    def seen():
        proposal = client.post(base + "priorities/UAL/protect/", {"flight": target, "flights": []}).json()[
            "flights"
        ]
        wishes = [{"id": move["id"], "points": move["points"]} for move in proposal]
        preview = finish(client.post(base + "priorities/UAL/preview/", {"flights": wishes}).json()["id"])
        urls = [
            f"/api/v1/runs/{key}/{tail}/" for key in (preview.pk, run.pk) for tail in ("sequence", "airlines")
        ]
        urls += [base + tail for tail in ("priorities/UAL/", "published/", "board/")]
        here = f"/scenarios/{morning.pk}/"
        html = (
            "/",
            here,
            f"{here}airlines/UAL/",
            f"{here}priorities/UAL/",
            f"{here}airlines/UAL/flights/{target}/ask/",
        )
        texts = [re.sub(r'[A-Za-z0-9]{64}|data-now="\d+"', "", pages(ual).get(url).text) for url in html]
        return [
            proposal,
            ask(morning, ual, "UAL746").json(),
            *(client.get(url).json() for url in urls),
            *texts,
        ]

    before = seen()
    save(morning, "ASQ", asq, {"ASQ4342": 175, "ASQ4533": (25, 2)})
    save(morning, "DAL", dal, {"DAL575": (100, 2)})
    late = max(morning.flights.filter(airline__code="ASQ", ready__hour=10), key=lambda one: one.ready)
    assert ask(morning, asq, late.callsign, path="").status_code == 201
    assert times(morning, solved(morning)) != times(morning, run)
    for one, other in zip(before, seen(), strict=True):
        assert one == other


def test_staff_get_no_gap_to_work_the_total_out_from(morning, ual, admin):
    scenarios.update(morning, {"time_limit": 0.1})
    run = publish(morning)
    Run.objects.update(
        status="feasible",
        lower_bound=600,
        progress={"phase": "neutral", "seconds": 1, "gap": 0.1, "cost": 1, "lower_bound": 1},
    )
    url = f"/api/v1/runs/{run.pk}/"
    assert api(admin).get(url).json()["gap"] > 0.1
    assert (api(ual).get(url).json()["gap"], api(ual).get(url).json()["progress"]["gap"]) == (None, None)
    assert "% of optimal" not in pages(ual).get(f"/runs/{run.pk}/").text


def test_a_preview_with_no_sequence_names_no_rivals_flight(small, ual, dal):
    for name in ("DAL1", "UAL2"):
        flights.update(
            small.flights.get(callsign=name), {"pinned_at": small.flights.get(callsign="DAL2").ready}
        )
    preview = finish(
        api(ual).post(f"/api/v1/scenarios/{small.pk}/priorities/UAL/preview/", {"flights": []}).json()["id"]
    )
    assert preview.status == "infeasible"
    assert (
        "DAL"
        not in api(ual).get(f"/api/v1/runs/{preview.pk}/").text
        + pages(ual).get(f"/previews/{preview.pk}/").text
    )
    assert "DAL1" in solved(small).message


def test_the_saving_is_against_the_controllers_rule_and_gone_flights_stay_in_it(morning, admin):
    def figures():
        run = publish(morning)
        rows = api(admin).get(f"/api/v1/runs/{run.pk}/airlines/").json()["results"]
        totals = [
            round(sum(row[name]["cost"] for row in rows), 1) for name in ("rule", "neutral", "priorities")
        ]
        assert "2.1% saved" in pages(admin).get(f"/runs/{run.pk}/").text
        return round(run.cost, 1), sum(row["flights"] for row in rows), totals

    assert figures() == (670.7, 90, [685.3, 670.7, 670.7])
    for key, time in sorted(selectors.runway_times(morning.published).items(), key=lambda pair: pair[1])[:30]:
        morning.flights.filter(pk=key).update(gone_at=datetime.fromtimestamp(time, morning.zone))
    assert figures() == (670.7, 90, [685.3, 670.7, 670.7])
    assert len(times(morning, morning.published)) == 60


class TestPointsThatHaveHadTheirEffect:
    """UAL has put 150 points on UAL1, which is published at the head of the queue."""

    @pytest.fixture(autouse=True)
    def _raised(self, small, ual):
        save(small, "UAL", ual, {"UAL1": 250, "UAL2": 25, "UAL3": 25})
        publish(small)
        self.first = small.flights.get(callsign="UAL1")

    def freeze(self, small):
        assert flights.freeze(small, self.first.ready + timedelta(seconds=1)) == 1

    @pytest.mark.parametrize("held", ["frozen", "pinned", "lowered, then frozen"])
    def test_are_not_freed_by_lowering_it(self, small, ual, held):
        if held.startswith("lowered"):
            save(small, "UAL", ual, {"UAL1": 25, "UAL2": 25, "UAL3": 250})
        flights.pin(self.first) if held == "pinned" else self.freeze(small)
        wishes = [{"id": self.first.pk, "points": 25}]
        body = {"version": budget_of(small, "UAL").version, "flights": wishes}
        assert (
            "250 points are spent" in api(ual).put(f"/api/v1/scenarios/{small.pk}/priorities/UAL/", body).text
        )
        assert (points_of(small)["UAL1"], points_of(small)["UAL3"]) == (250, 25)

    @pytest.mark.parametrize("how", ["frozen and listed no more", "listed no more", "cancelled", "deleted"])
    def test_are_not_freed_by_its_leaving(self, small, ual, how):
        if how != "listed no more":
            self.freeze(small)
        if how == "cancelled":
            api(ual).patch(f"/api/v1/scenarios/{small.pk}/flights/{self.first.pk}/", {"cancelled": True})
        elif how == "deleted":
            flights.delete(self.first)
        else:
            load(small, "callsign,aircraft_type,ready\nUAL2,A320,06:20\nUAL3,A320,06:20\n")
        assert budget_of(small, "UAL").budget == 50

    def test_are_not_freed_by_a_cut_that_is_taken_back(self, small, admin):
        budgets.grant(budget_of(small, "UAL"), -150, "Late data", admin)
        flights.update(self.first, {"gone_at": self.first.ready})
        budgets.grant(budget_of(small, "UAL"), 150, "A mistake", admin)
        budget = budget_of(small, "UAL")
        assert (points_of(small)["UAL1"], budget.left) == (250, 0)
