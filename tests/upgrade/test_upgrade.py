"""A database that an earlier release made opens whole after migrating, and gives the same answers.

c7b661e.json.xz was written by make_fixture.py, run with the code of commit c7b661e: its demo, then over its
API a grant, saved priorities, edited flights, an unpublished run, a preview, a trade-off and a freeze. It
holds the rows of all the app's tables and the users, two tokens and a password that open nothing else, and
that release's answers to an admin and to UAL. Never make it again with newer code; add a file for each new
release.
"""

import copy
import json
import lzma
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, connections, transaction
from django.db.migrations.executor import MigrationExecutor
from django.test import Client

from sequencing.models import Run, Scenario
from tests.support import finish, pages
from tests.upgrade.make_fixture import V1, answer, client_for


@contextmanager
def empty_database(folder):
    """In place of the tests' own, and of the same kind."""
    usual = connections["default"]
    options, postgres = copy.deepcopy(usual.settings_dict), usual.vendor == "postgresql"
    options["NAME"] = name = f"test_upgrade_{uuid.uuid4().hex}" if postgres else str(folder / "old.sqlite3")
    options["OPTIONS"].pop("pool", None)
    if postgres:
        with usual._nodb_cursor() as cursor:
            cursor.execute(f"CREATE DATABASE {name}")
    connections["default"] = type(usual)(options)
    ContentType.objects.clear_cache()
    try:
        yield
    finally:
        connection.close()
        connections["default"] = usual
        ContentType.objects.clear_cache()
        if postgres:
            with usual._nodb_cursor() as cursor:
                cursor.execute(f"DROP DATABASE {name}")


def restore(fixture):
    """The tables as that release had them, with its rows."""
    executor = MigrationExecutor(connection)
    others = [node for node in executor.loader.graph.leaf_nodes() if node[0] != "sequencing"]
    then = executor.migrate([*others, ("sequencing", fixture["migration"])]).apps
    tables = {then.get_model(label): rows for label, rows in fixture["tables"].items()}
    with transaction.atomic(), connection.cursor() as cursor:
        then.get_model("sequencing.Profile").objects.all().delete()
        for model, rows in tables.items():
            for field in model._meta.fields:
                field.auto_now_add = False
            model._base_manager.bulk_create([model(**row) for row in rows])
        for statement in connection.ops.sequence_reset_sql(no_style(), list(tables)):
            cursor.execute(statement)


@pytest.fixture(scope="module", params=["c7b661e"])
def old(request, django_db_blocker, tmp_path_factory):
    fixture = json.loads(lzma.decompress(Path(__file__).with_name(f"{request.param}.json.xz").read_bytes()))
    with django_db_blocker.unblock(), empty_database(tmp_path_factory.mktemp("upgrade")):
        restore(fixture)
        call_command("migrate", verbosity=0)
        yield fixture


def differences(then, now, place=()):
    """Where `now` lacks or changes something. It may have further fields, and further columns at the end."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key not in now:
                yield (*place, key), value, "missing"
            elif key == "columns":  # A flight list's id comes last, after however many columns are in use.
                kept = [name for name in value if name != "id"]
                yield from differences(kept, now[key][: len(kept)], (*place, key))
            else:
                yield from differences(value, now[key], (*place, key))
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, (*place, index))
    elif then != now:
        yield place, then, now


def corrected_for_staff(answers, url, place, now):
    """A gap gave away the total cost, and an expected time showed runs that were not published."""
    if place[-1] == "gap":
        return now != "missing"
    if place[-1] == "expected_time":
        published = answers[url.partition("priorities/")[0] + "published/"]["body"]["id"]
        lines = answers[f"runs/{published}/sequence/?page_size=1000"]["body"]["results"]
        flight = answers[url]["body"]["flights"][place[-2]]["id"]
        return now == {line["flight"]: line["time"] for line in lines}.get(flight)
    return False


@pytest.mark.parametrize("name", ["admin", "ual"])
def test_its_tokens_get_the_same_answers(old, name):
    client, answers, changed = client_for(old["tokens"][name]), old["answers"][name], []
    assert sum(then["status"] == 200 for then in answers.values()) > 30
    for url, then in answers.items():
        now = answer(client, url)
        if url.startswith(("aircraft-types/", "profiles/")):  # A release may bring more of its own.
            key = "code" if "types" in url else "slug"
            rows = {row[key]: row for row in now["body"]["results"]}
            then, now = {row[key]: row for row in then["body"]["results"]}, rows
        changed += [
            (url, place, was, value)
            for place, was, value in differences(then, now)
            if name == "admin" or not corrected_for_staff(answers, url, place, value)
        ]
    assert not changed, "\n".join(str(change)[:300] for change in changed[:20])


def test_its_pages_open_and_its_password_works(old, settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    admin, ual = pages(User.objects.get(username="admin")), Client()
    assert ual.post("/login/", {"username": "ual", "password": old["password"]}).status_code == 302
    for_both, for_admin = ["/", "/account/tokens/"], ["/people/", "/audit/", "/profiles/", "/aircraft-types/"]
    for scenario in Scenario.objects.all():
        path = f"/scenarios/{scenario.pk}/"
        for_both += [path + tail for tail in ("", "priorities/UAL/", "priorities/UAL/history/")]
        for_admin += [
            f"{path}{tail}/" for tail in ("flights", "runway", "budgets", "runs", "settings", "import")
        ]
        for_admin.append(f"{path}flights/{scenario.flights.first().pk}/")
    for run in Run.objects.filter(kind="run"):
        path = f"/runs/{run.pk}/"
        (for_both if run.published_at else for_admin).extend(path + tail for tail in ("", "costs/", "print/"))
        for_admin += [path + "trade-off/", path + "compare/"]
    for_both.append(f"/previews/{Run.objects.get(kind='preview').pk}/")
    asked = [(ual, url) for url in for_both] + [(admin, url) for url in for_both + for_admin]
    assert [(url, code) for client, url in asked if (code := client.get(url).status_code) != 200] == []


def test_work_goes_on_in_it(old):
    admin, ual = (client_for(old["tokens"][name]) for name in ("admin", "ual"))
    trade_off = Run.objects.get(kind="trade_off")
    path = f"{V1}scenarios/{trade_off.scenario_id}/"
    with transaction.atomic():
        assert admin.post(f"{V1}runs/{trade_off.source_id}/publish/", {"point": 0}).status_code == 200
        own = ual.get(path + "priorities/UAL/").json()
        kept = [{name: flight[name] for name in ("id", "points", "alpha")} for flight in own["flights"]]
        assert (
            ual.put(path + "priorities/UAL/", {"version": own["version"], "flights": kept}).status_code == 200
        )
        assert finish(admin.post(path + "runs/").json()["id"]).has_sequence
        transaction.set_rollback(True)
