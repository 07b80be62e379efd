"""Loading the demo: a Newark day, and its morning with the runway shut, and the same day to rehearse."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction

from sequencing.demo import made_up
from sequencing.files.reader import open_file
from sequencing.files.reading import Mapping
from sequencing.files.updates import read_updates
from sequencing.jobs.attempt import attempt
from sequencing.models import Airline, Budget, Clock, Profile, Run, Scenario, State
from sequencing.queries import selectors
from sequencing.runway.edits import Update
from sequencing.services import (
    accounts,
    budgets,
    imports,
    live_plans,
    priorities,
    restrictions,
    runs,
    scenarios,
    updates,
)

FOLDER = Path(__file__).parent
MORNING, DAY = "Newark morning, runway shut 06:30–07:00", "Newark, the whole day"
NAMES = {
    "AAL": "American Airlines",
    "ASA": "Alaska Airlines",
    "ASQ": "ExpressJet",
    "AWE": "US Airways",
    "DAL": "Delta Air Lines",
    "EDV": "Endeavor Air",
    "ENY": "Envoy Air",
    "JBU": "JetBlue",
    "SWA": "Southwest Airlines",
    "UAL": "United Airlines",
    "VRD": "Virgin America",
}
REHEARSAL = "Rehearsal: a bad morning at Newark"
CUE = (
    "The runway has to shut, and the clock has stopped so that you can look round. Play a dispatcher: "
    "open the airline's page, and press Go earlier on a flight whose passengers have a connection. "
    "Then run on."
)
TWO_RUNWAYS = "Newark on two runways (arrivals, stands and layout made up)"
PROTECTED = {"UAL": 2, "ASQ": 2}


def load_once() -> dict[str, str]:
    """The demo's logins. They are kept in the data folder, so that each start can print them."""
    record = settings.DATA_DIR / "demo-logins.json"
    logins = json.loads(record.read_text()) if record.exists() else {}
    if fresh := not record.exists() or not User.objects.exists():
        with transaction.atomic():
            logins = _load()
            record.touch(mode=0o600)
            record.write_text(json.dumps(logins))
    # A demo that an earlier version loaded gets the scenarios that have been added since, once each.
    for name, load in LATER.items():
        if not (mark := settings.DATA_DIR / f"demo-{name}").exists() or fresh:
            with transaction.atomic():
                load()
                mark.touch()
    hashes = dict(User.objects.filter(username__in=logins).values_list("username", "password"))
    return {
        name: login["password"] if hashes[name] == login["hash"] else "(as you set it)"
        for name, login in logins.items()
        if name in hashes
    }


def newark(name: str, file: str, **settings: Any) -> Scenario:
    scenario = scenarios.create(
        {"name": name, "time_zone": "America/New_York", "state": State.OPEN} | settings
    )
    imports.apply(scenario, open_file((FOLDER / file).read_bytes(), file), Mapping())
    return scenario


def shut_morning() -> Scenario:
    scenario = newark(MORNING, "newark-morning.csv")
    start, end = (datetime(2013, 4, 15, *clock, tzinfo=scenario.zone) for clock in ((6, 30), (7, 0)))
    restrictions.add_closure(scenario, start, end, "Runway inspection")
    return scenario


def rehearsal() -> Scenario:
    """The day as it was scheduled, with what really happened as its script, and a closure that did not."""
    scenario = newark(REHEARSAL, "newark-day.csv", **scenarios.FAIR_DEFAULTS)
    scenarios.update(scenario, {"clock": Clock.REHEARSAL})

    def at(hour: int, minute: int) -> datetime:
        return datetime(2013, 4, 15, hour, minute, tzinfo=scenario.zone)

    Scenario.objects.filter(pk=scenario.pk).update(rehearsal_time=at(5, 45))
    file = FOLDER / "newark-day-updates.csv"
    script = read_updates(file.read_bytes(), file.name, scenario.zone, (at(0, 0), at(23, 59)))
    script.append(
        Update("", {"start": at(6, 30), "end": at(7, 0), "reason": "Debris on the runway"}, at(6, 21))
    )
    script.append(Update("", {"cue": CUE}, at(6, 22)))
    updates.script(scenario, script)
    live_plans.plan(scenario)
    return scenario


def two_runways() -> Scenario:
    """Solved with all on 22L and then on both, so that Compare shows what the second runway brings."""
    settings = {
        "name": TWO_RUNWAYS,
        "time_zone": "America/New_York",
        "state": State.CLOSED,
        "time_limit": 0.5,
    }
    mixed = Profile.objects.get(slug="recat-eu-mixed")
    scenario = scenarios.create(
        settings | {"profile": mixed, "layout": made_up.LAYOUT, "fixed_arrivals": True}
    )
    flights = made_up.with_arrivals((FOLDER / "newark-morning.csv").read_text())
    imports.apply(scenario, open_file(flights, "flights.csv"), Mapping())
    start, end = (datetime(2013, 4, 15, hour, tzinfo=scenario.zone) for hour in (5, 12))
    closure = restrictions.add_closure(scenario, start, end, runway="22R")
    _solved(scenario)
    restrictions.remove(closure)
    runs.publish(_solved(scenario), None)
    return scenarios.update(scenario, {"time_limit": 10})


def _load() -> dict[str, dict[str, str]]:
    day, morning = newark(DAY, "newark-2013-04-15.csv"), shut_morning()
    logins = {"admin": _login("admin", {"is_admin": True})}
    for airline in Airline.objects.filter(budgets__scenario=day):
        accounts.save_airline(airline, {"name": airline.name or NAMES.get(airline.code, "")})
        logins[airline.code.lower()] = _login(airline.code.lower(), {"airlines": [airline]})
    admin = User.objects.get(username="admin")
    runs.publish(_solved(day), admin)
    _solved(morning)
    for code, count in PROTECTED.items():
        _protect_worst(morning.budgets.get(airline__code=code), count)
    runs.publish(_solved(morning), admin)
    return logins


def _login(name: str, roles: dict) -> dict[str, str]:
    """A user who is there already is left alone."""
    if User.objects.filter(username=name).exists():
        return {"password": "", "hash": ""}
    user, password = accounts.create_user({"username": name, **roles})
    return {"password": password, "hash": user.password}


def _solved(scenario: Scenario) -> Run:
    run = runs.request_run(scenario, None)
    attempt(run.pk)
    return Run.objects.get(pk=run.pk)


def _protect_worst(budget: Budget, count: int) -> None:
    expected = selectors.expected_times(budget.scenario)
    by_delay = sorted(
        budgets.fleet(budget), key=lambda flight: flight.ready.timestamp() - expected[flight.pk]
    )
    wishes: dict[int, priorities.Wish] = {}
    for flight in by_delay[:count]:
        moves = priorities.propose(budget, wishes, flight.pk)
        wishes |= {move.flight: priorities.Wish(move.points) for _, _, move in moves}
    priorities.save(budget, budget.version, wishes, User.objects.get(username=budget.airline.code.lower()))


# The newest scenario is listed first, and that is to be the rehearsal.
LATER = {"two-runways": two_runways, "rehearsal": rehearsal}
