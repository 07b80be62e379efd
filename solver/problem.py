"""The problem: plain immutable objects that refuse values the solver cannot honour."""

from dataclasses import dataclass, field

from solver.values import MAX_SPAN, Matrix, interval, listed, matrix, number, shown, whole, wholes
from solver.values import ProblemError as ProblemError

SECOND_STEP_AFTER = 300
MAX_ALPHA = 10
MAX_RUNWAYS = 8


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
        _store(self, **{name: number(f"slot_penalty {name}", getattr(self, name), 0) for name in names})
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
    """One movement. `cls` is its row in the separation matrix, and delay counts from `ready`.

    Each of `steps` is a toll `(time, jump, slope)` for going after that time. `runways` are the indices of
    those it may use, and `taxi` has, for every runway, the seconds after `ready` before it can be there.
    """

    cls: int
    ready: int
    weight: float = 1
    alpha: float = 1
    slot: tuple[int, int] | None = None
    earliest: int | None = None
    latest: int | None = None
    id: str = ""
    airline: str = ""
    steps: tuple[tuple[int, float, float], ...] = ()
    runways: tuple[int, ...] | None = None
    taxi: tuple[int, ...] | None = None
    release: int = field(init=False, repr=False, compare=False)  # its first time on any runway

    def __post_init__(self) -> None:
        # Field by field, since a live day makes flights by the million and most fields are empty.
        put = object.__setattr__
        put(self, "cls", whole("class", self.cls, 0))
        put(self, "ready", release := whole("ready", self.ready))
        put(self, "weight", number("weight", self.weight, 0))
        put(self, "alpha", number("alpha", self.alpha, 1, MAX_ALPHA))
        if self.runways is not None:
            put(self, "runways", wholes("runways", self.runways))
            if not self.runways:
                raise ProblemError("runways must hold at least one runway")
        if self.taxi is not None:
            put(self, "taxi", taxi := wholes("taxi", self.taxi))
            release += min((time for runway, time in enumerate(taxi) if self.may_use(runway)), default=0)
        if self.slot is not None:
            put(self, "slot", interval("slot", self.slot))
            release = max(release, self.slot[0])
        if self.earliest is not None:
            put(self, "earliest", whole("earliest", self.earliest))
            release = max(release, self.earliest)
        if self.latest is not None:
            put(self, "latest", whole("latest", self.latest))
        if type(self.steps) is not tuple or self.steps:
            put(self, "steps", tuple(map(_step, listed("steps", self.steps))))
        put(self, "release", release)

    def may_use(self, runway: int) -> bool:
        return self.runways is None or runway in self.runways

    def release_on(self, runway: int) -> int:
        return max(self.release, self.ready + self.taxi[runway]) if self.taxi else self.release


@dataclass(frozen=True, slots=True)
class Spacing:
    """Two flights on one runway that both go at start ≤ t < end are `seconds` apart.

    It can be narrowed to some `classes` and to one `runway`, or hold `across` all runways.
    """

    start: int
    end: int
    seconds: int
    classes: tuple[int, ...] | None = None
    runway: int | None = None
    across: bool = False

    def __post_init__(self) -> None:
        start, end = interval("the spacing", (self.start, self.end))
        _store(
            self,
            start=start,
            end=end,
            seconds=whole("seconds", self.seconds, 0, MAX_SPAN),
            classes=None if self.classes is None else wholes("classes", self.classes),
            runway=None if self.runway is None else whole("runway", self.runway, 0),
        )
        if not isinstance(self.across, bool):
            raise ProblemError(f"across must be true or false, not {shown(self.across)}")
        if self.across and self.runway is not None:
            raise ProblemError("a spacing is for one runway or across all of them, not both")


@dataclass(frozen=True, slots=True)
class Between:
    """The separations, by class, of a flight on runway `follower` behind one on runway `leader`."""

    leader: int
    follower: int
    separation: Matrix

    def __post_init__(self) -> None:
        _store(
            self,
            leader=whole("leader", self.leader, 0),
            follower=whole("follower", self.follower, 0),
            separation=matrix("separation", self.separation, 0),
        )
        if self.leader == self.follower:
            raise ProblemError("leader and follower must be different runways")


@dataclass(frozen=True, slots=True)
class Problem:
    """Flights for one runway, or for those named. `separation[leader][follower]` binds every pair on each.

    A closure is `(start, end)`, or `(start, end, runway)` where only one is shut.
    """

    separation: Matrix
    flights: tuple[Flight, ...]
    closures: tuple[tuple[int, ...], ...] = ()
    delay_unit: float = 60
    slot_penalty: SlotPenalty = SlotPenalty()
    name: str = ""
    spacings: tuple[Spacing, ...] = ()
    runways: tuple[str, ...] = ()
    between: tuple[Between, ...] = ()

    def __post_init__(self) -> None:
        closures = listed("closures", self.closures)
        _store(
            self,
            separation=matrix("separation", self.separation, 1),
            flights=listed("flights", self.flights),
            closures=tuple(_closure(f"closures[{at}]", closure) for at, closure in enumerate(closures)),
            delay_unit=number("delay_unit", self.delay_unit, 0.001),
            spacings=listed("spacings", self.spacings),
            runways=listed("runways", self.runways),
            between=listed("between", self.between),
        )
        if len(self.runways) > MAX_RUNWAYS or not all(isinstance(name, str) for name in self.runways):
            raise ProblemError(f"runways must be at most {MAX_RUNWAYS} names, not {shown(self.runways)}")
        self._check_flights()
        self._check_rules()
        if self.flights and self._span() > MAX_SPAN:
            raise ProblemError(f"the flights, closures and separations can span more than {MAX_SPAN:,} s")

    @property
    def runway_count(self) -> int:
        return len(self.runways) or 1

    def cost(self, flight: Flight, time: int) -> float:
        """What `flight` costs at `time`: its term of the paper's equation 5, and its tolls."""
        cost = flight.weight * ((time - flight.ready) / self.delay_unit) ** flight.alpha
        if flight.steps:
            for after, jump, slope in flight.steps:
                cost += jump + slope * (time - after) / self.delay_unit if time > after else 0
        return cost + self.slot_penalty.cost(time - flight.slot[1]) if flight.slot else cost

    def label(self, index: int) -> str:
        return self.flights[index].id or f"flight {index}"

    def closures_of(self, runway: int) -> list[tuple[int, int]]:
        return [(start, end) for start, end, *only in self.closures if only in ([], [runway])]

    def _check_flights(self) -> None:
        classes, runways = len(self.separation), self.runway_count
        for index, flight in enumerate(self.flights):
            if flight.cls >= classes:
                self._check_class(f"flights[{index}]", flight.cls)
            if flight.runways:
                self._check_runway(f"flights[{index}]", max(flight.runways))
            if flight.taxi is not None and len(flight.taxi) != runways:
                raise ProblemError(f"flights[{index}]: taxi must have a time for each of {runways} runways")

    def _check_rules(self) -> None:
        for at, closure in enumerate(self.closures):
            self._check_runway(f"closures[{at}]", max(closure[2:], default=0))
        for at, spacing in enumerate(self.spacings):
            if not isinstance(spacing, Spacing):
                raise ProblemError(f"spacings[{at}] must be a Spacing, not {shown(spacing)}")
            self._check_runway(f"spacings[{at}]", spacing.runway or 0)
            if spacing.classes:
                self._check_class(f"spacings[{at}]", max(spacing.classes))
        for at, rule in enumerate(self.between):
            if not isinstance(rule, Between):
                raise ProblemError(f"between[{at}] must be a Between, not {shown(rule)}")
            self._check_runway(f"between[{at}]", max(rule.leader, rule.follower))
            if len(rule.separation) != len(self.separation):
                raise ProblemError(f"between[{at}]: separation must have {len(self.separation)} rows")

    def _check_class(self, where: str, cls: int) -> None:
        if cls >= len(self.separation):
            raise ProblemError(
                f"{where}: class {cls} is not among the {len(self.separation)} rows of separation"
            )

    def _check_runway(self, where: str, runway: int) -> None:
        if runway >= self.runway_count:
            raise ProblemError(f"{where}: runway {runway} is not among the {self.runway_count} runways")

    def _span(self) -> int:
        """From the first release to a time by which any sequence without needless waiting has ended."""
        matrices = (self.separation, *(rule.separation for rule in self.between))
        gaps = [max(map(max, rows)) for rows in matrices]
        gaps += [min(spacing.seconds, spacing.end - spacing.start) for spacing in self.spacings]
        releases = [flight.release for flight in self.flights]
        taxi = max((max(flight.taxi) for flight in self.flights if flight.taxi), default=0)
        first, end = min(releases), max(releases) + taxi + (len(releases) + 1) * max(gaps)
        for start, reopening, *_ in sorted(self.closures):
            if start <= end and reopening > first:
                end += reopening - max(start, first)
        return end - first


def _step(value: object) -> tuple[int, float, float]:
    step = listed("a step", value)
    if len(step) != 3:
        raise ProblemError(f"a step must be [time, jump, slope], not {shown(value)}")
    time, jump, slope = step
    return whole("a step's time", time), number("a step's jump", jump, 0), number("a step's slope", slope, 0)


def _closure(name: str, value: object) -> tuple[int, ...]:
    closure = listed(name, value)
    if len(closure) == 3:
        return *interval(name, closure[:2]), whole(f"{name} runway", closure[2], 0)
    return interval(name, closure)
