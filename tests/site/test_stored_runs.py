"""A run as each format version stored it must still open. Add a file for a new one, and edit none."""

import json
from pathlib import Path

from sequencing.models import Run
from sequencing.queries import selectors
from sequencing.runway.planning import Planner
from tests.support import api, pages, scenario_from


def test_format_1(admin):
    stored = json.loads(Path(__file__).with_name("stored_run_1.json").read_text())
    scenario = scenario_from("callsign,wake,ready\nAAL1,D,0600")
    run = Run.objects.create(scenario=scenario, number=1, state="done", status="optimal", cost=12, **stored)
    lines = api(admin).get(f"/api/v1/runs/{run.pk}/sequence/").json()["results"]
    assert [(line["callsign"], line["time"][11:], line["points"]) for line in lines] == [
        ("UAL2", "06:04:00+01:00", 175),
        ("DAL1", "06:05:00+01:00", 100),
        ("UAL1", "06:06:40+01:00", 25),
    ]
    assert "UAL2" in pages(admin).get(f"/runs/{run.pk}/").text
    again, stored = Planner(selectors.snapshot_of(run)).plan().timings, selectors.outcome_of(run).timings
    assert {name: again[name] for name in stored} == stored


def test_format_2(admin):
    """Two runways, a closure of one, a spacing, a gone flight, promises and a request."""
    stored = json.loads(Path(__file__).with_name("stored_run_2.json").read_text())
    scenario = scenario_from("callsign,wake,ready\nAAL1,D,0600")
    run = Run.objects.create(scenario=scenario, number=1, state="done", status="optimal", cost=12, **stored)
    lines = api(admin).get(f"/api/v1/runs/{run.pk}/sequence/").json()["results"]
    assert [(line["callsign"], line["time"][11:19], line["runway"]) for line in lines] == [
        ("DAL1", "06:01:00", "L"),
        ("UAL3", "06:02:00", "L"),
        ("UAL1", "06:05:00", "L"),
        ("UAL2", "06:08:00", "L"),
    ]
    assert "UAL2" in pages(admin).get(f"/runs/{run.pk}/").text
    assert Planner(selectors.snapshot_of(run)).plan().cost == selectors.outcome_of(run).cost
