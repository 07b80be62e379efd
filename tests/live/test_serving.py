"""`runwayseq serve`: its processes, its waiting requests, and what it does with a body."""

import json
import os
import re
import select
import signal
import socket
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path

import pytest
import requests

from benchmarks import traffic
from benchmarks.processes import children_of, eventually
from tests.live.test_faults import Case

WAITING = {"DJANGO_SETTINGS_MODULE": "tests.live.waiting_settings"}


def ask(site, path, method="GET", **headers):
    """Sends the request, and leaves its reply to be read."""
    connection = HTTPConnection("127.0.0.1", site.port, timeout=60)
    headers |= {
        "Cookie": f"sessionid={site.sessions['admin']}",
        "Authorization": f"Bearer {site.admin.token}",
    }
    connection.request(method, path, headers=headers)
    return connection


def answer(connection):
    reply = connection.getresponse()
    body = reply.read()
    connection.close()
    return reply.status, json.loads(body) if body.startswith(b"{") else body


def answered(connections):
    watch = select.poll()
    for connection in connections:
        watch.register(connection.sock, select.POLLIN)
    return len(watch.poll(300))


def refuses(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) != 0


def threads(site):
    return sum(len(os.listdir(f"/proc/{pid}/task")) for pid in children_of(site.server.pid))


def running(pids):
    def state(pid):
        try:
            return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
        except OSError:
            return "Z"

    return [pid for pid in pids if state(pid) != "Z"]


@pytest.mark.parametrize("view", ["again", "later"])
def test_hundreds_of_boards_wait_without_threads_and_all_hear_of_a_change(start_site, view):
    site = start_site(**WAITING)
    one, other = (site.admin("POST", "scenarios/", {"name": name})["id"] for name in "ab")
    boards = [ask(site, f"/{view}/{one}/?after=0&wait=50") for _ in range(300)]
    elsewhere = ask(site, f"/{view}/{other}/?after=0&wait=50")
    for _ in range(4):
        assert answer(ask(site, f"/{view}/{one}/?after=0&wait=0.05")) == (200, {"version": 0})
    assert (answered(boards), threads(site) < 60) == (0, True)
    boards.pop().close()
    answer(ask(site, f"/move/{one}/", "POST"))
    first = boards.pop().getresponse()
    assert (
        first.headers["Content-Type"],
        first.headers["Cache-Control"],
        "Content-Security-Policy" in first.headers,
    ) == ("application/json", "private, no-cache", True)
    assert [answer(board) for board in boards] == [(200, {"version": 1})] * 298
    assert answer(ask(site, f"/{view}/{one}/?after=0&wait=50")) == (200, {"version": 1})
    assert not answered([elsewhere])
    site.admin("DELETE", f"scenarios/{other}/")
    assert answer(elsewhere)[0] == 404
    assert answer(ask(site, f"/later/{one}/?after=1&wait=0.05&refuse"))[0] == 409
    assert "Traceback" not in site.log.read_text()


def test_a_silent_client_is_dropped_and_one_that_waits_is_not(start_site):
    site = start_site(**WAITING)
    key = site.admin("POST", "scenarios/", {"name": "a"})["id"]
    board = ask(site, f"/later/{key}/?after=0&wait=3")
    upload = ask(site, "/api/v1/scenarios/", "POST", **{"Content-Length": "9"})
    mute, halting = (socket.create_connection(("127.0.0.1", site.port), timeout=30) for _ in range(2))
    with mute, halting:
        halting.sendall(b"GET / HT")
        assert (mute.recv(1), halting.recv(1)) == (b"", b"")
    assert (answer(upload)[0], answer(board)[0]) == (408, 200)


def test_many_wait_for_a_run_and_a_post_that_waits_is_made_once(site):
    case = Case(site, slow=True, time_limit=300)
    secret = "a" * 32
    posted = requests.post(
        f"{site.url}/{case.path}runs/",
        headers={"X-CSRFToken": secret},
        cookies={"sessionid": site.sessions["admin"], "csrftoken": secret},
        allow_redirects=False,
    )
    assert posted.status_code == 302
    (run,) = case.api("GET", case.path + "runs/")["results"]
    waiters = [ask(site, f"/api/v1/runs/{run['id']}/?wait=30") for _ in range(40)]
    assert case.api("GET", f"runs/{run['id']}/?wait=1")["state"] == "running"
    assert not answered(waiters)
    case.api("POST", f"runs/{run['id']}/cancel/")
    assert {answer(waiter)[1]["state"] for waiter in waiters} == {"cancelled"}


def test_a_body_past_the_limit_is_refused_before_it_has_come(site):
    path, megabyte = f"/api/v1/{site.admin.scenario(traffic.MORNING)}import/", b"a" * 2**20
    announced = ask(site, path, "POST", **{"Content-Length": str(200 * 2**20)})
    chunked = ask(site, path, "POST", **{"Transfer-Encoding": "chunked"})
    for _ in range(11):
        chunked.send(b"100000\r\n" + megabyte + b"\r\n")
    for status, body in map(answer, (announced, chunked)):
        assert (status, "limit of 10 MB" in body["detail"]) == (400, True)
    # A client that reads nothing until it has sent everything gets the same words.
    assert "limit of 10 MB" in site.admin.send("POST", path[8:], files={"file": megabyte * 30}).text
    parts = iter([b'{"name":', b' "In parts"}'])
    made = site.admin("POST", "scenarios/", data=parts, headers={"Content-Type": "application/json"})
    assert made["name"] == "In parts"


def test_metrics_count_the_requests_of_every_process_even_one_that_died(site):
    def count():
        text = answer(ask(site, "/metrics"))[1].decode()
        return re.findall(r'requests_total{method="GET",status="200",view="api:airline-list"} (\S+)', text)

    servers = children_of(site.server.pid)[-2:]
    for resting in servers:
        os.kill(resting, signal.SIGSTOP)
        for _ in range(5):
            site.admin("GET", "airlines/")
        os.kill(resting, signal.SIGCONT)
    assert count() == ["10.0"]
    for server in servers:
        os.kill(server, signal.SIGKILL)
    eventually(lambda: not running(servers))
    assert count() == ["10.0"]


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_it_stops_with_all_its_children_and_answers_those_who_wait(site, how):
    case = Case(site, slow=True, time_limit=300)
    run, children = case.mid_solve(), children_of(site.server.pid)
    waiter = ask(site, f"/api/v1/runs/{run['id']}/?wait=30")
    assert not answered([waiter])
    (os.killpg if how == signal.SIGINT else os.kill)(site.server.pid, how)
    assert answer(waiter)[0] == 200
    assert site.server.wait(30) == (-how if how == signal.SIGKILL else 0)
    eventually(lambda: not running(children), 20)
    eventually(lambda: refuses(site.port), 20)  # A process counts as ended before its last thread has.
    site.serve()
    eventually(lambda: case.logged(run, "started") == 2)
    assert not re.findall("fell silent|Traceback", site.log.read_text())


def test_a_port_that_is_taken_is_named(site):
    with pytest.raises(RuntimeError, match=f"Cannot listen on 127.0.0.1:{site.port}"):
        site.run("serve", "--port", str(site.port))


AS_ON_MACOS = """
import sys
from runwayseq_site.cli import main
from sequencing.management import supervisor
supervisor.FORKING = False
sys.exit(main())
"""


@pytest.mark.parametrize("server", ["children that are not forked", "a WSGI server"])
def test_a_run_is_solved_and_waited_for_under(server, new_site):
    site = new_site(RUNWAYSEQ_PROCESSES="1")
    site.run("migrate")
    api = site.users(admin="")["admin"]
    command = ["-c", AS_ON_MACOS, "serve", "--port", str(site.port)]
    if server == "a WSGI server":
        command = ["-m", "waitress", f"--listen=127.0.0.1:{site.port}", "runwayseq_site.wsgi:application"]
    process = subprocess.Popen([sys.executable, *command], env=site.env, cwd=site.source, process_group=0)
    site.processes.append(process)
    eventually(lambda: site.health()["ok"], 180)
    run = api("POST", api.scenario(traffic.MORNING) + "runs/")
    assert api("GET", f"runs/{run['id']}/?wait=30")["status"] == "optimal"
    counts = requests.get(f"{site.url}/metrics", headers={"Authorization": f"Bearer {api.token}"}).text
    assert 'view="api:run-detail"' in counts
    children = children_of(process.pid)
    process.send_signal(signal.SIGTERM)
    eventually(lambda: not running([process.pid, *children]), 20)


def test_a_board_that_asks_again_is_answered_only_for_the_same_viewer_and_not_for_long(start_site):
    site = start_site(RUNWAYSEQ_PROCESSES="1")
    path = site.admin.scenario(traffic.MORNING)

    def board(user, after=0):
        cookies = {"sessionid": site.sessions.get(user, "none")}
        address = f"{site.url}/{path}airlines/UAL/?q=&after={after}"
        return requests.get(address, cookies=cookies, allow_redirects=False)

    first = board("ual")
    assert [board(user).status_code for user in ("dal", "stranger")] == [404, 302]
    site.admin("POST", path + "closures/", traffic.CLOSURE)
    second = board("ual", first.headers["X-Version"])
    assert ["is shut" in reply.text for reply in (first, second)] == [False, True]
    assert second.headers["Content-Security-Policy"] == first.headers["Content-Security-Policy"]
    (user,) = site.admin("GET", "users/?username=ual")["results"]
    site.admin("PATCH", f"users/{user['id']}/", {"is_active": False})
    eventually(lambda: board("ual").status_code == 302, 30)
