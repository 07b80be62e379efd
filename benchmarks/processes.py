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
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psycopg
import requests

ROOT = Path(__file__).resolve().parent.parent
PASSWORD = "a test password"
BROWSER_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
COMMAND = [sys.executable, "-m", "runwayseq_site"]


def chromium_path() -> str | None:
    """The build with no window comes first, since it is the quickest."""
    return next(
        filter(None, map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser"))), None
    )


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


def end_group(process: subprocess.Popen) -> None:
    """Kill a site's process together with its children, as a power cut would."""
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    end(process)


def children_of(pid: int) -> list[int]:
    return [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def peak_megabytes(pid: int) -> float:
    return int(re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024


class Redis:
    def __init__(self, *options: str) -> None:
        self.port, self.options = free_port(), options
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.start()

    def start(self) -> None:
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen([*command, *self.options], stdout=subprocess.DEVNULL)
        eventually(lambda: socket.create_connection(("127.0.0.1", self.port)).close() is None)  # type: ignore[func-returns-value]

    def stop(self) -> None:
        end(self.process)


def postgres_folder() -> Path | None:
    """Where PostgreSQL's server programs are. Debian keeps them off the PATH."""
    found = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None) or shutil.which("initdb")
    return Path(found).parent if found else None


class Postgres:
    def __init__(self, *options: str) -> None:
        self.port, self.data, self.options = free_port(), tempfile.mkdtemp(prefix="runwayseq-pg-"), options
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
        place = ["-p", str(self.port), "-h", "127.0.0.1", "-k", self.data]
        self.process = self._run("postgres", *place, *self.options)
        eventually(lambda: self.query("SELECT 1"))

    def query(self, sql: str) -> list[Any]:
        with psycopg.connect(self.url, autocommit=True) as connection:
            cursor = connection.execute(sql.encode())
            return cursor.fetchall() if cursor.description else []

    def stop(self) -> None:
        end(self.process, signal.SIGINT)

    def remove(self) -> None:
        self.stop()
        shutil.rmtree(self.data)


class Client:
    """The API, as one user."""

    def __init__(self, url: str, token: str) -> None:
        self.url, self.token = f"{url}/api/v1/", token
        self.http: Any = requests

    def keep_alive(self) -> None:
        """As a browser does. It also leaves more of the cores to the server."""
        self.http = requests.Session()
        self.http.trust_env = False

    def send(self, method: str, path: str, body: Any = None, **options: Any) -> requests.Response:
        headers = {"Authorization": f"Bearer {self.token}"} | options.pop("headers", {})
        return self.http.request(method, self.url + path, json=body, headers=headers, timeout=60, **options)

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

    def __init__(self, folder: Path, source: Path = ROOT, **settings: str) -> None:
        self.port, self.log, self.source = free_port(), folder / "log.txt", source
        self.url = f"http://127.0.0.1:{self.port}"
        own = ("RUNWAYSEQ_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "DJANGO_")
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(own)}
        self.env |= {"RUNWAYSEQ_DATA_DIR": str(folder), "TMPDIR": str(folder), **settings}
        self.processes: list[subprocess.Popen] = []
        self.sessions: dict[str, str] = {}

    def launch(self, arguments: tuple[str, ...], output: Path, errors: Path) -> subprocess.Popen:
        with output.open("ab") as out, errors.open("ab") as err:
            return subprocess.Popen(
                [*COMMAND, *arguments], env=self.env, cwd=self.source, stdout=out, stderr=err, process_group=0
            )

    def run(self, *arguments: str) -> str:
        with tempfile.TemporaryDirectory() as folder:
            output, errors = Path(folder, "output"), Path(folder, "errors")
            self.processes.append(process := self.launch(arguments, output, errors))
            if process.wait(300):
                raise RuntimeError(errors.read_text())
            self.processes.remove(process)
            return output.read_text()

    def spawn(self, *arguments: str) -> subprocess.Popen:
        self.log.touch()
        self.processes.append(process := self.launch(arguments, self.log, self.log))
        return process

    def serve(self) -> None:
        self.server = self.spawn("serve", "--port", str(self.port))

        def ready() -> bool:
            if self.server.poll() is not None:
                raise RuntimeError(self.log.read_text())
            return bool(self.health()["worker"] or self.env.get("REDIS_URL"))

        eventually(ready, 180, "the server's start")

    def start_worker(self) -> subprocess.Popen:
        def count() -> int:
            return len(re.findall("is ready for (?:solves|previews)", self.log.read_text()))

        ready, worker = count() + 2, self.spawn("worker")
        eventually(lambda: count() >= ready and self.health()["worker"], 180, "the worker's start")
        return worker

    def health(self) -> dict[str, Any]:
        return requests.get(f"{self.url}/healthz", timeout=20).json()

    def post_file(self, user: str, path: str, content: bytes) -> None:
        """As a page's form would."""
        token = "x" * 32
        reply = requests.post(
            f"{self.url}/{path}",
            {"csrfmiddlewaretoken": token},
            files={"file": ("file.csv", content)},
            cookies={"sessionid": self.sessions[user], "csrftoken": token},
            allow_redirects=False,
        )
        if reply.status_code != 302:
            raise RuntimeError(f"{path}: {reply.status_code}")

    def users(self, **users: str) -> dict[str, Client]:
        """Create users: name=airline code, or name="" for an admin."""
        made = json.loads(self.run("shell", "-v0", "-c", MAKE_USERS.format(password=PASSWORD, users=users)))
        self.sessions |= {name: session for name, (_, session) in made.items()}
        return {name: Client(self.url, token) for name, (token, _) in made.items()}

    def stop(self) -> None:
        for process in self.processes:
            end_group(process)


@contextmanager
def running(
    postgres: bool = False, workers: int = 0, source: Path = ROOT, **settings: str
) -> Iterator[tuple[Site, Redis | None]]:
    with ExitStack() as stack:
        settings |= {"RUNWAYSEQ_SOLVES_A_MINUTE": "10000", "RUNWAYSEQ_PREVIEWS_A_MINUTE": "10000"}
        redis = None
        if postgres:
            stack.callback((database := Postgres()).remove)
            settings["DATABASE_URL"] = database.url
        if workers:
            stack.callback((redis := Redis()).stop)
            settings["REDIS_URL"] = redis.url
        site = Site(Path(stack.enter_context(tempfile.TemporaryDirectory())), source, **settings)
        stack.callback(site.stop)
        site.serve()
        for _ in range(workers):
            site.start_worker()
        yield site, redis
