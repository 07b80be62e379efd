"""What an airline's request is quoted against."""

from dataclasses import replace

from sequencing.models import Scenario
from sequencing.queries import selectors
from sequencing.queries.facts import facts
from sequencing.runway.outcome import Outcome
from sequencing.runway.planning import Planner, as_known_to
from sequencing.runway.promises import succeeding
from sequencing.runway.snapshot import Snapshot

NEUTRAL_SECONDS = 1.0


def basis(scenario: Scenario, airline: str) -> Snapshot:
    """The published plan or, before there is one, the neutral sequence, with no rival's wishes."""
    if scenario.live:
        return as_known_to(selectors.snapshot(scenario), airline)
    today = as_known_to(facts(scenario), airline)
    if run := scenario.published:
        old, outcome = selectors.snapshot_of(run), selectors.outcome_of(run)
    else:
        old, outcome = _neutral(scenario, today)
    if not outcome.timings:
        return today
    present = succeeding(today, old, outcome)
    if not present.published.same_facts:
        present = succeeding(_then(old, outcome, today), old, outcome)
    return as_known_to(present, airline)


def _neutral(scenario: Scenario, today: Snapshot) -> tuple[Snapshot, Outcome]:
    if run := selectors.solved_runs(scenario).filter(revision=scenario.revision).first():
        outcome = selectors.outcome_of(run)
        timings = outcome.timings | {"final": outcome.timings["neutral"]}
        return selectors.snapshot_of(run), replace(outcome, timings=timings, trades=[])
    plain = replace(as_known_to(today, ""), time_limit=NEUTRAL_SECONDS)
    return plain, Planner(plain).plan(compared=False) if plain.flights else Outcome("", None, [])


def _then(old: Snapshot, outcome: Outcome, today: Snapshot) -> Snapshot:
    """The facts that the published times rest on, with today's wishes.

    What is fixed by now stays put, and no flight is offered a time that a later TOBT has ruled out.
    """
    now, flights = {entry.id: entry for entry in (*today.flights, *today.gone)}, []
    for entry, time in zip(old.flights, outcome.timings["final"].times, strict=True):
        if (new := now.get(entry.id)) and new.airline == entry.airline:
            pin = time if new.gone_at or new.pinned_at else entry.pinned_at
            ready = max(entry.ready, new.ready)
            flights.append(entry.with_priority(new.priority)._replace(pinned_at=pin, ready=ready))
    return replace(old, flights=flights, trades=today.trades, frozen_until=today.frozen_until)
