"""Setting runways up as a new admin would, and reading the result."""

from itertools import cycle
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from benchmarks import traffic
from sequencing.demo import made_up
from tests.live.clicking import Admin
from tests.site import airport_check as check
from tests.support import shared

expect.set_options(timeout=30_000)


@pytest.fixture
def admin(site, visit):
    return Admin(visit(site, "admin", allow="[object HTMLFormElement]"))


def published(site, admin):
    """Solves and publishes. The sequence is checked from the flights' own data."""
    admin.click("button", "Solve")
    admin.click("button", "Publish")
    expect(admin.page.get_by_text("Published", exact=True).first).to_be_visible()
    scenario = site.admin("GET", "scenarios/")["results"][0]

    def get(path, query=None):
        return site.admin.send("GET", path.removeprefix("/api/v1/"), params=query)

    client = SimpleNamespace(get=get)
    rows = check.everything(client, f"runs/{scenario['published_run']}/sequence/")
    assert check.faults(client, f"scenarios/{scenario['id']}/", rows) == []
    return rows


def test_zurichs_day_on_three_runways(site, admin):
    page = admin.page
    admin.upload(shared("flights/zurich-2017-07-14.csv"))
    admin.type("Time zone", "Europe/Zurich")
    expect(page.locator("#findings")).to_contain_text("14 Jul 2017, 09:25 CEST")
    admin.click("button", "Import")
    imported = admin.clicks
    admin.click("link", "set up runways")
    admin.fill("First runway", "28")
    admin.fill("Second runway", "16")
    admin.click("button", "Crossing", exact=False)
    assert admin.clicks - imported == 4
    for name in ("28", "16"):
        page.get_by_role("group", name=f"Runway {name}").get_by_label("Takes").select_option("departures")
    new = page.get_by_role("group", name="New runway")
    new.get_by_label("Name").fill("14")
    new.get_by_label("Takes").select_option("arrivals")
    admin.click("button", "Save runways")
    rows = published(site, admin)
    assert len(rows) == 747
    uses = {(row["runway"], row["movement"]) for row in rows}
    assert uses == {("28", "departure"), ("16", "departure"), ("14", "arrival")}
    expect(page.locator(".runway-lane h3")).to_have_text(
        ["28 Take-offs only", "16 Take-offs only", "14 Landings only"]
    )


def test_newarks_morning_on_one_mixed_runway_with_arrivals_fixed(site, admin, tmp_path):
    (file := tmp_path / "newark.csv").write_bytes(made_up.with_arrivals(traffic.MORNING.decode()))
    admin.upload(file)
    admin.click("button", "Import")
    admin.click("link", "set up runways")
    admin.click("button", "One mixed runway", exact=False)
    admin.click("checkbox", "Arrivals are fixed", exact=False)
    admin.click("button", "Save runways")
    rows = published(site, admin)
    landings, last = [row for row in rows if row["movement"] == "arrival"], None
    assert (len(rows), len(landings)) == (90 + made_up.ARRIVALS, made_up.ARRIVALS)
    wakes = {"B738": "D", "A320": "D", "A319": "D", "E145": "E", "B772": "B"}
    for row, (_, kind) in zip(landings, cycle(made_up.FLEET)):  # Only the landing before may hold one back.
        row["wake"] = wakes[kind]
        free = check.seconds(last["time"]) + check.on_one_runway(last, row) if last else 0
        assert check.seconds(row["time"]) == max(check.seconds(row["ready"]), free)
        last = row


def test_the_timeline_zooms_on_what_is_being_looked_at(site, admin):
    page, path = admin.page, site.admin.scenario(traffic.MORNING)
    site.admin("POST", path + "closures/", traffic.CLOSURE)
    site.admin.ended(site.admin("POST", path + "runs/"))
    page.goto(f"/{path}?span=120")

    def zoom(span):
        page.locator(f"#span-{span}").click()
        page.wait_for_selector(f'#timeline[data-span="{span}"]:not(.htmx-settling, .htmx-added)')

    def off_centre(strip):
        page.evaluate("new Promise(requestAnimationFrame)")
        box, found = page.locator(".ladder-box").bounding_box(), strip.bounding_box()
        return abs(found["y"] - box["y"] - box["height"] / 2) / box["height"]

    looked_at = page.locator(f"#{page.locator('.rung').nth(35).get_attribute('id')} .strip")
    looked_at.evaluate("strip => strip.scrollIntoView({block: 'center'})")
    for span in (15, 60, 120):
        zoom(span)
        assert off_centre(looked_at) < 0.5

    chosen = page.locator(f"#{page.locator('.rung').nth(45).get_attribute('id')}")
    chosen.locator(".callsign").click()
    zoom(15)
    expect(chosen).to_have_attribute("aria-pressed", "true")
    assert off_centre(chosen.locator(".strip")) < 0.5

    start = page.locator("#timeline").get_attribute("data-start")
    page.evaluate("document.querySelector('.menu').open = true")  # No redraw until the run has ended.
    site.admin.ended(site.admin("POST", path + "runs/"))
    page.keyboard.press("Escape")
    expect(page.get_by_role("heading", name="Run 2")).to_be_visible()
    expect(page.locator("#timeline")).to_have_attribute("data-start", start)
    expect(page.locator("#why")).to_contain_text(chosen.locator(".callsign").text_content())
    assert off_centre(chosen.locator(".strip")) < 0.5


def test_a_lists_runways_are_set_up_in_one_click(admin, tmp_path):
    (file := tmp_path / "day.csv").write_text("Flight,Type,STD,RWY\nLH1,A320,0600,9L\nLH2,A320,0600,9R")
    admin.upload(file)
    admin.click("radio", "All, on these runways as listed")
    expect(admin.page.get_by_role("row", name="LH2")).to_contain_text("09R")
    admin.import_and_solve()
    expect(admin.page.locator(".runway-lane .callsign")).to_have_text(["LH1", "LH2"])
    expect(admin.page.locator(".runway-lane")).to_have_count(2)
