import json
from datetime import UTC, datetime, timedelta

import pytest
from django.utils import timezone

from sequencing.core.errors import Refused
from sequencing.models import Profile
from sequencing.queries import selectors
from sequencing.services import flights, restrictions, rules, runs, scenarios
from tests.support import finish, load, pages, save, scenario_from, solved


def at(hour, minute, second=0, day=2):
    return datetime(2026, 3, day, hour, minute, second, tzinfo=UTC)


def change(scenario, callsign, /, **values):
    return flights.update(scenario.flights.get(callsign=callsign), values)


def times(run):
    names = {entry.id: entry.callsign for entry in selectors.snapshot_of(run).flights}
    return {
        names[key]: datetime.fromtimestamp(time, UTC) for key, time in selectors.runway_times(run).items()
    }


FORM = {"callsign": "UAL9", "movement": "departure", "aircraft_type": "a320", "weight": 1}


@pytest.mark.parametrize("earlier", ["0010", "2300"])
def test_a_tobt_of_0005_entered_at_2356_is_tomorrow(admin, monkeypatch, earlier):
    scenario = scenario_from(f"callsign,wake,ready\nA1,D,2026-03-02 {earlier}\nA2,D,2026-03-02 2358")
    monkeypatch.setattr(timezone, "now", lambda: at(23, 56))
    client = pages(admin)
    client.post(f"/scenarios/{scenario.pk}/flights/new/", FORM | {"tobt": "0005"})
    flight = scenario.flights.get(callsign="UAL9")
    assert (flight.tobt, flight.ready, flight.airline.code) == (at(0, 5, day=3), at(0, 15, day=3), "UAL")
    client.post(
        f"/scenarios/{scenario.pk}/flights/new/", FORM | {"callsign": "UAL8", "tobt": "2350", "ctot": "0005"}
    )
    flight = scenario.flights.get(callsign="UAL8")
    assert (flight.tobt, flight.ctot) == (at(23, 50), at(0, 5, day=3))


def test_a_bad_form_names_the_field_and_keeps_what_was_typed(small, admin):
    reply = pages(admin).post(
        f"/scenarios/{small.pk}/flights/new/", FORM | {"aircraft_type": "ZZZZ", "tobt": "0700"}
    )
    assert "“ZZZZ” is unknown" in reply.context["form"].errors["aircraft_type"][0]
    assert 'value="0700"' in reply.text


def test_ready_and_tobt_follow_each_other(db):
    scenario = scenario_from("callsign,wake,tobt\nA1,D,2026-03-02 06:00")
    assert change(scenario, "A1", tobt=at(7, 0)).ready == at(7, 10)
    assert change(scenario, "A1", ready=at(8, 0)).tobt == at(7, 50)
    scenarios.update(scenario, {"taxi_minutes": 20})
    assert scenario.flights.get().ready == at(8, 10)
    assert change(scenario, "A1", taxi_minutes=5).ready == at(7, 55)


def test_a_run_keeps_its_snapshot_and_goes_out_of_date(small):
    run = solved(small)
    before = times(run)
    assert not run.out_of_date
    change(small, "DAL2", ready=at(9, 0))
    flights.delete(small.flights.get(callsign="UAL1"))
    run = finish(run)
    assert (run.out_of_date, times(run)) == (True, before)


def test_clashing_pins_are_named_and_no_others(small, admin):
    for callsign, time in {"UAL1": at(6, 5), "UAL3": at(6, 6), "DAL2": at(6, 40)}.items():
        change(small, callsign, pinned_at=time)
    run = solved(small)
    assert (run.state, run.status) == ("done", "infeasible")
    assert run.message.startswith("UAL1 (pinned to 06:05 UTC), UAL3 (pinned to 06:06 UTC) cannot all")
    assert "Unpin or change one of them" in pages(admin).get(f"/scenarios/{small.pk}/").text


def test_a_gone_flight_only_holds_back_its_followers(small):
    change(small, "UAL1", gone_at=at(6, 10), pinned_at=at(5, 0))
    change(small, "UAL2", gone_at=at(6, 10, 5))
    assert times(solved(small)) == {"UAL3": at(6, 12), "DAL1": at(6, 13), "DAL2": at(6, 30)}


def test_history_never_makes_a_scenario_infeasible(small, admin):
    change(small, "UAL2", pinned_at=at(6, 2))
    change(small, "UAL3", latest=at(6, 12, 30))
    change(small, "DAL1", latest=at(6, 12, 30), route="N")
    change(small, "DAL2", pinned_at=at(6, 35))
    assert solved(small).status == "optimal"
    change(small, "UAL1", gone_at=at(6, 10))
    run = solved(small)
    assert (run.status, times(run)["DAL2"]) == ("optimal", at(6, 35))
    assert "latest time of UAL2, UAL3, so they were let go" in pages(admin).get(f"/runs/{run.pk}/").text


def test_a_freeze_holds_the_start_whatever_changes(morning, admin):
    before = times(runs.publish(solved(morning), admin))
    until = datetime(2013, 4, 15, 7, 10, tzinfo=morning.zone)
    early = {name: time for name, time in before.items() if time < until}
    assert flights.freeze(morning, until) == len(early)
    flights.add(morning, {"callsign": "NEW1", "wake": "D", "weight": 50, "ready": until - timedelta(hours=2)})
    after = times(solved(morning))
    assert {name: time for name, time in after.items() if time < until} == early
    flights.freeze(morning, None)
    assert times(solved(morning))["NEW1"] == until - timedelta(hours=2)


def test_the_published_order_is_not_reshuffled_for_nothing(morning, admin, ual):
    save(morning, "UAL", ual, {"UAL746": 175, "UAL1115": 25})
    published = times(runs.publish(solved(morning), admin))
    rows = list(morning.flights.all())
    for position, flight in enumerate(reversed(rows)):
        morning.flights.filter(pk=flight.pk).update(position=position)
    flights.add(
        morning, {"callsign": "NEW1", "wake": "D", "ready": max(published.values()) + timedelta(hours=1)}
    )
    assert times(solved(morning)).items() > published.items()


def test_a_changed_profile_or_type_marks_runs_out_of_date(small):
    profile = rules.copy_profile(small.profile)
    scenarios.update(small, {"profile": profile})
    run = solved(small)
    rules.update_profile(profile, "Renamed", profile.rules)
    assert not finish(run).out_of_date
    rules.update_profile(profile, "Fog", profile.rules | {"minimum": 180})
    assert finish(run).out_of_date
    run = solved(small)
    assert run.cost == 0 + 3 + 5 + 8
    rules.set_type("a320", "H", "B")
    assert finish(run).out_of_date


def test_no_edit_leaves_a_flight_without_a_rule(db):
    rules.set_type("ZZZZ", "L", "F")
    scenario = scenario_from("callsign,type,ready\nA1,ZZZZ,0600")
    with pytest.raises(Refused, match="A1 in “Test” would have no separation"):
        rules.remove_type(rules.set_type("ZZZZ", "L", "F"))
    with pytest.raises(Refused, match="no rule for departures"):
        scenarios.update(scenario, {"profile": Profile.objects.get(slug="arrivals")})
    assert solved(scenario).status == "optimal"


def test_a_wake_table_with_a_pair_missing_is_refused_by_name(admin):
    profile = rules.copy_profile(Profile.objects.get(slug="icao"))
    cells = {f"departure-departure:{one}:{two}": "90" for one in "HM" for two in "HM"}
    form = {"name": "Mine", "minimum": 60, "classes": "h, m", "movements": "departure", "same_route": 120}
    form |= {"speed_step": 60, "other_route": 60, "leader": "det", "follower": "det", "seconds": "180"}
    client, url = pages(admin), f"/profiles/{profile.slug}/"
    reply = client.post(url, form | cells | {"departure-departure:H:M": ""})
    assert "Departure M behind departure H is missing" in reply.text
    assert client.post(url, form | cells).status_code == 302
    saved = Profile.objects.get(pk=profile.pk).separations
    assert saved.wake == {"departure-departure": {one: {"H": 90, "M": 90} for one in "HM"}}
    assert saved.route_pairs == [{"leader": "DET", "follower": "DET", "seconds": 180}]


def test_a_copy_has_the_same_answer_and_a_life_of_its_own(morning, ual, admin):
    save(morning, "UAL", ual, {"UAL746": 175, "UAL1115": 25})
    run, twin = solved(morning), scenarios.copy(morning)
    assert (twin.state, solved(twin).cost) == ("draft", run.cost)
    restrictions.remove(twin.closures.get())
    other = solved(twin)
    assert (morning.closures.count(), finish(run).out_of_date) == (1, False)
    moved = pages(admin).get(f"/runs/{other.pk}/compare/?with={run.pk}").context["table"].page
    before, after = times(run), times(other)
    assert (
        {row.line.callsign for row in moved}
        == {name for name in before if before[name] != after[name]}
        != set()
    )


def test_any_point_of_the_trade_off_can_be_published(admin):
    scenario = scenarios.create({"name": "Front"})
    heavy_first = [
        {"id": "HEAVY", "class": 0, "ready": 0, "weight": 10},
        {"id": "LIGHT", "class": 1, "ready": 0},
    ]
    load(scenario, json.dumps({"separation": [[60, 180], [60, 60]], "flights": heavy_first}))
    run, client = solved(scenario), pages(admin)
    finish(runs.request_trade_off(run, admin))
    points = client.get(f"/runs/{run.pk}/trade-off/").context["front"].points
    assert [(point["cost"], point["sooner"]) for point in points] == [(3, 0), (10, 120)]
    client.post(f"/runs/{run.pk}/publish/", {"point": 1})
    scenario.refresh_from_db()
    chosen = scenario.published
    assert (chosen.number, chosen.cost, chosen.status) == (2, 10, "feasible")
    assert times(chosen)["LIGHT"] < times(chosen)["HEAVY"]


def test_the_controllers_rule_keeps_a_pin_and_first_come_says_that_it_does_not(admin):
    scenario = scenario_from("callsign,type,ready,pinned_at\nUAL1,A388,10:00,\nDAL2,A320,10:01,10:01")
    run = solved(scenario)
    assert pages(admin).get(f"/runs/{run.pk}/").context["report"].figures.saving == 0
    assert "which breaks a pin" in pages(admin).get(f"/runs/{run.pk}/costs/").text
