"""Whatever fails, each run ends exactly once within a minute, and no saved priority is lost."""

import os
import re
import signal
from signal import SIGINT, SIGTERM

import pytest
import redis as redis_client

from benchmarks import traffic
from benchmarks.processes import end_group, eventually
from benchmarks.traffic import MORNING

SEND_AGAIN = """
from sequencing.queues import dispatch
from sequencing.models import Run
assert all(dispatch.send(Run.objects.get(pk={})) for _ in range(3))
"""


class Case:
    """A scenario with a saved priority. A slow one solves for its whole time limit."""

    def __init__(self, site, slow=False, **settings):
        self.site, self.api = site, site.admin
        self.path = self.api.scenario(
            traffic.overload() if slow else MORNING, **{"time_limit": 2 if slow else 60} | settings
        )
        self.flights = 377 if slow else 90
        self.save(63)

    def save(self, points):
        mine = self.site.ual("GET", self.path + "priorities/UAL/")
        self.saved = {"id": mine["flights"][0]["id"], "points": points}
        self.site.ual(
            "PUT", self.path + "priorities/UAL/", {"version": mine["version"], "flights": [self.saved]}
        )

    def ask(self):
        return self.api("POST", self.path + "runs/")

    def mid_solve(self):
        run = self.ask()
        eventually(lambda: self.api("GET", f"runs/{run['id']}/")["progress"], what="progress")
        return run

    def check_ended_once(self, run, attempts=1):
        ended = self.api.ended(run, 60)
        assert ended["state"] == "done"
        lines = self.api("GET", f"runs/{run['id']}/sequence/?page_size=1000")["results"]
        assert (len(lines), sum(line["cost"] for line in lines)) == (
            self.flights,
            pytest.approx(ended["cost"]),
        )
        assert self.flights != 90 or ended["status"] == "optimal"
        assert self.saved.items() <= self.site.ual("GET", self.path + "priorities/UAL/")["flights"][0].items()
        eventually(lambda: self.logged(run, "done"))
        assert self.logged(run, "done") == 1
        assert attempts is None or self.logged(run, "started") == attempts
        assert self.api.token not in self.site.log.read_text()
        return ended

    def logged(self, run, what):
        return len(re.findall(f"Run {run['id']} {what}", self.site.log.read_text()))


@pytest.fixture
def scaled(redis, start_site):
    site = start_site(REDIS_URL=redis.url, DJANGO_SETTINGS_MODULE="tests.live.poisoned_settings")
    site.worker = site.start_worker()
    return site


def test_worker_killed_mid_solve(scaled):
    case = Case(scaled, slow=True)
    run = case.mid_solve()
    end_group(scaled.worker)
    eventually(lambda: scaled.health() == {"ok": False, "database": True, "broker": True, "worker": False})
    scaled.start_worker()
    case.check_ended_once(run, attempts=2)
    assert scaled.health()["ok"]


def test_orderly_restarts_cost_a_run_no_attempts(scaled):
    case = Case(scaled, slow=True, time_limit=300)
    run = case.mid_solve()
    # To the supervisor alone, to its whole group as systemd does, and Ctrl-C.
    for starts, (send, how) in enumerate([(os.kill, SIGTERM), (os.killpg, SIGTERM), (os.killpg, SIGINT)], 2):
        send(scaled.worker.pid, how)
        assert scaled.worker.wait(30) == 0
        assert case.api("GET", f"runs/{run['id']}/")["state"] == "queued"
        scaled.worker = scaled.start_worker()
        eventually(lambda starts=starts: case.logged(run, "started") == starts)
    assert case.api("GET", f"runs/{run['id']}/")["state"] == "running"
    assert not re.findall("fell silent|Traceback|starts again", scaled.log.read_text())


def test_server_killed_mid_solve_with_the_embedded_worker(site):
    case = Case(site, slow=True)
    running, waiting = case.mid_solve(), case.ask()
    end_group(site.server)
    site.serve()
    case.check_ended_once(running, attempts=2)
    case.check_ended_once(waiting)


@pytest.mark.parametrize("fault", ["down", "silent"])
def test_redis_down_or_silent(scaled, redis, fault):
    case = Case(scaled)
    redis.stop() if fault == "down" else redis.process.send_signal(signal.SIGSTOP)
    run = case.ask()
    assert (run["state"], run["message"][:30]) == ("queued", "Waiting: Redis does not answer")
    assert scaled.health()["broker"] is False
    case.save(64)
    redis.start() if fault == "down" else redis.process.send_signal(signal.SIGCONT)
    case.check_ended_once(run)


def test_redis_too_full_to_take_a_run(scaled, redis):
    case, client = Case(scaled), redis_client.Redis.from_url(redis.url)
    client.config_set("maxmemory", 1)
    assert client.ping()
    assert (scaled.health()["ok"], scaled.health()["broker"]) == (False, False)
    run = case.ask()
    client.config_set("maxmemory", 0)
    case.check_ended_once(run)
    assert scaled.health()["ok"]


def test_redis_wiped_with_a_run_in_it(redis, start_site):
    site = start_site(REDIS_URL=redis.url)
    case = Case(site)
    run, client = case.ask(), redis_client.Redis.from_url(redis.url)
    assert client.llen("runwayseq.solves") == 1
    client.flushall()
    site.start_worker()
    case.check_ended_once(run)
    client.flushall()
    case.check_ended_once(case.ask())


def test_a_message_delivered_again_and_again_to_two_workers(scaled, redis):
    scaled.start_worker()
    case = Case(scaled, slow=True)
    run = case.mid_solve()
    scaled.run("shell", "-c", SEND_AGAIN.format(run["id"]))
    ended = case.check_ended_once(run)
    scaled.run("shell", "-c", SEND_AGAIN.format(run["id"]))
    eventually(lambda: not redis_client.Redis.from_url(redis.url).llen("runwayseq.solves"))
    assert case.check_ended_once(run) == ended


@pytest.mark.parametrize("fault", ["connections dropped", "restarted"])
def test_the_database_connection_dropped(postgres, redis, start_site, fault):
    site = start_site(DATABASE_URL=postgres.url, REDIS_URL=redis.url)
    site.start_worker()
    case = Case(site, slow=True)
    run = case.mid_solve()
    if fault == "restarted":
        postgres.stop()
        assert site.health()["database"] is False
        assert case.api.send("GET", case.path).json()["code"] == "unavailable"
        eventually(lambda: "The sweeper failed" in site.log.read_text())
        postgres.start()
    else:
        assert postgres.query(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
    case.check_ended_once(run, attempts=None)
    case.check_ended_once(case.ask())


def test_the_scenario_edited_or_deleted_mid_solve(site):
    case = Case(site, slow=True)
    run = case.mid_solve()
    last = case.api("GET", case.path + "flights/?airline=DAL")["results"][-1]
    case.api("DELETE", f"{case.path}flights/{last['id']}/")
    assert case.check_ended_once(run)["out_of_date"]
    case.api("PATCH", case.path, {"time_limit": 300})
    run = case.mid_solve()
    case.api("DELETE", case.path)
    eventually(lambda: case.logged(run, "dropped"), 20)
    assert case.api.send("GET", f"runs/{run['id']}/").status_code == 404
    case = Case(site)
    case.check_ended_once(case.ask())


def test_a_task_that_kills_its_worker_every_time(scaled):
    poison, case = Case(scaled, name="Poison"), Case(scaled)
    run, innocent = poison.ask(), case.ask()
    ended = scaled.admin.ended(run, 60)
    assert (ended["state"], poison.logged(run, "started")) == ("failed", 3)
    assert "stopped 3 times" in ended["message"]
    case.check_ended_once(innocent)


@pytest.mark.parametrize("set_up", ["site", "scaled"])
def test_a_preview_passes_a_long_solve_and_cancel_stops_it(set_up, request):
    site = request.getfixturevalue(set_up)
    slow, quick = Case(site, slow=True, time_limit=300), Case(site)
    long, behind = slow.mid_solve(), quick.ask()
    preview = site.ual.ended(site.ual("POST", quick.path + "priorities/UAL/preview/", {"flights": []}))
    assert preview["status"] == "optimal"
    assert [site.admin("GET", f"runs/{run['id']}/")["state"] for run in (long, behind)] == [
        "running",
        "queued",
    ]
    assert site.admin("POST", f"runs/{long['id']}/cancel/")["state"] == "cancelled"
    quick.check_ended_once(behind)
    assert (slow.logged(long, "dropped"), site.admin("GET", f"runs/{long['id']}/")["state"]) == (
        1,
        "cancelled",
    )


@pytest.mark.parametrize("set_up", ["site", "scaled"])
def test_a_scenarios_run_passes_the_problem_files_of_staff(set_up, request):
    site = request.getfixturevalue(set_up)
    flights = [
        {"id": f"F{at}", "class": at % 9, "ready": at * 7919 % 3000, "weight": 1 + at * 31 % 97 / 50}
        for at in range(400)
    ]
    gaps = [[60 + (one * 5 + other * 7) % 11 * 5 for other in range(9)] for one in range(9)]
    hard = [site.ual("POST", "solve/?time_limit=300", {"separation": gaps, "flights": flights}) for _ in "ab"]
    eventually(lambda: site.ual("GET", f"runs/{hard[0]['id']}/")["state"] == "running")
    case = Case(site)
    case.check_ended_once(case.ask())
    assert [site.ual("GET", f"runs/{run['id']}/")["state"] for run in hard] == ["running", "queued"]


def test_a_burst_of_saves_is_solved_once_by_itself(site):
    case = Case(site, auto_solve=True)
    for points in (64, 65, 66):
        case.save(points)
    run = case.api("GET", case.path + "runs/")["results"][0]
    assert not case.check_ended_once(run)["out_of_date"]
    assert case.api("GET", case.path + "runs/")["count"] == 1
