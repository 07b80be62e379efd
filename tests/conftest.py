import pytest
from django.contrib.auth.models import User

from sequencing.demo.loading import shut_morning
from sequencing.models import Airline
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
