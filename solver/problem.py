"""The problem: plain immutable objects that refuse values the solver cannot honour."""

from dataclasses import dataclass, field
from numbers import Integral, Real

SECOND_STEP_AFTER = 300
MAX_TIME = 10**12
# The search keeps times as 32-bit offsets from the first release.
MAX_SPAN = 10**9
MAX_NUMBER = 1e12
MAX_ALPHA = 10


class ProblemError(ValueError):
    """The input is not a valid problem. The message names the cause."""


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def _whole(name: str, value: object, low: int = -MAX_TIME, high: int = MAX_TIME) -> int:
    if type(value) is not int:
        integral = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        if isinstance(value, bool) or not integral:
            raise ProblemError(f"{name} must be a whole number, not {_shown(value)}")
        value = int(value)  # type: ignore[call-overload]
    assert isinstance(value, int)
    if not low <= value <= high:
        raise ProblemError(f"{name} must be between {low:,} and {high:,}, not {_shown(value)}")
    return value


def _number(name: str, value: float, low: float, high: float = MAX_NUMBER) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= value <= high:
        raise ProblemError(f"{name} must be a number between {low:g} and {high:g}, not {_shown(value)}")
    return float(value)


def _listed(name: str, value: object) -> tuple:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        raise ProblemError(f"{name} must be a list, not {_shown(value)}")
    return tuple(value)


def _interval(name: str, value: object) -> tuple[int, int]:
    pair = _listed(name, value)
    if len(pair) != 2:
        raise ProblemError(f"{name} must be a pair [start, end], not {_shown(value)}")
    start, end = _whole(f"{name} start", pair[0]), _whole(f"{name} end", pair[1])
    if end < start:
        raise ProblemError(f"{name} ends at {end}, before it starts at {start}")
    return start, end


def _store(instance: object, **values: object) -> None:
    for name, value in values.items():
        object.__setattr__(instance, name, value)


@dataclass(frozen=True, slots=True)
class SlotPenalty:
    """P and ω1…ω4 of the paper's equation 6, with lateness in seconds."""

    p: float = 1
    w1: float = 0.1
    w2: float = 100
    w3: float = 1
    w4: float = 1000

    def __post_init__(self) -> None:
        names = ("p", "w1", "w2", "w3", "w4")
        _store(self, **{name: _number(f"slot_penalty {name}", getattr(self, name), 0) for name in names})
        if self.cost(SECOND_STEP_AFTER + 1) < self.cost(SECOND_STEP_AFTER):
            raise ProblemError("slot_penalty falls at 300 s: a later flight must never cost less")

    def cost(self, lateness: int) -> float:
        if lateness <= 0:
            return 0.0
        if lateness <= SECOND_STEP_AFTER:
            return self.p * (self.w1 * lateness + self.w2)
        return self.p * (self.w3 * lateness + self.w4)


@dataclass(frozen=True, slots=True)
class Flight:
    """One movement. `cls` is its row in the separation matrix, and delay counts from `ready`."""

    cls: int
    ready: int
    weight: float = 1
    alpha: float = 1
    slot: tuple[int, int] | None = None
    earliest: int | None = None
    latest: int | None = None
    id: str = ""
    airline: str = ""
    release: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        _store(
            self,
            cls=_whole("class", self.cls, 0),
            ready=_whole("ready", self.ready),
            weight=_number("weight", self.weight, 0),
            alpha=_number("alpha", self.alpha, 1, MAX_ALPHA),
            slot=None if self.slot is None else _interval("slot", self.slot),
            earliest=None if self.earliest is None else _whole("earliest", self.earliest),
            latest=None if self.latest is None else _whole("latest", self.latest),
        )
        holds = (self.ready, self.earliest, self.slot[0] if self.slot else None)
        _store(self, release=max(time for time in holds if time is not None))


@dataclass(frozen=True, slots=True)
class Problem:
    """Flights for one runway. `separation[leader][follower]` binds every pair, not just neighbours."""

    separation: tuple[tuple[int, ...], ...]
    flights: tuple[Flight, ...]
    closures: tuple[tuple[int, int], ...] = ()
    delay_unit: float = 60
    slot_penalty: SlotPenalty = SlotPenalty()
    name: str = ""

    def __post_init__(self) -> None:
        closures = _listed("closures", self.closures)
        _store(
            self,
            separation=_matrix(self.separation),
            flights=_listed("flights", self.flights),
            closures=tuple(_interval(f"closures[{at}]", pair) for at, pair in enumerate(closures)),
            delay_unit=_number("delay_unit", self.delay_unit, 0.001),
        )
        for index, flight in enumerate(self.flights):
            if flight.cls >= len(self.separation):
                raise ProblemError(
                    f"flights[{index}]: class {flight.cls} is not among the "
                    f"{len(self.separation)} rows of separation"
                )
        if self.flights and self._span() > MAX_SPAN:
            raise ProblemError(f"the flights, closures and separations can span more than {MAX_SPAN:,} s")

    def _span(self) -> int:
        """From the first release to a time by which any sequence without needless waiting has ended."""
        longest = max(map(max, self.separation))
        end = max(flight.release for flight in self.flights) + (len(self.flights) + 1) * longest
        first = min(flight.release for flight in self.flights)
        for start, reopening in sorted(self.closures):
            if start <= end and reopening > first:
                end += reopening - max(start, first)
        return end - first

    def cost(self, flight: Flight, time: int) -> float:
        """What `flight` costs at `time`: its term of the paper's equation 5."""
        cost = flight.weight * ((time - flight.ready) / self.delay_unit) ** flight.alpha
        return cost + self.slot_penalty.cost(time - flight.slot[1]) if flight.slot else cost

    def label(self, index: int) -> str:
        return self.flights[index].id or f"flight {index}"


def _matrix(separation: object) -> tuple[tuple[int, ...], ...]:
    rows = [_listed(f"separation[{at}]", row) for at, row in enumerate(_listed("separation", separation))]
    for at, row in enumerate(rows):
        if len(row) != len(rows):
            raise ProblemError(f"separation must be square: row {at} has {len(row)} values, not {len(rows)}")
    return tuple(
        tuple(
            _whole(f"separation[{leader}][{follower}]", gap, 1, MAX_SPAN) for follower, gap in enumerate(row)
        )
        for leader, row in enumerate(rows)
    )
