import os
from pathlib import Path

import pytest
from django.test import Client
from rest_framework.test import APIClient

from sequencing.files.reader import open_file
from sequencing.files.reading import Mapping
from sequencing.jobs.attempt import attempt
from sequencing.models import Run
from sequencing.services import accounts, imports, priorities, runs, scenarios

ROOT = Path(__file__).resolve().parent.parent


def shared(path):
    """A file of the reference data, which is no part of the project."""
    found = ROOT.parent / "shared" / "data" / path
    if not found.exists():
        pytest.skip(f"needs ../shared/data/{path}")
    return found


def need(found, what):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return found


def load(scenario, content, name="flights.csv", **mapping):
    content = content.encode() if isinstance(content, str) else content
    return imports.apply(scenario, open_file(content, name), Mapping(**mapping))


def scenario_from(content, **settings):
    scenario = scenarios.create({"name": "Test", "state": "open", **settings})
    load(scenario, content)
    return scenario


def finish(run):
    """Do the worker's part."""
    run_id = run if isinstance(run, int) else run.pk
    attempt(run_id)
    return Run.objects.get(pk=run_id)


def solved(scenario):
    return finish(runs.request_run(scenario, None))


def budget_of(scenario, code):
    return scenario.budgets.get(airline__code=code)


def save(scenario, code, user, points):
    """`points` holds, by callsign, points or (points, alpha)."""
    budget = budget_of(scenario, code)
    wishes = {
        scenario.flights.get(callsign=name).pk: priorities.Wish(
            *(wish if isinstance(wish, tuple) else [wish])
        )
        for name, wish in points.items()
    }
    return priorities.save(budget, budget.version, wishes, user)


def points_of(scenario):
    scenario.refresh_from_db()
    return {flight.callsign: flight.priority(scenario).points for flight in scenario.flights.all()}


def pages(user):
    client = Client()
    if user:
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    return client


def api(user, **token):
    client = APIClient()
    if user:
        client.credentials(HTTP_AUTHORIZATION=f"Bearer {accounts.create_token(user, 'test', **token)}")
    return client
