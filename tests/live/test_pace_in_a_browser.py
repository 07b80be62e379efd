"""People are slower than polls, replies can be slower than people, and others change things meanwhile."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks import traffic
from tests.live.harness import ForkedSite
from tests.live.test_live_boards import at, live_morning

CUT_SHORT = "[object HTMLFormElement]"  # htmx logs a request that a newer one has replaced.


@pytest.fixture(scope="module")
def site(tmp_path_factory, template):
    """Shared, since each test keeps to a scenario of its own."""
    template.copy_to(site := ForkedSite(tmp_path_factory.mktemp("site"), RUNWAYSEQ_SOLVES_A_MINUTE="1000"))
    try:
        site.serve()
        yield site
    finally:
        site.stop()


class Slow:
    """Holds back the replies to the requests that match."""

    def __init__(self, page, pattern):
        self.page, self.pattern, self.held = page, re.compile(pattern), []
        page.route(self.pattern, lambda route: self.held.append(route))

    def wait(self, count=1):
        for _ in range(1500):
            if len(self.held) >= count:
                return
            self.page.wait_for_timeout(20)
        pytest.fail(f"Nothing asked for {self.pattern.pattern}")

    def answer(self, place=0):
        """Returns when the page has dealt with the reply."""
        self.wait(place + 1)
        route = self.held.pop(place)
        self.page.evaluate(
            """url => { window.answered = false; addEventListener("htmx:beforeOnLoad", ({detail}) =>
              detail.xhr.responseURL && url.endsWith(detail.pathInfo.finalRequestPath) &&
              setTimeout(() => (window.answered = true), 50)) }""",
            route.request.url,
        )
        route.continue_()
        self.page.wait_for_function("() => window.answered")

    def end(self):
        held, self.held = self.held, []
        for route in held:
            route.continue_()
        self.page.unroute(self.pattern)


def solved(site):
    path = site.admin.scenario(traffic.MORNING)
    site.admin("POST", path + "closures/", traffic.CLOSURE)
    site.admin.ended(site.admin("POST", path + "runs/"))
    return path


def opened(visit, site, user, path, **options):
    page = visit(site, user, **options)
    page.clock.install()
    page.goto(f"/{path}")
    return page


def redrawn(site, path, page):
    site.admin("PATCH", path, {"name": (name := f"{page.locator('h1').inner_text()}+")})
    page.clock.run_for(3000)
    expect(page.locator("h1")).to_have_text(name)


def test_a_redraw_keeps_the_message_the_filter_and_the_flight_under_the_focus(site, visit):
    path = solved(site)
    page = opened(visit, site, "admin", path + "flights/")
    page.locator("tr", has_text="JBU507").get_by_role("button", name="Pin").click()
    expect(page.get_by_text("JBU507 is pinned")).to_be_visible()
    page.get_by_label("Airline", exact=True).focus()
    page.get_by_label("Airline", exact=True).select_option("UAL")
    expect(page.locator("tbody tr")).to_have_count(32)
    redrawn(site, path, page)
    expect(page.get_by_text("JBU507 is pinned")).to_be_visible()
    (pin := page.locator("tr", has_text="UAL669").get_by_role("button", name="Pin")).focus()
    site.admin("POST", path + "flights/", {"callsign": "UAL1", "aircraft_type": "A320", "ready": at("05:00")})
    redrawn(site, path, page)
    expect(page.locator("tbody tr")).to_have_count(33)
    expect(pin).to_be_focused()


def test_a_redraw_keeps_the_chosen_airline_and_the_sorted_table(site, visit):
    path = solved(site)
    page = opened(visit, site, "admin", path + "budgets/")
    page.get_by_label("Airline", exact=True).select_option("DAL")
    page.get_by_label("Points").fill("50")
    (heading := page.get_by_role("button", name="Flights")).click()
    site.admin("POST", path + "flights/", {"callsign": "AAA1", "aircraft_type": "A320", "ready": at("05:00")})
    redrawn(site, path, page)
    expect(page.get_by_label("Airline", exact=True)).to_have_value("DAL")
    expect(page.locator("tbody tr").first).to_contain_text("ASQ")
    expect(heading).to_be_focused()


def test_a_second_press_while_the_first_is_on_its_way_does_nothing(site, visit):
    path = site.admin.scenario(traffic.MORNING)
    page = opened(visit, site, "admin", path + "budgets/")
    page.get_by_label("Points").fill("50")
    page.get_by_label("Reason").fill("Weather")
    presses = """button => {
      const sent = [];
      addEventListener("submit", (event) => sent.push(!event.defaultPrevented));
      button.click(), button.click();
      return sent;
    }"""
    assert page.get_by_role("button", name="Change budget").evaluate(presses) == [True, False]
    expect(page.get_by_text("budget is now")).to_be_visible()


def test_a_late_reply_does_not_undo_a_newer_choice(site, visit):
    path = solved(site)
    page = opened(visit, site, "admin", path)
    redraws = Slow(page, rf"/{path}\?")
    site.admin("PATCH", path, {"name": "Renamed"})
    page.clock.run_for(3000)
    redraws.wait()
    page.locator("#span-120").click()
    expect(page.locator("#timeline")).to_have_attribute("data-span", "120")
    redraws.answer()
    assert page.locator("#timeline").get_attribute("data-span") == "120"
    redraws.end()
    expect(page.locator("h1")).to_have_text("Renamed")


def test_a_filter_typed_while_the_table_is_sorted_holds(site, visit):
    page = opened(visit, site, "admin", solved(site))
    tables = Slow(page, r"/runs/\d+/\?")
    page.locator("#sort-callsign").click()
    page.get_by_role("searchbox").fill("dal")
    page.clock.run_for(300)
    tables.answer()
    tables.end()
    expect(page.locator("#sequence tbody tr")).to_have_count(traffic.MORNING.count(b"\nDAL"))
    expect(page.locator("#sequence [aria-sort]")).to_have_text("Flight")


def test_a_run_comes_and_goes_with_no_reload(site, visit):
    path = site.admin.scenario(traffic.overload(), time_limit=0.5)
    site.admin.ended(site.admin("POST", path + "runs/"))
    site.admin("PATCH", path, {"time_limit": 120})
    page = opened(visit, site, "admin", path)
    page.locator("#span-120").click()
    expect(page.locator("#timeline")).to_have_attribute("data-span", "120")
    page.get_by_role("searchbox").focus()
    run = site.admin("POST", path + "runs/")
    try:
        page.clock.run_for(3000)
        expect(page.get_by_role("region", name="Progress")).to_be_visible()
    finally:
        site.admin("POST", f"runs/{run['id']}/cancel/")
    expect(page.get_by_text("Run 2 was cancelled")).to_be_visible()
    expect(page.locator("#timeline")).to_have_attribute("data-span", "120")
    expect(page.get_by_role("searchbox")).to_be_focused()


def test_a_slow_reply_to_one_tobt_leaves_the_next_alone(site, visit):
    page = opened(visit, site, "ual", live_morning(site) + "airlines/UAL/")
    replies = Slow(page, r"/flights/\d+/$")
    page.get_by_label("UAL1568 TOBT", exact=True).click()
    page.keyboard.type("0810\n")
    page.get_by_label("UAL669 TOBT", exact=True).click()
    page.keyboard.type("07")
    replies.answer()
    expect(page.locator("#moved")).to_contain_text("Its new TOBT of 08:10")
    page.keyboard.type("30")
    expect(page.get_by_label("UAL669 TOBT", exact=True)).to_have_value("0730")


def test_only_the_effect_of_what_is_filled_in_can_be_confirmed_and_only_once(site, visit):
    path = live_morning(site, "07:40")
    page = opened(visit, site, "admin", path + "board/", allow=CUT_SHORT)
    page.get_by_role("button", name="Disruption").click()
    confirm, minutes = page.get_by_role("button", name="Confirm"), page.get_by_label("For how many minutes")
    expect(confirm).to_be_enabled()
    replies = Slow(page, "/disruption/")
    minutes.fill("1")
    replies.wait()
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 1)
    minutes.fill("15")
    with page.expect_event("requestfinished", lambda sent: "minutes=1&" in sent.url):
        replies.held.pop().continue_()
    page.clock.resume()
    replies.wait()
    assert confirm.is_disabled()
    replies.answer()
    expect(page.locator(".answer")).to_contain_text("07:40–07:55")
    confirm.dblclick()
    replies.answer()
    assert not replies.held
    expect(page.locator("#toast")).to_contain_text("07:40–07:55")


def test_a_preview_of_older_points_says_so(site, visit):
    page = opened(visit, site, "ual", solved(site) + "priorities/UAL/")
    replies = Slow(page, "/preview/$")
    page.get_by_role("button", name="Preview").click()
    replies.wait()
    page.locator("tr", has_text="UAL669").get_by_role("button", name="Low").click()
    replies.end()
    page.wait_for_selector("#panel:not(.htmx-settling) .stale-note", state="attached")
    expect(page.get_by_text("You have changed something since")).to_be_visible()


def test_the_import_page_can_be_answered_faster_than_it_replies(site, visit):
    page = opened(visit, site, "admin", "scenarios/new/", allow=CUT_SHORT)
    rows = "Flight,Plane,STD\nLH1,A320,06:00\nLH2,Blimp,06:01\nLH3,A320,6:o5\nLH4,A320,?\nLH5,A320,??"
    page.set_input_files("[type=file]", {"name": "a.csv", "mimeType": "text/csv", "buffer": rows.encode()})
    page.get_by_role("button", name="Upload and check").click()
    expect(page.locator("#verdict")).to_contain_text("3 rows to mend")
    replies = Slow(page, r"/imports/\d+/$")
    page.get_by_label("Aircraft type “BLIMP”").fill("A320")
    page.get_by_label("STD in row 4").click()
    page.keyboard.press("ControlOrMeta+A")
    page.keyboard.type("06:")
    replies.answer()
    assert not replies.held
    page.keyboard.type("05")
    page.get_by_label("Leave out LH4").check()
    page.get_by_label("Leave out LH5").check()
    page.get_by_text("Columns", exact=True).click()
    column = page.get_by_label("Plane", exact=True).element_handle()
    column.focus()
    replies.end()
    expect(page.locator("#verdict")).to_contain_text("3 flights read")
    assert column.evaluate("list => list === document.activeElement")  # An open list would have stayed open.
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_text("3 flights are imported")).to_be_visible()
