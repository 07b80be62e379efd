"""The live day on real servers, in real browsers."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks import traffic
from benchmarks.processes import end_group, eventually

expect.set_options(timeout=30_000)
FAIR = {"protection_minutes": 0, "alpha": 1.5}


def at(clock):
    return f"2013-04-15T{clock}:00+00:00"


def live_morning(site, now="06:15"):
    path = site.admin.scenario(traffic.MORNING, **FAIR)
    site.admin("POST", path + "closures/", traffic.CLOSURE)
    site.admin("PATCH", path, {"clock": "rehearsal", "now": at(now)})
    return path


def board(site, path):
    return {row["callsign"]: row for row in site.admin("GET", path + "board/")["flights"]}


def row_of(page, callsign):
    return page.locator("tr", has=page.get_by_text(callsign, exact=True))


def test_a_script_reads_at_once_what_it_has_just_written(site):
    path = live_morning(site)
    assert site.ual("GET", path + "published/")["live"]
    for tobt in ("07:55", "08:15"):
        site.admin("POST", path + "updates/", {"updates": [{"callsign": "DAL575", "tobt": at(tobt)}]})
        assert site.dal("GET", path + "changes/")["results"][0]["cause"] == f"Its new TOBT of {tobt}"
    ask = {"kind": "earlier", "flight": board(site, path)["UAL669"]["flight"]}
    made = site.ual("POST", path + "trades/UAL/", ask)
    assert board(site, path)["UAL669"]["time"] == made["moves"][0]["after"]


def test_a_dispatcher_gets_a_flight_off_by_a_time_and_sees_who_pays(site, visit):
    api, path = site.admin, site.admin.scenario(traffic.MORNING, **FAIR)
    api("POST", path + "closures/", traffic.CLOSURE)

    def publish():
        api("POST", f"runs/{api.ended(api('POST', path + 'runs/'))['id']}/publish/")

    publish()
    flights = site.ual("GET", path + "priorities/UAL/")["flights"]
    worst = max(flights, key=lambda one: (one["ready"] < at("07:00"), one["expected_time"]))
    name, page = worst["callsign"], visit(site, "ual")
    moves = site.ual("POST", path + "trades/UAL/quote/", {"kind": "earlier", "flight": worst["id"]})["moves"]
    by = next(move["after"] for move in moves if move["callsign"] == name)[11:16]
    page.get_by_role("link", name="Open your flights").click()  # 1
    page.get_by_role("button", name=f"{name}: go earlier").click()  # 2
    expect(page.get_by_label("Take off by")).to_be_focused()
    with page.expect_response(re.compile(f"by={by[:2]}{by[3:]}")):
        page.keyboard.type(by.replace(":", ""))
    answer = page.locator(".answer")
    expect(answer).to_contain_text(
        re.compile(rf"^{name} goes \d+ minutes earlier\. UAL\d+.* later.*\. Nobody else is delayed")
    )
    page.get_by_role("button", name="Accept").click()  # 3
    expect(page.get_by_text("Saved, and waiting for the airport")).to_be_visible()
    publish()
    expect(page.locator("#requests")).to_contain_text("Met")
    time = board(site, path)[name]["time"]
    assert time[11:16] <= by < worst["expected_time"][11:16]
    expect(row_of(page, name).first).to_contain_text(time[11:16])
    page.get_by_role("button", name="Withdraw").click()
    expect(page.locator("#requests")).to_be_hidden()


def test_two_boards_follow_a_third_user_and_spare_what_is_being_typed(site, visit):
    path = live_morning(site)
    admin, ual, dal = (visit(site, name) for name in ("admin", "ual", "dal"))
    admin.goto(f"/{path}board/")
    ual.goto(f"/{path}airlines/UAL/")
    dal.goto(f"/{path}airlines/DAL/")
    before, typing = board(site, path), ual.get_by_label("UAL669 TOBT", exact=True)
    typing.click()
    ual.keyboard.type("07")
    dal.get_by_label("DAL575 TOBT", exact=True).click()
    dal.keyboard.type("0755\n")
    expect(dal.locator("#moved")).to_contain_text("Its new TOBT of 07:55")
    after = board(site, path)
    moved = next(name for name in after if name[:3] == "UAL" and after[name]["tsat"] != before[name]["tsat"])
    expect(admin.locator(".changes")).to_contain_text("Its new TOBT of 07:55")
    expect(row_of(ual, moved).first).to_contain_text(after[moved]["tsat"][11:16])
    expect(typing).to_be_focused()
    ual.keyboard.type("30\n")
    expect(row_of(ual, "UAL669").first).to_contain_text("ual, 06:15")
    assert board(site, path)["UAL669"]["tobt"] == at("07:30")


def test_on_a_phone_the_answer_and_the_next_step_stay_in_sight(site, visit):
    path = live_morning(site)
    page = visit(site, "ual", viewport={"width": 390, "height": 560}, has_touch=True)
    page.goto(f"/{path}airlines/UAL/")
    page.get_by_label("UAL1568 TOBT", exact=True).tap()
    page.keyboard.type("0810\n")
    expect(page.locator("#moved")).to_contain_text("Its new TOBT of 08:10")
    expect(page.locator("#toast")).to_contain_text(
        f"Its TSAT is {board(site, path)['UAL1568']['tsat'][11:16]}."
    )
    page.get_by_role("button", name="UAL669: go earlier").tap()
    expect(page.get_by_role("button", name="Accept")).to_be_in_viewport(ratio=1)
    assert page.locator("#toast").inner_text() == ""
    page.get_by_role("button", name="Accept").tap()
    row_of(page, "UAL669").get_by_role("link", name="Request").tap()
    expect(page.get_by_role("button", name="Withdraw")).to_be_in_viewport()
    page.get_by_role("link", name=re.compile(r"What moved \d\+? new")).tap()
    expect(page.locator("#moved li").first).to_be_in_viewport()


def test_twenty_take_offs_take_twenty_actions_and_one_can_be_undone(site, visit):
    path, page = live_morning(site, "06:59"), visit(site, "admin")
    page.goto(f"/{path}board/")
    coming = [row for row in board(site, path).values() if row["state"] != "gone"][:20]
    for place, row in enumerate(coming):
        site.admin("PATCH", path, {"now": row["time"]})
        button = page.get_by_role("button", name=f"{row['callsign']} airborne")
        expect(page.locator("[data-key=t]").first).to_have_accessible_name(f"{row['callsign']} airborne")
        page.keyboard.press("t") if place % 2 else button.click()
        expect(page.locator("#toast")).to_contain_text(f"{row['callsign']} took off")

    def gone():
        return {
            one["callsign"]: one["gone_at"]
            for one in site.admin("GET", path + "flights/")["results"]
            if one["gone_at"]
        }

    assert gone() == {row["callsign"]: row["time"] for row in coming}
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#toast")).to_contain_text("is no longer recorded as gone")
    assert len(gone()) == 19


def test_a_disruption_shows_its_effect_first_and_reaches_the_airlines_and_the_wall(site, visit):
    path = live_morning(site, "07:40")
    admin, ual, wall = (
        visit(site, "admin"),
        visit(site, "ual"),
        visit(site, None, allow="Failed to load resource"),
    )
    ual.goto(f"/{path}airlines/UAL/")
    admin.goto(f"/{path}board/")
    admin.get_by_text("More", exact=True).click()
    admin.get_by_role("button", name="Wall screen").click()
    admin.get_by_role("button", name="Make a link").click()
    wall.goto(admin.locator(".secret").inner_text())
    admin.keyboard.press("Escape")
    before = board(site, path)
    admin.get_by_role("button", name="Disruption").click()
    admin.get_by_label("Slow it").check()
    words = "At most 20 movements an hour, 07:40–08:10"
    expect(admin.locator(".answer")).to_contain_text(re.compile(rf"{words}\. +\d+ flights go later"))
    assert board(site, path) == before
    admin.get_by_role("button", name="Confirm").click()
    for page in (admin, ual, wall):
        expect(page.locator("#following")).to_contain_text(words)
    bottoms = "rows => rows.map((row) => row.getBoundingClientRect().bottom)"
    assert 620 < max(wall.locator("tbody tr:visible").evaluate_all(bottoms)) <= wall.viewport_size["height"]
    for page in (admin, ual):
        page.close()
    end_group(site.server)
    expect(wall.get_by_role("alert")).to_contain_text("No connection since 07:40")
    site.serve()
    expect(wall.get_by_role("alert")).to_be_hidden()


@pytest.mark.parametrize("killed", ["server", "worker"])
def test_a_rehearsal_survives_a_kill(killed, start_site, request):
    site = start_site(**({"REDIS_URL": request.getfixturevalue("redis").url} if killed == "worker" else {}))
    worker = site.start_worker() if killed == "worker" else None
    path = site.admin.scenario(traffic.MORNING)
    site.admin("PATCH", path, {"clock": "rehearsal", "now": at("05:30")})
    late = [row for row in board(site, path).values() if at("06:40") <= row["tobt"] < at("07:30")][:16]
    said = {row["callsign"]: at(f"07:{30 + place}") for place, row in enumerate(late)}
    rows = [
        f"2013-04-15 05:{40 + place},{name},{tobt}"
        for place, (name, tobt) in enumerate(list(said.items())[:12])
    ]
    site.post_file("admin", path + "script/", "\n".join(["at,callsign,tobt", *rows]).encode())
    site.admin("PATCH", path, {"now": at("06:00")})
    for name in list(said)[12:]:
        site.admin("POST", path + "updates/", {"updates": [{"callsign": name, "tobt": said[name]}]})
    end_group(worker or site.server)
    site.start_worker() if worker else site.serve()

    def settled():
        now = board(site, path)
        return all(now[name]["tsat"] >= now[name]["tobt"] == tobt for name, tobt in said.items()) and now

    times = [row["time"] for row in eventually(settled).values()]
    assert len(set(times)) == 90
    for name, tobt in said.items():
        causes = [one["cause"] for one in site.admin("GET", f"{path}changes/?callsign={name}")["results"]]
        assert causes.count(f"Its new TOBT of {tobt[11:16]}") == 1
