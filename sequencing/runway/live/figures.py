"""How a day went, over the flights that have flown."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sequencing.runway.airfield import Airfield
from sequencing.runway.baselines import controllers_rule
from sequencing.runway.live.repair import Repair
from sequencing.runway.live.states import CANCELLED, Rules, Told
from sequencing.runway.outcome import Turn
from sequencing.runway.problems import neutral_terms, problem_of, solve, starts_of
from sequencing.runway.snapshot import Entry, Published, Snapshot

HINDSIGHT_SECONDS = 2.0
# A TOBT was kept if the flight was ready no later than this after the first one that was planned on.
TOBT_KEPT = 300


def day_figures(
    snapshot: Snapshot, told: Mapping[int, Told], now: int, rules: Rules, seconds: float = HINDSIGHT_SECONDS
) -> dict[str, Any]:
    """As JSON. Delays are in seconds, from each flight's final TOBT."""
    flown = [entry for entry in Repair(snapshot, told, now, rules).history if entry.id in told]
    fleets = defaultdict(list)
    for entry in flown:
        fleets[entry.airline].append(entry)
    return {
        **_tally(flown, told),
        **_yardsticks(snapshot, flown, seconds),
        "to_come": len(snapshot.flights) + len(snapshot.gone) - len(flown),
        "cancelled": sum(one.absent == CANCELLED for one in told.values()),
        "airlines": {code: _tally(fleets[code], told) for code in sorted(fleets)},
    }


def _tally(flown: list[Entry], told: Mapping[int, Told]) -> dict[str, int]:
    delays = [max((entry.gone_at or 0) - entry.ready, 0) for entry in flown]
    slotted = [entry for entry in flown if entry.slot_end is not None]
    return {
        "flights": len(flown),
        "delay": sum(delays),
        "worst_delay": max(delays, default=0),
        "slots": len(slotted),
        "slots_kept": sum(
            (one.slot_start or 0) <= (one.gone_at or 0) <= (one.slot_end or 0) for one in slotted
        ),
        "tsat_changes": sum(told[entry.id].moves for entry in flown),
        "put_back": sum(told[entry.id].put_back for entry in flown),
        "tobts_kept": sum(entry.ready <= told[entry.id].first_ready + TOBT_KEPT for entry in flown),
    }


def _yardsticks(snapshot: Snapshot, flown: list[Entry], seconds: float) -> dict[str, Any]:
    """The delay had every final TOBT been known in advance: at best, and under the controller's rule."""
    unbound = dict.fromkeys(("gone_at", "off_at", "runway", "pinned_at", "latest", "due"))
    flights = [entry._replace(weight=1, base_alpha=1, **unbound) for entry in flown]  # type: ignore[arg-type]
    rules = replace(snapshot.separations, arrival_factor=1)
    known = replace(
        snapshot, separations=rules, flights=flights, gone=[], frozen_until=None, published=Published()
    )
    # What began after the last of them had flown did not hold them, so it must not hold the yardsticks.
    end = max((entry.gone_at or 0 for entry in flown), default=0)
    known = replace(
        known,
        closures=[closure for closure in known.closures if closure[0] <= end],
        spacings=[spacing for spacing in known.spacings if spacing.start <= end],
    )
    airfield = Airfield(known)
    known = replace(known, flights=[entry for entry in flights if any(starts_of(entry, airfield))])
    if not known.flights:
        return {"hindsight": 0, "hindsight_proven": True, "rule": 0}
    terms = neutral_terms(known, airfield)
    by_rule = controllers_rule(airfield, terms)
    result, best = solve(problem_of(known, airfield, terms), by_rule, time_limit=seconds)

    def delay(turns: list[Turn]) -> int:
        return sum(turn.time - entry.ready for entry, turn in zip(known.flights, turns, strict=True))

    return {
        "hindsight": delay(best or by_rule),
        "hindsight_proven": result.status == "optimal",
        "rule": delay(by_rule),
    }
