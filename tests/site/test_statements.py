"""Queries whose SQL is kept answer as the querysets that they are made from."""

from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.db import connection
from django.http import Http404
from django.utils import timezone

from benchmarks.traffic import MORNING
from sequencing.core.statements import statement
from sequencing.models import Airline, Budget, Run, Scenario
from sequencing.queries.access import Viewer
from sequencing.services import priorities, runs
from tests.support import budget_of, pages, scenario_from, solved


@statement
def named(name, after, whole=False):
    rows = Airline.objects.filter(name=name, pk__gt=after).exclude(code__contains="%").order_by("pk")
    return rows if whole else rows.values_list("code", flat=True)


def test_each_call_has_its_own_values_and_fresh_rows(db):
    names = ["One", "100% 'two' \\ %s $1", "Ünï"]
    made = [Airline.objects.create(code=f"Q{at}", name=name) for at, name in enumerate(names * 2)]
    for _ in range(3):
        assert [named(name, 0) for name in names] == [["Q0", "Q3"], ["Q1", "Q4"], ["Q2", "Q5"]]
    assert named("One", made[0].pk, True) == [made[3]]
    made[3].delete()
    assert named("One", made[0].pk, True) == named("One", 2**63 - 1) == named("One", 10**30) == []
    with pytest.raises(TypeError, match="datetime"):
        named("One", timezone.now())


def test_postgresql_plans_it_once(db):
    if connection.vendor != "postgresql":
        pytest.skip("SQLite has no prepared statements of ours")
    for _ in range(5):
        named("One", 0)
    with connection.cursor() as cursor:
        cursor.execute("SELECT generic_plans > 0, custom_plans FROM pg_prepared_statements")
        assert set(cursor.fetchall()) == {(True, 0)}


def test_each_viewer_gets_one_by_one_just_what_its_lists_hold(admin, ual, dal):
    def found(read, keys):
        for key in keys:
            try:
                yield read(*key).pk
            except Http404:
                continue

    few = "\n".join(MORNING.decode().splitlines()[:40])
    for state in ("draft", "open"):
        scenario = scenario_from(few, state=state)
        runs.publish(solved(scenario), admin)
        solved(scenario)
    priorities.preview(budget_of(scenario, "UAL"), {}, ual)
    counts = []
    for viewer in map(Viewer, (admin, ual, dal, admin)):
        for read, visible, keys in (
            (viewer.scenario, viewer.scenarios(), Scenario.objects.values_list("pk")),
            (viewer.budget, viewer.budgets(), Budget.objects.values_list("scenario", "airline__code")),
            (viewer.run, viewer.runs(), Run.objects.values_list("pk")),
        ):
            assert set(found(read, keys)) == set(visible.values_list("pk", flat=True))
        counts.append(viewer.runs().count())
    assert counts == [5, 2, 1, 5]


def test_a_session_ends_when_it_expires(ual):
    client = pages(ual)
    assert client.get("/").status_code == 200
    Session.objects.update(expire_date=timezone.now() - timedelta(seconds=1))
    assert client.get("/").status_code == 302


def test_a_damaged_cookie_leads_to_the_login(db, client):
    assert client.get("/", HTTP_COOKIE=r'sessionid="damaged\000cookie"').status_code == 302
