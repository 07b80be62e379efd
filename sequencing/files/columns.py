"""The columns of a flight file, and the other names that they go by."""

import re
import unicodedata
from collections.abc import Mapping

from sequencing.core.errors import Fault, quoted

# By field: its label, then its names. Where a file has two, the earlier name wins.
COLUMNS = {
    "callsign": (
        "Callsign",
        "callsign, arcid, acid, aircraft id, flight id, ident, flight, flight number, flight no, flight nr, "
        "flight num, flt, flt no, cs, flugnummer, rufzeichen, vol, vuelo, volo",
    ),
    "airline": (
        "Airline",
        "airline, airline code, airline icao, carrier, carrier code, operator, airline iata",
    ),
    "movement": (
        "Movement",
        "movement, movement type, operation, arr dep, dep arr, a d, d a, arrival departure, "
        "departure arrival, start landing, direction, mvt, op",
    ),
    "aircraft_type": (
        "Aircraft type",
        "aircraft type, ac type, arctyp, atyp, acft type, icao type, airplane type, "
        "type of aircraft, aircraft, acft, equipment, type, flugzeugtyp",
    ),
    "wake": (
        "Wake class",
        "wake, wake class, wake category, wake cat, wtc, wake turbulence, wake turbulence category, recat, "
        "recat eu, weight class, wktrc",
    ),
    "route": ("Route (SID)", "route, sid, departure route, sid route, route sid, departure fix"),
    "speed_group": ("Speed group", "speed group, speed class, speed category, speed grp, speed"),
    "destination": ("Destination", "destination, dest, ades, to, origin destination"),
    "date": ("Date", "date, flight date, dof, date of flight, datum, day"),
    "ready": (
        "Ready time at the runway",
        "ready, ready time, ready at, runway ready, time ready, etot, eldt, eta, sta",
    ),
    "tobt": (
        "Off-block time (TOBT)",
        "tobt, target off block time, target off block, tobt time, eobt, off block, off block time, "
        "etd, sobt, std, scheduled departure, departure time, dep time",
    ),
    "taxi_minutes": (
        "Taxi minutes (EXOT)",
        "taxi minutes, exot, taxi, taxi time, taxi min, taxi mins, taxi out, taxi out time, "
        "taxi time minutes, vtt",
    ),
    "ctot": ("CTOT", "ctot, calculated take off time, ctot time, slot, slot time, atfm slot"),
    "weight": ("Base weight", "weight, base weight, priority weight, cost weight"),
    "alpha": ("Exponent", "alpha, exponent"),
    "slot_start": ("Slot start", "slot start"),
    "slot_end": ("Slot end", "slot end"),
    "earliest": ("Not before", "earliest, not before"),
    "latest": ("Not after", "latest, not after"),
    "pinned_at": ("Pinned to", "pinned at"),
    "gone_at": ("Gone at", "gone at"),
    "cancelled": ("Cancelled", "cancelled, canceled"),
}
LABELS = {name: label for name, (label, _) in COLUMNS.items()}
_UNIT = re.compile(r"[(\[](.*?)[)\]]")
_UTC = re.compile(r"(?<![a-z])(utc|gmt|zulu|z)[)\]]?$", re.IGNORECASE)
_LOCAL = re.compile(r"[ _](local|lt)$", re.IGNORECASE)
_HARMLESS_NOTES = {
    "",
    "min",
    "mins",
    "minutes",
    "hhmm",
    "local",
    "lt",
    "localtime",
    "utc",
    "gmt",
    "z",
    "icao",
}


def key(heading: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading).casefold())


_FIELDS = {
    key(alias): (name, rank)
    for name, (_, names) in COLUMNS.items()
    for rank, alias in enumerate(names.split(","))
}


def says_utc(heading: str) -> bool:
    return bool(_UTC.search(heading))


def _plain(heading: str) -> str:
    return _LOCAL.sub("", _UTC.sub("", _UNIT.sub("", heading[:100]).strip()))


def _meaning(heading: str) -> tuple[str, int] | None:
    """A note in brackets is ignored, unless it may change the meaning: `Taxi (s)` or `Weight (kg)`."""
    heading = heading[:100]
    plain = _FIELDS.get(key(_plain(heading)))
    notes = [key(note) for note in _UNIT.findall(heading)]
    if plain and all(note in _HARMLESS_NOTES or _FIELDS.get(note, ("",))[0] == plain[0] for note in notes):
        return plain
    return _FIELDS.get(key(heading))


def says_arrival(heading: str) -> bool:
    """Whether it is a name for `ready` that, on a departure's row, means the other end of the trip."""
    return key(_plain(heading)) in ("eldt", "eta", "sta")


def recognised(header: list[str]) -> dict[str, int]:
    """By field: the place of the column that is known by name to hold it."""
    found = sorted((meaning, place) for place, heading in enumerate(header) if (meaning := _meaning(heading)))
    places: dict[str, int] = {}
    for (name, _), place in found:
        places.setdefault(name, place)
    return places


def assign(header: list[str], chosen: Mapping[str, str]) -> tuple[dict[str, int], list[Fault]]:
    """As `recognised`, with the user's choices laid over it: heading → field, or "" to leave it out."""
    choices = {key(heading): name for heading, name in chosen.items()}
    places = recognised(["" if key(heading) in choices else heading for heading in header])
    faults, taken = [], set()
    for place, heading in enumerate(header):
        if name := choices.get(key(heading)):
            if name in taken:
                faults.append(
                    Fault(f"{quoted(header[places[name]])} is also read as {name}: keep one", heading)
                )
            places[name] = place
            taken.add(name)
    keys = [key(heading) for heading in header]
    faults += [
        Fault("two columns have this name: rename or remove one", header[place])
        for name, place in places.items()
        if name not in taken and keys.count(keys[place]) > 1
    ]
    for needed in (("callsign",), ("ready", "tobt"), ("aircraft_type", "wake")):
        if not places.keys() & needed:
            faults.append(Fault(f"no column is read as {' or '.join(needed)}", needed[0]))
    return places, faults
