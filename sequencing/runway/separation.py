"""Separation profiles: how long one flight must wait behind another, and why."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from itertools import product
from math import ceil
from typing import Any, NamedTuple

from sequencing.core import limits
from sequencing.core.errors import Fault, Refused, quoted
from sequencing.runway.aircraft import ICAO_CLASSES, RECAT_CLASSES, TypeTable
from sequencing.runway.flights import ARRIVAL, DEPARTURE

WakeTable = dict[str, dict[str, int]]  # leader's class → follower's class → seconds


class Kind(NamedTuple):
    """All about a flight that bears on its separations."""

    movement: str
    wake: str
    route: str = ""
    speed_group: int | None = None


class NoRule(ValueError):
    """The profile cannot separate this flight. `field` is the value to blame."""

    def __init__(self, message: str, field: str) -> None:
        super().__init__(message)
        self.field = field


def table_name(leader_movement: str, follower_movement: str) -> str:
    return f"{leader_movement}-{follower_movement}"


LANDINGS = table_name(ARRIVAL, ARRIVAL)


def landing_seconds(approach: dict[str, Any], classes: list[str]) -> WakeTable:
    """How long the follower takes to fly its distance behind the leader, or else the radar spacing."""

    def seconds(leader: str, follower: str) -> int:
        miles = max(approach["distances"].get(leader, {}).get(follower, 0), approach["radar"])
        return ceil(round(3600 * miles / approach["speeds"][follower], 6))

    return {leader: {follower: seconds(leader, follower) for follower in classes} for leader in classes}


@dataclass(frozen=True)
class Separations:
    """`wake` has a full table for each pair of `movements`; 0 in it means that wake asks for no wait.

    With an `approach`, the table for two arrivals follows from that: from `distances` (NM, by leader and
    follower), `radar` (NM) and `speeds` (knots, by class).
    """

    classes: list[str]
    movements: list[str]
    wake: dict[str, WakeTable]
    minimum: int = 60
    same_route: int = 120
    other_route: int = 60
    speed_step: int = 60
    route_pairs: list[dict[str, Any]] = field(default_factory=list)  # leader, follower, seconds
    arrival_factor: float = 1  # what a minute in the air costs, against one at the stand
    approach: dict[str, Any] | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def wake_class(self, movement: str, wake: str, aircraft_type: str, types: TypeTable) -> str:
        if movement not in self.movements:
            raise NoRule(f"the separation profile has no rule for {movement}s", "movement")
        if wake in self.classes:
            return wake
        known = f"the separation profile, whose classes are {', '.join(self.classes[:12])}"
        if wake:
            raise NoRule(f"wake class {quoted(wake)} is not in {known}", "wake")
        if not aircraft_type:
            raise NoRule("give an aircraft type or a wake class", "aircraft_type")
        if aircraft_type not in types:
            message = (
                f"aircraft type {quoted(aircraft_type)} is unknown: give its wake class, or add the type"
            )
            raise NoRule(message, "aircraft_type")
        # A profile that has adopted one scheme wholly must not be read in the other.
        icao, recat = types[aircraft_type]
        uses_recat = len(set(RECAT_CLASSES) & set(self.classes)) > len(set(ICAO_CLASSES) & set(self.classes))
        if icao == "J" and "J" not in self.classes:
            icao = "H"  # as in the three-class scheme, which is older than the super class
        if (found := recat if uses_recat else icao) not in self.classes:
            raise NoRule(f"{aircraft_type} is wake class {found}, which is not in {known}", "aircraft_type")
        return found

    def matrix(self, kinds: list[Kind]) -> list[list[tuple[int, str]]]:
        """[leader][follower]: the seconds between them, and the rule that asks for them."""
        if len(kinds) > limits.SEPARATION_CLASSES:
            raise Refused(
                f"The flights have {len(kinds):,} combinations of wake class, route and speed group. "
                f"The limit is {limits.SEPARATION_CLASSES:,}."
            )
        pairs = self._pairs()
        return [[self._between(leader, follower, pairs) for follower in kinds] for leader in kinds]

    def _between(self, leader: Kind, follower: Kind, pairs: Mapping[tuple[str, str], int]) -> tuple[int, str]:
        wake = self.wake[table_name(leader.movement, follower.movement)][leader.wake][follower.wake]
        rules = [(self.minimum, "minimum spacing"), (wake, self._wake_words(leader, follower))]
        return max([*rules, self._by_route(leader, follower, pairs)], key=lambda rule: rule[0])

    def _wake_words(self, leader: Kind, follower: Kind) -> str:
        if self.approach and leader.movement != follower.movement:
            return (
                "a landing after a take-off" if follower.movement == ARRIVAL else "a take-off after a landing"
            )
        if self.approach and follower.movement == ARRIVAL:
            miles = self.approach["distances"].get(leader.wake, {}).get(follower.wake, 0)
            if miles < self.approach["radar"]:
                return "radar spacing"
        return f"wake, {follower.wake} behind {leader.wake}"

    def on_one_route(self, kinds: list[Kind]) -> list[list[tuple[int, str]]]:
        """Like `matrix`, for two runways: only departures on one route are kept apart."""
        pairs = self._pairs()
        return [
            [self._by_route(one, two, pairs) if one.route == two.route else (0, "") for two in kinds]
            for one in kinds
        ]

    def _pairs(self) -> dict[tuple[str, str], int]:
        return {(pair["leader"], pair["follower"]): pair["seconds"] for pair in self.route_pairs}

    def _by_route(
        self, leader: Kind, follower: Kind, pairs: Mapping[tuple[str, str], int]
    ) -> tuple[int, str]:
        if not (leader.movement == follower.movement == DEPARTURE and leader.route and follower.route):
            return 0, ""
        if (leader.route, follower.route) in pairs:
            return pairs[leader.route, follower.route], f"route {follower.route} after {leader.route}"
        if leader.route != follower.route:
            return self.other_route, "different routes"
        if leader.speed_group is not None and follower.speed_group is not None:
            catching_up = self.speed_step * (follower.speed_group - leader.speed_group)
            if catching_up > 0:
                return self.same_route + catching_up, "same route, and faster"
        return self.same_route, "same route"

    def faults(self) -> list[Fault]:
        faults = []
        if not 0 < len(set(self.classes)) == len(self.classes) <= limits.WAKE_CLASSES:
            return [Fault(f"give 1 to {limits.WAKE_CLASSES} wake classes, each once", "classes")]
        if not self.movements:
            return [Fault("choose departures, arrivals or both", "movements")]
        for first, second in product(self.movements, repeat=2):
            table = self.wake.get(table_name(first, second), {})
            faults += [
                Fault(f"{second} {follower} behind {first} {leader} is missing; 0 means no wake rule", "wake")
                for leader, follower in product(self.classes, repeat=2)
                if table.get(leader, {}).get(follower) is None
            ]
        seen = set()
        for pair in self.route_pairs:
            if (key := (pair["leader"], pair["follower"])) in seen:
                faults.append(Fault(f"{key[0]} to {key[1]} is given twice", "route_pairs"))
            seen.add(key)
        return faults


def _built_in(classes: str, movements: list[str], minimum: int, **tables: dict[str, int]) -> Separations:
    """`tables` holds, under a movement's name, the waits between two flights of that movement."""
    wake = {
        table_name(first, second): {
            leader: {
                follower: tables.get(first, {}).get(leader + follower, 0) if first == second else 0
                for follower in classes
            }
            for leader in classes
        }
        for first, second in product(movements, repeat=2)
    }
    return Separations(list(classes), movements, wake, minimum)


def _mixed(departures: Separations, miles: dict[str, int], knots: tuple[int, ...]) -> Separations:
    classes = departures.classes
    distances = {one: {two: miles.get(one + two, 0) for two in classes} for one in classes}
    approach = {"distances": distances, "radar": 3, "speeds": dict(zip(classes, knots, strict=True))}
    wake = departures.wake | {
        table_name(DEPARTURE, ARRIVAL): {leader: dict.fromkeys(classes, 60) for leader in classes},
        table_name(ARRIVAL, DEPARTURE): {leader: dict.fromkeys(classes, 75) for leader in classes},
        LANDINGS: landing_seconds(approach, classes),
    }
    return replace(departures, movements=[DEPARTURE, ARRIVAL], wake=wake, arrival_factor=2, approach=approach)


# fmt: off
_RECAT_EU = _built_in("ABCDEF", [DEPARTURE], 60, departure={
    "AB": 100, "AC": 120, "AD": 140, "AE": 160, "AF": 180, "BD": 100, "BE": 120, "BF": 140,
    "CD": 80, "CE": 100, "CF": 120, "DF": 120, "EF": 100, "FF": 80,
})
RECAT_EU_MIXED = _mixed(_RECAT_EU, {
    "AA": 3, "AB": 4, "AC": 5, "AD": 5, "AE": 6, "AF": 8, "BB": 3, "BC": 4, "BD": 4, "BE": 5, "BF": 7,
    "CC": 3, "CD": 3, "CE": 4, "CF": 6, "DF": 5, "EF": 4, "FF": 3,
}, knots=(145, 150, 140, 140, 130, 110))
BUILT_IN_PROFILES = {
    "recat-eu": _RECAT_EU,
    "icao": _built_in("JHML", [DEPARTURE], 60, departure={
        "JH": 120, "JM": 180, "JL": 180, "HM": 120, "HL": 120, "ML": 120,
    }),
    "arrivals": _built_in("HML", [ARRIVAL], 60, arrival={
        "HH": 96, "HM": 157, "HL": 196, "MH": 60, "MM": 69, "ML": 131, "LH": 60, "LM": 69, "LL": 82,
    }),
    "milan": _built_in("HML", [DEPARTURE, ARRIVAL], 120, arrival={"ML": 180, "HL": 240}),
    "recat-eu-mixed": RECAT_EU_MIXED,
}
# fmt: on
DEFAULT_PROFILE = "recat-eu"
