import threading
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from sequencing.core.errors import Refused, Stale
from sequencing.jobs import clean_up
from sequencing.models import Run
from sequencing.queries import selectors
from sequencing.services import budgets, flights, priorities, runs, scenarios
from sequencing.services.priorities import Wish
from tests.conftest import SMALL, staff_of
from tests.support import budget_of, finish, load, pages, points_of, save, scenario_from, solved


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ({"UAL1": 101}, "1 points over the budget of 300"),
        ({"UAL1": 24}, "25 to 400 points"),
        ({"UAL1": (100, 2.5)}, "exponent of 1 to 2"),
        ({"DAL1": 100}, "not among UAL's flights"),
    ],
)
def test_what_is_not_allowed_is_refused(small, ual, points, words):
    with pytest.raises(Refused, match=words):
        save(small, "UAL", ual, points)
    assert budget_of(small, "UAL").version == 0


def test_a_save_is_recorded_and_flights_left_out_return_to_their_start(small, ual):
    save(small, "UAL", ual, {"UAL1": (175, 2), "UAL2": 25})
    budget = save(small, "UAL", ual, {"UAL2": 25})
    assert (budget.version, budget.spent, points_of(small)["UAL1"]) == (2, 225, 100)
    event = budget.events.first()
    assert (event.user, event.kind) == ("ual", "save")
    (change,) = event.changes
    assert list(
        map(change.get, ("callsign", "points_before", "points_after", "alpha_before", "alpha_after"))
    ) == [*("UAL1", 175, 100, 2, 1)]


def at_once(*actions):
    barrier, outcomes = threading.Barrier(len(actions)), [None] * len(actions)

    def act(at):
        barrier.wait()
        try:
            outcomes[at] = actions[at]()
        except Exception as error:
            outcomes[at] = error
        connection.close()

    threads = [threading.Thread(target=act, args=[at]) for at in range(len(actions))]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    return outcomes


@pytest.mark.django_db(transaction=True)
def test_saves_at_the_same_moment_neither_overspend_nor_overwrite():
    scenario, user = scenario_from(SMALL), staff_of("UAL")
    ids = list(scenario.flights.filter(airline__code="UAL").values_list("id", flat=True))
    wishes = [{key: Wish(250 if key == raised else 25) for key in ids} for raised in ids]

    def saver(version, wish):
        budget = budget_of(scenario, "UAL")
        return lambda: priorities.save(budget, version, wish, user)

    for version in range(15):
        outcomes = at_once(*(saver(version, wish) for wish in wishes))
        (winner,) = [at for at, outcome in enumerate(outcomes) if not isinstance(outcome, Stale)]
        assert outcomes[winner].version == version + 1
        assert [points_of(scenario)[f"UAL{at + 1}"] for at in range(3)] == [
            wishes[winner][key].points for key in ids
        ]

    for _ in range(10):
        budget = budgets.grant(budget_of(scenario, "UAL"), 100, "More", user)
        spend_all = saver(budget.version, {ids[0]: Wish(200)})
        outcomes = at_once(spend_all, lambda budget=budget: budgets.grant(budget, -100, "Less", user))
        assert not [one for one in outcomes if isinstance(one, Exception) and not isinstance(one, Refused)]
        budget = budget_of(scenario, "UAL")
        assert (
            sum(points_of(scenario)[f"UAL{at + 1}"] for at in range(3))
            == budget.spent
            <= budget.budget
            == 300
        )


def typed(scenario, version, **points):
    return {"version": version} | {
        f"points-{scenario.flights.get(callsign=name).pk}": value for name, value in points.items()
    }


def test_a_late_save_is_refused_with_the_reason_and_what_was_typed_stays(small, ual):
    scenarios.update(small, {"priorities_close_at": timezone.now() - timedelta(minutes=1)})
    reply = pages(ual).post(f"/scenarios/{small.pk}/priorities/UAL/", typed(small, 0, UAL1=163, UAL2=37))
    assert reply.status_code == 409
    assert "The deadline for priorities passed at" in reply.text
    assert 'value="163"' in reply.text
    assert points_of(small)["UAL1"] == 100


def test_a_stale_page_is_refused_and_shows_both_values(small, ual, admin):
    save(small, "UAL", admin, {"UAL1": 41})
    reply = pages(ual).post(f"/scenarios/{small.pk}/priorities/UAL/", typed(small, 0, UAL1=63))
    assert reply.status_code == 409
    assert all(words in reply.text for words in ("saved by boss", 'value="63"', "Saved: 41"))
    assert points_of(small)["UAL1"] == 41


def test_when_a_donor_leaves_the_raise_is_scaled_back_and_the_airline_told(small, ual):
    save(small, "UAL", ual, {"UAL1": 250, "UAL2": 25, "UAL3": 25})
    flights.update(small.flights.get(callsign="UAL2"), {"cancelled": True})
    budget = budget_of(small, "UAL")
    assert (budget.budget, budget.spent, budget.version, points_of(small)["UAL1"]) == (200, 200, 2, 175)
    assert "UAL2 was cancelled" in pages(ual).get("/").text


def test_a_cut_in_the_budget_does_not_take_the_protection_away(small, ual, admin):
    budgets.grant(budget_of(small, "UAL"), -150, "Late data", admin)
    assert [points_of(small)[name] for name in ("UAL1", "UAL2", "UAL3")] == [50, 50, 50]
    save(small, "UAL", ual, {"UAL1": 50, "UAL2": 25, "UAL3": 75})
    assert not small.flights.get(callsign="UAL1").lowered
    assert small.flights.get(callsign="UAL2").lowered
    assert not small.flights.get(callsign="UAL3").lowered
    with pytest.raises(Refused, match="At most 75 points"):
        budgets.grant(budget_of(small, "UAL"), -76, "Too much", admin)


def test_a_gone_flights_points_cannot_be_spent_again(small, ual):
    save(small, "UAL", ual, {"UAL1": 250, "UAL2": 25, "UAL3": 25})
    flight = small.flights.get(callsign="UAL1")
    flights.update(flight, {"gone_at": flight.ready})
    with pytest.raises(Refused, match="over the budget"):
        save(small, "UAL", ual, {"UAL2": 100, "UAL3": 25})
    with pytest.raises(Refused, match="UAL1 has gone"):
        save(small, "UAL", ual, {"UAL1": 25})


@pytest.mark.parametrize("known", ["no run", "a current run", "an older run"])
def test_a_preview_foretells_the_run_and_saves_nothing(morning, ual, known):
    if known != "no run":
        solved(morning)
    if known == "an older run":
        save(morning, "UAL", ual, {"UAL1115": (100, 2)})
    budget, target = budget_of(morning, "UAL"), morning.flights.get(callsign="UAL746")
    wishes = {move.flight: Wish(move.points) for _, _, move in priorities.propose(budget, {}, target.pk)}
    assert wishes[target.pk].points == 400
    preview = selectors.outcome_of(finish(priorities.preview(budget, wishes, ual))).timings
    assert points_of(morning)["UAL746"] == 100
    assert preview["before"].times == selectors.outcome_of(solved(morning)).timings["final"].times
    assert priorities.save(budget, budget.version, wishes, ual).left == 0
    assert preview["final"] == selectors.outcome_of(solved(morning)).timings["final"] != preview["before"]


def test_a_burst_of_saves_makes_one_run_with_the_last_of_them(small, ual):
    scenarios.update(small, {"auto_solve": True})
    for points in (30, 40, 50):
        save(small, "UAL", ual, {"UAL1": points})
    (run,) = Run.objects.all()
    assert finish(run).state == "queued"
    Run.objects.update(due_at=timezone.now() - timedelta(seconds=1))
    run = finish(run)
    assert (run.state, run.out_of_date, selectors.snapshot_of(run).flights[0].points) == ("done", False, 50)


def test_points_follow_a_change_of_weight_and_do_not_pass_to_another_airline(small, ual):
    save(small, "UAL", ual, {"UAL1": 50, "UAL2": (60, 2)})
    flights.update(small.flights.get(callsign="UAL1"), {"weight": 2})
    flights.update(small.flights.get(callsign="UAL2"), {"airline": "DAL"})
    assert (points_of(small)["UAL1"], small.flights.get(callsign="UAL2").priority(small)) == (
        100,
        (100, 1, False),
    )
    assert [budget_of(small, code).budget for code in ("UAL", "DAL")] == [300, 300]
    load(small, SMALL.replace("ready", "ready,weight"))
    assert points_of(small)["UAL1"] == 50


def test_old_previews_are_cleaned_up_and_runs_are_not(small, ual):
    run = solved(small)
    old, new = (priorities.preview(budget_of(small, "UAL"), {}, ual) for _ in range(2))
    Run.objects.filter(pk__in=[run.pk, old.pk]).update(created_at=timezone.now() - timedelta(hours=2))
    clean_up.tidy()
    assert set(Run.objects.all()) == {run, new}


def test_a_pinned_flight_is_not_protected_and_needs_no_points(small):
    one, _, three = (small.flights.get(callsign=f"UAL{number}") for number in (1, 2, 3))
    flights.update(three, {"pinned_at": three.ready + timedelta(hours=1)})
    solved(small)
    with pytest.raises(Refused, match="pinned UAL3"):
        priorities.propose(budget_of(small, "UAL"), {}, three.pk)
    *_, (donor, _, move) = priorities.propose(budget_of(small, "UAL"), {}, one.pk)
    assert (donor, move.why) == (three, "is pinned, so it needs no points")


def test_expected_times_say_when_they_are_not_published(small, ual, admin):
    run, urls = solved(small), ("/", f"/scenarios/{small.pk}/priorities/UAL/")
    assert all("an estimate" in pages(ual).get(url).text for url in urls)
    runs.publish(run, admin)
    assert not any("an estimate" in pages(ual).get(url).text for url in urls)
