"""What the boards and the result page say, and what they offer next."""

from tests.site.test_live_day import Day, iso
from tests.support import api, pages, solved


def test_a_flight_that_left_its_stand_early_shows_when_it_did(admin):
    day = Day(admin, now="06:04")
    page, path = pages(admin), f"/scenarios/{day.scenario.pk}/"
    day.send("post", "closures/", {"start": iso("06:05"), "end": iso("07:00")})
    tsat = day.board("tsat")["UAL3"]
    assert tsat > "06:45"
    page.post(path + "board/record/", {"do": f"off:{day.key('UAL3')}"})
    day.until("06:05")
    for url in ("board/", "airlines/UAL/"):
        row = page.get(path + url).text.split(f'id="flight-{day.key("UAL3")}"')[1].split("</tr>")[0]
        start_up = row.split("<td")[3 if url == "board/" else 2]
        assert ">06:04" in start_up


def test_a_disruption_warns_of_the_exception_that_it_would_break(admin, ual):
    day = Day(admin)
    wish = {"flight": day.key("UAL3"), "by": iso("06:16"), "reason": "Crew hours"}
    asked = day.send("post", "exceptions/", wish, api(ual))["id"]
    page, path = pages(admin), f"/scenarios/{day.scenario.pk}/"

    def preview(start):
        return page.get(path + "board/disruption/", {"kind": "shut", "minutes": 30, "start": start}).text

    assert "could not be kept" not in preview("06:05")
    page.post(f"{path}exceptions/{asked}/", {"do": "grant"})
    assert "The exception for UAL3 could not be kept" in preview("06:05")
    assert "could not be kept" not in preview("06:40")


def test_a_request_is_yours_only_on_the_airlines_own_page(admin, ual):
    day = Day(admin)
    day.send("post", "trades/UAL/", {"kind": "earlier", "flight": day.key("UAL3")}, api(ual))
    path = f"/scenarios/{day.scenario.pk}/"
    assert "Your request for UAL3" in pages(ual).get(path + "airlines/UAL/").text
    assert "The airline’s request for UAL3" in pages(admin).get(path + "board/").text


def test_a_published_draft_offers_to_open_itself(admin, small):
    page, path = pages(admin), f"/scenarios/{small.pk}/"
    page.post(path + "act/", {"action": "draft"})
    small.refresh_from_db()
    run = solved(small)
    assert "Open to airlines" not in page.get(path).text
    assert "Open to airlines" in page.post(f"/runs/{run.pk}/publish/", follow=True).text
    page.post(path + "act/", {"action": "open"})
    assert "Open to airlines" not in page.get(path).text


def test_switching_the_clock_off_does_not_claim_that_flights_changed(admin):
    path = f"/scenarios/{Day(admin).scenario.pk}/"
    text = pages(admin).post(path + "clock/", {"do": "off"}, follow=True).text
    assert "The clock is off" in text
    assert "have changed since" not in text
