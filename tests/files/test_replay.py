import json

import pytest

from runwayseq_site import replay_command
from tests.support import ROOT

FLIGHTS = (
    "callsign,wake,route,tobt\nA1,D,N,2026-03-02 23:50\nA2,D,N,2026-03-02 23:51\nA3,D,N,2026-03-02 23:52\n"
)


@pytest.fixture
def replay(tmp_path, capsys):
    def run(updates, *flags, flights=FLIGHTS):
        (tmp_path / "day.csv").write_text(flights)
        (tmp_path / "updates.csv").write_text(updates)
        status = replay_command.main([str(tmp_path / "day.csv"), str(tmp_path / "updates.csv"), *flags])
        return status, *capsys.readouterr()

    return run


def test_each_update_is_known_only_from_its_time(replay):
    updates = (
        "at;Callsign;TOBT;CTOT;cancelled\n23:30;a1;0010;;\n23:20;A3;;0030;\n23:35;A3;;-;\n23:45;A2;;;yes\n"
    )
    status, out, _ = replay(updates, "--json", "--alpha", "2")
    day = json.loads(out)
    given = [
        (change["at"] // 60 - 1380, change["index"], change["time"] and change["time"] // 60 - 1440)
        for change in day["changes"]
    ]
    assert (status, given) == (
        0,
        [(9, 0, 0), (9, 1, 2), (9, 2, 4), (20, 2, 25), (30, 0, 20), (30, 1, 1), (35, 2, 3), (45, 1, None)],
    )
    assert [(step["id"], step["delay"]) for step in day["sequence"]] == [("A3", 60), ("A1", 0)]


@pytest.mark.parametrize(
    ("updates", "words"),
    [
        ("at,callsign,tobt\n23:30,B9,23:55", "row 2, callsign: there is no flight “B9”"),
        ("at,callsign,tobt\n,A1,23:55", "row 2, at: it is missing"),
        ("at,callsign,tobt\n23:30,A1,soon", "row 2, tobt"),
        ("at,callsign,aircraft_type\n23:30,A1,ZZZZ", "row 2: aircraft type “ZZZZ” is unknown"),
        ("at,callsign,gate change\n23:30,A1,7", "“gate change” is not one that an update can change"),
        ("callsign,tobt\nA1,23:55", "needs a column named at"),
    ],
)
def test_a_bad_update_is_refused_by_name(replay, updates, words):
    status, out, error = replay(updates)
    assert (status, out) == (2, "")
    assert "updates.csv: " in error
    assert words in error


def test_a_flight_that_has_left_its_stand_gains_nothing_from_an_earlier_tobt(replay):
    out = replay("at,callsign,airline,tobt\n23:51,A1,A,23:40", "--json")[1]
    assert [step["time"] // 60 - 1440 for step in json.loads(out)["sequence"]] == [0, 2, 4]


@pytest.mark.parametrize(
    ("updates", "flown"),
    [
        ("cancelled\n07:00,A1,yes", {0: 370}),
        ("cancelled\n05:00,A1,yes\n05:01,A1,yes", {}),
        ("cancelled\n05:00,A1,yes\n07:50,A1,no", {0: 480, 1: 550}),
        ("tobt\n05:50,A1,08:00", {0: 490, 1: 550}),
        ("tobt\n05:50,A1,08:45", {0: 370, 1: 535}),
        ("ctot\n07:00,A1,09:40", {0: 370, 1: 575}),
    ],
)
def test_news_of_a_callsign_that_flies_twice_reaches_the_flight_that_is_meant(replay, updates, flown):
    twice = "callsign,wake,tobt\nA1,D,2026-03-02 06:00\nA1,D,2026-03-02 09:00\n"
    out = replay(f"at,callsign,{updates}", "--json", flights=twice)[1]
    assert {step["index"]: step["time"] // 60 for step in json.loads(out)["sequence"]} == flown


@pytest.mark.slow
def test_newarks_day_is_steady_and_near_hindsight(capsys):
    files = [str(ROOT / "sequencing/demo" / name) for name in ("newark-day.csv", "newark-day-updates.csv")]
    assert replay_command.main(files) == 0
    report = {line[:23].strip(): line[23:] for line in capsys.readouterr().out.splitlines()}
    assert report["Hindsight"].startswith("292 min")
    assert 292 <= int(report["Delay"].split()[0]) <= 292 * 1.04
    assert int(report["TSAT changes a flight"].split()[-3]) <= 15
