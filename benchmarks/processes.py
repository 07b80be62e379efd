"""A site, with its own Redis and PostgreSQL if wanted, as real processes on free loopback ports."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psycopg
import requests

ROOT = Path(__file__).resolve().parent.parent
PASSWORD = "a test password"
BROWSER_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
COMMAND = [sys.executable, "-m", "runwayseq_site"]


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(check: Callable[[], Any], seconds: float = 60, what: str = "") -> Any:
    """The first true value of `check`. A refused connection counts as not yet."""
    until = time.monotonic() + seconds
    while time.monotonic() < until:
        with suppress(OSError, psycopg.OperationalError):
            if value := check():
                return value
        time.sleep(0.05)
    raise TimeoutError(f"Not within {seconds} s: {what or check}")


def end(process: subprocess.Popen, how: int = signal.SIGKILL) -> None:
    process.send_signal(how)
    process.wait()


def peak_megabytes(pid: int) -> float:
    return int(re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024


class Redis:
    def __init__(self) -> None:
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.start()

    def start(self) -> None:
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        eventually(lambda: socket.create_connection(("127.0.0.1", self.port)).close() is None)  # type: ignore[func-returns-value]

    def stop(self) -> None:
        end(self.process)


def postgres_folder() -> Path | None:
    """Where PostgreSQL's server programs are. Debian keeps them off the PATH."""
    found = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None) or shutil.which("initdb")
    return Path(found).parent if found else None


class Postgres:
    def __init__(self) -> None:
        self.port, self.data = free_port(), tempfile.mkdtemp(prefix="runwayseq-pg-")
        self.url = f"postgres://postgres@127.0.0.1:{self.port}/postgres"
        self.user = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.
        if self.user:
            shutil.chown(self.data, self.user)
        self._run("initdb", "--no-sync", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C").wait()
        self.start()

    def _run(self, program: str, *arguments: str) -> subprocess.Popen:
        command = [f"{postgres_folder()}/{program}", "-D", self.data, *arguments]
        return subprocess.Popen(
            command, user=self.user, cwd=self.data, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )

    def start(self) -> None:
        self.process = self._run("postgres", "-p", str(self.port), "-h", "127.0.0.1", "-k", self.data)
        eventually(lambda: self.query("SELECT 1"))

    def query(self, sql: str) -> list[Any]:
        with psycopg.connect(self.url, autocommit=True) as connection:
            return connection.execute(sql.encode()).fetchall()

    def stop(self) -> None:
        end(self.process, signal.SIGINT)

    def remove(self) -> None:
        self.stop()
        shutil.rmtree(self.data)


class Client:
    """The API, as one user."""

    def __init__(self, url: str, token: str) -> None:
        self.url, self.token = f"{url}/api/v1/", token

    def send(self, method: str, path: str, body: Any = None, **options: Any) -> requests.Response:
        headers = {"Authorization": f"Bearer {self.token}"} | options.pop("headers", {})
        return requests.request(method, self.url + path, json=body, headers=headers, timeout=60, **options)

    def __call__(self, method: str, path: str, body: Any = None, **options: Any) -> Any:
        reply = self.send(method, path, body, **options)
        if not reply.ok:
            raise RuntimeError(f"{method} {path}: {reply.status_code} {reply.text}")
        return reply.json() if reply.content else None

    def scenario(self, flights: bytes, **settings: Any) -> str:
        """Create an open scenario from a file, and return its path."""
        path = f"scenarios/{self('POST', 'scenarios/', {'name': 'Test', 'state': 'open'} | settings)['id']}/"
        self("POST", path + "import/", files={"file": ("flights.csv", flights)})
        return path

    def ended(self, run: dict[str, Any], seconds: float = 60) -> dict[str, Any]:
        def state() -> dict[str, Any] | None:
            reply = self.send("GET", f"runs/{run['id']}/?wait=5")
            if reply.ok and reply.json()["finished_at"]:
                return reply.json()
            time.sleep(max(0, int(reply.headers.get("Retry-After", 0)) - reply.elapsed.total_seconds()))
            return None

        return eventually(state, seconds, f"the end of run {run['id']}")


MAKE_USERS = """
import json
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User
from django.test import Client
from sequencing.models import Airline
from sequencing.services.accounts import create_token
password, made = make_password({password!r}), {{}}
for name, code in {users!r}.items():
    user = User.objects.create(username=name, password=password, is_staff=not code)
    user.airlines.set([Airline.objects.get_or_create(code=code)[0]] if code else [])
    client = Client()
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    made[name] = create_token(user, "test"), client.cookies["sessionid"].value
print(json.dumps(made))
"""


class Site:
    """`runwayseq serve` and any workers, on a data folder of their own. Everything logs to one file."""

    def __init__(self, folder: Path, **settings: str) -> None:
        self.port, self.log = free_port(), folder / "log.txt"
        self.url = f"http://127.0.0.1:{self.port}"
        own = ("RUNWAYSEQ_", "DATABASE_URL", "REDIS_URL", "DJANGO_")
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(own)}
        self.env |= {"RUNWAYSEQ_DATA_DIR": str(folder), **settings}
        self.processes: list[subprocess.Popen] = []
        self.sessions: dict[str, str] = {}

    def run(self, *arguments: str) -> str:
        done = subprocess.run([*COMMAND, *arguments], env=self.env, cwd=ROOT, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr)
        return done.stdout

    def spawn(self, *arguments: str) -> subprocess.Popen:
        with self.log.open("ab") as log:
            process = subprocess.Popen([*COMMAND, *arguments], env=self.env, cwd=ROOT, stdout=log, stderr=log)
        self.processes.append(process)
        return process

    def serve(self) -> None:
        self.server = self.spawn("serve", "--port", str(self.port))
        eventually(self.health, 180, "the server's start")

    def start_worker(self) -> subprocess.Popen:
        ready = self.log.read_text().count("is ready for") + 4
        worker = self.spawn("worker")
        eventually(lambda: self.log.read_text().count("is ready for") >= ready, 180, "the worker's start")
        return worker

    def health(self) -> dict[str, Any]:
        return requests.get(f"{self.url}/healthz", timeout=20).json()

    def users(self, **users: str) -> dict[str, Client]:
        """Create users: name=airline code, or name="" for an admin."""
        made = json.loads(self.run("shell", "-v0", "-c", MAKE_USERS.format(password=PASSWORD, users=users)))
        self.sessions |= {name: session for name, (_, session) in made.items()}
        return {name: Client(self.url, token) for name, (token, _) in made.items()}

    def stop(self) -> None:
        for process in self.processes:
            end(process)
