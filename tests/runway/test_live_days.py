"""Whole live days of random events. After each, the rules of the day must hold."""

import json
import os
import random
from dataclasses import replace

from sequencing.runway import quotes
from sequencing.runway.airfield import Airfield
from sequencing.runway.baselines import controllers_rule
from sequencing.runway.layout import Spacing
from sequencing.runway.live import planning, stretches
from sequencing.runway.live.figures import day_figures
from sequencing.runway.live.planning import Day, replan
from sequencing.runway.live.repair import Repair
from sequencing.runway.live.states import Rules, Told, state_of
from sequencing.runway.live.whole_day import as_run
from sequencing.runway.planning import as_known_to
from sequencing.runway.problems import neutral_terms
from tests.runway.worlds import SIX, faults, random_flight, random_world, with_any_priority

SEEDS = int(os.environ.get("TEST_SEEDS", 30))


class Play:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.facts = random_world(rng, 24, 45, protection=rng.choice([0, 120]))
        self.rules = Rules(firm=300, steady=900, reports=rng.random() < 0.25)
        self.now, self.day, self.cancelled, self.traded = SIX - 600, Day(), [], set()
        self.plan()

    def state(self, entry):
        return state_of(self.day.told[entry.id], self.now, self.rules)

    def pick(self, *states):
        some = [entry for entry in self.facts.flights if self.state(entry) in states]
        return self.rng.choice(some) if some else None

    def put(self, entry):
        others = [one for one in (*self.facts.flights, *self.facts.gone) if one.id != entry.id]
        everyone = sorted([*others, entry])
        flights, gone = ([one for one in everyone if bool(one.gone_at) == has] for has in (False, True))
        self.facts = replace(self.facts, flights=flights, gone=gone)

    def plan(self, own=(), may_move_firm=False):
        """`own` holds the ids of the flights whose news it is."""
        old, held = (
            self.day.told,
            {
                key
                for key, told in self.day.told.items()
                if told.time and state_of(told, self.now, self.rules) in ("firm", "taxiing", "gone")
            },
        )
        day, changes = replan(self.facts, self.day, self.now, self.rules, seconds=0.05)
        told = {
            key: Told.stored(values)
            for key, values in zip(day.told, json.loads(json.dumps(list(day.told.values()))), strict=True)
        }
        self.day = Day(told, json.loads(json.dumps(day.conditions)))
        names = self.facts.layout.names or [""]
        turns = {
            key: (one.seen.gone_at or one.time, names.index(one.runway or names[0]))
            for key, one in told.items()
            if one.time
        }
        past = {key for key, (time, _) in turns.items() if time < self.now or told[key].seen.gone_at}
        assert not list(faults(self.facts, turns, past))
        assert {change.flight for change in changes} >= {
            key for key in old if told[key].time != old[key].time and key not in past
        }
        for change in changes:
            assert change.cause
            assert change.after is None or change.after >= self.now
            assert (
                change.tsat_after in (None, change.tsat_before)
                or change.tsat_after >= self.now
                or change.flight in held
            )
            assert may_move_firm or change.flight in own or change.flight not in held or change.after is None
        for entry in self.facts.flights:
            assert told[entry.id].time or self.state(entry) == "expired"
        return old, told

    def time_passes(self):
        self.now += self.rng.choice([20, 60, 180, 300])
        old, told = self.plan(may_move_firm=self.rules.reports)
        assert self.rules.reports or {key: one.time for key, one in old.items()} == {
            key: one.time for key, one in told.items()
        }

    def new_tobt(self):
        if entry := self.pick("planned", "steady", "firm", "expired"):
            tobt = max(entry.tobt + 60 * self.rng.randint(-6, 14), self.now - 60)
            self.put(entry._replace(ready=tobt + entry.taxi, tobt_at=self.now + 1))
            old, told = self.plan([entry.id])
            if (
                old[entry.id].time
                and self.now <= old[entry.id].tsat >= tobt
                and not any(one.slot_end for one in self.facts.flights)
            ):
                assert told[entry.id].time <= old[entry.id].time

    def heavier(self):
        if entry := self.pick("steady", "firm"):
            self.put(entry._replace(wake="B"))
            self.plan([entry.id])

    def ctot(self):
        if entry := self.pick("planned", "steady", "firm"):
            start = self.rng.choice([None, self.now + 60 * self.rng.randint(2, 30)])
            self.put(entry._replace(slot_start=start, slot_end=start and start + 900))
            self.plan([entry.id])

    def cancel_or_restore(self):
        if self.cancelled and self.rng.random() < 0.5:
            self.put(entry := self.cancelled.pop())
            self.plan([entry.id])
        elif entry := self.pick("planned", "steady", "firm"):
            self.cancelled.append(entry)
            self.facts = replace(
                self.facts, flights=[one for one in self.facts.flights if one.id != entry.id]
            )
            self.plan([entry.id])

    def added(self):
        self.put(entry := random_flight(self.rng, self.rng.randrange(100, 10**6), 45, self.facts.layout))
        self.plan([entry.id])

    def report(self):
        if entry := self.pick("firm", "taxiing"):
            self.put(
                entry._replace(gone_at=self.now)
                if entry.off_at or self.rng.random() < 0.4
                else entry._replace(off_at=self.now)
            )
            self.plan(may_move_firm=True)

    def disruption(self):
        start = self.now + self.rng.choice([0, 300])
        end, facts = start + self.rng.choice([120, 600]), self.facts
        choices = [
            {"closures": [[start, end]]},
            {"closures": [[start, end, 0]]},
            {"spacings": [Spacing(start, end, 150)]},
        ]
        self.facts = replace(facts, **self.rng.choice([*choices, {"closures": [], "spacings": []}]))
        self.plan(may_move_firm=True)

    def save(self):
        airline = self.rng.choice(self.facts.flights).airline
        flights = [
            with_any_priority(self.rng, one) if one.airline == airline else one for one in self.facts.flights
        ]
        self.facts = replace(self.facts, flights=flights)
        old, told = self.plan()
        for entry in flights:
            before = old[entry.id]
            if before.time and told[entry.id].time and not entry.lowered and entry.airline not in self.traded:
                assert told[entry.id].time <= max(before.promise or 0, before.time)

    def request(self):
        if not (entry := self.pick("planned", "steady")):
            return
        present = Repair(self.facts, self.day.told, self.now, self.rules).situation()
        done = [[trade.id, 0] for trade in self.facts.trades]
        present = as_known_to(
            replace(present, published=replace(present.published, trades=done)), entry.airline
        )
        quote = quotes.quote(present, entry.airline, quotes.Ask("earlier", entry.id))
        if quote.possible:
            self.traded.add(entry.airline)
            self.facts = replace(
                self.facts, trades=[*self.facts.trades, quote.trade._replace(id=self.rng.randrange(10**9))]
            )
            old, told = self.plan()
            own = {one.id for one in self.facts.flights if one.airline == entry.airline}
            assert {key: told[key].time for key in own if told[key].time != old[key].time} == {
                move.flight: move.after for move in quote.moves
            }
            assert all((told[key].time or 0) <= (old[key].time or 0) for key in told.keys() - own)


def test_the_rules_hold_through_days_of_random_events():
    requests = 0
    for seed in range(SEEDS):
        play = Play(seed)
        acts = [play.time_passes] * 5 + [play.new_tobt] * 3 + [play.request] * 2 + [play.report, play.save]
        acts += [play.heavier, play.ctot, play.cancel_or_restore, play.added, play.disruption]
        for step in range(40):
            act = play.rng.choice(acts)
            try:
                act()
            except AssertionError as error:
                raise AssertionError(f"seed {seed}, step {step}: {act.__name__}") from error
        figures = day_figures(play.facts, play.day.told, play.now, play.rules, seconds=0.02)
        assert figures["flights"] + figures["to_come"] == len(play.facts.flights) + len(play.facts.gone)
        assert len(as_run(play.facts, play.day)[1].ids) > 0
        requests += len(play.facts.trades)
    assert requests > SEEDS / 4


def test_a_solve_that_fails_leaves_a_valid_repair(monkeypatch):
    play, logged = Play(3), []
    monkeypatch.setattr(planning.log, "error", lambda *words: logged.append(words))
    monkeypatch.setattr(stretches.Planner, "plan", lambda *_, **__: 1 / 0)
    play.facts = replace(play.facts, closures=[[SIX + 600, SIX + 1500]])
    old, told = play.plan(may_move_firm=True)
    assert logged
    assert old != told


def test_a_closure_that_begins_after_flights_have_flown_leaves_their_yardsticks_alone():
    longer = 0
    for seed in range(8):
        world = random_world(random.Random(seed), 12, 8)
        day, _ = replan(world, Day(), SIX - 3600, Rules())
        end = max(told.time for told in day.told.values()) + 1
        shut = replace(world, closures=[[end, end + 1800]])
        figures = [day_figures(one, day.told, end, Rules()) for one in (world, shut)]
        assert figures[0] == figures[1]
        airfield = Airfield(world)
        longer += max(controllers_rule(airfield, neutral_terms(world, airfield))).time >= end
    assert longer
