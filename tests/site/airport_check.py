"""Checks a sequence against the flights' own data, as the API gives it, with none of the product's code."""

from datetime import datetime
from itertools import combinations
from math import ceil


def table(text):
    return {cell[:2]: int(cell[2:]) for cell in text.split()}


TAKE_OFFS = table("AB100 AC120 AD140 AE160 AF180 BD100 BE120 BF140 CD80 CE100 CF120 DF120 EF100 FF80")
MILES = table("AA3 AB4 AC5 AD5 AE6 AF8 BB3 BC4 BD4 BE5 BF7 CC3 CD3 CE4 CF6 DF5 EF4 FF3")
KNOTS = {"A": 145, "B": 150, "C": 140, "D": 140, "E": 130, "F": 110}


def seconds(text):
    return int(datetime.fromisoformat(text).timestamp())


def everything(client, path):
    reply = client.get(path, {"page_size": 1000}).json()
    assert reply["count"] == len(reply["results"])
    return reply["results"]


def on_one_runway(one, two):
    movements, wakes = (one["movement"], two["movement"]), one["wake"] + two["wake"]
    if movements == ("arrival", "arrival"):
        return ceil(3600 * MILES.get(wakes, 3) / KNOTS[two["wake"]])
    if movements == ("departure", "departure"):
        return max(60, TAKE_OFFS.get(wakes, 0))
    return 75 if one["movement"] == "arrival" else 60


def on_one_route(one, two):
    if not (one["movement"] == two["movement"] == "departure" and one["route"] == two["route"] != ""):
        return 0
    return 120 + 60 * max((two["speed_group"] or 0) - (one["speed_group"] or 99), 0)


def needs(one, two, layout, spacings):
    """The seconds that each rule asks between a leader and its follower."""
    same = one["runway"] == two["runway"]
    yield "separation", on_one_runway(one, two) * same
    yield "route", on_one_route(one, two)
    for rule in layout["dependencies"]:
        ends = (("leader", one), ("follower", two))
        if all(
            rule[end] == it["runway"] and rule[f"{end}_movement"] in (None, it["movement"])
            for end, it in ends
        ):
            yield "dependency", rule["seconds"]
    for rule in spacings:
        there = same and rule["runway"] in (None, one["runway"])
        if rule["route"]:
            there = (there or not rule["runway"]) and one["route"] == two["route"] == rule["route"]
        if there and seconds(rule["start"]) <= one["time"] < seconds(rule["end"]):
            yield "spacing", min(rule["seconds"], seconds(rule["end"]) - one["time"])


def own_faults(flight, layout, closures):
    time, runway = (
        flight["time"],
        next((one for one in layout["runways"] if one["name"] == flight["runway"]), None),
    )
    for closure in closures:
        if closure["runway"] in (None, flight["runway"]) and seconds(closure["start"]) <= time < seconds(
            closure["end"]
        ):
            yield "closure"
    ready = seconds(flight["ready"])
    if runway:
        leaves = flight["movement"] == "departure"
        if runway["mode"] not in ("mixed", flight["movement"] + "s"):
            yield "mode"
        if flight["wake"] not in (runway["wakes"] or [flight["wake"]]):
            yield "wake rule"
        if leaves and flight["route"] not in (runway["routes"] or [flight["route"]]):
            yield "route rule"
        if runway["name"] not in (flight["runways"] or [runway["name"]]):
            yield "its own runways"
        in_use = runway["in_use"]
        for change in layout["changes"]:
            if runway["name"] not in change["runways"]:
                in_use = in_use and time < seconds(change["at"])
            else:
                in_use = in_use or time >= seconds(change["at"]) + change["pause"]
        if not in_use:
            yield "not in use"
        if leaves and (minutes := runway["taxi"].get(flight["stand"][:1])) is not None:
            ready = seconds(flight["tobt"]) + 60 * minutes
            if seconds(flight["tsat"]) != time - 60 * minutes:
                yield "TSAT"
    if time < ready:
        yield "before it is ready"


def faults(client, path, rows):
    """`rows` are those of a sequence or a board, for the scenario at `path`."""
    flights = {flight["id"]: flight for flight in everything(client, path + "flights/")}
    types = {one["code"]: one["recat"] for one in everything(client, "/api/v1/aircraft-types/")}
    layout = client.get(path + "layout/").json()
    closures, spacings = (everything(client, f"{path}{name}/") for name in ("closures", "spacings"))
    assert {row["flight"] for row in rows} == flights.keys()
    moves = []
    for row in rows:
        flight = flights[row["flight"]]
        wake = flight["wake"] or types[flight["aircraft_type"]]
        moves.append(
            flight
            | {"wake": wake, "time": seconds(row["time"]), "runway": row["runway"], "tsat": row["tsat"]}
        )
    moves.sort(key=lambda move: move["time"])
    found = [(fault, move["callsign"]) for move in moves for fault in own_faults(move, layout, closures)]
    return found + [
        (rule, one["callsign"], two["callsign"])
        for one, two in combinations(moves, 2)
        for rule, gap in needs(one, two, layout, spacings)
        if two["time"] - one["time"] < gap
    ]
