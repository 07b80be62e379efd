import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from benchmarks import traffic
from tests.support import ROOT, need

CONFIG = """
[parameters]
"path.scenario_id" = 1
"path.airline" = "UAL"
"path.other" = 1
"path.id" = 1
"query.wait" = 0
[phases.coverage]
unexpected-methods = ["PUT"]
"""
# These delete the one full scenario or end the token, which would leave the other routes nothing to show.
LAST = "^(scenarios_destroy|tokens_destroy|token_life_update|users_(?!list|retrieve))"


def test_the_manuals_walk_through(site):
    need(shutil.which("curl") and shutil.which("jq"), "curl and jq")
    manual = (ROOT / "docs/api.md").read_text()
    script = "".join(re.findall(r"```sh\n(.*?)```", manual, re.DOTALL)).replace(
        "http://127.0.0.1:8000", site.url
    )
    env = site.env | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], env=env, cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert '"optimal"' in done.stdout
    assert re.search(r'"callsign":\s*"\w+",\s*"tsat":\s*"2013-04-15T06:00:00-04:00"', done.stdout)
    assert "\n304\n" in done.stdout
    assert '"tobt":"2013-04-15T07:55:00-04:00"' in done.stdout
    assert '{"possible":' in done.stdout


def test_twin_requests_with_one_key_make_one_run(site):
    path = site.admin.scenario(traffic.MORNING)
    with ThreadPoolExecutor(6) as pool:
        replies = pool.map(
            lambda _: site.admin("POST", path + "runs/", headers={"Idempotency-Key": "k"}), range(6)
        )
        assert len({run["id"] for run in replies}) == site.admin("GET", path + "runs/")["count"] == 1


# Each role takes a minute, so by default one is tried on each database, and the longest phase is left out.
THOROUGH = os.environ.get("API_EXAMPLES")
ROLES = ["admin", "ual"] if THOROUGH else ["ual" if os.environ.get("TEST_DATABASE_URL") else "admin"]


@pytest.mark.parametrize("role", ROLES)
def test_schemathesis_finds_no_500_and_no_reply_that_breaks_the_schema(site, role, tmp_path):
    path = site.admin.scenario(traffic.MORNING, time_limit=0.2)
    site.admin("POST", path + "closures/", traffic.CLOSURE)
    site.admin("POST", f"runs/{site.admin.ended(site.admin('POST', path + 'runs/'))['id']}/publish/")
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    api = getattr(site, role)
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{site.url}/api/v1/schema/"]
    command += ["-H", f"Authorization: Bearer {api.token}", "--checks", checks, "--no-color", "--seed", "1"]
    command += [
        "--max-examples",
        THOROUGH or "6",
        "--phases",
        "examples,fuzzing" + ",coverage" * bool(THOROUGH),
    ]
    for part in ("--exclude-operation-id-regex", "--include-operation-id-regex"):
        assert api("GET", "airlines/")["count"]
        done = subprocess.run([*command, part, LAST], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-12_000:] + done.stderr
    assert "Traceback" not in site.log.read_text()
