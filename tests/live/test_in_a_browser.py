import re

import pytest
from playwright.sync_api import expect

from benchmarks import traffic
from tests.support import ROOT

expect.set_options(timeout=30_000)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def upload(page, path):
    follow(page, "New scenario")
    page.get_by_label("Flight list").set_input_files(path)
    press(page, "Upload and check")


@pytest.mark.parametrize("worker", ["embedded", "through Redis"])
def test_from_a_flight_list_to_a_proven_sequence(worker, start_site, visit, request):
    site = start_site(**({} if worker == "embedded" else {"REDIS_URL": request.getfixturevalue("redis").url}))
    page = visit(site, "admin")
    upload(page, ROOT / "sequencing/demo/newark-2013-04-15.csv")
    press(page, "Import")
    press(page, "Solve")
    if worker != "embedded":
        expect(page.get_by_text("Waiting: no worker is running")).to_be_visible()
        site.start_worker()
    expect(page.locator(".figures")).to_contain_text("of 377 flights")
    expect(page.get_by_text("Proven optimal")).to_be_visible()
    page.get_by_role("searchbox").fill("ual679")
    expect(page.locator("#sequence tbody tr")).to_have_count(1)
    follow(page, "UAL679")
    expect(page.locator("#why")).to_contain_text(re.compile(r"UAL679 is ready at 06:10 .* s behind \w+: "))


def test_a_long_run_shows_its_gap_closing_and_can_be_cancelled(site, visit):
    path = site.admin.scenario(traffic.overload(), time_limit=120)
    page = visit(site, "admin")
    page.goto(f"/{path}")
    press(page, "Solve")
    expect(page.get_by_text(re.compile(r"Best cost [\d,.]+, within [\d.]+% of optimal"))).to_be_visible()
    press(page, "Cancel")
    expect(page.get_by_text("Run 1 was cancelled")).to_be_visible()
    site.admin("PATCH", path, {"time_limit": 1.5})
    press(page, "Solve")
    expect(page.get_by_text(re.compile(r"^Within [\d.]+% of optimal$"))).to_be_visible()


@pytest.fixture
def shut(site):
    path = site.admin.scenario(traffic.MORNING)
    site.admin("POST", path + "closures/", traffic.CLOSURE)
    run = site.admin.ended(site.admin("POST", path + "runs/"))
    worst = site.admin("GET", f"runs/{run['id']}/sequence/?airline=UAL&ordering=-delay_seconds")["results"][0]
    return path, worst


def test_an_airline_raises_a_flight_and_sees_what_it_bought(site, visit, shut):
    path, worst = shut
    name, staff = worst["callsign"], visit(site, "ual", allow="status of 400")
    expect(staff.locator("tbody tr").first).to_contain_text(name)
    follow(staff, "Open your flights")
    follow(staff, "Standing priorities")
    row = staff.locator("tr", has_text=name)
    row.get_by_role("button", name="Top").click()
    expect(staff.locator("#balance")).to_have_text("300 points over budget")
    press(staff, "Save")
    expect(staff.get_by_role("alert")).to_contain_text("300 points over the budget of 3,200")
    expect(staff.get_by_label(f"{name} points")).to_have_value("400")

    press(staff, f"Protect {name}")
    press(staff, "Use these, and preview")
    expect(staff.locator(".moves tr", has_text=name).locator(".better")).to_be_visible()
    expect(staff.locator("#balance")).to_have_text("0 points left")
    staff.goto(f"/{path}priorities/UAL/")
    expect(staff.get_by_label(f"{name} points")).to_have_value("400")  # The draft outlives the page.
    press(staff, "Save")
    expect(staff.get_by_text("Your priorities are saved")).to_be_visible()
    follow(staff, "Standing priorities")
    staff.get_by_label("Exact points and curves").check()
    staff.get_by_label(f"{name} curve").select_option("Steepest")

    admin = visit(site, "admin")
    expect(admin.get_by_role("link", name="1 of 11")).to_be_visible()
    follow(admin, "Test")
    expect(admin.get_by_text("Out of date")).to_be_visible()
    press(admin, "Solve")
    expect(admin.get_by_role("heading", name="Run 2", exact=True)).to_be_visible()
    press(admin, "Publish")
    follow(admin, "Airline costs")
    expect(admin.locator("tr", has_text="UAL").locator("td.better").first).to_contain_text("−")

    published = site.ual("GET", path + "published/")
    lines = site.ual("GET", f"runs/{published['id']}/sequence/")["results"]
    (line,) = [line for line in lines if line["callsign"] == name]
    assert line["time"] < line["neutral_time"] == worst["time"]
    expect(row).to_contain_text(line["time"][11:16])  # With no reload, and the unsaved edit is still there.
    expect(staff.get_by_label(f"{name} curve")).to_have_value("2.0")
    follow(staff, "Result")
    follow(staff, "Your costs")
    expect(staff.locator("tbody tr")).to_have_count(1)
    expect(staff.locator("tbody td.better").first).to_contain_text("−")


def test_priorities_can_be_set_by_keyboard_alone(site, visit, shut):
    path, worst = shut
    page = visit(site, "ual")
    page.goto(f"/{path}priorities/UAL/")
    page.get_by_label("Exact points and curves").press("Space")

    def tab_to(name, key="Tab"):
        focused = "e => (e = document.activeElement).ariaLabel ?? e.textContent.trim()"
        for _ in range(400):
            page.keyboard.press(key)
            if page.evaluate(focused) == name:
                return
        pytest.fail(f"{name} cannot be reached")

    tab_to(f"Protect {worst['callsign']}")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Use these")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator(".moves")).to_be_visible()
    tab_to("UAL311 points", "Shift+Tab")
    page.keyboard.type("60")
    page.keyboard.press("Enter")
    tab_to("Save")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Your priorities are saved")).to_be_visible()
    saved = {row["callsign"]: row["points"] for row in site.ual("GET", path + "priorities/UAL/")["flights"]}
    assert (saved[worst["callsign"]], saved["UAL311"]) == (400, 60)


def test_an_admin_changes_the_day(site, visit):
    path = site.admin.scenario(traffic.MORNING, state="draft", time_zone="America/New_York")
    page = visit(site, "admin")
    page.goto(f"/{path}runway/")
    page.get_by_label("From").fill("630")
    page.get_by_label("Until").fill("7:00 am")
    press(page, "Add closure")
    follow(page, "Budgets")
    press(page, "Open to airlines")
    follow(page, "Result")
    expect(page.locator(".figures")).to_contain_text("671 against 685")
    follow(page, "Flights")
    page.locator("tr", has_text="JBU507").get_by_role("button", name="Pin").click()
    page.locator("tr", has_text="SWA433").get_by_role("button", name="Cancel").click()
    follow(page, "UAL679")
    page.get_by_label("TOBT").fill("0745")
    page.get_by_label("Aircraft type").fill("a388")
    press(page, "Save flight")
    expect(page.locator("tr", has_text="UAL679")).to_contain_text("07:55")
    expect(page.locator("tr", has_text="JBU507")).to_contain_text("Pinned")
    assert site.admin("GET", path + "flights/?callsign=UAL679")["results"][0]["wake"] == ""
    follow(page, "Settings")
    page.get_by_label("Delay exponent").fill("1.5")
    press(page, "Save settings")
    press(page, "Solve")
    expect(page.locator(".figures")).to_contain_text("of 89 flights")
    follow(page, "Compare")
    expect(page.locator("#moved tr", has_text="SWA433")).to_contain_text("Left")
    follow(page, "Trade-off")
    expect(page.get_by_text("goes as soon as it is ready, so the queue has cleared")).to_be_visible()


def test_unsaved_edits_outlive_a_colleagues_save(site, visit, shut):
    path, _ = shut
    page = visit(site, "ual")
    page.goto(f"/{path}priorities/UAL/")
    points, warning = page.get_by_label("UAL311 points"), page.get_by_text("have changed since you began")
    page.get_by_label("Exact points and curves").check()
    points.fill("60")
    site.ual("PUT", path + "priorities/UAL/", {"version": 0, "flights": []})
    page.reload()
    expect(points).to_have_value("60")
    expect(warning).to_be_visible()
    press(page, "Save")
    expect(page.get_by_text("Your priorities are saved")).to_be_visible()
    expect(warning).to_be_hidden()


def test_a_page_that_follows_changes_does_so_whole_and_keeps_its_filter(site, visit):
    api, path = site.admin, site.admin.scenario(traffic.MORNING, state="draft")
    api.ended(api("POST", path + "runs/"))
    page = visit(site, "admin")
    page.goto(f"/{path}")
    page.get_by_role("searchbox").fill("dal")
    rows = page.locator("#sequence tbody tr")
    expect(rows).to_have_count(traffic.MORNING.count(b"\nDAL"))
    page.evaluate("document.querySelector('.menu').open = true")  # No redraw until the run has ended.
    api("PATCH", path, {"state": "open", "name": "Renamed"})
    newer = api.ended(api("POST", path + "runs/"))["id"]
    page.evaluate("document.querySelector('.menu').open = false")
    expect(page.get_by_role("heading", name="Run 2")).to_be_visible()
    expect(page.get_by_role("heading", name="Renamed")).to_be_visible()
    expect(page.get_by_text("Draft", exact=True)).to_be_hidden()
    expect(rows).to_have_count(traffic.MORNING.count(b"\nDAL"))
    with page.expect_request(lambda sent: f"/runs/{newer}/?q=dal575" in sent.url):
        page.keyboard.type("575")
    expect(rows).to_have_count(1)

    ual = visit(site, "ual")
    ual.goto(f"/{path}airlines/UAL/")
    api("PATCH", path, {"clock": "rehearsal"})
    expect(ual.get_by_role("link", name="Whole day")).to_be_visible()
    expect(ual.locator("#moved")).to_be_visible()
