"""A run's sequences: the baselines, neutral, and with priorities and requests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from time import monotonic
from typing import Any, NamedTuple

import solver
from sequencing.runway import baselines, promises
from sequencing.runway.airfield import Airfield
from sequencing.runway.clashes import describe_clash, held_by_history
from sequencing.runway.outcome import BASELINES, Outcome, Turn
from sequencing.runway.problems import (
    Terms,
    is_valid,
    neutral_terms,
    priced,
    problem_of,
    solve,
    turns_of,
    with_priority,
)
from sequencing.runway.snapshot import Entry, Snapshot
from sequencing.runway.trades import Trading

Report = Callable[[str, solver.Progress], None]
OUT_OF_TIME = "The solve reached its limit before any sequence kept every pin and latest time."
UNPROVEN = 1e-9


@dataclass
class Groundwork:
    """All that rests on facts alone. `valid` is a plan that keeps the terms, to start a solve from."""

    terms: list[Terms]
    neutral: list[Turn]
    valid: list[Turn]
    outcome: Outcome
    slack: float  # by how much the neutral sequence may exceed its optimum
    standing: bool = False  # whether it is the published run's


class Final(NamedTuple):
    turns: list[Turn]
    slack: float  # by how much the sequence before requests may exceed its optimum
    paid: list[list[int]]  # each request's id, and the seconds that it cost


class NoSequence(Exception):
    """Its argument is the outcome, which says why."""


class Planner:
    """Solves one snapshot within its time limit. `report` hears of progress, with the name of the phase."""

    def __init__(
        self,
        snapshot: Snapshot,
        report: Report | None = None,
        cancelled: Callable[[], bool] | None = None,
        airfield: Airfield | None = None,
    ) -> None:
        self.snapshot, self.report, self.cancelled = snapshot, report, cancelled
        self.deadline = monotonic() + snapshot.time_limit
        self.airfield = airfield or Airfield(snapshot)
        self.asking: str | None = None  # the airline, in a preview

    @cached_property
    def published(self) -> list[Turn] | None:
        return promises.published_turns(self.snapshot)

    @cached_property
    def wishes(self) -> bool:
        return any(entry.priority != entry.neutral for entry in self.snapshot.flights)

    def plan(self, compared: bool = True) -> Outcome:
        """The outcome, with its baselines if `compared`."""
        try:
            ground = self._groundwork(share=0.5 if self.wishes else 1)
        except NoSequence as failure:
            return failure.args[0]
        return self._outcome(self.snapshot, ground, 1, self._baselines(ground) if compared else {})

    def trade_off(self, known: Outcome) -> Outcome:
        """`known` with its front of cost against makespan."""
        snapshot, final = self.snapshot, known.timings["final"].turns
        terms = self._guarded(snapshot, self._known(known))
        asked = {trade.flight for trade in snapshot.trades}
        terms = [
            one.by(turn.time) if one.entry.id in asked else one
            for one, turn in zip(promises.eased(terms, final), final, strict=True)
        ]
        result, _ = self._solve("trade-off", terms, 1, final, front=True)
        front, gone = [], known.cost - known.timings["final"].cost
        for point in result.front or ():
            turns = turns_of(point.sequence, point.runways)
            moved = [[at, *turn] for at, turn in enumerate(turns) if turn != final[at]]
            cost = priced(snapshot, snapshot.flights, turns).cost + gone
            front.append({"makespan": point.makespan, "cost": cost, "moved": moved})
        bound = (result.lower_bound or 0) + gone
        return replace(known, front=front, front_complete=result.front_complete, lower_bound=bound)

    def at_point(self, known: Outcome, number: int) -> Outcome:
        """The outcome whose final sequence is one point of `known`'s front."""
        turns = known.timings["final"].turns
        for index, *turn in known.front[number]["moved"]:
            turns[index] = Turn(*turn)
        final = priced(self.snapshot, self.snapshot.flights, turns)
        chosen = replace(known, timings=known.timings | {"final": final}, front=[])
        cheapest = number == 0 and chosen.cost <= (known.lower_bound or 0) * (1 + 1e-9)
        return replace(chosen, status="optimal" if cheapest else "feasible")

    def _groundwork(self, share: float, known: Outcome | None = None) -> Groundwork:
        return self._standing() or (self._known(known) if known else self._afresh(share))

    def _standing(self) -> Groundwork | None:
        """The published neutral sequence and promises, if no fact has changed."""
        snapshot, old, turns = self.snapshot, self.snapshot.published, self.published
        # With nobody's wishes in play, there is nobody to guard against, and a better neutral is welcome.
        improvable = not (old.neutral_proven or self.wishes or snapshot.trades or self.asking)
        if not old.same_facts or turns is None or improvable:
            return None
        terms = neutral_terms(snapshot, self.airfield)
        if not is_valid(self.airfield, promises.eased(terms, turns), turns):
            return None
        given = [old.flights[entry.id] for entry in snapshot.flights]
        overtaken = [at for at, one in enumerate(terms) if not one.allows(turns[at])]
        if any(terms[at].entry.pinned_at not in (None, turns[at].time) for at in overtaken):
            return None
        terms = neutral_terms(snapshot, self.airfield, overtaken) if overtaken else terms
        outcome = Outcome("", None, [entry.id for entry in snapshot.flights], excused=overtaken)
        outcome.neutral_cost, outcome.neutral_proven = old.neutral_cost, old.neutral_proven
        outcome.neutral_freeze = old.neutral_freeze
        if snapshot.protection is not None:
            outcome.promises = [was.promise or was.neutral + snapshot.protection for was in given]
        neutral = promises.published_turns(snapshot, neutral=True) or turns
        valid = neutral if is_valid(self.airfield, terms, neutral) else turns
        return Groundwork(terms, neutral, valid, outcome, 0, standing=True)

    def _known(self, known: Outcome) -> Groundwork:
        terms, neutral = (
            neutral_terms(self.snapshot, self.airfield, known.excused),
            known.timings["neutral"].turns,
        )
        protection = self.snapshot.protection
        if protection is not None and not known.promises:  # Format 1.
            known = replace(known, promises=[turn.time + protection for turn in neutral])
        valid = neutral if is_valid(self.airfield, terms, neutral) else known.timings["final"].turns
        return Groundwork(terms, neutral, valid, known, 0)

    def _afresh(self, share: float) -> Groundwork:
        """Limits that only gone flights have made impossible are let go, and so are exceptions that clash."""
        snapshot = self.snapshot
        held = held_by_history(snapshot, self.airfield)
        excused = {index for index, late in held.items() if late}
        yielding = held.keys() | {at for at, entry in enumerate(snapshot.flights) if entry.due is not None}
        prefer = promises.published_turns(snapshot, neutral=True)
        while True:
            terms = neutral_terms(snapshot, self.airfield, excused)
            result, neutral = self._solve("neutral", terms, share, prefer, prefer, even=True)
            if not (overtaken := (yielding - excused) & set(result.conflict)):
                break
            excused.add(min(overtaken))
        ids = [entry.id for entry in snapshot.flights]
        outcome = Outcome(result.status, result.lower_bound, ids, excused=sorted(excused))
        if result.cost is None:
            clashing = [terms[index] for index in result.conflict]
            outcome.conflict = [one.entry.id for one in clashing if self.asking in (None, one.entry.airline)]
            outcome.reason = describe_clash(snapshot, clashing, self.asking) if clashing else OUT_OF_TIME
            raise NoSequence(outcome)
        outcome.neutral_cost = priced(snapshot, snapshot.flights, neutral, neutral=True).cost
        outcome.neutral_proven, outcome.neutral_freeze = result.status == "optimal", snapshot.frozen_until
        if snapshot.protection is not None:
            given = snapshot.published.flights
            outcome.promises = [
                promises.renewed(given[key].promise if key in given else None, turn.time, snapshot.protection)
                for key, turn in zip(ids, neutral, strict=True)
            ]
        return Groundwork(terms, neutral, neutral, outcome, slack_of(result))

    def _guarded(
        self, snapshot: Snapshot, ground: Groundwork, places: Sequence[int] | None = None
    ) -> list[Terms]:
        """All, or those at `places`: at the submitted priorities, with every promise that can be kept."""
        places, promised = range(len(ground.terms)) if places is None else places, ground.outcome.promises
        terms = [
            promises.guarded(
                with_priority(snapshot, ground.terms[at], snapshot.flights[at]),
                ground.neutral[at].time,
                promised[at] if promised else None,
            )
            for at in places
        ]
        return promises.eased(terms, [ground.valid[at] for at in places])

    def _with_priorities(
        self, snapshot: Snapshot, ground: Groundwork, share: float
    ) -> tuple[list[Turn], float]:
        """The sequence before requests, and by how much it may exceed its optimum."""
        terms = self._guarded(snapshot, ground)
        if self._neutral_will_do(terms, ground):
            return ground.neutral, ground.slack
        result, turns = self._solve(
            "priorities", terms, share, ground.valid, self.published or ground.neutral, even=True
        )
        return turns, slack_of(result)

    def _neutral_will_do(self, terms: Sequence[Terms], ground: Groundwork) -> bool:
        if ground.valid != ground.neutral or (ground.standing and not ground.outcome.neutral_proven):
            return False
        if any(one.entry.priority != one.entry.neutral or (ground.standing and one.steps) for one in terms):
            return False
        neutral = promises.published_turns(self.snapshot, neutral=True)
        return not self.snapshot.protection or self.published == neutral

    def _final(self, snapshot: Snapshot, ground: Groundwork, share: float) -> Final:
        old = snapshot.published
        waiting = {trade.id for trade in snapshot.trades}
        done = {key: price for key, price in old.trades if key in waiting}
        # Where only requests have been added, they are laid over the published plan, as they were quoted.
        unchanged = (
            ground.standing and old.same_priorities and len(done) == len(old.trades) and not self.asking
        )
        if unchanged and self.published and (not old.slack or len(done) < len(waiting)):
            turns, slack = self.published, old.slack or 0
        else:
            (turns, slack), done = self._with_priorities(snapshot, ground, share), {}
        if not snapshot.trades:
            return Final(turns, slack, [])
        own = [with_priority(snapshot, *pair) for pair in zip(ground.terms, snapshot.flights, strict=True)]
        trading, paid = Trading(snapshot, self.airfield, own, turns), []
        for trade in snapshot.trades:
            if trade.id in done:
                trading.hold(trade)
            paid.append([trade.id, done[trade.id] if trade.id in done else trading.apply(trade)])
        return Final(trading.turns, slack, paid)

    def _outcome(
        self, snapshot: Snapshot, ground: Groundwork, share: float, compared: dict[str, list[Turn]]
    ) -> Outcome:
        final, slack, paid = self._final(snapshot, ground, share)
        sequences = compared | {"neutral": ground.neutral, "final": final}
        outcome = replace(
            ground.outcome,
            status="feasible" if slack > 0 else "optimal",
            timings={name: priced(snapshot, snapshot.flights, turns) for name, turns in sequences.items()},
            history={
                name: priced(
                    snapshot, snapshot.gone, [self._gone(entry, name, ground) for entry in snapshot.gone]
                )
                for name in (sequences if snapshot.gone and compared else ())
            },
            trades=paid,
        )
        outcome.lower_bound = max(outcome.cost - slack, 0)
        return outcome

    def _baselines(self, ground: Groundwork) -> dict[str, list[Turn]]:
        snapshot = self.snapshot
        if ground.standing:
            given = [snapshot.published.flights[entry.id].baselines for entry in snapshot.flights]
            if all(len(turns) == len(BASELINES) for turns in given):
                return {name: [Turn(*turns[name]) for turns in given] for name in BASELINES}
        return {
            "fcfs": baselines.first_come(problem_of(snapshot, self.airfield, ground.terms)),
            "rule": baselines.controllers_rule(self.airfield, ground.terms),
        }

    def _gone(self, entry: Entry, sequence: str, ground: Groundwork) -> Turn:
        """Its actual turn or, in a sequence that was made while it still waited, the one it had there."""
        was = self.snapshot.published.flights.get(entry.id) if ground.standing else None
        if was and sequence == "neutral":
            return Turn(was.neutral, was.neutral_runway or 0)
        if was and sequence in BASELINES and len(was.baselines) == len(BASELINES):
            return Turn(*was.baselines[sequence])
        return Turn(entry.gone_at or 0, entry.runway or 0)

    def _solve(
        self, phase: str, terms: Sequence[Terms], share: float, *known: list[Turn] | None, **options: Any
    ) -> tuple[solver.Result, list[Turn]]:
        report = self.report
        return solve(
            problem_of(self.snapshot, self.airfield, terms),
            *known,
            time_limit=max(0.0, self.deadline - monotonic()) * share,
            progress=None if report is None else lambda progress: report(phase, progress),
            cancelled=self.cancelled,
            **options,
        )


def slack_of(result: solver.Result) -> float:
    """Above 0 for all that is not proven, even if only the end of the sequence is in doubt."""
    return 0 if result.status == "optimal" else max((result.cost or 0) - (result.lower_bound or 0), UNPROVEN)


def as_known_to(snapshot: Snapshot, airline: str) -> Snapshot:
    """Without any other airline's priorities or requests."""

    def known(entry: Entry) -> Entry:
        return entry if entry.airline == airline else entry.with_priority(entry.neutral)

    own = {entry.id for entry in snapshot.flights if entry.airline == airline}
    trades = [trade for trade in snapshot.trades if trade.flight in own]
    done = [pair for pair in snapshot.published.trades if pair[0] in {trade.id for trade in trades}]
    return replace(
        snapshot,
        flights=list(map(known, snapshot.flights)),
        gone=list(map(known, snapshot.gone)),
        trades=trades,
        published=replace(snapshot.published, same_priorities=False, trades=done, slack=None),
    )
