"""What a process keeps of pages and previews. Nothing is kept inside a transaction, so these use none."""

import re

import pytest

from benchmarks.traffic import MORNING
from sequencing.jobs import solving
from sequencing.models import Run
from sequencing.queries import selectors
from sequencing.services import flights, priorities, restrictions, runs
from sequencing.templatetags import kept
from tests.support import budget_of, finish, pages, save, scenario_from, solved

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def morning(admin, ual):
    scenario = scenario_from(MORNING.decode())
    first = scenario.flights.first().ready
    restrictions.add_closure(scenario, first.replace(hour=6, minute=30), first.replace(hour=6, minute=45))
    save(scenario, "UAL", ual, {"UAL1498": 25, "UAL746": 175})
    runs.publish(solved(scenario), admin)
    scenario.refresh_from_db()
    return scenario


def test_no_viewer_gets_what_was_drawn_for_another(morning, admin, ual, dal, monkeypatch):
    def read(user):
        paths = ("", "?sort=-cost", "?q=ual&span=15", *("priorities/UAL/",) * (user != dal))
        texts = [pages(user).get(f"/scenarios/{morning.pk}/{path}").text for path in paths]
        return re.sub(r'(csrfmiddlewaretoken" value=|CSRFToken": )"\w+"', "", "".join(texts))

    shared = [read(user) for user in (admin, ual, dal, ual)]
    monkeypatch.setattr(kept._drawn, "get", lambda _, draw: draw())
    assert shared == [read(user) for user in (admin, ual, dal, ual)]
    assert ["175 pts" in text for text in shared] == [True, True, False, True]


def test_a_preview_that_builds_on_a_run_equals_one_with_its_own_copy_of_the_day(
    morning, ual, dal, monkeypatch
):
    def previews():
        for code, user in (("UAL", ual), ("DAL", dal)):
            budget = budget_of(morning, code)
            one, two = morning.flights.filter(airline__code=code, points=None)[1:3]
            wishes = {one.pk: priorities.Wish(30), two.pk: priorities.Wish(170)}
            yield finish(priorities.preview(budget, wishes, user))

    for _ in range(2):
        light = list(previews())
        assert all("snapshot" not in run.input for run in light)
        assert selectors.basis_of(light[0]) in solving._common
        with monkeypatch.context() as patch:
            patch.setattr(runs, "_run_of_the_facts", lambda *_: [])
            whole = list(previews())
        assert [run.output for run in light] == [run.output for run in whole]
        flights.update(morning.flights.get(callsign="UAL1498"), {"cancelled": True})
        assert solved(morning) == Run.objects.filter(kind="run").first()
