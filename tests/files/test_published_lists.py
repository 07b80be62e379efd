"""Lists as others publish them: one small file for each habit."""

import json
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from sequencing.core.errors import Refused
from tests.files.support import as_xlsx, read


def times(reading, field="ready"):
    assert not reading.faults
    moments = (getattr(flight, field) for flight in reading.flights)
    return [moment and f"{moment.astimezone(UTC):%d %H:%M}" for moment in moments]


def values(reading, *fields):
    assert not reading.faults
    found = [tuple(getattr(flight, field) for field in fields) for flight in reading.flights]
    return found if len(fields) > 1 else [value for (value,) in found]


def asked(reading):
    return {key: [value for value, _ in one.choices] for key, one in reading.questions.items() if one.open}


def noted(reading):
    return " ".join(reading.warnings)


def lines(*rows):
    return "\n".join(rows)


@pytest.mark.parametrize(
    "header",
    [
        "Flight No.,A/C Type,Sched Dep",
        "flightNumber,aircraftType,scheduledDepartureTime",
        "FLIGHT_IATA,EQUIPMENT,CRS_DEP_TIME",
        "Flug,Flugzeug,Geplante Abflugzeit",
        "N° de vol,Appareil,Heure de départ prévue",
        "Vuelo,Aeronave,Hora de salida",
        "Volo,Aeromobile,Orario",
        "Vluchtnummer,Toestel,Vertrektijd",
        "Flight,Plane,Time (local)",
        "Flight,Model,Departure",
        "FLIGHTNUMBER,ACTYPE,DEPARTURETIME",
    ],
)
def test_headings_in_common_use_need_no_mapping(header):
    reading = read(lines(header, "LH123,A320,06:05"))
    assert values(reading, "callsign", "aircraft_type", "movement") == [("LH123", "A320", "departure")]
    assert times(reading, "tobt") == ["02 06:05"]


@pytest.mark.parametrize(
    "heading", ["Actual departure", "ATD", "AOBT", "Boarding time", "updated_at", "TSAT", "Flight time"]
)
def test_other_times_are_never_the_ready_time(heading):
    assert "columns" in asked(read(lines(f"Flight,Type,{heading}", "LH1,A320,06:05")))
    reading = read(lines(f"Flight,Type,{heading},STD", "LH1,A320,07:05,06:05"))
    assert values(reading, "off_at", "gone_at") == [(None, None)]
    assert times(reading, "tobt") == ["02 06:05"]


def test_a_plain_departure_time_beside_a_scheduled_one_is_what_happened():
    header = "year,month,day,dep_time,sched_dep_time,carrier,flight,type"
    reading = read(lines(header, "2013,4,15,731,600,UA,12,A320"))
    assert values(reading, "callsign", "tobt") == [("UA12", datetime(2013, 4, 15, 6, tzinfo=UTC))]


def test_json_lists():
    item = {"flight": {"iata": "LH1"}, "aircraft": {"iata": "32N"}, "departure": {"scheduled": "06:05"}}
    for data in ([item], {"at": "now", "data": {"flights": [item]}}):
        assert values(read(json.dumps(data)), "callsign", "aircraft_type") == [("LH1", "A20N")]
    one = {"flight": "LH1", "type": "A320", "time": "06:05"}
    both = read(json.dumps({"departures": [one], "arrivals": [one]}), profile="milan")
    assert values(both, "movement") == ["departure", "arrival"]
    for data, words in (
        ({"a": 1}, "no list of flights"),
        ([one, 3], "Entry 2"),
        ({"separation": 1}, "flights"),
    ):
        with pytest.raises(Refused, match=words):
            read(json.dumps(data))


@pytest.mark.parametrize(
    "rows",
    [
        ["Flight,Aircraft,Off-block", "number,type,time", "LH1,A320,08:00"],
        ["Flight,Type,Scheduled,Actual", ",,Departure,Departure", "LH1,A320,08:00,09:00"],
        [",,Arrival,,Departure,", "Flight,Type,Gate,Time,Gate,Time", "LH1,A320,A1,10:30,B2,08:00"],
        ["Flight,Type,STD,Taxi", ",,hh:mm,min", "LH1,A320,08:00,10"],
        ["Flight,Type,STD,Pax", "LH1,A320,08:00,90", "Total,,,90", "* All times are local", "Source: tower"],
        ["Flight,Type,STD", "LH1,A320,08:00", ",1 flight,"],
    ],
)
def test_layouts(rows):
    assert times(read(lines(*rows))) == ["02 08:10"]


def test_a_row_of_units_can_name_the_zone():
    assert times(read(lines("Flight,Type,STD", ",,UTC", "LH1,A320,08:00"), "Europe/Zurich")) == ["02 08:10"]


@pytest.mark.parametrize("row", ["Tuesday 3 March", "Arrivals", "LH2", "LH2,A320,"])
def test_a_row_that_matters_is_not_skipped_as_a_note(row):
    reading = read(lines("Flight,Type,STD", "LH1,A320,08:00", row, "LH3,A320,08:00"))
    assert {fault.row for fault in reading.faults} == {3}


def test_two_tables():
    content = lines("Flight,Type,STD", "LH1,A320,08:00", "", "Callsign,TOBT,Wake", "LH2,09:00,D")
    assert asked(read(content)) == {"header_row": ["1", "4"]}
    assert [values(read(content, header_row=row), "callsign") for row in (1, 4)] == [["LH1"], ["LH2"]]


def test_the_best_known_time_row_by_row():
    rows = [
        "LH1,A320,0600,0610,0620",
        "LH2,A320,0600,0610,",
        "LH3,A320,0600,----,N/A",
        "LH4,A320,0600,On time,",
    ]
    reading = read(lines("Flight,Type,STD,ETD,TOBT", *rows))
    assert times(reading, "tobt") == ["02 06:20", "02 06:10", "02 06:00", "02 06:00"]
    assert times(reading, "scheduled") == ["02 06:00"] * 4
    rows = ["LH1,A320,0600,0610,0620", "LH2,A320,0600,0610,", "LH3,A320,0600,,"]
    reading = read(lines("Flight,Type,STA,ETA,ELDT", *rows), profile="arrivals")
    assert times(reading) == ["02 06:20", "02 06:10", "02 06:00"]


def test_a_delay_past_midnight_leaves_the_timetables_date_behind():
    reading = read(lines("Date,Flight,Type,STD,ETD", "2026-03-05,LH1,A320,23:50,00:20"), day="2026-03-05")
    assert times(reading, "tobt") + times(reading, "scheduled") == ["06 00:20", "05 23:50"]


def test_which_end():
    assert list(asked(read(lines("Flight,Type,ETA", "LH1,A320,0600")))) == ["profile"]
    board = lines("Flight,Type,From,Time", "LH1,A320,FRA,0600", "LH2,A320,MUC,0605")
    assert values(read(board, profile="milan"), "movement", "destination") == [
        ("arrival", "FRA"),
        ("arrival", "MUC"),
    ]
    titled = lines("Arrivals", "Flight,Type,Time", "LH1,A320,0600")
    assert values(read(titled, profile="milan"), "movement") == ["arrival"]
    for content in (
        lines("Flight,Type,To,ETA", "LH1,A320,FRA,0600", "LH2,A320,MUC,0605"),
        lines("Flight,Aircraft,Type,STD", "LH1,A320,Arrival,0600"),
    ):
        assert "far end" in read(content, profile="milan").faults[0].message
    zurich = lines("Flight,Type,start_landing,planed_time", "LX1,A388,S,06:00", "LX2,A388,L,06:00")
    assert times(read(zurich, profile="milan")) == ["02 06:10", "02 06:00"]


NETWORK = lines(
    "Date,Flight,Type,From,To,STD,STA",
    "2026-03-02,LH1,A320,FRA,MUC,06:00,07:00",
    "2026-03-02,LH2,A320,JFK,FRA,18:00,07:30",
    "2026-03-02,LH3,????,MUC,HAM,never,08:00",
)


def test_the_airport_tells_departures_from_arrivals_and_other_rows_are_not_checked():
    assert asked(read(NETWORK))["airport"][:2] == ["MUC", "FRA"]
    assert "airport" in asked(read(NETWORK, airport="ZRH"))
    for code in ("FRA", "eddf"):
        reading = read(NETWORK, profile="milan", airport=code)
        assert values(reading, "movement", "destination") == [("departure", "MUC"), ("arrival", "JFK")]
        assert (times(reading), reading.left_out) == (["02 06:10", "03 07:30"], {"at other airports": 1})


def test_one_airports_own_list_is_not_asked_which():
    rows = ["LH1,A320,D,FRA,MUC,0600", "LH2,A320,A,HAM,FRA,0605"]
    assert read(lines("Flight,Type,Movement,ADEP,ADES,Ready", *rows), profile="milan").airport == "FRA"
    assert not read(
        lines("Flight,Type,ADEP,ADES,TOBT", "LH1,A320,FRA,MUC,0600", "LH2,A320,FRA,HAM,0605")
    ).faults


def test_a_day():
    content = lines("Date,Flight,Type,STD", "2026-03-02,LH1,????,25:99", "2026-03-03,LH2,A320,06:00")
    assert values(read(content, day="2026-03-03"), "callsign") == ["LH2"]
    assert "day" in asked(read(content, day="2026-03-09"))
    assert times(read(lines("Flight,Type,STD", "LH1,A320,0600"), day="2026-03-09")) == ["09 06:10"]


RUNWAYS = lines("Flight,Type,STD,RWY", "LH1,A320,0600,9L", "LH2,A320,0600,RWY 09R", "LH3,A320,0600,")


def test_runways():
    assert asked(read(RUNWAYS)) == {"runway": ["09L", "09R", "obey", "all"]}
    assert values(read(RUNWAYS, runway="9r"), "callsign", "runways") == [("LH2", ())]
    assert values(read(RUNWAYS, runway="all"), "runways") == [(), (), ()]
    assert values(read(RUNWAYS, runway="obey"), "runways") == [("09L",), ("09R",), ()]
    ours = {"runways": ("9L", "9R")}
    assert asked(read(RUNWAYS, context=ours))["runway"][:2] == ["obey", "all"]
    assert values(read(RUNWAYS, context=ours, runway="obey"), "runways") == [("9L",), ("9R",), ()]
    assert (
        "no runway 09R" in read(RUNWAYS, context={"runways": ("09L", "27")}, runway="obey").faults[0].message
    )


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("TOBT", ["23:50", "24:10"], ["02 23:50", "03 00:10"]),
        (
            "TOBT",
            ["05:00", "09:00", "14:00", "19:00", "24:10"],
            ["02 05:00", "02 09:00", "02 14:00", "02 19:00", "03 00:10"],
        ),
        ("Date,TOBT", ["2026-03-05,24:10"], ["06 00:10"]),
        ("TOBT", ["6.05", "6.1", "7"], ["02 06:05", "02 06:10", "02 07:00"]),
        ("TOBT", ["0659", "7.00"], ["02 06:59", "02 07:00"]),
        ("TOBT", ["2355.0", "5.0"], ["02 23:55", "03 00:05"]),
        ("TOBT", ["202603050605", "20260305060700"], ["05 06:05", "05 06:07"]),
        ("TOBT", ["1772690700", "1772690760000"], ["05 06:05", "05 06:06"]),
        ("TOBT", ["2026-03-05T06:05:00.000000", "2026-03-05 08:06:00 +0200"], ["05 06:05", "05 06:06"]),
        ("TOBT", ["25/03/26 06:05"], ["25 06:05"]),
        ("DOF,EOBT", ["260305,0605", "20260306,0605"], ["05 06:05", "06 06:05"]),
        (
            "DOF,EOBT",
            ["260305,052355", "260305,060005", "260306,060010"],
            ["05 23:55", "06 00:05", "06 00:10"],
        ),
        ("DOF,EOBT", ["260305,140600"], ["05 14:06"]),
        ("EOBT", ["060500", "061000", "061500"], ["02 06:05", "02 06:10", "02 06:15"]),
        ("Date (MM/DD/YYYY),STD", ["03/04/2026,0605"], ["04 06:05"]),
        ("Date (DD/MM/YYYY),STD", ["03/04/2026,0605"], ["03 06:05"]),
        ("Date (MM.DD.YYYY),STD", ["03.04.2026,0605"], ["04 06:05"]),
        ("Date (YY-MM-DD),STD", ["26-03-04,0605"], ["04 06:05"]),
        ("Date", ["2026-03-04 06:05"], ["04 06:05"]),
    ],
)
def test_times(header, cells, expected):
    rows = [f"LH{number},A320,{cell}" for number, cell in enumerate(cells)]
    assert times(read(lines(f"Flight,Type,{header}", *rows)), "tobt") == expected


def test_a_sheets_times_past_midnight():
    for late in (timedelta(hours=24, minutes=10), datetime(1900, 1, 1, 0, 10)):
        rows = [["LH1", "A320", date(2026, 3, 5), time(23, 50)], ["LH2", "A320", date(2026, 3, 5), late]]
        assert times(read(as_xlsx([["Flight", "Type", "Date", "STD"], *rows])), "tobt") == [
            "05 23:50",
            "06 00:10",
        ]


def test_six_digits_with_no_date_are_asked_about():
    content = lines("Flight,Type,EOBT", "LH1,A320,040605")
    assert list(asked(read(content))) == ["six_digits"]
    assert times(read(content, six_digits="DDHHMM"), "tobt") == ["04 06:05"]
    assert times(read(content, six_digits="HHMMSS"), "tobt") == ["02 04:06"]


def test_zones():
    def slot(header, ctot, zone="Europe/Zurich"):
        return read(lines(f"Flight,Type,Date,{header}", f"LH1,A320,2026-07-14,08:00,{ctot}"), zone)

    assert times(slot("TOBT (UTC),CTOT", "08:20"), "ctot") == ["14 08:20"]
    assert times(slot("TOBT (UTC),CTOT (local)", "10:20"), "ctot") == ["14 08:20"]
    assert "CTOT" not in noted(slot("TOBT,CTOT", "08:50"))
    assert "CTOTs look like UTC, and the rest like Europe/Zurich" in noted(slot("TOBT,CTOT", "06:20"))
    assert "CTOTs look like UTC" in noted(slot("TOBT,CTOT", "12:20", "America/New_York"))
    assert "look like UTC+2" in noted(slot("TOBT,CTOT", "06:20", "UTC"))


def test_a_live_list_that_lies_in_the_past():
    def at(day, hour):
        now = datetime(2026, 7, day, hour, tzinfo=ZoneInfo("Europe/Zurich"))
        return noted(
            read(
                lines("Flight,Type,TOBT", "LH1,A320,2026-07-14 08:00"), "Europe/Zurich", context={"now": now}
            )
        )

    assert ["may be UTC" in at(*when) for when in ((14, 7), (14, 9), (20, 9))] == [False, True, False]


def test_placeholders():
    rows = ["LH1,A320,1400,0000", "LH2,A320,1400,----", "LH3,A320,1400,N/A", "LH4,A320,2345,0000"]
    assert times(read(lines("Flight,Type,TOBT,CTOT", *rows)), "ctot") == [None, None, None, "03 00:00"]
    reading = read(lines("Flight,Type,TOBT", "LH1,A320,0900", "LH2,A320,0000", "LH3,A320,1000"))
    assert "read as midnight: LH2" in noted(reading)


def typed(name, **options):
    return read(lines("Flight,Aircraft,STD", f"LH1,{name},0600"), **options)


@pytest.mark.parametrize(
    "pair",
    "32N=A20N;73H=B738;77W=B77W;223=BCS3;E7W=E75L;A320/M=A320;H/B77W=B77W;Airbus A320-200=A320;"  # noqa: SIM905
    "Airbus A321neo=A21N;A321-271NX=A21N;Airbus A220-300=BCS3;Airbus A350-1000=A35K;A330-941=A339;"
    "Airbus A380-800=A388;Boeing 737-800 (winglets)=B738;737-8AS=B738;Boeing 737 MAX 8=B38M;B737-400=B734;"
    "Boeing 777-300ER=B77W;Boeing 787-10=B78X;Boeing 787-9 Dreamliner=B789;Boeing 747-8=B748;"
    "Embraer 195-E2=E295;EMBRAER ERJ-190=E190;Canadair Regional Jet 900=CRJ9;Bombardier CRJ-1000=CRJX;"
    "ATR 72-600=AT76;De Havilland Canada Dash 8-400=DH8D;Dash 8 Q400=DH8D;Fokker 100=F100;A-320=A320".split(
        ";"
    ),
)
def test_types(pair):
    name, code = pair.split("=")
    assert values(typed(name), "aircraft_type", "wake", "type_assumed") == [(code, "", False)]


def test_a_family_is_asked_about_only_where_its_members_differ():
    assert "family whose members differ" in typed("Boeing 737").faults[0].message
    assert values(typed("737", profile="icao"), "aircraft_type", "type_assumed") == [("B738", True)]
    assert values(typed("737", values={"aircraft_type": {"737": "B734"}}), "aircraft_type") == ["B734"]
    assert "unknown" in typed("Zeppelin NT").faults[0].message
    assert "counts as heavy" in noted(typed("388", profile="milan"))


def test_a_default_type_fills_only_the_gaps():
    content = lines("Flight,Type,STD", "LH1,B77W,0600", "LH2,,0600")
    assert list(asked(read(content))) == list(asked(read(content, default_type="nope"))) == ["default_type"]
    assert values(read(content, default_type="e90"), "aircraft_type", "type_assumed") == [
        ("B77W", False),
        ("E190", True),
    ]


def test_who_flies_it():
    reading = read(
        lines("Carrier,Number,Type,STD", "UA,0518,A320,0600", "DAL,518,A320,0600", "UAL,9,A320,0600")
    )
    assert values(reading, "callsign", "airline") == [("UA518", "UA"), ("DAL518", "DAL"), ("UAL9", "UA")]
    content = lines("Flight,Type,STD", "UA1,A320,0600", "UAL2,A320,0600")
    assert values(read(content, context={"airlines": frozenset({"UAL"})}), "airline") == ["UAL", "UAL"]
    assert values(read(content, context={"airlines": frozenset({"UA", "UAL"})}), "airline") == ["UA", "UAL"]


def test_airlines_names():
    rows = ["AF1,Air France,A320,0600", "SK2,SAS,A320,0600", "FR3,Ryanair,A320,0600"]
    board = read(lines("Flight,Airline,Plane,Time", *rows))
    assert board.airline_names == {"AF": "Air France", "SK": "SAS", "FR": "Ryanair"}
    ours = read(lines("callsign,airline,type,tobt", *rows))
    assert values(ours, "airline") == ["AIR-FRANCE", "SAS", "RYANAIR"]
    assert ours.airline_names["AIR-FRANCE"] == "Air France"
    stored = {"airlines": frozenset({"AIR-FRANCE"})}
    assert (
        values(read(lines("Flight,Airline,Plane,Time", *rows), context=stored), "airline")[0] == "AIR-FRANCE"
    )


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Main flight", ["KL1", "KL1", "HV2"]),
        ("Operating flight", ["KL 001", "", ""]),
        ("is_primary", ["false", "true", "true"]),
        ("CodeshareStatus", ["IsCodeshared", "IsOperator", "IsOperator"]),
        ("Registration", ["PH-BXA", "PHBXA", "PH-HZD"]),
    ],
)
def test_one_aircraft_is_one_flight_under_its_operator(heading, cells):
    rows = [f"{name},A320,0600,{cell}" for name, cell in zip(["DL9001", "KL1", "HV2"], cells, strict=True)]
    reading = read(lines(f"Flight,Type,STD,{heading}", *rows))
    assert values(reading, "callsign", "airline") == [("KL1", "KL"), ("HV2", "HV")]
    assert reading.summary == "Left out: 1 codeshare."


def test_no_aircraft_is_lost_as_a_codeshare():
    content = lines(
        "Flight,Airline,Type,STD,Main flight", "DL9001,DL,A320,0600,KL1", "AF801,AF,A320,0600,KL1"
    )
    assert values(read(content), "callsign", "airline") == [("KL1", "KL")]
    for heading, cell in (("Registration", "TBA"), ("Codeshare", "yes"), ("Codeshares", "DL9001")):
        content = lines(f"Flight,Type,STD,{heading}", f"KL1,A320,0600,{cell}", f"HV2,A320,0600,{cell}")
        assert values(read(content), "callsign") == ["KL1", "HV2"]


def test_status():
    cancelled = [
        "Cancelled",
        "CNX",
        "['CNX']",
        "Flight Canceled",
        "annulé",
        "Gestrichen",
        "Cancelled - weather",
    ]
    flying = ["Departed", "", "Gate closed", "Slot cancelled", "Not cancelled", "C"]
    rows = [f"LH{number},A320,0600,{status}" for number, status in enumerate(cancelled + flying)]
    content = lines("Flight,Type,STD,Status", *rows)
    assert values(read(content), "cancelled") == [True] * len(cancelled) + [False] * len(flying)
    assert "Not read as cancelled: the status “C”" in noted(read(content))
    assert values(read(content, values={"status": {"C": "cancelled"}}), "cancelled")[-1]
    assert values(read(lines("Flight,Type,STD,Status", "LH1,A320,0600,", "LH2,,,CNX")), "callsign") == ["LH1"]
    gone = read(lines("Flight,Type,STD,ATOT", "LH1,A320,0600,0612", "LH2,A320,0600,"))
    assert times(gone, "gone_at") == ["02 06:12", None]


def test_routes_that_are_not_the_sid():
    def route(header, cells):
        return values(
            read(lines(f"Flight,Type,STD,{header}", f"LH1,A320,0600,{cells}")), "route", "destination"
        )

    assert route("Route,SID", "NORTH,DET2F") == [("DET2F", "")]
    assert route("Route", "EGLL-LFPG") == [("", "LFPG")]
    assert route("Route", "DET L6 DVR UL9 KONAN") == [("", "")]
    assert route("Route", "NORTH-WEST") == [("NORTH-WEST", "")]


def test_a_weight_in_tonnes_is_no_priority_unless_the_admin_says_so():
    content = lines("Flight,Type,STD,Weight", "LH1,A320,0600,73.5", "LH2,C172,0600,1.1", "LH3,B77W,0600,350")
    assert values(read(content), "weight") == [1, 1, 1]
    assert "aircraft's mass" in noted(read(content))
    for answer in ({"weight": "priority"}, {"columns": {"Weight": "weight"}}):
        assert values(read(content, **answer), "weight") == [73.5, 1.1, 350]


def test_bad_rows_can_be_mended_or_left_out_by_name():
    content = lines("Flight,Type,STD", "LH1,A320,0600", "LH2,A320,6o5", "LH3,A320,", "LH4,A320,x")
    reading = read(content, mend={"3": {"STD": "06:05"}}, leave_out=["4", "lh 4"])
    assert times(reading, "tobt") == ["02 06:00", "02 06:05"]
    assert "Left out by your choice: LH3, LH4." in reading.warnings


@pytest.mark.parametrize(
    "rows",
    [
        ["Flight,Type,Time,Transaction", "LH1,A320,0500,ARR", "LH2,A320,0600,DEP"],
        ["Flight,Type,STA,STD", "LH1,A320,0500,", "LH2,A320,,0600"],
        ["Flight,Type,From,To,Time", "LH1,A320,MUC,,0500", "LH2,A320,,HAM,0600"],
        ["Arr Flight,From,STA,Dep Flight,To,STD,Type,Reg", "LH1,MUC,0500,LH2,HAM,0600,A320,DAIAA"],
        ["Arrival,,Departure,,", "Flight,Time,Flight,Time,Type", "LH1,0500,,,A320", ",,LH2,0600,A320"],
    ],
)
def test_other_ways_to_tell_the_movements(rows):
    reading = read(lines(*rows), profile="milan")
    assert values(reading, "callsign", "movement") == [("LH1", "arrival"), ("LH2", "departure")]
    assert times(reading) == ["02 05:00", "02 06:10"]


def test_a_list_that_does_not_say_which_way_its_flights_go():
    content = lines("Flight,Type,Time", "LH1,A320,0500")
    assert "they count as departures" in noted(read(content, profile="milan"))
    assert values(read(content, profile="milan", keep="arrival"), "movement") == ["arrival"]


def test_a_boards_cells_may_hold_more_than_one_thing():
    reading = read(lines("Flight,Aircraft,STD", '"CX 251, BA 4551",B738 (B-ABCD),0600'))
    assert values(reading, "callsign", "airline", "aircraft_type") == [("CX 251", "CX", "B738")]


def test_columns_that_only_sound_right_are_left_out():
    reading = read(lines("No.,Flight,Type,STD,New,Departures", "1,A1,A320,0600,1,4", "2,B2,A320,0605,0,5"))
    assert (values(reading, "callsign"), times(reading, "tobt")) == (["A1", "B2"], ["02 06:00", "02 06:05"])
    assert "columns" in asked(read(lines("No.,Kennung,Type,STD", "1,LH1,A320,0600")))


def test_one_time_column_for_both_movements():
    rows = ["LH1,A320,A,0500", "LH2,A320,D,0600"]
    assert times(read(lines("Flight,Type,A/D,STA/STD", *rows), profile="milan")) == ["02 05:00", "02 06:10"]
    content = lines("Flight,Type,A/D,STD", *rows)
    assert list(asked(read(content, profile="milan"))) == ["columns"]
    assert times(read(content, profile="milan", columns={"STD": "scheduled"})) == ["02 05:00", "02 06:10"]


def test_zeros_for_no_estimate_and_no_take_off():
    reading = read(
        lines("Flight,Type,STD,ETD,ATOT", "LH1,A320,1400,0000,0000", "LH2,A320,2340,0000,"),
        day_starts="04:00",
    )
    assert (times(reading, "tobt"), times(reading, "gone_at")) == (["02 14:00", "03 00:00"], [None, None])
    assert "In “ETD”, 0000 on a daytime flight is read as none: LH1." in reading.warnings
