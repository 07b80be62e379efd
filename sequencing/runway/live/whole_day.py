"""Between a live day's plan and an ordinary run."""

from dataclasses import replace

from sequencing.runway import baselines
from sequencing.runway.airfield import Airfield
from sequencing.runway.live.planning import Day, conditions_of
from sequencing.runway.live.states import Seen, Told
from sequencing.runway.outcome import Outcome, Turn
from sequencing.runway.problems import neutral_terms, priced, problem_of, starts_of
from sequencing.runway.snapshot import Entry, Snapshot


def placed(snapshot: Snapshot, day: Day) -> tuple[list[Entry], list[Turn]]:
    """Every flight that has flown or has a place, with its turn."""
    entries, turns, names = [], [], snapshot.layout.names
    for entry in (*snapshot.gone, *snapshot.flights):
        told = day.told.get(entry.id)
        if time := entry.gone_at or (told and told.time):
            entries.append(entry)
            turns.append(Turn(time, names.index(told.runway) if told and told.runway in names else 0))
    return entries, turns


def as_run(snapshot: Snapshot, day: Day) -> tuple[Snapshot, Outcome]:
    """The whole day, flown and planned. The baselines know all that is known now."""
    entries, final = placed(snapshot, day)
    whole = replace(snapshot, flights=entries, gone=[], frozen_until=None, trades=[])
    airfield = Airfield(whole)
    # A flight that has flown on a runway which is gone since still needs some place in a baseline.
    anywhere = (0,) * len(snapshot.layout.runways)
    free = [one if any(starts_of(one, airfield)) else one._replace(taxis=anywhere) for one in entries]
    sequences = {"fcfs": final, "rule": final}
    if all(any(starts_of(entry, airfield)) for entry in free):
        terms = neutral_terms(replace(whole, flights=free), airfield)
        sequences["fcfs"] = baselines.first_come(problem_of(whole, airfield, terms))
        sequences["rule"] = baselines.controllers_rule(airfield, terms)
    told = [day.told.get(entry.id) for entry in entries]
    # Where a report has moved a flight off its plan, no priority did.
    neutral = [
        turn._replace(time=one.neutral) if one and one.neutral and one.time == turn.time else turn
        for one, turn in zip(told, final, strict=True)
    ]
    sequences |= {"neutral": neutral, "final": final}
    outcome = Outcome("feasible", 0, [entry.id for entry in entries])
    outcome.timings = {name: priced(whole, entries, turns) for name, turns in sequences.items()}
    outcome.trades = [[key, 0] for key, _ in day.conditions.get("trades", ())]
    if snapshot.protection is not None:
        outcome.promises = [(one and one.promise) or turn.time for one, turn in zip(told, final, strict=True)]
    return whole, outcome


def adopted(snapshot: Snapshot, outcome: Outcome, day: Day, today: Snapshot) -> Day:
    """`day` with the times of a run. What differs from that run's facts is news to the next plan."""
    told, neutral = dict(day.told), outcome.timings["neutral"].times
    present = {entry.id: entry for entry in today.flights}
    for at, (entry, turn) in enumerate(zip(snapshot.flights, outcome.timings["final"].turns, strict=True)):
        if entry.id not in present:
            continue
        # A run of a live day has firm times as pins, so there only the times are taken over.
        old = told.get(entry.id) or Told(None, "", None, Seen.of(entry), entry.priority, entry.ready)
        told[entry.id] = old._replace(
            time=turn.time,
            runway=snapshot.layout.name(turn.runway),
            tsat=old.tsat if old.time == turn.time else turn.time - entry.lead(turn.runway),
            absent="",
            neutral=neutral[at],
            promise=outcome.promises[at] if outcome.promises else None,
        )
    return Day(told, conditions_of(snapshot))
