"""On a live day, points that have had their effect stay spent."""

from datetime import datetime

import pytest

from sequencing.services import flights
from tests.site.test_live_day import QUEUE, Day, iso
from tests.support import api, load


def test_a_firm_flights_points_are_spent(admin, ual):
    day = Day(admin)
    first, last = day.key("UAL1"), day.key("UAL3")
    wishes = [{"id": first, "points": 175}, {"id": last, "points": 25}]
    day.send("put", "priorities/UAL/", {"version": 0, "flights": wishes}, api(ual))
    day.until("05:51")
    refusal = day.send(
        "put", "priorities/UAL/", {"version": 1, "flights": [{"id": first, "points": 100}]}, api(ual), 400
    )
    assert "175 points are spent" in refusal["detail"]


def wish(day, user, status=None, **points):
    version = day.scenario.budgets.get(airline__code="UAL").version
    wishes = [{"id": day.key(name), "points": value} for name, value in points.items()]
    return day.send("put", "priorities/UAL/", {"version": version, "flights": wishes}, api(user), status)


@pytest.mark.parametrize("way", ["firm", "taken to have gone", "expired", "listed later", "frozen"])
def test_points_stay_spent_when_their_flight_comes_back(admin, ual, way):
    day = Day(admin, QUEUE.replace("06:02", "09:00").replace("06:04", "09:30"), reports=way == "expired")
    wish(day, ual, UAL1=175, UAL3=25)
    if way == "frozen":
        day.send("patch", "", {"clock": "off"})
        flights.freeze(day.scenario, datetime.fromisoformat(iso("06:11")))
    else:
        day.until("05:51" if way == "firm" else "06:11")
    if way == "listed later":
        load(day.scenario, QUEUE.replace("06:0", "06:5"))
        day.until("06:12")
    elif way != "expired":
        day.set("UAL1", api(ual), tobt="08:00")
    assert "175" in wish(day, ual, 400, UAL1=100, UAL2=175, UAL3=25)["detail"]
    assert "over the budget" in wish(day, ual, 400, UAL2=175, UAL3=25)["detail"]
    wish(day, ual, UAL1=200, UAL2=75, UAL3=25)
    wish(day, ual, UAL1=175, UAL2=100, UAL3=25)


@pytest.mark.parametrize("back_first", [False, True])
def test_cancelling_and_restoring_a_flight_frees_no_spent_points(admin, ual, back_first):
    day = Day(admin, QUEUE.replace("06:02", "09:00").replace("06:04", "09:30"))
    wish(day, ual, UAL1=175, UAL3=25)
    day.until("06:11")
    if back_first:
        day.set("UAL1", api(ual), tobt="07:30")
    day.set("UAL1", api(ual), cancelled=True)
    day.set("UAL1", api(ual), cancelled=False, tobt="08:00")
    assert day.scenario.budgets.get(airline__code="UAL").budget == 225
    wish(day, ual, 400, UAL1=25, UAL2=175, UAL3=25)
    wish(day, ual, UAL1=100, UAL2=100, UAL3=25)
