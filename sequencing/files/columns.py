"""What a column can hold, and the names that are ours for it. `headings.py` reads the names of others."""

import re
import unicodedata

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
    "airline_name": ("Airline's name", ""),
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
    "route": ("Route (SID)", "sid, route, departure route, sid route, route sid, departure fix"),
    "speed_group": ("Speed group", "speed group, speed class, speed category, speed grp, speed"),
    "origin": ("Origin", ""),
    "destination": ("Destination", "destination, dest, ades, to"),
    "far_airport": ("Origin or destination", "origin destination"),
    "airport": ("This airport", ""),
    "date": ("Date", "date, flight date, dof, date of flight, datum, day"),
    "ready": ("Ready time at the runway", "ready, ready time, ready at, runway ready, time ready, etot"),
    "tobt": (
        "Off-block time (TOBT)",
        "tobt, target off block time, target off block, tobt time, off block, off block time",
    ),
    "etd": ("Estimated departure (ETD, EOBT)", "eobt, etd"),
    "std": ("Scheduled departure (STD, SOBT)", "sobt, std, scheduled departure, departure time, dep time"),
    "eldt": ("Landing time (ELDT)", "eldt"),
    "eta": ("Estimated arrival (ETA)", "eta"),
    "sta": ("Scheduled arrival (STA)", "sta"),
    "estimated": ("Estimated time here", ""),
    "scheduled": ("Scheduled time here", ""),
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
    "off_at": ("Off its stand at", "off at"),
    "gone_at": ("Gone at (ATOT)", "gone at"),
    "cancelled": ("Cancelled", "cancelled, canceled"),
    "status": ("Status", ""),
    "stand": ("Stand", ""),
    "runway": ("Runway", ""),
    "runways": ("Runways that it may use", "runways"),
    "type_assumed": ("Type is assumed", "type assumed"),
    "registration": ("Registration", ""),
    "main_flight": ("Operating flight", ""),
    "primary": ("Is the operating flight", ""),
    "codeshare": ("Is a codeshare", ""),
}
LABELS = {name: label for name, (label, _) in COLUMNS.items()}
# Each movement's times at this airport, the best known first.
DEPARTURE_TIMES = ("tobt", "etd", "estimated", "std", "scheduled")
ARRIVAL_TIMES = ("eldt", "eta", "estimated", "sta", "scheduled")
MAIN_TIMES = frozenset(("ready", *DEPARTURE_TIMES, *ARRIVAL_TIMES))
NOTE = re.compile(r"[(\[](.*?)[)\]]")
_UTC = re.compile(r"(?<![a-z])(utc|gmt|zulu|z)[)\]]?$", re.IGNORECASE)
_LOCAL = re.compile(r"[ _](local|lt)$", re.IGNORECASE)
_HARMLESS_NOTES = {
    "",
    "min",
    "mins",
    "minutes",
    "hhmm",
    "hhmmss",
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
    if alias
}


def _plain(heading: str) -> str:
    return _LOCAL.sub("", _UTC.sub("", NOTE.sub("", heading[:100]).strip()))


def own_meaning(heading: str) -> tuple[str, int] | None:
    """The field and its rank. A note in brackets is ignored unless it may change them, as in `Taxi (s)`."""
    heading = heading[:100]
    plain = _FIELDS.get(key(_plain(heading)))
    notes = [key(note) for note in NOTE.findall(heading)]
    if plain and all(note in _HARMLESS_NOTES or _FIELDS.get(note, ("",))[0] == plain[0] for note in notes):
        return plain
    return _FIELDS.get(key(heading))


def ends_in_utc(heading: str) -> bool:
    return bool(_UTC.search(heading))
