"""The product as it is installed and deployed, away from the checkout."""

import os
import re
import shlex
import shutil
import subprocess

import pytest
import requests
import yaml

from benchmarks import traffic
from benchmarks.processes import Client, Site, end_group, eventually, free_port
from tests.support import ROOT, need


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_demo_serves_styled_pages_and_solves(source, tmp_path):
    uv = need(os.environ.get("UV") or shutil.which("uv"), "uv")
    env = {
        name: value for name, value in Site(tmp_path).env.items() if name not in ("VIRTUAL_ENV", "PYTHONPATH")
    }

    def run(*command):
        return subprocess.run(
            command, cwd=tmp_path, env=env, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    if source == "wheel":
        run(uv, "build", "--quiet", "--wheel", "--out-dir", tmp_path, ROOT)
        (package,) = tmp_path.glob("*.whl")
    else:
        package = f"git+{need((ROOT / '.git').exists() and ROOT.as_uri(), 'a git checkout')}"
    run(uv, "venv", "--quiet", "venv")
    run(uv, "pip", "install", "--quiet", "--python", "venv", package)
    command, port, log = tmp_path / "venv/bin/runwayseq", free_port(), tmp_path / "demo.txt"

    def demo(**more):
        with log.open("w") as stream:
            return subprocess.Popen(
                [command, "demo", "--port", str(port)],
                cwd=tmp_path,
                env=env | more,
                stdout=stream,
                stderr=stream,
                process_group=0,
            )

    # One whole compilation is enough for the suite, and the cache knows the same kernel wherever it is.
    first = demo(NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    try:
        eventually(lambda: "Compiling the solver" in log.read_text(), 120)
    finally:
        end_group(first)
    server = demo()
    try:
        url = f"http://127.0.0.1:{port}"
        password = eventually(lambda: re.search(r"\n  ual +(\S+)", log.read_text()), 300)[1]
        with requests.Session() as browser:
            browser.get(f"{url}/login/")
            login = {
                "username": "ual",
                "password": password,
                "csrfmiddlewaretoken": browser.cookies["csrftoken"],
            }
            home = browser.post(f"{url}/login/", login).text
            assert "Newark morning" in home
            assets = re.findall(r'"(/static/[^"]+)"', home)
            assert "/static/css/base.css" in assets
            assert {browser.get(url + asset).status_code for asset in assets} == {200}
        api = Client(url, run(command, "createtoken", "admin").strip())
        (day,) = api("GET", "scenarios/?name=whole")["results"]
        assert api.ended(api("POST", f"scenarios/{day['id']}/runs/"))["cost"] == pytest.approx(468.666667)
    finally:
        end_group(server)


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
