"""Every address and method, as a stranger, as another airline, as the owner (UAL) and as an admin."""

import io
import re
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.urls import URLResolver, get_resolver, resolve
from django.utils import timezone
from openpyxl import load_workbook

from benchmarks.traffic import MORNING
from sequencing.api import runs as run_views
from sequencing.models import Airline, LiveDay, SavedLayout, Token, Upload
from sequencing.queries.access import Viewer
from sequencing.reports.runs import Report
from sequencing.runway.quotes import Ask
from sequencing.services import (
    accounts,
    budgets,
    clocks,
    exceptions,
    flights,
    invitations,
    layouts,
    live_plans,
    priorities,
    restrictions,
    rules,
    runs,
    saved_layouts,
    scenarios,
    tokens,
    trades,
)
from solver import Flight, Problem
from tests.support import api, budget_of, finish, pages, save, solved

ROLES = ("stranger", "other", "owner", "admin")
ANYONE, USERS, OWNER, ADMIN = (set(ROLES[first:]) for first in range(4))
S, P, R = "scenarios/{scenario}/", "scenarios/{scenario}/priorities/UAL/", "runs/{published}/"
PAGES = {
    "anyone": [
        "GET login/",
        "GET api/v1/schema/",
        "GET api/v1/docs/",
        "GET POST invitation/{link}/",
    ],
    "users": [
        *(
            "GET ",
            "POST logout/",
            "GET POST account/password/",
            "GET POST account/tokens/",
            "GET template.csv",
        ),
        *(
            f"GET {S}",
            f"GET {S}flights.csv",
            f"GET {S}flights.xlsx",
            f"GET {R}",
            f"GET {R}costs/",
            f"GET {R}print/",
        ),
        *(f"GET {R}{table}.{kind}" for table in ("sequence", "airlines") for kind in ("csv", "xlsx")),
        *(f"GET {R}?sort={key}&airline=UAL&flight={{flight}}" for key in ("time", "-cost", "shift")),
    ],
    "owner": [
        f"GET POST {P}",
        f"POST {P}preview/",
        f"POST {P}protect/{{flight}}/",
        f"GET {P}history/",
        "GET POST previews/{preview}/",
        "POST account/tokens/{token}/revoke/",
    ],
    "admin": [
        *(
            "GET POST people/",
            "GET POST people/airlines/UAL/",
            "GET POST people/users/new/",
            "GET POST people/users/{user}/",
        ),
        *("POST people/users/{user}/invite/", "POST account/tokens/life/", "GET audit/"),
        *(
            "GET profiles/",
            "GET POST profiles/{profile}/",
            "GET POST aircraft-types/",
            "GET POST imports/{upload}/",
        ),
        *("GET POST scenarios/new/", "GET POST scenarios/new/empty/", f"POST {S}act/", f"GET {S}flights/"),
        *(
            f"GET POST {S}{tail}/"
            for tail in ("settings", "runway", "budgets", "import", "flights/new", "flights/{flight}", "runs")
        ),
        *(
            f"POST {S}closures/{{closure}}/remove/",
            f"POST {S}flights/{{flight}}/act/",
            f"GET {R}progress/",
            f"POST {R}cancel/",
        ),
        *(f"POST {R}publish/", f"GET POST {R}trade-off/", f"GET {R}compare/"),
        *(
            "GET scenarios/{draft}/",
            "GET scenarios/{draft}/priorities/UAL/",
            "GET scenarios/{draft}/flights.csv",
        ),
        *(f"GET runs/{{unpublished}}/{tail}" for tail in ("", "costs/", "print/", "sequence.csv")),
    ],
}
API = {
    "users": [
        *(
            "GET scenarios/",
            f"GET {S}",
            f"GET {S}export/",
            f"GET {S}flights/",
            f"GET {S}flights/?airline=UAL",
        ),
        *(
            f"GET {S}closures/",
            f"GET {S}closures/{{closure}}/",
            f"GET {S}budgets/",
            f"GET {S}budgets/?airline=UAL",
        ),
        *(
            f"GET {S}runs/",
            f"GET {S}published/",
            "GET runs/",
            "GET runs/?kind=preview",
            f"GET {R}",
            "POST solve/",
        ),
        *(
            f"GET {R}{tail}"
            for tail in (
                "sequence/",
                "airlines/",
                "airlines/?airline=UAL",
                "export/?type=xlsx",
                "export/?table=airlines",
            )
        ),
        *(f"GET {R}compare/{{earlier}}/", "GET airlines/", "GET profiles/", "GET profiles/{profile}/"),
        *("GET aircraft-types/", "GET aircraft-types/ZZZZ/", "GET tokens/", "GET token-life/"),
    ],
    "owner": [
        *(
            f"GET {S}flights/{{flight}}/",
            f"GET {S}budgets/UAL/",
            f"GET PUT {P}",
            f"POST {P}preview/",
            f"POST {P}protect/",
        ),
        *(
            f"GET {P}history/",
            "GET airlines/UAL/",
            "DELETE tokens/{token}/",
            "GET runs/{problem}/",
            "POST runs/{problem}/cancel/",
            "POST runs/{preview}/cancel/",
        ),
        *(
            f"GET runs/{{preview}}/{tail}"
            for tail in ("", "sequence/", "airlines/", "export/", "compare/{published}/")
        ),
    ],
    "admin": [
        *(
            "POST scenarios/",
            f"PUT PATCH DELETE {S}",
            f"POST {S}copy/",
            f"POST {S}freeze/",
            f"POST {S}import/",
        ),
        *(
            f"POST {S}flights/",
            f"PUT DELETE {S}flights/{{flight}}/",
            f"POST {S}flights/{{flight}}/pin/",
        ),
        *(
            f"POST {S}closures/",
            f"DELETE {S}closures/{{closure}}/",
            f"POST {S}budgets/UAL/grant/",
            f"POST {S}runs/",
        ),
        *(
            f"POST {R}cancel/",
            f"POST {R}publish/",
            f"GET POST {R}trade-off/",
            f"GET {R}compare/{{unpublished}}/",
        ),
        *(
            "POST airlines/",
            "PUT PATCH DELETE airlines/UAL/",
            "POST profiles/",
            "PUT PATCH DELETE profiles/{profile}/",
        ),
        *("POST profiles/{profile}/copy/", "PUT DELETE aircraft-types/ZZZZ/"),
        *("GET audit/", "GET users/", "GET PATCH users/{user}/", "POST invitations/", "PUT token-life/"),
        *(
            f"GET scenarios/{{draft}}/{tail}"
            for tail in ("", "flights/", "closures/", "budgets/", "priorities/UAL/", "runs/", "export/")
        ),
        *(
            f"GET runs/{{{run}}}/{tail}"
            for run in ("unpublished", "trade_off")
            for tail in ("", "sequence/", "airlines/", "export/")
        ),
    ],
}
A, L = S + "airlines/UAL/", "scenarios/{live}/"
PAGES["anyone"] += ["GET wall/{wall}/", "GET wall/{wall}/?after=now"]
PAGES["users"] += [f"GET {L}"]
PAGES["owner"] += [
    *(f"GET {A}", f"GET {A}?after=now", f"GET {L}airlines/UAL/", f"POST {A}requests/{{trade}}/withdraw/"),
    *(f"GET POST {A}flights/{{flight}}/{tail}" for tail in ("", "ask/", "exception/")),
]
PAGES["admin"] += [
    *(f"GET {L}board/", f"GET {L}board/?after=now", f"POST {L}board/record/", f"POST {L}clock/"),
    *(f"GET POST {L}{tail}/" for tail in ("board/disruption", "board/wall", "script")),
    *(
        f"GET {L}report/",
        f"GET {L}report.csv",
        "GET days/",
        "GET days.xlsx",
        f"GET POST {S}exceptions/{{exception}}/",
    ),
]
API["users"] += [
    *(f"GET {S}spacings/", f"GET {S}spacings/{{spacing}}/", f"GET POST {S}exceptions/", f"POST {S}updates/"),
    *(f"GET {scenario}{tail}/" for scenario in (S, L) for tail in ("board", "changes", "published")),
]
API["owner"] += [
    *(f"GET POST {S}trades/UAL/", f"POST {S}trades/UAL/quote/", f"GET DELETE {S}trades/UAL/{{trade}}/"),
    *(f"PATCH {S}flights/{{flight}}/", f"GET {S}exceptions/{{exception}}/"),
]
API["admin"] += [
    *(f"POST {S}spacings/", f"DELETE {S}spacings/{{spacing}}/", f"GET {L}report/"),
    *(f"POST {S}exceptions/{{exception}}/{answer}/" for answer in ("grant", "refuse")),
]
PAGES["admin"] += [
    *(f"GET POST {S}runways/", f"POST {S}runways/act/", f"POST {S}spacings/{{spacing}}/remove/"),
    "GET layouts/{layout}.json",
]
API["users"] += [f"GET {L}runways/", f"GET {L}runways/{{runway}}/", f"GET {L}layout/"]
API["admin"] += [
    *(f"POST {L}runways/", f"PUT PATCH DELETE {L}runways/{{runway}}/", f"PUT PATCH {L}layout/"),
    *("GET POST layouts/", "GET PUT PATCH DELETE layouts/{layout}/"),
    *(f"GET scenarios/{{draft}}/{tail}/" for tail in ("runways", "layout")),
]
ALLOWED = {"anyone": ANYONE, "users": USERS, "owner": OWNER, "admin": ADMIN}


def requests_in(table, prefix):
    for group, lines in table.items():
        for line in lines:
            *methods, path = line.split(" ")
            yield from ((method, prefix + path, ALLOWED[group]) for method in methods)


EVERY_REQUEST = [*requests_in(PAGES, "/"), *requests_in(API, "/api/v1/")]


@pytest.fixture
def world(morning, admin, ual, dal):
    """UAL's secrets are numbers that nothing else in a reply looks like."""
    flight = flights.update(morning.flights.get(callsign="UAL746"), {"weight": 371.13})
    earlier = runs.publish(solved(morning), admin)
    budgets.grant(budget_of(morning, "UAL"), 54321, "Secret reason", admin)
    save(morning, "UAL", ual, {"UAL746": (87_653, 1.3719)})
    published = runs.publish(solved(morning), admin)
    accounts.create_token(ual, "Secret token")
    rules.set_type("ZZZZ", "L", "F")
    day = scenarios.update(scenarios.copy(morning), {"state": "open", "clock": "rehearsal"})
    runways = [layouts.save_runway(day, {"name": name}) for name in ("22R", "29")]
    live_plans.plan(day)
    clocks.set_wall_link(day, True)
    late = flight.ready + timedelta(hours=9)
    restrictions.add(spacing := restrictions.spacing(morning, late, late + timedelta(hours=1), 180))
    ids = {
        "live": day,
        "layout": saved_layouts.save(SavedLayout(), "Secret layout", day.runways),
        "spacing": spacing,
        "trade": trades.request(
            budget_of(morning, "UAL"), Ask("off_by", flight.pk, int(late.timestamp())), ual
        )[0],
        "exception": exceptions.ask(flight, late, "Secret crew hours", ual),
        "scenario": morning,
        "draft": scenarios.copy(morning),
        "flight": flight,
        "closure": morning.closures.get(),
        "earlier": earlier,
        "published": published,
        "unpublished": solved(morning),
        "trade_off": finish(runs.request_trade_off(published, admin)),
        "preview": finish(
            priorities.preview(budget_of(morning, "UAL"), {flight.pk: priorities.Wish(76_543)}, ual)
        ),
        "problem": finish(
            runs.request_problem(Problem([[60]], [Flight(0, 0, id="Secret flight")]), 1, False, ual)
        ),
        "upload": Upload.objects.create(user=admin, name="a.csv", content=MORNING),
        "token": ual.tokens.get(),
        "user": ual,
    }
    report = Report(published, Viewer(admin))
    line = next(line for line in report.airlines if line.airline == "UAL")
    costs = [
        line.cost,
        line.fcfs.cost,
        line.neutral.cost,
        *(tally.cost for tally in report.figures.totals.values()),
        earlier.cost,
    ]
    costs.append(next(line.cost for line in report.lines if line.flight == flight.pk))
    numbers = [87_653, 76_543, 37_113, 54_321, budget_of(morning, "UAL").budget, *costs]
    assert min(numbers) > 5000
    spellings = {
        f"{whole:{style}}"
        for number in numbers
        for whole in (int(number), round(number))
        for style in ("d", ",d")
    }
    secrets = re.compile(r"(?<![\w.,:-])(" + "|".join(spellings) + r")(?![\w,]\d|\w)|1\.3719|Secret")
    names = {name: row.pk for name, row in ids.items()} | {
        "profile": rules.copy_profile(morning.profile).slug,
        "runway": runways[0].id,
        "wall": LiveDay.objects.get().wall_key,
        "link": invitations.invite("desk, AAL")[0].secret,
    }
    return SimpleNamespace(
        names=names, secrets=secrets, users=dict(zip(ROLES, (None, dal, ual, admin), strict=True))
    )


def text_of(reply):
    if "spreadsheetml" in reply.get("Content-Type", ""):
        return " ".join(
            str(cell) for row in load_workbook(io.BytesIO(reply.content)).active.values for cell in row
        )
    return (
        reply.content.decode().replace(",", " , ")
        if "csv" in reply.get("Content-Type", "")
        else reply.content.decode()
    )


def send(client, method, url):
    """The reply, with whatever the request changed undone."""
    with transaction.atomic():
        if url.endswith("import/"):
            file = {"file": SimpleUploadedFile("a.csv", MORNING)}
            options = {"format": "multipart"} if url.startswith("/api") else {}
            reply = client.post(url, file, **options) if method == "POST" else client.get(url)
        else:
            reply = client.generic(method, url)
        transaction.set_rollback(True)
    return reply


def is_denied(reply):
    return reply.status_code in (401, 403, 404) or reply.get("Location", "").startswith("/login/?next")


def test_every_address_is_covered():
    def patterns(resolver):
        for entry in resolver.url_patterns:
            yield from patterns(entry) if isinstance(entry, URLResolver) else [entry]

    names = dict.fromkeys(re.findall(r"{(\w+)}", str(EVERY_REQUEST)), 1)
    matches = [(resolve(path.format(**names).partition("?")[0]), method) for method, path, _ in EVERY_REQUEST]
    covered = {(match.func, match.url_name, method.lower()) for match, method in matches}
    for pattern in patterns(get_resolver()):
        methods = {
            method for view, name, method in covered if (view, name) == (pattern.callback, pattern.name)
        }
        taken = getattr(pattern.callback, "actions", None) or getattr(pattern.callback, "methods", ())
        assert methods, pattern
        assert methods >= {method.lower() for method in taken} - {"head"}, pattern


@pytest.mark.parametrize("role", ROLES)
def test_each_role_gets_what_it_should_and_no_secret(world, role):
    user, seen = world.users[role], 0
    for method, path, allowed in EVERY_REQUEST:
        url = path.format(**world.names)
        reply = send((api if path.startswith("/api") else pages)(user), method, url)
        assert is_denied(reply) != (role in allowed), (method, url, reply.status_code)
        assert reply.status_code < 500, (method, url)
        found = world.secrets.search(text_of(reply))
        seen += bool(found)
        assert not found or role in OWNER, (method, url, found)
    assert (seen > 20) == (role in OWNER)  # The search does find the secrets where they belong.


@pytest.mark.parametrize("role", ["owner", "admin"])
def test_a_page_that_polls_is_not_drawn_again_while_nothing_changes(world, role):
    client, polling = pages(world.users[role]), 0
    for method, path, allowed in requests_in(PAGES, "/"):
        if method != "GET" or role not in allowed:
            continue
        url = path.format(**world.names)
        if stamp := re.search(r'id="redraw"[^>]*data-stamp="(\w+)"', text_of(client.get(url))):
            polling += 1
            assert client.get(url, headers={"HX-Request": "true", "X-Stamp": stamp[1]}).status_code == 204, (
                url
            )
    assert polling > 2


def test_an_airline_never_gets_a_total_to_subtract_its_own_from(world):
    client, names = api(world.users["owner"]), world.names
    for run in ("published", "preview"):
        body = client.get(f"/api/v1/runs/{names[run]}/").json()
        assert (body["status"], body["cost"], body["lower_bound"]) == ("optimal", None, None)
        assert [
            row["airline"] for row in client.get(f"/api/v1/runs/{names[run]}/airlines/").json()["results"]
        ] == ["UAL"]
    published = client.get(f"/api/v1/runs/{names['published']}/sequence/").json()["results"]
    assert len(published) == 90
    for field in ("cost", "neutral_time", "points", "alpha"):
        assert {row["airline"] for row in published if row[field] is not None} == {"UAL"}
    preview = client.get(f"/api/v1/runs/{names['preview']}/sequence/").json()["results"]
    assert {(row["airline"], row["position"], row["held_by"]) for row in preview} == {("UAL", None, "")}


def test_no_filter_or_ordering_gives_a_secret_away(world):
    client, names = api(world.users["other"]), world.names
    guesses = {
        *run_views.LINE_ORDER,
        "points",
        "curve",
        "weight",
        "spent",
        "budget",
        "lower_bound",
        "neutral_time",
        "flights__points",
    }
    for method, path, _ in requests_in({"users": API["users"]}, "/api/v1/"):
        url = path.format(**names)
        if method != "GET" or "?" in url or b'"results"' not in (plain := client.get(url)).content:
            continue
        for key in guesses:
            ordered = client.get(url, {"ordering": f"-{key}"})
            assert not world.secrets.search(ordered.text), (url, key)
            if key in ("points", "curve", "weight", "lower_bound", "neutral_time", "flights__points"):
                assert ordered.status_code == 400 or ordered.json()["results"] == plain.json()["results"], (
                    url,
                    key,
                )
            if key != "airline" and key != "callsign":
                assert client.get(url, {key: 87_653}).json()["count"] == plain.json()["count"], (url, key)
    by_cost = client.get(f"/api/v1/runs/{names['published']}/sequence/", {"ordering": "-cost"}).json()[
        "results"
    ]
    others = [row["position"] for row in by_cost if row["airline"] != "DAL"]
    assert others == sorted(others)


def test_read_only_expired_and_revoked_tokens(world):
    admin = world.users["admin"]
    reader, expired = api(admin, read_only=True), api(admin, expires_at=timezone.now() - timedelta(seconds=1))
    revoked = api(admin)
    tokens.revoke(Token.objects.filter(pk=Token.objects.first().pk))
    disabled = api(world.users["owner"])
    accounts.save_user(world.users["owner"], {"is_active": False})
    for method, path, _ in requests_in(API, "/api/v1/"):
        url = path.format(**world.names)
        assert send(reader, method, url).status_code == (200 if method == "GET" else 403), (method, url)
        for client in (expired, revoked, disabled, pages(admin)):
            assert client.generic(method, url).status_code == 401, (method, url)


def test_staff_of_two_airlines_see_both_and_an_archived_scenario_not_at_all(world, morning):
    user = world.users["other"]
    user.airlines.add(Airline.objects.get(code="AAL"))
    url = f"/api/v1/scenarios/{morning.pk}/budgets/"
    assert [row["airline"] for row in api(user).get(url).json()["results"]] == ["AAL", "DAL"]
    scenarios.update(morning, {"archived": True})
    assert (
        api(user).get(url).status_code
        == api(user).get(f"/api/v1/runs/{world.names['published']}/").status_code
        == 404
    )
