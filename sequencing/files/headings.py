"""What a heading means, worked out from its words: `ScheduledDepartureUTC`, `dep_time`, `Hora de salida`.

A heading with a word that is not known here means nothing, so that `expectedTimeOnBelt` is no flight's time.
"""

import re
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

from sequencing.files.columns import ends_in_utc, own_meaning
from sequencing.runway.flights import ARRIVAL, DEPARTURE

# Ideas, joined by +: the words for them, without accents.
_VOCABULARY = {
    "": """of the at de du del della di da do la le el d van der public lt local lokal locale utc gmt z zulu
        hh mm ss hhmm hhmmss dd yy yyyy yymmdd yyyymmdd ddmmyy ddmmyyyy ddhhmm iso unix epoch ts min mins
        minutes text info unique reporting is cd""",
    "scheduled": """scheduled schedule sched sch schd sked planned planed plan crs timetable published filed
        original geplant geplante planmassig planmassige soll prevu prevue programme programmee theorique
        programada programado prevista previsto programmato programmata gepland geplande planlagt planerad
        planowany planowana planovany""",
    "estimated": """estimated estimate est expected exp revised new erwartet erwartete voraussichtlich
        estime estimee estimada estimado stimato stimata verwacht verwachte forventet beraknad""",
    "target": "target",
    "calculated": "calculated",
    "actual": "actual act effective real reel reelle ist tatsachlich effettivo effettiva werkelijk faktisk",
    "departure": """departure departures dep dept depart departs departing abflug abfluge start salida
        salidas partenza partenze partida partidas vertrek avgang afgang odlet odlot wylot""",
    "arrival": """arrival arrivals arr arrive arrives arriving ankunft ankunfte arrivee arrivees llegada
        llegadas arrivo arrivi chegada chegadas aankomst ankomst prilet przylot onblock inblock""",
    "arrival+landing": "landing landings landung touchdown atterrissage aterrizaje",
    "departure+block": "offblock offblocks pushback",
    "departure+takeoff": "takeoff decollage despegue",
    "time": "time times zeit uhrzeit heure horaire hora horario ora orario tijd tid cas czas godzina",
    "date+time": "datetime",
    "date": "date dt datum fecha data dato dia jour dof",
    "scheduled+departure+time": "std sobt",
    "scheduled+arrival+time": "sta sibt sldt",
    "scheduled+time": "sto stad planzeit sollzeit",
    "estimated+departure+time": "etd eobt",
    "estimated+arrival+time": "eta eibt",
    "estimated+arrival+landing+time": "eldt",
    "target+departure+block+time": "tobt",
    "calculated+departure+takeoff+time": "ctot",
    "actual+departure+takeoff+time": "atot",
    "actual+time": "atd ata aobt aibt",
    "departure+time": "abflugzeit abflugszeit startzeit vertrektijd deptime",
    "arrival+time": "ankunftszeit landezeit aankomsttijd arrtime",
    "airport": "airport apt station flughafen aeroport aeropuerto aeroporto aerodromo aerodrome luchthaven",
    "city": "city ville ciudad stadt citta cidade",
    "from": "from origin orig adep von herkunft provenance origine origen origem provenienza herkomst fra",
    "to": """to destination destinations dest ades nach ziel zielflughafen destino destinazione bestemming
        til destinace kierunek""",
    "code": "code iata icao oaci sigla codigo codice kode fs",
    "name": "name nom nombre nome naam",
    "id": "id ident identifier designator",
    "number": "number no nr num nbr n nummer numero numer cislo",
    "flight": "flight flt fl flug vol vuelo volo voo vlucht fly flyg let letu lot lotu rejs rejsu callsign",
    "flight+number": """flightnumber flightno flightnum fltno fltnr flightnr flugnummer flugnr vluchtnummer
        rutenummer""",
    "airline": """airline airlines carrier operator company prefix fluggesellschaft fluglinie compagnie
        compania aerolinea compagnia companhia empresa aerea aerienne maatschappij luchtvaartmaatschappij
        flyselskap flygbolag dopravce przewoznik""",
    "operating": "operating op",
    "main": "main master primary parent",
    "marketing": "marketing mkt",
    "codeshare": "codeshare codeshared",
    "aircraft": """aircraft ac acft airplane aeroplane plane equipment equip eqp eqpt eqt model modelo
        flugzeug muster avion appareil aeronave aeromobile aereo equipamento vliegtuig toestel letadlo
        samolot""",
    "aircraft+type": "actype typecode flugzeugtyp flugzeugmuster vliegtuigtype flytype subtype",
    "type": "type typ tipo kind",
    "sub": "sub",
    "registration": """registration reg regn regno rego tail tailnum kennzeichen immatriculation immat
        matricula registratie""",
    "status": """status state states remark remarks statut etat estado situacao stato bemerkung
        observaciones stav""",
    "last": "last current",
    "stand": "stand parking position bay standplatz poste",
    "gate": "gate puerta porte portao flugsteig",
    "runway": "runway rwy piste pista bahn startbahn baan",
    "movement": "movement direction bound leg adi richtung bewegung bewegungsart sens mouvement movimiento",
    "route": "route",
    "sid": "sid",
    "wake": "wake wtc",
    "category": "category cat class turbulence",
}
_IDEAS = {
    word: frozenset(ideas.split("+")) - {""} for ideas, words in _VOCABULARY.items() for word in words.split()
}
_COMPOUNDS = re.compile(
    r"\b(?:off blocks?|on block|in block|take off|code shared?|call sign|a c|push back)\b"
)
_WHOLE = {
    "scheduled out": "std",
    "estimated out": "etd",
    "scheduled in": "sta",
    "estimated in": "eta",
    "estimated on": "eldt",
    "actual off": "gone_at",
    "aldt": "gone_at",
    "ad": "movement",
    "flight codeshared flight iata": "main_flight",
}
_KINDS = frozenset(("scheduled", "estimated", "target", "calculated", "actual"))
_ENDS = {"departure": DEPARTURE, "arrival": ARRIVAL}
ACTUAL = "actual"  # known, and never read
OWN_RANKS, USUAL_RANK = 100, 200


class Meaning(NamedTuple):
    field: str
    rank: int = USUAL_RANK  # among columns of one field, the lower wins
    end: str = ""  # the movement that it speaks of, if only one

    @property
    def own(self) -> bool:
        return self.rank < OWN_RANKS


def words(heading: str) -> list[str]:
    plain = normalize("NFKD", heading[:100].replace("ß", "ss").replace("º", "")).encode("ascii", "ignore")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain.decode())
    joined = " ".join(re.findall(r"[a-z]+|\d+", spaced.lower()))
    return _COMPOUNDS.sub(lambda match: match[0].replace(" ", ""), joined).split()


def ideas(heading: str) -> frozenset[str]:
    """Those of its words, with "?" for any that is not known."""
    return frozenset(idea for word in words(heading) for idea in _word_ideas(word))


def _word_ideas(word: str) -> frozenset[str]:
    if word in _IDEAS:
        return _IDEAS[word]
    # Words run together, as in DEPARTUREDATE. Short ones would be found in anything.
    for cut in range(3, len(word) - 2):
        if _IDEAS.get(word[:cut]) and word[cut:] in _IDEAS:
            return _IDEAS[word[:cut]] | _IDEAS[word[cut:]]
    return frozenset("?")


def says_utc(heading: str) -> bool:
    return ends_in_utc(heading) or bool({"utc", "gmt", "zulu"}.intersection(words(heading)))


def says_local(heading: str) -> bool:
    return bool({"local", "lt", "lokal", "locale"}.intersection(words(heading)))


def movement_named(text: str) -> str:
    """The one movement that a title or a word speaks of, if any."""
    ends = ideas(text) & _ENDS.keys()
    return _ENDS[next(iter(ends))] if len(ends) == 1 else ""


def meaning(heading: str) -> Meaning | None:
    return _meaning(heading[:100])


@lru_cache(4096)
def _meaning(heading: str) -> Meaning | None:
    if own := own_meaning(heading):
        return Meaning(*own)
    if whole := _WHOLE.get(" ".join(words(heading))):
        return Meaning(
            whole, end={"aldt": ARRIVAL, "actual off": DEPARTURE}.get(" ".join(words(heading)), "")
        )
    found = ideas(heading)
    if not found or "?" in found:
        return None
    ends = found & _ENDS.keys()
    if len(ends) == 2:  # `Arr/Dep`, or `STA/STD`
        if found - ends <= {"type", "code", "flight", "landing", "takeoff"}:
            return Meaning("movement")
        return _time(found - ends - {"landing", "block"}, "")
    end, rest = movement_named(heading), found - ends
    about = rest - {"movement"} or rest  # as in `movement.scheduledTime`
    return _time(about, end) or _place(about - {"code", "id"}, end) or _other(rest - {"scheduled"}, end)


def _time(found: frozenset[str], end: str) -> Meaning | None:
    kinds = found & _KINDS
    allowed = {"time", "date", "flight", "block", "takeoff", "landing", *(["gate"] if kinds and end else [])}
    if found - kinds - allowed or len(kinds) > 1 or (found == {"flight"}):
        return None
    kind = next(iter(kinds), "")
    if kind == "actual":
        return Meaning("gone_at", end=end) if "takeoff" in found and "date" not in found else Meaning(ACTUAL)
    if "date" in found and "time" not in found:
        return Meaning("date", USUAL_RANK + (kind == "estimated"), end)
    if "takeoff" in found:
        return None if kind == "target" else Meaning("ctot" if kind == "calculated" else "ready")
    if kind == "calculated" or (found == {"flight", "time"} and not end):  # The second is a duration.
        return None
    if kind == "target" or ("block" in found and not kind):
        return Meaning("tobt") if end == DEPARTURE else None
    if kind == "estimated":
        arrival = "eldt" if "landing" in found else "eta"
        return Meaning({DEPARTURE: "etd", ARRIVAL: arrival}.get(end, "estimated"))
    return Meaning({DEPARTURE: "std", ARRIVAL: "sta"}.get(end, "scheduled"), USUAL_RANK + (not kind))


def _place(found: frozenset[str], end: str) -> Meaning | None:
    if found - {"airport", "city", "name", "from", "to", "route"} or found == {"route"}:
        return None
    rank = USUAL_RANK + len(found & {"city", "name"})
    origin, destination = "from" in found or end == DEPARTURE, "to" in found or end == ARRIVAL
    if "route" in found or (origin and destination):
        return Meaning("far_airport", rank)
    if origin or destination:
        return Meaning("origin" if origin else "destination", rank)
    if found & {"airport", "city"}:
        return Meaning("far_airport" if "city" in found else "airport", rank)
    return None


def _other(all_ideas: frozenset[str], end: str) -> Meaning | None:
    found = all_ideas - {"code", "id"}
    rank = USUAL_RANK - ("operating" in found) + 5 * ("marketing" in found)

    def only(needed: str, others: str = "") -> bool:
        return bool(found & {*needed.split()}) and found <= {*needed.split(), *others.split()}

    if only("stand gate", "number name aircraft"):
        return Meaning("stand", USUAL_RANK + ("gate" in found), end)
    if only("runway", "name number takeoff landing actual"):
        return Meaning("runway", end=end)
    if only("status", "flight last time name"):
        return Meaning("status")
    if only("registration", "aircraft number"):
        return Meaning("registration")
    if only("sid", "route name"):
        return Meaning("route")
    if only("wake", "category aircraft"):
        return Meaning("wake")
    if only("movement", "flight type") or found in ({"flight", "type"}, {"type"}):
        return Meaning("movement")
    if only("aircraft", "type main sub name"):
        return Meaning("aircraft_type")
    if only("airline", "name operating marketing aircraft"):
        return Meaning("airline_name" if "name" in found else "airline", rank)
    if only("codeshare", "status flight type"):
        return Meaning("codeshare")
    if only("main operating"):
        return Meaning("primary")
    if only("flight number", "name main operating marketing airline") and not (end and "flight" not in found):
        if found & {"main", "operating"}:
            return Meaning("main_flight")
        return Meaning("callsign", rank + ("flight" not in found), end)
    return None
