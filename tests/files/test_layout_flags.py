"""`runwayseq solve` and `runwayseq replay` on several runways."""

import json

import pytest

from runwayseq_site import replay_command
from tests.files.support import solve_file
from tests.support import ROOT

FLIGHTS = "callsign,wake,ready,rwy,stand\n" + "".join(f"A{n},D,2026-03-02 06:00,16,B{n}\n" for n in (1, 2))
TWO = [{"name": "16"}, {"name": "28"}]


@pytest.fixture
def solve(tmp_path, capsys):
    """Gives each movement's seconds after 06:00 and its runway, or else the complaint."""

    def run(*flags, flights=FLIGHTS, layout=None):
        (tmp_path / "day.csv").write_text(flights)
        if layout is not None:
            content = layout if isinstance(layout, bytes) else json.dumps(layout).encode()
            (tmp_path / "layout.json").write_bytes(content)
            flags += ("--layout", str(tmp_path / "layout.json"))
        try:
            _, result, error = solve_file(tmp_path / "day.csv", capsys, *flags)
        except SystemExit:
            return capsys.readouterr().err.splitlines()[-1]
        return (
            sorted((one["time"] - 21600, one.get("runway")) for one in result["sequence"])
            if result
            else error
        )

    return run


def test_a_runway_column_is_obeyed_or_left_to_the_solver(solve):
    assert solve() == [(0, None), (60, None)]
    assert solve("--layout", "independent:28,16", "--runway", "obey") == [(0, 1), (60, 1)]
    assert solve("--layout", "independent:28,16", "--runway", "all") == [(0, 0), (0, 1)]
    assert [time for time, _ in solve("--layout", "crossing", "--runway", "all")] == [0, 40]
    assert "no runway 16: its runways are R1, R2" in solve("--layout", "crossing", "--runway", "obey")


def test_with_no_layout_an_obeyed_column_names_the_runways(solve):
    assert solve("--runway", "obey", flights=FLIGHTS.replace("16,B2", "28,B2")) == [(0, 0), (0, 1)]
    assert "one word" in solve("--runway", "obey", flights=FLIGHTS.replace("16,B2", "Far side,B2"))


def test_allowed_runways_are_spelt_as_the_layout_spells_them(solve):
    flights = FLIGHTS.replace("rwy", "runways").replace(",16,", ",9r,")
    assert solve("--layout", "independent:09L,09R", flights=flights) == [(0, 1), (60, 1)]
    assert "A1, A2 may use no runway" in solve("--layout", "independent", flights=flights)


def test_a_file_brings_taxi_times_and_runway_changes(solve):
    taxi = [{"name": "16", "taxi": {"B": 10}}, {"name": "28", "taxi": {"B": 10.5}}]
    assert solve("--runway", "all", layout={"runways": taxi}) == [(0, 0), (30, 1)]
    change = {"at": "2026-03-02T07:00:30+01:00", "runways": ["28"], "pause": 120}
    layout = {"runways": [TWO[0], TWO[1] | {"in_use": False}], "changes": [change]}
    assert solve("--runway", "all", layout=json.dumps(layout).encode("utf-16")) == [(0, 0), (150, 1)]


def test_a_layout_may_be_typed_loosely(solve):
    rule = {"leader": "16", "follower": "28", "seconds": 40.0, "leader_movement": "Departure"}
    runways = [{"name": "16", "mode": " Departures"}, TWO[1]]
    layout = {"runways": runways, "dependencies": [rule, rule | {"leader": "28", "follower": "16"}]}
    assert [time for time, _ in solve("--runway", "all", layout=layout)] == [0, 40]


def test_fixed_arrivals_do_not_give_way(solve):
    flights = "callsign,wake,ready,movement,weight\nA1,D,06:00,departure,9\nA2,D,06:00,arrival,1"
    assert solve("--profile", "recat-eu-mixed", flights=flights)[1][0] == 60
    assert solve("--profile", "recat-eu-mixed", "--fixed-arrivals", flights=flights)[1][0] == 75


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        (b'{"runways": [\n{"name": "16",}]}', "line 2"),
        (b'{"runways": [], "runways": []}', "twice"),
        (b"%PDF-1.4", "not JSON"),
        ({"runways": [{"name": "16", "wakes": ["H"]}]}, "wake class “H” of 16"),
        ({"runways": [{"name": "16", "mode": "both"}]}, "runways[0].mode"),
        ({"runways": TWO, "changes": [{"at": "08:00", "runways": ["28"]}]}, "with its offset"),
    ],
)
def test_a_bad_layout_is_refused_by_name(solve, layout, words):
    assert words in solve(layout=layout)


def test_other_mistakes(solve):
    assert "one of single, segregated" in solve("--layout", "parallel")
    assert "give 2 names" in solve("--layout", "crossing:16")
    assert "two runways named" in solve("--layout", "crossing:16,16")
    problem = json.dumps({"separation": [[60]], "flights": [{"class": 0, "ready": 0}]})
    assert "its own runways" in solve("--layout", "crossing", flights=problem)


def test_a_replay_on_two_runways_costs_less(tmp_path, capsys):
    (updates := tmp_path / "updates.csv").write_text("at,callsign,tobt\n05:40,JBU507,06:20")
    flights = tmp_path / "day.csv"
    flights.write_text("\n".join((ROOT / "sequencing/demo/newark-morning.csv").read_text().splitlines()[:25]))
    flown = []
    for flags in ((), ("--layout", "independent")):
        assert replay_command.main([str(flights), str(updates), "--json", *flags]) == 0
        flown.append((record := json.loads(capsys.readouterr().out))["sequence"])
    last_told = {change["index"]: change["runway"] for change in record["changes"]}
    assert last_told == {step["index"]: step["runway"] for step in flown[1]}
    assert {step["runway"] for step in flown[1]} == {0, 1}
    assert sum(step["delay"] for step in flown[1]) < sum(step["delay"] for step in flown[0])
