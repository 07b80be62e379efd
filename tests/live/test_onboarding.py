from playwright.sync_api import expect

from sequencing.demo.loading import NAMES

CODES = [*NAMES, "SWR"]
SPELLINGS = {"UAL": "UA", "DAL": "Delta", "JBU": "B6", "SWR": "Swiss"}
PASTED = "Name\tE-mail\tAirline\n" + "".join(
    f"{code} desk\tops@{code.lower()}.example\t{SPELLINGS.get(code, code)}\n" for code in CODES
)
COUNT_CLICKS = (
    "addEventListener('click', () => sessionStorage.clicks = +(sessionStorage.clicks ?? 0) + 1, true)"
)


def test_twelve_airlines_staff_are_onboarded_in_four_clicks(site, visit):
    site.admin("POST", "airlines/", {"code": "JBU"})
    page = visit(site, "admin", permissions=["clipboard-read", "clipboard-write"])
    page.add_init_script(COUNT_CLICKS)
    page.reload()
    page.get_by_role("link", name="Airlines", exact=True).click()
    page.get_by_role("link", name="Invite people").click()
    expect(page.get_by_label("People and their airlines")).to_be_focused()
    page.evaluate("text => navigator.clipboard.writeText(text)", PASTED)
    page.keyboard.press("ControlOrMeta+V")
    expect(page.locator("#reading")).to_contain_text("12 people")
    page.get_by_role("button", name="Invite").click()
    page.get_by_role("button", name="Copy all").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    assert page.evaluate("sessionStorage.clicks") == "4"

    rows = [line.split("\t") for line in page.evaluate("navigator.clipboard.readText()").splitlines()]
    assert [row[:2] for row in rows] == [[f"ops@{code.lower()}.example", code] for code in CODES]
    assert len({row[2] for row in rows}) == 12
    users = site.admin("GET", "users/")["results"]
    assert sorted(user["airlines"] for user in users if user["standing"] == "invited") == [
        [code] for code in sorted(CODES)
    ]

    guest = visit(site, None)
    guest.goto(rows[-1][2])
    for box in guest.locator("[type=password]").all():
        box.fill("a longer phrase")
    guest.get_by_role("button", name="Save and log in").click()
    expect(guest.get_by_text("log in as ops@swr.example")).to_be_visible()
