"""What differs in two runs' inputs. It reads priorities, so it is for admins."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from datetime import tzinfo
from typing import Any, NamedTuple

from sequencing.core.errors import a_few
from sequencing.reports.runs import Report
from sequencing.runway.layout_words import day_and_clock, layout_facts
from sequencing.runway.snapshot import Entry, Snapshot

MOST_ROWS = 12  # of one topic
# A flight's facts, by the words for a change in them. Its taxi times to further runways are the layout's.
FLIGHT_FACTS = {
    "Another ready time": ("ready",),
    "Another type": ("movement", "aircraft_type", "wake", "speed_group"),
    "Another route": ("route",),
    "Another airline": ("airline",),
    "Another slot": ("slot_start", "slot_end"),
    "Another pin or limit": ("earliest", "latest", "pinned_at", "due"),
    "Off-block or runway time reported": ("off_at", "gone_at"),
    "Another weight or exponent": ("weight", "base_alpha"),
}
RULES = {
    "minimum": "Minimum spacing",
    "same_route": "Same route",
    "other_route": "Different routes",
    "speed_step": "For each speed group faster",
}
Facts = dict[str, str]


class Difference(NamedTuple):
    topic: str
    what: str
    before: str = ""
    after: str = ""


def differences(first: Report, second: Report) -> list[Difference]:
    found: list[Difference] = []
    topics: dict[str, Callable[[Snapshot, tzinfo], Facts]] = {
        "Runways": _runways,
        "Closures": _closures,
        "Spacings": _spacings,
        "Rules": _rules,
        "Settings": _settings,
    }
    for topic, facts in topics.items():
        old, new = facts(first.snapshot, second.zone), facts(second.snapshot, second.zone)
        rows = [
            Difference(topic, what, old.get(what, "–"), new.get(what, "–"))
            for what in old | new
            if old.get(what) != new.get(what)
        ]
        found += rows[:MOST_ROWS]
        if len(rows) > MOST_ROWS:
            found.append(Difference(topic, f"…and {len(rows) - MOST_ROWS:,} more"))
    same_scenario = first.run.scenario_id == second.run.scenario_id
    return found + list(_flights(first.snapshot, second.snapshot, same_scenario))


def _runways(snapshot: Snapshot, zone: tzinfo) -> Facts:
    return {"Number of runways": str(len(snapshot.layout.runways) or 1)} | layout_facts(snapshot.layout, zone)


def _period(start: int, end: int, zone: tzinfo) -> str:
    first, last = day_and_clock(start, zone), day_and_clock(end, zone)
    day, _, time = last.rpartition(" ")
    return f"{first}–{time}" if first.startswith(f"{day} ") else f"{first} to {last}"


def _closures(snapshot: Snapshot, zone: tzinfo) -> Facts:
    return {
        _period(start, end, zone) + "".join(f", on {snapshot.layout.name(at)}" for at in only): "Shut"
        for start, end, *only in snapshot.closures
    }


def _spacings(snapshot: Snapshot, zone: tzinfo) -> Facts:
    facts = {}
    for start, end, seconds, route, runway in sorted(snapshot.spacings, key=lambda rule: rule.seconds):
        where = f", route {route}" * bool(route) + f", on {snapshot.layout.name(runway)}" * (
            runway is not None
        )
        facts[_period(start, end, zone) + where] = f"{seconds} s apart"
    return facts


def _rules(snapshot: Snapshot, zone: tzinfo) -> Facts:
    rules = snapshot.separations
    facts = {
        "Wake classes": " ".join(rules.classes),
        "Movements": ", ".join(f"{one}s" for one in rules.movements),
    }
    facts |= {label: f"{getattr(rules, name)} s" for name, label in RULES.items()}
    facts["Arrivals' factor"] = f"{rules.arrival_factor:g}"
    facts |= {
        f"Route {one['follower']} after {one['leader']}": f"{one['seconds']} s" for one in rules.route_pairs
    }
    for name, table in rules.wake.items():
        first, second = name.split("-")
        facts |= {
            f"{second.capitalize()} {follower} behind {first} {leader}": f"{seconds} s"
            for leader, row in table.items()
            for follower, seconds in row.items()
            if seconds
        }
    return facts


def _settings(snapshot: Snapshot, zone: tzinfo) -> Facts:
    protection, frozen = snapshot.protection, snapshot.frozen_until
    return {
        "Protection": "No limit" if protection is None else f"{protection / 60:g} min",
        "Arrivals": "Fixed" if snapshot.fixed_arrivals else "Sequenced",
        "Frozen before": "–" if frozen is None else day_and_clock(frozen, zone),
        "Slot penalty": ", ".join(
            f"{name} {value:g}" for name, value in sorted(snapshot.slot_penalty.items())
        ),
        "Time limit": f"{snapshot.time_limit:g} s",
        "Requests": str(len(snapshot.trades)),
    }


def _keyed(snapshot: Snapshot, by_id: bool) -> dict[Any, Entry]:
    entries, seen = {}, Counter[str]()
    for entry in sorted((*snapshot.flights, *snapshot.gone), key=lambda entry: entry.ready):
        seen[entry.callsign] += 1
        entries[entry.id if by_id else (entry.callsign, seen[entry.callsign])] = entry
    return entries


def _flights(first: Snapshot, second: Snapshot, by_id: bool) -> Iterator[Difference]:
    before, after = _keyed(first, by_id), _keyed(second, by_id)
    names: dict[str, list[str]] = defaultdict(list)
    for key, entry in (before | after).items():
        if key not in before or key not in after:
            names["Added" if key in after else "Removed or cancelled"].append(entry.callsign)
            continue
        old = before[key]
        changed = [
            words
            for words, fields in FLIGHT_FACTS.items()
            if any(getattr(old, one) != getattr(entry, one) for one in fields)
        ]
        changed += ["Other runways or taxi times"] * (
            first.layout == second.layout and old.taxis != entry.taxis
        )
        wished = old.priority != old.neutral or entry.priority != entry.neutral
        changed += ["Another priority"] * (wished and old.priority != entry.priority)
        for words in changed:
            names[words].append(entry.callsign)
    for words, callsigns in names.items():
        yield Difference("Flights", f"{words} ({len(callsigns):,}): {a_few(callsigns, 8)}")
