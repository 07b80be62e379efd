"""Each page passes axe, fits its window, speaks in minutes, logs no error and asks no other host."""

import json
import re

from axe_playwright_python.base import AXE_SCRIPT

from benchmarks import traffic
from sequencing.demo import made_up

# The last is the one in which the pages are opened and used.
WINDOWS = {"light": {"width": 1360, "height": 900}, "dark": {"width": 390, "height": 800}}
PHONE = {"viewport": WINDOWS["dark"], "color_scheme": "dark"}
FINER_THAN_MINUTES = re.compile(r"\d\d:\d\d:\d\d|\d\.\d+ (?:weighted )?min")
# Of rows that are built alike, axe gets the first two. Its whole answer takes long to hand over.
LOOK = """async () => {
  document.getAnimations().forEach((flash) => flash.cancel());
  const seen = {};
  const build = (row) => [row, ...row.querySelectorAll("*")].map((one) => one.tagName + one.classList).join();
  const exclude = [...document.querySelectorAll("tbody tr, .rung, .changes li, rect.target")]
    .filter((row) => (seen[build(row)] = (seen[build(row)] ?? 0) + 1) > 2);
  const faults = (await axe.run({exclude}, {resultTypes: ["violations"]})).violations
    .filter((item) => ["serious", "critical"].includes(item.impact))
    .map((item) => `${item.id}: ${item.nodes[0].html.slice(0, 200)}`);
  if (document.documentElement.scrollWidth > innerWidth) faults.push("wider than the window");
  if (![...document.querySelectorAll("h1, h2")].some((h) => h.checkVisibility())) faults.push("no heading");
  return [faults, document.body.innerText];
}"""
FRONT = {
    "separation": [[60, 180], [60, 60]],
    "flights": [
        {"id": "UAL1", "class": 0, "ready": 0, "weight": 10},
        {"id": "DAL1", "class": 1, "ready": 0, "slot": [0, 600]},
    ],
}


def test_every_page(site, visit):
    api, faults = site.admin, []
    path, empty = (
        api.scenario(traffic.MORNING),
        f"scenarios/{api('POST', 'scenarios/', {'name': 'Empty'})['id']}/",
    )
    api("POST", path + "closures/", traffic.CLOSURE)
    api.ended(api("POST", path + "runs/"))
    one, two = api("GET", path + "priorities/UAL/")["flights"][8:10]
    wishes = [{"id": one["id"], "points": 175}, {"id": two["id"], "points": 25}]
    site.ual("PUT", path + "priorities/UAL/", {"version": 0, "flights": wishes})
    run = f"runs/{api.ended(api('POST', path + 'runs/'))['id']}/"
    api("POST", run + "publish/")
    front = f"runs/{api.ended(api('POST', api.scenario(json.dumps(FRONT).encode()) + 'runs/'))['id']}/"
    api.ended(api("POST", front + "trade-off/"))
    profile = api("POST", "profiles/milan/copy/")["slug"]

    day = api.scenario(traffic.MORNING)
    api("PATCH", day, {"clock": "rehearsal", "now": "2013-04-15T06:20:00Z"})
    api("POST", day + "closures/", traffic.CLOSURE)
    late = api("GET", day + "flights/?callsign=UAL669")["results"][0]["id"]
    asked = site.ual("POST", day + "exceptions/", {"flight": late, "by": "07:05", "reason": "Crew hours"})[
        "id"
    ]

    airport = api.scenario(
        made_up.with_arrivals(traffic.MORNING.decode()), profile="recat-eu-mixed", time_limit=0.5
    )
    api("POST", "layouts/", {"name": "Two"} | made_up.LAYOUT)
    for layout in ({"runways": [{"name": "22L"}]}, made_up.LAYOUT):
        api("PUT", airport + "layout/", layout)
        lanes = f"runs/{api.ended(api('POST', airport + 'runs/'))['id']}/"

    def check(page, url=None, wait_for="main"):
        if url is not None:
            page.goto(f"/{url}")
        if url is None or wait_for != "main":
            page.wait_for_selector(wait_for)
        if not page.evaluate("'axe' in window"):
            page.evaluate(f"() => {{ {AXE_SCRIPT} }}")
        for scheme, size in WINDOWS.items():
            page.set_viewport_size(size)
            page.emulate_media(color_scheme=scheme)
            found, text = page.evaluate(LOOK)
            found += FINER_THAN_MINUTES.findall(text) if "/api/" not in page.url else []
            faults.extend((page.url, scheme, fault) for fault in found)

    stranger = visit(site, None, allow="status of 4", **PHONE)
    check(stranger)
    check(stranger, "no-such-page/")
    check(stranger, "api/v1/docs/", ".opblock")

    page = visit(site, "admin", **PHONE)
    tabs = ("", "flights/", "runway/", "budgets/", "runs/")
    for url in [
        *(
            "",
            "?archived",
            "people/",
            "people/users/new/",
            "people/users/1/",
            "audit/",
            "people/airlines/UAL/",
            "profiles/",
        ),
        *(
            "profiles/icao/",
            f"profiles/{profile}/",
            "aircraft-types/",
            "account/password/",
            "account/tokens/",
        ),
        *(scenario + tab for scenario in (path, empty) for tab in tabs),
        *(path + tail for tail in ("settings/", "import/", "flights/new/", f"flights/{one['id']}/")),
        *(run + tail for tail in ("costs/", "compare/", "print/")),
        *(front, front + "trade-off/", "scenarios/new/empty/", "scenarios/new/"),
    ]:
        check(page, url)
    for url in (
        path + "runways/",
        airport + "runways/",
        lanes,
        lanes + "compare/",
        "profiles/recat-eu-mixed/",
    ):
        check(page, url)
    api("POST", airport + "runways/", {"name": "29", "mode": "arrivals"})
    api("PATCH", airport, {"clock": "rehearsal", "now": "2013-04-15T06:20:00Z"})
    check(page, airport + "board/", "#lane-3 tr.firm")
    for url in (
        "days/",
        *(day + tail for tail in ("", "report/", "script/", f"exceptions/{asked}/", "board/")),
    ):
        check(page, url)
    page.get_by_role("button", name="Disruption").click()
    check(page, wait_for=".answer")
    page.keyboard.press("Escape")
    page.get_by_text("More", exact=True).click()
    page.get_by_role("button", name="Wall screen").click()
    page.get_by_role("button", name="Make a link").click()
    check(stranger, page.locator(".secret").inner_text().removeprefix(f"{site.url}/"))
    page.goto("/scenarios/new/")
    odd = b"callsign,type,ready,movement\nA1,A320,0600,D\nA2,ZZZZ,04/05/2026 06:00,S\n"
    page.set_input_files("[type=file]", {"name": "odd.csv", "mimeType": "text/csv", "buffer": odd})
    page.get_by_role("button", name="Upload and check").click()
    check(page, wait_for="#verdict")

    page.goto("/people/users/new/")
    page.get_by_label("People and their airlines").fill("desk@united.example, UAL")
    page.get_by_role("button", name="Invite").click()
    check(page, wait_for="td code")
    check(stranger, page.locator("td code").inner_text().removeprefix(f"{site.url}/"))
    check(stranger, "invitation/spent/")
    stranger.goto("/login/")
    for _ in range(5):
        stranger.get_by_label("Username").fill("dal")
        stranger.get_by_label("Password").fill("wrong")
        with stranger.expect_navigation():
            stranger.get_by_role("button", name="Log in").click()
    check(stranger, wait_for="text=Too many")

    page = visit(site, "ual", **PHONE)
    for url in ("", path, run + "costs/", path + "priorities/UAL/history/", path + "priorities/UAL/"):
        check(page, url)
    page.get_by_role("button", name="Protect UAL669").click()
    check(page, wait_for="[data-apply]")
    page.get_by_role("button", name="Use these").click()
    check(page, wait_for=".moves")
    check(page, path + "airlines/UAL/")
    check(page, day + "airlines/UAL/")
    page.get_by_role("button", name="UAL669: go earlier").click()
    check(page, wait_for=".answer")
    page.keyboard.press("Escape")
    page.get_by_role("button", name="UAL669", exact=True).click()
    check(page, wait_for="#type")
    page.get_by_role("button", name="Ask for an exception").click()
    check(page, wait_for="[name=exception-by]")
    check(page, day)
    assert not faults, "\n".join(map(str, faults))
