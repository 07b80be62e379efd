import pytest
from playwright.sync_api import expect

from tests.live.clicking import Admin
from tests.support import shared

expect.set_options(timeout=30_000)


@pytest.fixture
def admin(site, visit):
    # htmx logs a request that a newer answer has cut short.
    return Admin(visit(site, "admin", allow="[object HTMLFormElement]"))


def test_a_list_with_codeshares_and_iata_types_takes_five_clicks(admin):
    admin.upload(file := shared("imports/real/schiphol.csv"))
    admin.click("radio", "Departures only")
    expect(admin.verdict).to_contain_text(
        "11 flights read. Left out: 41 arrivals, 27 codeshares, 4 cancelled"
    )
    admin.import_and_solve()
    assert admin.clicks == 5
    admin.upload(file)
    expect(admin.verdict).to_contain_text("11 flights read")


def test_a_list_with_no_types_takes_seven_clicks(admin):
    admin.upload(shared("imports/real/bts-pittsburgh.csv"))
    expect(admin.verdict).to_contain_text("1 question to answer")
    admin.choose("Which day?", "2023-12-01")
    admin.type("Which aircraft type", "A320")
    expect(admin.verdict).to_contain_text("12 flights read")
    admin.import_and_solve()
    assert admin.clicks == 7


def test_zurichs_own_file(admin):
    admin.upload(shared("flights/zurich-2017-07-14.csv"))
    admin.type("Time zone", "Europe/Zurich")
    admin.click("radio", "Departures only")
    expect(admin.verdict).to_contain_text("375 flights read")
    expect(admin.page.locator("#findings")).to_contain_text("14 Jul 2017, 09:25 CEST")
    admin.import_and_solve()
    expect(admin.page.locator(".figures")).to_contain_text("of 375 flights")


def test_pasted_rows_are_questioned_and_mended_in_place(admin):
    page, rows = admin.page, ["LH1 320 MUC 06:00", "LH2 Blimp HAM 06:01", "LH3 320 HAM 6:o5", "LH4 320 CGN ?"]
    text = "\n".join(["Flight Plane To STD From", *(f"{row} FRA" for row in rows), "LH5 320 CGN 07:00 HAM"])
    page.clock.install()
    page.goto("/scenarios/new/")
    page.get_by_text("Or paste rows").click()
    page.get_by_label("Rows, with").fill(text.replace(" ", "\t"))
    admin.click("button", "Upload and check")
    admin.click("radio", "FRA")
    expect(admin.verdict).to_contain_text("1 question to answer, and 2 rows to mend or leave out")
    expect(page.get_by_label("Time zone")).to_have_value("Europe/Berlin")
    admin.type("Aircraft type “BLIMP”", "F")
    admin.type("STD in row 4", "06:05")
    expect(page.get_by_text("Mended")).to_be_visible()
    page.get_by_label("Leave out LH4").check()
    page.get_by_label("Day of the flights").fill("2026-05-07")
    expect(admin.verdict).to_contain_text("3 flights read")
    assert admin.pause() == []
    expect(page.locator("#findings")).to_contain_text("7 May 2026, 06:15 CEST")
    admin.import_and_solve()
