import json

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from benchmarks import traffic
from sequencing.models import Airline, Run, Token
from sequencing.services import restrictions, rules, runs, scenarios
from tests.conftest import staff_of
from tests.solver.test_solving import TABLE_1
from tests.support import api, finish, load, pages, save, shared, solved

V1 = "/api/v1/"


def test_the_schema_generates_with_no_warnings(db, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    assert (
        "/api/v1/scenarios/{scenario_id}/priorities/{airline}/preview/"
        in (tmp_path / "schema.yaml").read_text()
    )


def test_solve_gives_table_1(ual):
    client, costs = api(ual), []
    for path in sorted(shared("problems/milan-a").glob("*.json")):
        reply = client.post(V1 + "solve/", path.read_bytes(), content_type="application/json")
        assert (reply.status_code, reply.json()["state"]) == (202, "queued")
        finish(reply.json()["id"])
        costs.append(client.get(reply["Location"]).json()["result"]["cost"])
    assert costs == TABLE_1


def problem(**flight):
    return json.dumps({"separation": [[60]], "flights": [{"class": 0, "ready": 0} | flight]})


@pytest.mark.parametrize(
    ("body", "field", "words"),
    [
        (problem(weight=float("nan")), "flights[0]", "weight"),
        (problem(weight=-1), "flights[0]", "weight"),
        (problem(ready=10**30), "flights[0]", "ready"),
        (problem(alpha=1e300), "flights[0]", "alpha"),
        (problem().replace('"ready": 0', '"ready": 1e999'), "flights[0]", "ready"),
        (problem().replace('"ready": 0', '"ready": ' + "9" * 5000), None, "too many digits"),
        (problem(id="\0"), None, "not text"),
        ('{"separation": [[60, 60], [60]], "flights": []}', "separation", "square"),
        ('{"separation": [[-60]], "flights": []}', "separation[0][0]", "between 1"),
        ('{"flights": ' + "[" * 500 + "]" * 500 + "}", None, "nested"),
        ("[" * 90_000, None, "nested"),
        (
            json.dumps({"separation": [[60]], "flights": [{"class": 0, "ready": 0}] * 10_001}),
            "flights",
            "10,000",
        ),
        (json.dumps({"separation": [[60]] * 1001, "flights": []}), "separation", "1,000"),
        (" " * 11 * 2**20, "file", "10 MB"),
        ("[]", None, "JSON object"),
        ("{", None, "Not valid JSON"),
    ],
    ids=lambda value: str(value)[-30:].strip(),
)
def test_solve_refuses_by_name(admin, body, field, words):
    reply = api(admin).post(V1 + "solve/", body, content_type="application/json")
    (error,) = reply.json()["errors"]
    assert (reply.status_code, error["field"]) == (400, field)
    assert words in error["message"]
    assert not Run.objects.exists()


def test_errors_have_one_shape_and_name_the_field(small, admin):
    client, here = api(admin), f"{V1}scenarios/{small.pk}/"
    replies = {
        "time_limit": client.post(V1 + "solve/?time_limit=301", json.loads(problem())),
        "time_zone": client.patch(here, {"time_zone": "Mars/Olympus"}),
        "protection_minute": client.patch(here, {"protection_minute": 1}),
        "alpha": client.patch(here, {"alpha": "NaN"}),
        "slot_penalty": client.patch(here, {"slot_penalty": {"w3": 0, "w4": 0}}),
        "priorities_close_at": client.patch(here, {"priorities_close_at": "2026-03-02T06:00"}),
        "flights[1].points": client.put(
            here + "priorities/UAL/", {"version": 0, "flights": [{"id": 1}, {"id": 2, "points": 1.5}]}
        ),
        "version": client.put(here + "priorities/UAL/", {"version": 7, "flights": []}),
        "end": client.post(here + "closures/", {"start": "06:30", "end": "06:00"}),
        "ordering": client.get(here + "flights/?ordering=points"),
        None: client.get(V1 + "no-such-route/"),
    }
    for field, reply in replies.items():
        assert reply.json().keys() == {"code", "detail", "errors"}
        assert [error["field"] for error in reply.json()["errors"]] == [field]
        assert reply.status_code == {"version": 409, None: 404}.get(field, 400)


def test_what_is_read_can_be_written_back(small, admin):
    client, here = api(admin), f"{V1}scenarios/{small.pk}/"
    client.patch(here, {"time_zone": "Asia/Kolkata", "protection_minutes": None})
    profile = rules.copy_profile(small.profile)
    flight = f"{here}flights/{small.flights.first().pk}/"
    assert client.get(flight).json()["ready"] == "2026-03-02T11:30:00+05:30"
    for url in (
        here,
        flight,
        f"{V1}profiles/{profile.slug}/",
        V1 + "airlines/UAL/",
        here + "priorities/ual/",
    ):
        body = client.get(url).json()
        assert client.put(url, body).json() == body | ({"version": 1} if "version" in body else {}), url
    assert (
        client.patch(f"{V1}profiles/{profile.slug}/", {"rules": {"minimum": 90}}).json()["rules"]["minimum"]
        == 90
    )


def test_lists_filter_order_and_page(morning, admin):
    client, url = api(admin), f"{V1}scenarios/{morning.pk}/flights/"
    page = client.get(url, {"airline": "ual", "ordering": "-ready", "page_size": 10}).json()
    assert (page["count"], page["previous"], len(client.get(page["next"]).json()["results"])) == (
        32,
        None,
        10,
    )
    times = [row["ready"] for row in page["results"]]
    assert times == sorted(times, reverse=True)


def test_a_post_can_be_repeated_safely(small, admin):
    client, here = api(admin), f"{V1}scenarios/{small.pk}/"
    first = client.post(here + "runs/", headers={"Idempotency-Key": "a"})
    finish(first.json()["id"])
    again = client.post(here + "runs/", headers={"Idempotency-Key": "a"})
    assert (again.status_code, again.json()["id"], again.json()["state"]) == (202, first.json()["id"], "done")
    assert client.post(here + "runs/", headers={"Idempotency-Key": "b"}).json()["id"] != first.json()["id"]

    def grant(points):
        return client.post(
            here + "budgets/UAL/grant/", {"points": points, "reason": "x"}, headers={"Idempotency-Key": "a"}
        )

    assert grant(-9999).status_code == 400
    assert grant(50).json()["budget"] == grant(50).json()["budget"] == 350
    assert grant(60).status_code == 409


def test_the_published_run_is_polled_by_etag(small, admin, ual):
    client, url = api(ual), f"{V1}scenarios/{small.pk}/published/"
    assert client.get(url).status_code == 404
    runs.publish(solved(small), admin)
    seen = {"If-None-Match": client.get(url)["ETag"]}
    newer = solved(small)
    assert client.get(url, headers=seen).status_code == 304
    runs.publish(newer, admin)
    assert client.get(url, headers=seen).json()["id"] == newer.pk


def test_solves_and_previews_are_limited_apart_for_each_user(small, admin, ual, settings):
    settings.RATE_LIMITS = {"solves": 2, "previews": 3}
    here, client = f"{V1}scenarios/{small.pk}/", api(admin)
    assert [client.post(here + "runs/").status_code for _ in range(3)] == [202, 202, 429]
    previews = [client.post(here + "priorities/UAL/preview/", {"flights": []}) for _ in range(4)]
    assert [reply.status_code for reply in previews] == [202, 202, 202, 429]
    assert 1 <= int(previews[-1]["Retry-After"]) <= 60
    assert api(ual).post(here + "priorities/UAL/preview/", {"flights": []}).status_code == 202


def test_no_lists_queries_grow_with_its_length(small, admin):
    here = f"{V1}scenarios/{small.pk}/"

    def counts():
        run, found = solved(small), {}
        runs.publish(run, admin)
        runs.request_run(small, admin)
        lists = [V1 + tail for tail in ("scenarios/", "runs/", "airlines/", "profiles/", "aircraft-types/")]
        lists += [
            here + tail
            for tail in (
                "flights/",
                "closures/",
                "budgets/",
                "runs/",
                "priorities/UAL/",
                "priorities/UAL/history/",
            )
        ]
        lists += [f"{V1}runs/{run.pk}/{tail}/" for tail in ("sequence", "airlines")]
        lists += ["/", "/people/", "/profiles/", f"/runs/{run.pk}/costs/"]
        lists += [
            f"/scenarios/{small.pk}/{tail}"
            for tail in ("", "flights/", "budgets/", "runs/", "priorities/UAL/")
        ]
        for url in lists:
            client = (api if url.startswith(V1) else pages)(admin)
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url).status_code == 200
            found[url.replace(f"runs/{run.pk}/", "runs/")] = len(queries)
        return found

    def grow(number):
        restrictions.add_closure(
            small, small.created_at, small.created_at.replace(year=small.created_at.year + 4)
        )
        rules.copy_profile(small.profile)
        staff_of(f"X{number}")
        save(small, "UAL", admin, {})
        solved(scenarios.copy(small))

    grow(0)
    short = counts()
    load(small, traffic.MORNING)
    for number in range(1, 4):
        grow(number)
    assert Airline.objects.count() > 12
    assert counts() == short


def test_a_token_is_shown_once_and_stored_hashed(ual):
    client = pages(ual)
    secret = client.post("/account/tokens/", {"name": "Ops", "days": 1, "read_only": "on"}).context["secret"]
    token = Token.objects.get()
    assert secret not in str(vars(token)) + client.get("/account/tokens/").text
    assert (token.read_only, token.expires_at is not None) == (True, True)
    assert api(None).get(V1 + "scenarios/", headers={"Authorization": f"Bearer {secret}"}).status_code == 200
    client.post(f"/account/tokens/{token.pk}/revoke/")
    assert (
        "revoked"
        in api(None).get(V1 + "scenarios/", headers={"Authorization": f"Bearer {secret}"}).json()["detail"]
    )


def test_the_schema_comes_as_json_when_asked(db):
    assert api(None).get("/api/v1/schema/?format=json").json()["info"]["title"] == "RunwaySeq API"


def test_a_post_with_no_slash_is_not_turned_into_a_get(admin):
    assert api(admin).post(V1 + "scenarios", {"name": "A"}).status_code == 308


def test_a_preview_compares_in_the_airlines_own_flights(small, ual, admin):
    published = runs.publish(solved(small), admin)
    wishes = [{"id": small.flights.get(callsign="UAL1").pk, "points": 25}]
    preview = finish(
        api(ual).post(f"{V1}scenarios/{small.pk}/priorities/UAL/preview/", {"flights": wishes}).json()["id"]
    )
    moved = api(ual).get(f"{V1}runs/{preview.pk}/compare/{published.pk}/").json()["results"]
    assert moved
    assert all(row["before"] and row["after"] for row in moved)
