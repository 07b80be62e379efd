"""Whole scenarios, played with whatever airlines might save and ask for."""

import json
import os
import random
from dataclasses import replace

import pytest

from sequencing.runway import previews, promises, quotes
from sequencing.runway.outcome import Outcome
from sequencing.runway.planning import Planner, as_known_to
from sequencing.runway.problems import is_valid, problem_of, solve
from sequencing.runway.quotes import Ask
from sequencing.runway.snapshot import Snapshot
from tests.runway.worlds import AIRLINES, SIX, faults, random_flight, random_world, with_any_priority

SEEDS = int(os.environ.get("TEST_SEEDS", 40))


def stored(thing):
    return type(thing).from_dict(json.loads(json.dumps(thing.to_dict())))


class Play:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.facts = random_world(rng, 11, 10, protection=rng.choice([0, 0, 120, 300]))
        self.published, self.traded, self.promised, self.slots = None, set(), {}, set()
        self.moved, self.trading = 0, set()
        self.publish(new_facts=True)

    def snapshot(self):
        return promises.succeeding(self.facts, *self.published) if self.published else self.facts

    @property
    def times(self):
        outcome = self.published[1]
        return dict(zip(outcome.ids, outcome.timings["final"].times, strict=True))

    def publish(self, new_facts=False):
        snapshot = stored(self.snapshot())
        outcome = stored(Planner(snapshot).plan())
        assert outcome.status == "optimal"
        self.published = snapshot, outcome
        turns = dict(zip(outcome.ids, outcome.timings["final"].turns, strict=True))
        assert not list(faults(snapshot, turns))
        for entry, neutral in zip(snapshot.flights, outcome.timings["neutral"].times, strict=True):
            key, time = entry.id, turns[entry.id].time
            if new_facts:
                most = neutral + snapshot.protection
                self.promised[key] = max(min(self.promised.get(key, most), most), neutral)
                (self.slots.add if neutral <= (entry.slot_end or 0) else self.slots.discard)(key)
            if entry.lowered or entry.airline in self.trading:
                self.traded.add(key)
            assert key in self.traded or time <= self.promised[key]
            assert key not in self.slots or time <= entry.slot_end

    def edit(self, change, **values):
        self.facts = replace(self.facts, flights=list(map(change, self.facts.flights)), **values)

    def save(self):
        airline = self.rng.choice(self.facts.flights).airline
        self.edit(
            lambda one: with_any_priority(self.rng, one) if one.airline == airline and not one.frozen else one
        )
        self.publish()

    def request(self):
        rng, before = self.rng, self.times
        flight = rng.choice(self.facts.flights)
        own = [one.id for one in self.facts.flights if one.airline == flight.airline and one.id != flight.id]
        kind = rng.choice(quotes.KINDS if own else quotes.KINDS[:2])
        by = before[flight.id] - rng.randint(0, 400) if kind == "off_by" else None
        spare = rng.sample(own, min(len(own), rng.choice([0, 0, 1])))
        ask = Ask(
            kind,
            flight.id,
            by,
            rng.choice(own) if kind == "swap" else None,
            spare,
            rng.choice([None, None, 200]),
        )
        quote = quotes.quote(as_known_to(self.snapshot(), flight.airline), flight.airline, ask)
        if not quote.possible:
            assert quote.reason
            return
        assert sum(move.change for move in quote.payers) <= (10**6 if ask.most is None else ask.most)
        assert not {move.flight for move in quote.payers} & set(spare)
        trades = [*self.facts.trades, quote.trade._replace(id=rng.randrange(10**9))]
        self.facts = replace(self.facts, trades=trades)
        self.trading.add(flight.airline)
        self.publish()
        after = self.times
        assert {key: after[key] for key in (flight.id, *own) if after[key] != before[key]} == {
            move.flight: move.after for move in quote.moves
        }
        assert all(after[key] <= before[key] for key in after.keys() - {flight.id, *own})
        assert by is None or after[flight.id] <= by
        self.moved += bool(quote.moves)

    def withdraw(self):
        self.facts = replace(self.facts, trades=self.facts.trades[1:])
        self.publish()

    def freeze(self):
        times = self.times
        until = max(self.rng.choice(list(times.values())), self.facts.frozen_until or 0)
        self.edit(
            lambda one: one._replace(pinned_at=times[one.id], frozen=True) if times[one.id] < until else one,
            frozen_until=until,
        )
        self.publish()

    def take_off(self):
        times = self.times
        first = min(self.facts.flights, key=lambda one: times[one.id])
        flights = [one for one in self.facts.flights if one is not first]
        self.facts = replace(
            self.facts, flights=flights, gone=[*self.facts.gone, first._replace(gone_at=times[first.id])]
        )
        cost = self.published[1].cost
        self.publish()
        assert self.published[1].cost == pytest.approx(cost)

    def new_facts(self):
        new = random_flight(
            self.rng, self.rng.randrange(100, 10**6), 14, self.facts.layout, self.facts.flights[0].base_alpha
        )
        self.facts = replace(self.facts, flights=[*self.facts.flights, new])
        self.publish(new_facts=True)


def test_no_flight_goes_later_than_its_promise_or_loses_a_slot_that_neutral_kept():
    moved = slots = 0
    for seed in range(SEEDS):
        play = Play(seed)
        acts = (
            [play.save] * 3
            + [play.request] * 4
            + [play.freeze, play.take_off, play.withdraw, play.new_facts, play.publish]
        )
        for _ in range(10):
            try:
                play.rng.choice(acts)()
            except AssertionError as error:
                raise AssertionError(f"seed {seed}") from error
        moved, slots = moved + play.moved, slots + len(play.slots)
    assert min(moved, slots) > SEEDS / 4


def test_with_no_wishes_a_change_of_facts_gives_the_plain_optimum():
    for seed in range(10):
        play = Play(seed)
        play.facts = replace(play.facts, closures=[[SIX + 700, SIX + 1000]])
        play.publish(new_facts=True)
        assert play.published[1].cost == pytest.approx(Planner(play.facts).plan().cost), seed


def test_a_stored_snapshot_and_outcome_come_back_the_same():
    snapshot, outcome = Play(1).published
    assert (type(snapshot), type(outcome)) == (Snapshot, Outcome)
    assert (stored(snapshot), stored(outcome)) == (snapshot, outcome)


def test_a_preview_in_parts_is_as_cheap_as_one_solve_and_the_same_whoever_asked_before(monkeypatch):
    split = 0
    for seed in range(25):
        rng = random.Random(seed)
        world = random_world(rng, 24, 70, rng.choice([0, 300, None]))
        if seed % 3:
            old = replace(world, flights=[with_any_priority(rng, one) for one in world.flights])
            world = promises.succeeding(world, old, Planner(old).plan())
        common = None
        for airline in AIRLINES:
            proposal = {
                one.id: with_any_priority(rng, one).priority
                for one in world.flights
                if one.airline == airline
            }
            monkeypatch.setattr(previews, "SMALLEST_PART", 1)
            known = as_known_to(world, airline)
            asker = previews.Previewer(known, airline, common)
            outcome, common = asker.preview(proposal), asker.common
            assert outcome == previews.Previewer(known, airline).preview(proposal)
            turns = outcome.timings["final"].turns
            assert not list(faults(world, dict(zip(outcome.ids, turns, strict=True))))
            wanted = previews.with_priorities(world, proposal)
            own = dict(zip(asker.own, asker._guarded(wanted, common.ground, asker.own), strict=True))
            terms = [own.get(at, one) for at, one in enumerate(common.rivals)]
            problem = problem_of(world, common.airfield, terms)
            best = solve(problem)[0]
            assert outcome.status == best.status == "optimal"
            assert solve(problem, turns, time_limit=0)[0].cost == pytest.approx(best.cost)
            assert is_valid(common.airfield, terms, turns)
            split += len(common.parts) > 2
    assert split > 20
