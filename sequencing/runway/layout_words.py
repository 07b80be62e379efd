"""A layout in words, fact by fact, so that two can be laid side by side."""

from datetime import datetime, tzinfo

from sequencing.runway.clock import clock
from sequencing.runway.layout import Layout, Runway, RunwayChange

MODE_WORDS = {"mixed": "Take-offs and landings", "departures": "Take-offs only", "arrivals": "Landings only"}
MOVEMENT_WORDS = {"": "movement", "departure": "take-off", "arrival": "landing"}


def runway_words(runway: Runway) -> str:
    parts = [MODE_WORDS[runway.mode]]
    parts += [f"wake {' '.join(runway.wakes)}"] * bool(runway.wakes)
    parts += [f"routes {', '.join(runway.routes)}"] * bool(runway.routes)
    parts += ["not in use at the start"] * (not runway.in_use)
    return "; ".join(parts)


def change_words(change: RunwayChange) -> str:
    pause = f", after a pause of {change.pause / 60:.3g} min" * bool(change.pause)
    return f"{', '.join(change.runways) or 'No runway'} in use{pause}"


def day_and_clock(time: int, zone: tzinfo) -> str:
    moment = datetime.fromtimestamp(time, zone)
    return f"{moment.day} {moment:%b} {clock(time, zone, exact=True)}"


def layout_facts(layout: Layout, zone: tzinfo) -> dict[str, str]:
    facts = {f"Runway {runway.name}": runway_words(runway) for runway in layout.runways}
    for rule in layout.dependencies:
        follower, leader = MOVEMENT_WORDS[rule.follower_movement], MOVEMENT_WORDS[rule.leader_movement]
        facts[f"A {follower} on {rule.follower} after a {leader} on {rule.leader}"] = f"{rule.seconds} s"
    for change in layout.changes:
        facts[f"Runway change, {day_and_clock(change.at, zone)}"] = change_words(change)
    for runway in layout.runways:
        for stand, minutes in runway.taxi.items():
            facts[f"Taxi from {stand or 'other stands'} to {runway.name}"] = f"{minutes:g} min"
    return facts
