"""An airport's runways: who may use which, how they depend on each other, and when each is in use."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from sequencing.core.errors import Fault, quoted
from sequencing.runway.flights import ARRIVAL, DEPARTURE
from sequencing.runway.separation import Kind

MIXED = "mixed"
MODES = {"departures": (DEPARTURE,), "arrivals": (ARRIVAL,), MIXED: (DEPARTURE, ARRIVAL)}


def spelt(name: str, names: Sequence[str]) -> str:
    """The one of `names` that is meant, whatever its case. Raises ValueError if there is none."""
    if found := next((one for one in names if one.casefold() == name.strip().casefold()), None):
        return found
    known = f"The runways are {', '.join(names)}." if names else "No runways are named."
    raise ValueError(f"There is no runway {quoted(name)}. {known}")


class Runway(NamedTuple):
    """Empty `wakes` or `routes` admit all. `taxi` holds minutes by stand or apron, and by "" for the rest."""

    name: str
    mode: str = MIXED
    wakes: list[str] = []
    routes: list[str] = []
    taxi: dict[str, float] = {}
    in_use: bool = True  # until the first runway change
    id: int = 0  # within its scenario, which gives none twice; 0 outside one

    def admits(self, kind: Kind) -> bool:
        on_its_routes = not self.routes or kind.movement == ARRIVAL or kind.route in self.routes
        return (
            kind.movement in MODES[self.mode]
            and (not self.wakes or kind.wake in self.wakes)
            and on_its_routes
        )

    def taxi_seconds(self, stand: str) -> int | None:
        """By the longest entry that the stand starts with, so that apron A covers A12 but A1 does not."""
        stand = " ".join(stand.upper().split())
        for length in range(len(stand), -1, -1):
            splits_a_number = 0 < length < len(stand) and stand[length - 1 : length + 1].isdigit()
            if stand[:length] in self.taxi and not splits_a_number:
                return round(60 * self.taxi[stand[:length]])
        return None


class Dependency(NamedTuple):
    """Seconds from a movement on one runway to one on another. An empty movement stands for both."""

    leader: str
    follower: str
    seconds: int
    leader_movement: str = ""
    follower_movement: str = ""

    def binds(self, leader: Kind, follower: Kind) -> bool:
        return self.leader_movement in ("", leader.movement) and self.follower_movement in (
            "",
            follower.movement,
        )


class RunwayChange(NamedTuple):
    """From `at`, only `runways` are in use. Those that were not in use before open `pause` seconds later."""

    at: int
    runways: list[str]
    pause: int = 0


class Spacing(NamedTuple):
    """With no runway, a route's interval holds across all of them, and any other on each."""

    start: int
    end: int
    seconds: int
    route: str = ""
    runway: int | None = None


@dataclass(frozen=True)
class Layout:
    """With no runways named, there is one, which every flight may use."""

    runways: list[Runway] = field(default_factory=list)
    dependencies: list[Dependency] = field(default_factory=list)
    changes: list[RunwayChange] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return [runway.name for runway in self.runways]

    def name(self, runway: int | None) -> str:
        return self.runways[runway].name if self.runways and runway is not None else ""

    def index(self, name: str) -> int | None:
        """None for a runway that is not there (any more)."""
        names = self.names or [""]
        return names.index(name) if name in names else None

    def successors(self, old: "Layout") -> list[int | None]:
        """By runway of an earlier layout: where it is now, under whatever name.

        A runway that had no name is taken to be the first.
        """
        if not old.runways:
            return [0]
        ids = {runway.id: at for at, runway in enumerate(self.runways) if runway.id}
        return [ids.get(runway.id, self.index(runway.name)) for runway in old.runways]

    def renamed(self, renaming: Mapping[str, str | None]) -> "Layout":
        """A runway whose new name is None is removed, and its dependencies with it."""
        names = {name: new for name in self.names if (new := renaming.get(name, name)) is not None}
        return Layout(
            [runway._replace(name=names[runway.name]) for runway in self.runways if runway.name in names],
            [
                rule._replace(leader=names[rule.leader], follower=names[rule.follower])
                for rule in self.dependencies
                if rule.leader in names and rule.follower in names
            ],
            [
                change._replace(runways=[names[name] for name in change.runways if name in names])
                for change in self.changes
                if names
            ],
        )

    def counted_from(self, origin: int) -> "Layout":
        return replace(self, changes=[change._replace(at=change.at - origin) for change in self.changes])

    def strange_wakes(self, classes: Sequence[str], excused: Collection[str] = ()) -> list[Fault]:
        """The wake classes that a runway is kept for, and that the separation profile lacks."""
        known = f"the separation profile, whose classes are {', '.join(classes[:12])}"
        return [
            Fault(f"wake class {quoted(wake)} of {runway.name} is not in {known}", f"runways[{at}].wakes")
            for at, runway in enumerate(self.runways)
            for wake in runway.wakes
            if wake not in classes and wake not in excused
        ]

    def in_use(self, time: int) -> list[str]:
        """The names of those that the last runway change before then has left in use."""
        past = [change.runways for change in sorted(self.changes) if change.at <= time]
        return past[-1] if past else [runway.name for runway in self.runways if runway.in_use]

    def taxi_times(self, kind: Kind, allowed: tuple[str, ...], stand: str, usual: int) -> list[int | None]:
        """By runway: the seconds from the stand, or None where the flight may not go."""
        times: list[int | None] = []
        for runway in self.runways:
            listed = runway.taxi_seconds(stand) if kind.movement == DEPARTURE else None
            usable = runway.admits(kind) and (not allowed or runway.name in allowed)
            times.append((usual if listed is None else listed) if usable else None)
        return times

    def out_of_use(self, runway: Runway, first: int, last: int) -> list[tuple[int, int]]:
        """The periods between `first` and `last` for which runway changes take it out of use."""
        periods, since = [], None if runway.in_use else first
        for change in sorted(self.changes):
            if runway.name not in change.runways:
                since = change.at if since is None else since
            elif since is not None:
                periods.append((since, change.at + change.pause))
                since = None
        periods += [] if since is None else [(since, last)]
        return [(start, end) for start, end in periods if start < end]

    def to_dict(self) -> dict[str, Any]:
        return {name: [part._asdict() for part in parts] for name, parts in vars(self).items()}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Layout":
        kinds: dict[str, Any] = {"runways": Runway, "dependencies": Dependency, "changes": RunwayChange}
        return cls(**{name: [kind(**part) for part in data.get(name, ())] for name, kind in kinds.items()})
