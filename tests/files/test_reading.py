import csv
from datetime import UTC, date, datetime

import pytest

from sequencing.runway.aircraft import BUILT_IN_TYPES
from sequencing.runway.airlines import ICAO_CODES
from sequencing.runway.flights import operator_of
from sequencing.runway.separation import BUILT_IN_PROFILES, Kind, Separations
from tests.files.support import as_xlsx, read
from tests.support import shared


def listed(*times, column="ready"):
    return f"callsign,wake,{column}\n" + "".join(f"AB{at},D,{time}\n" for at, time in enumerate(times))


def ready_times(reading):
    assert not reading.faults
    return [f"{flight.ready.astimezone(UTC):%d %H:%M}" for flight in reading.flights]


def test_123_is_a_time_that_lost_its_zero():
    assert ready_times(read(listed("123"))) == ["02 01:23"]


def test_all_problems_are_listed_by_row_and_column():
    reading = read(
        "Title\n\nFlight,Type,TOBT,Weight\nA1,A320,2460,1\nA2,A320,,1\nA3,ZZZZ,0600,heavy\n,A320,0600,1\nA5,A320,0600,1,5"
    )
    assert [(fault.row, fault.field) for fault in reading.faults] == [
        (4, "TOBT"), (5, "TOBT"), (6, "Weight"), (6, "Type"), (7, "Flight"), (8, None),
    ]  # fmt: skip
    for fault, words in zip(
        reading.faults, ["2460", "missing", "heavy", "ZZZZ", "missing", "more cells"], strict=True
    ):
        assert words in fault.message


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (["04/05/2026 06:00"], "day first or as month first"),
        (["13/05/2026 06:00", "05/14/2026 06:00"], "use one order"),
        (["6"], "hour or minutes"),
        (["6.5"], "not a time"),
        (["6.25", "6.75"], "minutes end at 59"),
        (["30:00"], "not a time"),
        (["0.30"], "not a time"),
        (["00:10+1"], "another day or an offset"),
        (["2026-03-02 00:10+1"], "another day or an offset"),
        (["0600-0615"], "a range"),
        (["06:00 - 07:00"], "a range"),
        (["140605Z"], "a day, an hour and minutes"),
        (["91500"], "no time"),
        (["13:00 PM"], "1 to 12"),
        (["2026-02-30 06:00"], "calendar"),
        (["2026-03-02"], "no time"),
        (["0206-03-02 06:00"], "year 206"),
        ([f"{hour:02}:{minute}" for hour in range(24) for minute in (10, 40)], "no clear night"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(times, words):
    assert words in read(listed(*times)).faults[0].message


def test_the_users_answers_settle_it():
    assert read(listed("04/05/2026 06:00"), date_order="day-first").flights[0].ready.month == 5
    assert read(listed("04/05/2026 06:00"), date_order="month-first").flights[0].ready.month == 4
    assert ready_times(read(listed("04/05/2026 06:00", "04/13/2026 06:00"))) == ["05 06:00", "13 06:00"]
    clocks = [f"{hour:02}:30" for hour in range(24)]
    assert ready_times(read(listed(*clocks), day_starts="04:00"))[3:5] == ["03 03:30", "02 04:30"]


def test_bare_times_past_midnight():
    assert ready_times(read(listed("0005", "2356", "24:00"))) == ["03 00:05", "02 23:56", "03 00:00"]
    assert ready_times(read(listed("0600", "0700", "2000"))) == ["02 06:00", "02 07:00", "02 20:00"]
    assert ready_times(read(listed("0600", "1500", "24:00"))) == ["02 06:00", "02 15:00", "03 00:00"]
    assert ready_times(read(listed("2026-05-07 23:50", "0010"))) == ["07 23:50", "08 00:10"]
    (flight,) = read("callsign,wake,ready,ctot\nA1,D,2356,0005").flights
    assert flight.ctot == datetime(2026, 3, 3, 0, 5, tzinfo=UTC)


def test_utc_is_utc_in_any_scenario():
    assert ready_times(read(listed("0605Z"), "Europe/Zurich")) == ["02 06:05"]
    assert ready_times(read(listed("0605", column="Ready (UTC)"), "Europe/Zurich")) == ["02 06:05"]
    assert ready_times(read(listed("0605"), "Europe/Zurich")) == ["02 05:05"]
    assert ready_times(read(listed("2330Z", "0030Z"), "America/New_York")) == ["02 23:30", "03 00:30"]


def test_the_clocks_going_forward():
    spring = {"zone": "Europe/Zurich", "today": date(2026, 3, 29)}
    assert "the clocks skip it" in read(listed("02:30"), **spring).faults[0].message
    assert ready_times(read(listed("01:59", "03:00"), **spring)) == ["29 00:59", "29 01:00"]
    assert ready_times(read(listed("01:55", column="tobt"), **spring)) == ["29 01:05"]


def test_the_clocks_going_back():
    autumn = {"zone": "Europe/Zurich", "today": date(2026, 10, 25)}
    message = read(listed("02:30"), **autumn).faults[0].message
    assert "2026-10-25 02:30+02:00 or 2026-10-25 02:30+01:00" in message
    both = listed("2026-10-25 02:30+02:00", "2026-10-25 02:30+01:00")
    assert ready_times(read(both, **autumn)) == ["25 00:30", "25 01:30"]


def test_a_repeated_callsign_is_another_flight_and_an_identical_row_is_not():
    reading = read("callsign,wake,ready\nA1,D,0600\nA1,D,0900\na1,d,0600")
    assert ready_times(reading) == ["02 06:00", "02 09:00"]
    assert reading.warnings == ["Row 4: identical to an earlier row, so counted once."]


@pytest.mark.parametrize(
    ("content", "profile", "words"),
    [
        ("callsign,wake,ready\nA1,M,0600", "recat-eu", "wake class “M”"),
        ("callsign,wake,ready,movement\nA1,D,0600,arrival", "recat-eu", "no rule for arrivals"),
        ("callsign,wake,ready,movement\nA1,D,0600,L", "recat-eu", "neither a departure nor an arrival"),
        ("callsign,wake,ready,Ready\nA1,D,0600,0700", "recat-eu", "two columns"),
        ("callsign,wake,tobt,taxi,ready\nA1,D,0600,10,0700", "recat-eu", "TOBT plus the taxi"),
        (
            'callsign,wake,ready,weight\nA1,D,0600,"1,000"\nA2,D,0600,1\nA3,D,0600,1',
            "recat-eu",
            "decimals or thousands",
        ),
        ("callsign,wake,ready,route\nA1,D,0600,#N/A", "recat-eu", "spreadsheet's error"),
    ],
)
def test_nothing_is_guessed(content, profile, words):
    assert words in read(content, profile=profile).faults[0].message


def test_a_column_in_other_units_is_left_out_and_said_so():
    reading = read("callsign,wake,ready,Weight (kg)\nA1,D,0600,70000")
    assert reading.flights[0].weight == 1
    assert reading.warnings == ["Columns left out: “Weight (kg)”."]


def test_a_slip_in_a_route_does_not_pass_in_silence():
    routes = ["det2f", "DET2F.", "ＤＥＴ２Ｆ", "DET 2F"]
    reading = read("callsign,wake,ready,sid\n" + "\n".join(f"A{n},D,0600,{r}" for n, r in enumerate(routes)))
    assert [flight.route for flight in reading.flights] == ["DET2F", "DET2F", "DET2F", "DET 2F"]
    assert reading.warnings == ["“DET2F” and “DET 2F” count as different routes."]


def test_a_timetable_gives_each_flight_its_time_at_this_airport():
    timetable = "callsign,movement,wake,STD,STA\nA1,D,M,06:00,08:30\nA2,A,M,17:00,06:20"
    assert ready_times(read(timetable, profile="milan")) == ["02 06:10", "02 06:20"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            'callsign,wake,ready,note\nA1,D,0600,"\nA2,D,0605,"\nA3,D,0610,',
            "Lines 2 to 3 are read as one row",
        ),
        ("callsign,wake,ready\nA1,D,17-07-14 06:05", "the last number is read as the year"),
        ("callsign,wake,ready,ctot\nA1,D,1800,0100", "over three hours from the ready time"),
        ("callsign,wake,ready\nA1,D,2026-03-02 0600\nA2,D,2062-03-02 0600", "A2 on 2062-03-02"),
        ("callsign,wake,date,ready\nA1,D,2026-03-03,2026-03-02 0600", "but the time is on 2026-03-02"),
        (as_xlsx([["callsign", "wake", "ready", "ctot"], ["A1", "D", "0600", "=C2"]]), "no stored result"),
        (as_xlsx([["callsign", "wake", "ready"], ["A1", "D", datetime(1901, 8, 27)]]), "formatted as a time"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value[-20:],
)
def test_a_likely_slip_is_pointed_out(content, words):
    reading = read(content)
    assert words in " ".join([*reading.warnings, *map(str, reading.faults)])


def test_mapped_values():
    values = {"aircraft_type": {"ZZZZ": "F"}, "wake": {"M": "*"}}
    reading = read("callsign,type,wake,ready\nA1,ZZZZ,,0600\nA2,A320,M,0600", values=values)
    assert [(flight.wake, flight.aircraft_type) for flight in reading.flights] == [
        ("F", "ZZZZ"),
        ("", "A320"),
    ]


def test_airlines_from_callsigns():
    expected = {"ual12": "UAL", "BAW14GM": "BAW", "LX 318": "LX", "2L104": "2L", "U21234": "U2"}
    expected |= dict.fromkeys(["N950H", "N64MP", "ICFLY", "HB-JXA", "JA8089"], "GENAV")
    assert {callsign: operator_of(callsign) for callsign in expected} == expected


def test_built_in_types_agree_with_the_icao_list():
    with shared("icao-wake-categories.csv").open() as stream:
        theirs = {row["aircraft_type"]: row["wake"] for row in csv.DictReader(stream)}
    common = BUILT_IN_TYPES.keys() & theirs.keys()
    assert len(common) > 0.95 * len(BUILT_IN_TYPES)
    assert {name for name in common if BUILT_IN_TYPES[name].icao not in theirs[name].split("/")} == {"A388"}


def test_the_route_rule():
    pairs = [{"leader": "DET", "follower": "DET", "seconds": 180}]
    rules = Separations(**BUILT_IN_PROFILES["recat-eu"].to_dict() | {"route_pairs": pairs})

    def between(leader, follower):
        return rules.matrix([Kind("departure", *leader), Kind("departure", *follower)])[0][1][0]

    assert between(("D", "BPK", 1), ("D", "BPK", 3)) == 240
    assert between(("D", "BPK", 3), ("D", "BPK", 1)) == 120
    assert between(("D", "BPK", 1), ("D", "DET", 3)) == 60
    assert between(("D", "DET", 2), ("D", "DET", 2)) == 180
    assert between(("D", ""), ("D", "")) == 60
    assert between(("A", "BPK"), ("F", "DET")) == 180


def test_the_a388_is_heavy_only_in_a_profile_with_no_super_class():
    classes = {
        name: rules.wake_class(rules.movements[0], "", "A388", BUILT_IN_TYPES)
        for name, rules in BUILT_IN_PROFILES.items()
    }
    assert [classes[name] for name in ("arrivals", "milan", "icao", "recat-eu")] == ["H", "H", "J", "A"]


def test_airline_codes_agree_with_the_shared_list():
    with shared("airlines.csv").open() as stream:
        theirs = {(row["iata"], row["icao"]) for row in csv.DictReader(stream)}
    assert set(ICAO_CODES.items()) - theirs == {("NK", "NKS")}  # which they do not list at all
