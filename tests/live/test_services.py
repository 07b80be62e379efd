"""PostgreSQL, PgBouncer and Redis as an airport's own staff might set them up, and as they might fail."""

import os
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest
import redis as redis_client
import requests

from benchmarks.processes import Redis, end, eventually, free_port
from tests.live.test_faults import Case
from tests.support import need

POOL = """
[databases]
* = host=127.0.0.1 port={database}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = trust
auth_file = {folder}/users.txt
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
"""
WORKERS_SESSION = """SELECT pid FROM pg_stat_activity WHERE query ~ '^UPDATE.*"(output|started_at)" ='"""
SEND = "from sequencing.queues import dispatch; print([dispatch.send_plan(key) for key in {}])"


@pytest.fixture
def pgbouncer(postgres):
    """The URL of the test's database, through a small pool that lends a session for each transaction."""
    program = need(shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin"), "pgbouncer")
    folder, port = Path(postgres.data), free_port()
    (folder / "users.txt").write_text('"postgres" ""\n')
    (folder / "pool.ini").write_text(POOL.format(database=postgres.port, port=port, folder=folder))
    process = subprocess.Popen([program, "--quiet", folder / "pool.ini"], user=postgres.user)
    url = postgres.url.replace(str(postgres.port), str(port))
    eventually(lambda: psycopg.connect(url).close() is None)
    yield url
    end(process)


@pytest.mark.parametrize("database", ["sqlite", "postgres", "pgbouncer"])
def test_processes_that_start_together_migrate_once(database, new_site, request):
    url = "" if database == "sqlite" else request.getfixturevalue("postgres").url
    site = new_site(DATABASE_URL=request.getfixturevalue(database) if database == "pgbouncer" else url)
    first_admin = ("createsuperuser", "--noinput", "--email", "", "--username")
    commands = [("migrate",), *((*first_admin, name) for name in "abc")]
    assert [process.wait(120) for process in [site.spawn(*command) for command in commands]] == [0] * 4
    if url:
        locks = "SELECT 1 FROM pg_locks WHERE locktype = 'advisory'"
        assert not request.getfixturevalue("postgres").query(locks)


def test_a_site_behind_pgbouncer(pgbouncer, start_site):
    site = start_site(DATABASE_URL=pgbouncer)
    case = Case(site)
    case.check_ended_once(case.ask())
    # A form's list of choices is read through a cursor, which Django would keep on the server.
    for _ in range(4):
        page = requests.get(f"{site.url}/{case.path}settings/", cookies={"sessionid": site.sessions["admin"]})
        assert (page.status_code, "Milan" in page.text) == (200, True)


def test_a_worker_keeps_its_connection_from_run_to_run(postgres, redis, start_site):
    site = start_site(DATABASE_URL=postgres.url, REDIS_URL=redis.url)
    site.start_worker()
    case, storing = Case(site), []
    for _ in range(2):
        case.check_ended_once(case.ask())
        storing.append(postgres.query(WORKERS_SESSION))
    assert len(storing[0]) == 1
    assert storing[0] == storing[1]


def test_a_stalled_database_gets_503s_and_costs_a_run_no_attempt(postgres, start_site):
    site = start_site(DATABASE_URL=postgres.url, RUNWAYSEQ_DATABASE_WAIT_SECONDS="2")
    case = Case(site, slow=True, time_limit=300)
    run = case.mid_solve()
    with postgres.stalled(), ThreadPoolExecutor() as pool:
        page, health = pool.submit(case.api.send, "GET", case.path), pool.submit(site.health)
        assert requests.get(f"{site.url}/livez", timeout=20).json() == {"ok": True}
        assert (page.result().json()["code"], health.result()["database"]) == ("unavailable", False)
    eventually(lambda: site.health()["ok"])
    before = case.api("GET", f"runs/{run['id']}/")["progress"]["seconds"]
    eventually(lambda: case.api("GET", f"runs/{run['id']}/")["progress"]["seconds"] > before + 1)
    assert (case.logged(run, "started"), case.logged(run, "fell silent")) == (1, 0)


def test_rediss_checks_the_certificate_and_its_name(new_site, template, tmp_path):
    need(shutil.which("redis-server") and shutil.which("openssl"), "redis-server and openssl")
    key, certificate, port = tmp_path / "key.pem", tmp_path / "certificate.pem", free_port()
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test"
    make += f" -addext subjectAltName=IP:127.0.0.1 -keyout {key} -out {certificate}"
    subprocess.run(make.split(), check=True, capture_output=True)
    tls = f"--tls-port {port} --tls-key-file {key} --tls-cert-file {certificate} --tls-auth-clients no"
    server, trusted = Redis(*tls.split(), "--requirepass", "a/b#c"), f"?ssl_ca_certs={certificate}"
    try:
        template.copy_to(site := new_site(REDIS_URL=f"rediss://:a/b#c@127.0.0.1:{port}/0{trusted}"))
        site.serve()
        site.start_worker()
        case = Case(site)
        case.check_ended_once(case.ask())
        send = "from sequencing.queues import broker; print(broker.send('solves', 0))"
        for place, accepted in (
            (f"127.0.0.1:{port}/0", False),
            (f"localhost:{port}/0{trusted}", False),
            (f"localhost:{port}/0?ssl_cert_reqs=CERT_NONE", True),
        ):
            site.env["REDIS_URL"] = f"rediss://:a/b#c@{place}"
            assert site.run("shell", "-v0", "-c", send) == f"{accepted}\n"
    finally:
        server.stop()


def test_one_message_waits_for_each_live_day_until_a_worker_takes_it(redis, start_site):
    site, client = start_site(REDIS_URL=redis.url), redis_client.Redis.from_url(redis.url)
    site.run("shell", "-c", SEND.format([7, 7, 8, 7]))
    assert client.llen("runwayseq.live") == 2
    site.spawn("worker", "--solves", "0", "--previews", "1")
    eventually(lambda: not client.llen("runwayseq.live") and not client.keys("runwayseq.asked.*"))
    eventually(lambda: "ready for previews" in site.log.read_text())
    assert set(re.findall(r"ready for (\w+)", site.log.read_text())) == {"previews", "live"}


def test_the_demo_writes_to_a_database_url_only_when_asked(postgres, new_site):
    site = new_site(DATABASE_URL=postgres.url)
    assert site.spawn("demo", "--port", str(site.port)).wait(60) == 1
    assert "--use-database-url" in site.log.read_text()
    assert not postgres.query("SELECT 1 FROM pg_tables WHERE schemaname = 'public'")
    site.spawn("demo", "--port", str(site.port), "--use-database-url")
    eventually(lambda: "RunwaySeq is at" in site.log.read_text(), 120)
    assert postgres.query("SELECT 1 FROM auth_user WHERE username = 'ual'")
