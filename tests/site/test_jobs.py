"""The sweeper and the clean-up, a step at a time. tests/live breaks the real services."""

import threading
from datetime import timedelta

import pytest
from django.db.models.functions import Now
from django.utils import timezone

from sequencing.core.errors import TooMany
from sequencing.jobs import clean_up, live, sweeper, tasks
from sequencing.models import Run, RunKind
from sequencing.models.runs import LANES
from sequencing.queues import dispatch, health, local, pace, waiting
from sequencing.services import runs
from solver import Flight, Problem
from tests.support import finish, solved

LONG_AGO = Now() - timedelta(days=40)


@pytest.fixture
def queues(db, monkeypatch):
    """What has been sent to each lane."""
    monkeypatch.setattr(local, "queues", {lane: local.Queue() for lane in LANES})

    def sent(lane):
        local.queues[lane].put(0)
        return list(iter(local.queues[lane].get, 0))

    return sent


def test_a_lane_with_no_worker_holds_up_no_other(queues):
    Run.objects.bulk_create(Run(kind=RunKind.PREVIEW, created_at=LONG_AGO) for _ in range(60))
    run = Run.objects.create(created_at=LONG_AGO)
    health.sign_in("solves")
    sweeper.Sweeper().sweep()
    assert (queues("solves"), queues("previews")) == ([run.pk], [])


def test_a_silent_worker_gets_a_moment_once_the_database_takes_writes(queues, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(sweeper, "monotonic", lambda: clock[0])
    dead, stalled = (Run.objects.create(state="running", heartbeat_at=LONG_AGO, attempts=1) for _ in "ab")
    (one := sweeper.Sweeper()).sweep()
    Run.objects.filter(pk=stalled.pk).update(heartbeat_at=Now())
    clock[0] += pace.GRACE.total_seconds()
    one.sweep()
    assert dict(Run.objects.values_list("pk", "state")) == {dead.pk: "queued", stalled.pk: "running"}


@pytest.mark.parametrize("hours", [-3, 3])
def test_a_host_whose_clock_is_wrong_changes_nothing(hours, queues, small, admin, settings, monkeypatch):
    settings.RATE_LIMITS, right, small.auto_solve = {"solves": 1}, timezone.now, True
    with monkeypatch.context() as wrong:
        wrong.setattr(timezone, "now", lambda: right() + timedelta(hours=hours))
        runs.request_soon(small)
        runs.request_run(small, admin)
        health.sign_in("solves")
    assert abs(Run.objects.get(user=None).due_at - right()) < timedelta(minutes=1)
    assert health.live_lanes() == {"solves": 1}
    with pytest.raises(TooMany) as refusal:
        runs.request_run(small, admin)
    assert int(refusal.value.headers["Retry-After"]) <= 60
    preview = Run.objects.create(kind=RunKind.PREVIEW)
    monkeypatch.setattr(timezone, "now", lambda: right() + timedelta(hours=hours))
    clean_up.tidy()
    assert Run.objects.filter(pk=preview.pk).exists()


def test_live_days_are_sent_once_each_and_only_to_a_worker(queues, monkeypatch):
    monkeypatch.setattr(live, "due", lambda: [4, 5])
    sweeper.sweep_live()
    assert queues("live") == []
    health.sign_in("live")
    dispatch.send_plan(5)
    sweeper.sweep_live()
    sweeper.sweep_live()
    assert queues("live") == [5, 4]


def test_a_plan_that_raises_is_logged_without_its_words(monkeypatch):
    logged, points = [], "UAL1 has 175 points"
    monkeypatch.setattr(live, "plan", lambda _: int(points))
    monkeypatch.setattr(tasks.log, "error", lambda words, *values: logged.append(words % values))
    (thread := threading.Thread(target=tasks.plan_live, args=[4])).start()
    thread.join()
    assert ("scenario 4 raised ValueError" in logged[0], "175" in logged[0]) == (True, False)


def test_with_no_server_to_hold_it_a_request_sleeps_until_its_time_is_up(small):
    assert waiting.when_board_moves(small, 1, 0.01, lambda version: version) == 1
    type(small).objects.update(board_version=3)
    assert waiting.when_board_moves(small, 1, 600, lambda version: version) == 3


def test_the_result_of_a_problem_file_expires_a_day_after_it_ends(ual):
    problem = Problem(((60,),), (Flight(0, 0),))
    old, new, waiting = (runs.request_problem(problem, 1, False, ual) for _ in range(3))
    finish(old), finish(new)
    Run.objects.update(created_at=LONG_AGO)
    Run.objects.filter(pk=old.pk).update(finished_at=Now() - timedelta(hours=25))
    clean_up.tidy()
    assert set(Run.objects.all()) == {new, waiting}


def test_retention_spares_what_is_published_and_what_kept_runs_need(small, admin, settings, monkeypatch):
    monkeypatch.setattr(clean_up, "DELETED_AT_ONCE", 1)
    plain, once_published, source, young, _ = (solved(small) for _ in range(5))
    _, sources_front = (finish(runs.request_trade_off(run, admin)) for run in (plain, source))
    runs.publish(once_published, admin)
    point = runs.publish(source, admin, point=0)
    last_solved, newest = solved(small), runs.cancel(runs.request_run(small, None))
    Run.objects.exclude(pk=young.pk).update(created_at=LONG_AGO, finished_at=LONG_AGO)
    clean_up.tidy()
    assert Run.objects.count() == 10
    settings.KEEP_RUNS_DAYS = 30
    clean_up.tidy()
    assert set(Run.objects.all()) == {
        once_published,
        source,
        sources_front,
        point,
        young,
        last_solved,
        newest,
    }
    assert runs.request_run(small, None).number == newest.number + 1
