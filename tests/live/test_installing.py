"""The product as it is installed and deployed, away from the checkout."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from importlib.metadata import version

import pytest
import requests
import yaml

from benchmarks import traffic
from benchmarks.processes import Client, Site, end_group, eventually, free_port
from tests.support import ROOT, need


class Installation:
    """A virtual environment of its own, and commands that run outside the checkout."""

    def __init__(self, folder):
        self.uv = need(os.environ.get("UV") or shutil.which("uv"), "uv")
        self.folder, self.command, self.log = folder, folder / "venv/bin/runwayseq", folder / "demo.txt"
        self.env, self.port = Site(folder).env, free_port()
        for name in ("VIRTUAL_ENV", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
            self.env.pop(name, None)
        self.run(self.uv, "venv", "--quiet", "--python", sys.executable, "venv")

    def run(self, *command):
        return subprocess.check_output(command, cwd=self.folder, env=self.env, text=True)

    def install(self, package):
        self.env["RUNWAYSEQ_DATA_DIR"] = tempfile.mkdtemp(dir=self.folder)
        # With the same Numba it finds the kernel that the suite has compiled, which takes a minute.
        options = ["--quiet", "--python", "venv", "--reinstall-package", "runwayseq"]
        self.run(self.uv, "pip", "install", *options, package, f"numba=={version('numba')}")

    @contextmanager
    def demo(self, **more):
        with self.log.open("w") as log:
            command = [self.command, "demo", "--port", str(self.port)]
            server = subprocess.Popen(
                command, cwd=self.folder, env=self.env | more, stdout=log, stderr=log, process_group=0
            )
        try:
            yield f"http://127.0.0.1:{self.port}"
        finally:
            end_group(server)

    def check_the_demo(self):
        with self.demo() as url, requests.Session() as browser:
            password = eventually(lambda: re.search(r"\n  ual +(\S+)", self.log.read_text()), 300)[1]
            browser.get(f"{url}/login/")
            login = {"username": "ual", "password": password}
            home = browser.post(
                f"{url}/login/", login | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]}
            ).text
            assert "Newark morning" in home
            assets = re.findall(r'"(/static/[^"]+)"', home)
            assert "/static/css/base.css" in assets
            assert {browser.get(url + asset).status_code for asset in assets} == {200}
            api = Client(url, self.run(self.command, "createtoken", "admin").strip())
            (day,) = api("GET", "scenarios/?name=whole")["results"]
            assert api.ended(api("POST", f"scenarios/{day['id']}/runs/"))["cost"] == pytest.approx(468.666667)

    def check_the_commands(self):
        (self.folder / "morning.csv").write_bytes(traffic.MORNING)
        assert json.loads(self.run(self.command, "solve", "morning.csv", "--json"))["status"] == "optimal"
        (self.folder / "updates.csv").write_text("at,callsign,tobt\n06:00,DAL575,07:55\n")
        day = json.loads(self.run(self.command, "replay", "morning.csv", "updates.csv", "--json"))
        assert next(one["time"] for one in day["sequence"] if one["id"] == "DAL575") >= 8 * 3600 + 300


def test_a_wheel_and_an_install_from_git_serve_styled_pages_and_solve(tmp_path):
    place = Installation(tmp_path)
    place.run(place.uv, "build", "--quiet", "--wheel", "--out-dir", tmp_path, ROOT)
    place.install(*tmp_path.glob("*.whl"))
    with place.demo(NUMBA_CACHE_DIR=str(tmp_path / "cache")):
        eventually(lambda: "Compiling the solver" in place.log.read_text(), 120)
    place.check_the_demo()
    place.check_the_commands()
    place.install(f"git+{need((ROOT / '.git').exists() and ROOT.as_uri(), 'a git checkout')}")
    place.check_the_demo()
    place.check_the_commands()


def test_check_deploy_is_clean_with_the_documented_settings(new_site):
    block = re.search(r"```ini\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.DOTALL)[1]
    settings = dict(line.split("=", 1) for line in block.splitlines())
    del settings["DATABASE_URL"], settings["REDIS_URL"], settings["RUNWAYSEQ_SECRET_KEY"]  # Placeholders.
    assert "no issues" in new_site(**settings).run("check", "--deploy", "--fail-level", "WARNING")


def test_behind_a_proxy(new_site):
    site = new_site(
        RUNWAYSEQ_HTTPS="1", RUNWAYSEQ_HOSTS="runway.example", RUNWAYSEQ_TRUSTED_PROXY="127.0.0.1"
    )
    site.serve()
    assert requests.get(f"{site.url}/login/", allow_redirects=False).status_code == 301
    forwarded = {
        "X-Forwarded-Proto": "https",
        "X-Forwarded-Host": "runway.example",
        "X-Forwarded-For": "192.0.2.1",
    }
    reply = requests.get(f"{site.url}/login/", headers=forwarded, allow_redirects=False)
    assert (reply.status_code, "Secure" in reply.headers["Set-Cookie"]) == (200, True)
    token = reply.cookies["csrftoken"]
    headers = forwarded | {"Origin": "https://runway.example", "Cookie": f"csrftoken={token}"}
    login = {"username": "admin", "password": "wrong", "csrfmiddlewaretoken": token}
    statuses = [requests.post(f"{site.url}/login/", login, headers=headers).status_code for _ in range(5)]
    assert statuses == [200, 200, 200, 200, 429]
    elsewhere = headers | {"X-Forwarded-For": "192.0.2.2"}
    assert requests.post(f"{site.url}/login/", login, headers=elsewhere).status_code == 200
    assert "There is no admin yet" in site.log.read_text()


def test_a_server_in_another_time_zone(start_site):
    site = start_site(TZ="Asia/Kathmandu")
    path = site.admin.scenario(
        b"callsign,wake,ready\nA1,D,2356\nA2,D,0005", time_zone="America/New_York", date="2026-03-02"
    )
    run = site.admin.ended(site.admin("POST", path + "runs/"))
    times = [line["time"] for line in site.admin("GET", f"runs/{run['id']}/sequence/")["results"]]
    assert times == ["2026-03-02T23:56:00-05:00", "2026-03-03T00:05:00-05:00"]


def test_the_compose_files_commands_and_settings_make_a_working_site(postgres, redis, new_site):
    """No container runs here: the services' own commands start together, on an empty database."""
    services = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
    assert services.keys() == {"web", "worker", "postgres", "redis"}
    settings = (ROOT / "runwayseq_site/settings.py").read_text()
    assert all(f'"{name}"' in settings for name in services["web"]["environment"])
    copied = re.findall(r"^COPY (?!--)(.+) \S+$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    assert all((ROOT / name).exists() for names in copied for name in names.split())
    site = new_site(DATABASE_URL=postgres.url, REDIS_URL=redis.url)
    for name in ("web", "worker"):
        command = services[name]["command"].replace("0.0.0.0", f"127.0.0.1 --port {site.port}")
        site.spawn(*shlex.split(command)[1:])
    eventually(lambda: site.health()["ok"], 180)
    api = site.users(admin="")["admin"]
    assert api.ended(api("POST", api.scenario(traffic.MORNING) + "runs/"))["cost"] == pytest.approx(122)
    assert "Traceback" not in site.log.read_text()
