import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.core import serializers
from django.db import connection

from sequencing.demo.loading import shut_morning
from sequencing.models import Airline, Profile
from sequencing.runway.live import planning
from tests.support import ROOT, scenario_from

SMALL = """callsign,aircraft_type,route,ready
UAL1,A320,N,2026-03-02 06:00
UAL2,A320,S,2026-03-02 06:00
UAL3,A320,N,2026-03-02 06:01
DAL1,A320,S,2026-03-02 06:01
DAL2,A320,W,2026-03-02 06:30
"""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(ROOT / "tests/live"):
            item.add_marker(pytest.mark.slow)
        # What a browser does is the same on both, and tests/site asks for every page.
        on_a_site = "template" in item.fixturenames and not {"postgres", "browser"} & set(item.fixturenames)
        if uses_the_database(item) or on_a_site:
            item.add_marker(pytest.mark.either_database)


def uses_the_database(item):
    return {"db", "transactional_db"} & set(item.fixturenames) or item.get_closest_marker("django_db")


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    """The rows that the migrations make."""
    with django_db_blocker.unblock():
        models = apps.get_app_config("sequencing").get_models()
        return serializers.serialize("json", [row for model in models for row in model.objects.all()])


@pytest.fixture(autouse=True)
def _built_in_rows(request):
    """A test that commits empties the database as it ends, and any test may be the next."""
    if uses_the_database(request.node):
        request.getfixturevalue("db")
        if not Profile.objects.exists():
            connection.creation.deserialize_db_from_string(request.getfixturevalue("django_db_setup"))


def staff_of(code):
    user = User.objects.create_user(code.lower(), password="correct horse")
    user.airlines.add(Airline.objects.get_or_create(code=code)[0])
    return user


@pytest.fixture
def admin(db):
    return User.objects.create_user("boss", password="correct horse", is_staff=True)


@pytest.fixture
def ual(db):
    return staff_of("UAL")


@pytest.fixture
def dal(db):
    return staff_of("DAL")


@pytest.fixture
def morning(db):
    """Newark, with the runway shut 06:30–07:00."""
    return shut_morning()


@pytest.fixture
def small(db):
    return scenario_from(SMALL)


@pytest.fixture(autouse=True)
def no_failed_live_plan(monkeypatch):
    """A live day carries on after a solve that raises, which would hide the fault from a test."""
    monkeypatch.setattr(planning.log, "error", lambda words, *values: pytest.fail(words % values))
