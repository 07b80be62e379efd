"""A live hub day on real servers: how soon boards learn of a change, and what the day stores."""

import argparse
import asyncio
import random
import re
import resource
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median
from time import monotonic, sleep

from benchmarks.live_planning import DATA
from benchmarks.processes import Client, Site, eventually, running
from benchmarks.tables import duration, show

USERS, PAUSE = 50, 10
SET_UPS = {"SQLite, no Redis": False, "PostgreSQL, Redis": True}
# As in static/js/following.js.
BETWEEN_ASKS = 0.25


def hub(api: Client, now: str, speed: int) -> str:
    path = api.scenario((DATA / "hub-day.csv").read_bytes(), protection_minutes=0, alpha=1.5)
    api("PATCH", path, {"clock": "rehearsal", "now": f"2013-04-15T{now}:00Z", "speed": speed})
    eventually(lambda: api("GET", path + "board/")["flights"][0]["time"])
    return path


class Screens:
    """Boards that ask as their script does, all on one thread, so that they leave the cores to the server."""

    def __init__(self, site: Site, pages: Sequence[tuple[str, str]]) -> None:
        self.port, self.pages, self.over = site.port, pages, False
        self.heard: list[list[tuple[int, float]]] = [[] for _ in pages]  # versions, and when each came
        self.faults: list[str] = []
        threading.Thread(target=lambda: asyncio.run(self._all()), daemon=True).start()
        eventually(lambda: all(self.heard) or self.faults, 120, "the boards' first replies")

    async def _all(self) -> None:
        await asyncio.gather(*map(self._follow, range(len(self.pages))))

    async def _follow(self, screen: int) -> None:
        (path, session), after = self.pages[screen], "now"
        await asyncio.sleep(screen / 100)
        try:
            reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
            while not self.over:
                headers = f"Host: 127.0.0.1\r\nCookie: sessionid={session}\r\n"
                writer.write(f"GET /{path}?after={after} HTTP/1.1\r\n{headers}\r\n".encode())
                head = (await reader.readuntil(b"\r\n\r\n")).decode().lower()
                await reader.readexactly(int(re.findall(r"content-length: (\d+)", head)[0]))
                after = re.findall(r"x-version: (\d+)", head)[0]
                self.heard[screen].append((int(after), monotonic()))
                await asyncio.sleep(BETWEEN_ASKS)
        except (OSError, EOFError, IndexError) as error:
            self.faults += [] if self.over else [repr(error)]

    def waits(self, version: int, since: float) -> list[float]:
        return [
            next((at - since for heard, at in log if heard >= version), float("inf")) for log in self.heard
        ]


class Dispatchers:
    """Each reads its board, gives a TOBT or asks for a quote, and then pauses."""

    def __init__(self, site: Site, users: int) -> None:
        self.site, self.admin = site, site.users(admin="")["admin"]
        self.path = hub(self.admin, "07:00", 1)
        rows = self.admin("GET", self.path + "board/")["flights"]
        self.coming = [row for row in rows if "07:15" <= row["tobt"][11:16] < "10:00"]
        self.codes = {f"user{at}": self.coming[at]["airline"] for at in range(users)}
        self.clients = site.users(**self.codes)
        self.changes: list[tuple[int, float]] = []  # the version that showed each, and when it was typed
        self.reads: list[float] = []

    def give_tobt(self, api: Client, row: dict, rng: random.Random) -> None:
        tobt = datetime.fromisoformat(row["tobt"]) + timedelta(minutes=rng.randint(1, 20))
        began = monotonic()
        api("PATCH", f"{self.path}flights/{row['flight']}/", {"tobt": tobt.isoformat()})
        for _ in range(20):
            board = api("GET", self.path + "board/")
            now = next(one for one in board["flights"] if one["flight"] == row["flight"])
            if now["tobt"] != tobt.isoformat() and now["tobt"] != row["tobt"]:
                return  # A colleague has given another since.
            if now["tobt"] == tobt.isoformat() <= now["tsat"]:
                row["tobt"] = now["tobt"]
                self.changes.append((board["version"], began))
                return
            api("GET", f"{self.path}board/?after={board['version']}&wait=5")
        raise RuntimeError("A TOBT was never planned")

    def work(self, name: str, until: float, pause: float) -> None:
        rng, api, code = random.Random(name), self.clients[name], self.codes[name]
        api.keep_alive()
        own = [row for row in self.coming if row["airline"] == code]
        while sleep(min(rng.uniform(0, 2 * pause), max(until - monotonic(), 0))) or monotonic() < until:  # type: ignore[func-returns-value]
            kind, row, began = (
                rng.choices(("read", "tobt", "quote"), (5, 3, 2))[0],
                rng.choice(own),
                monotonic(),
            )
            if kind == "tobt":
                self.give_tobt(api, row, rng)
            elif kind == "quote":
                api("POST", f"{self.path}trades/{code}/quote/", {"kind": "earlier", "flight": row["flight"]})
            else:
                cookies = {"sessionid": self.site.sessions[name]}
                api.http.get(
                    f"{self.site.url}/{self.path}airlines/{code}/", cookies=cookies
                ).raise_for_status()
                self.reads.append(monotonic() - began)

    def screens(self, count: int) -> Screens:
        """One in ten is an admin's, and the rest are airlines'."""
        names, sessions = list(self.codes), self.site.sessions
        own = [(f"{self.path}airlines/{self.codes[name]}/", sessions[name]) for name in names]
        admins = f"{self.path}board/", sessions["admin"]
        return Screens(self.site, [own[at % len(own)] if at % 10 else admins for at in range(count)])


def boards(options: argparse.Namespace) -> None:
    def share(values: list[float], part: float) -> str:
        return duration(sorted(values)[int(part * (len(values) - 1))])

    def row(name: str, count: int, users: int, pause: float) -> Sequence[object]:
        with running(SET_UPS[name], int(SET_UPS[name])) as (site, _):
            crowd = Dispatchers(site, users)
            screens, until = crowd.screens(count), monotonic() + 1.5 * options.seconds
            with ThreadPoolExecutor(users) as pool:
                list(pool.map(lambda user: crowd.work(user, until, pause), crowd.clients))
            last = max(crowd.changes)[0]
            eventually(lambda: screens.faults or all(log[-1][0] >= last for log in screens.heard), 120)
            screens.over = True
        waits = [wait for change in crowd.changes for wait in screens.waits(*change)]
        figures = (share(waits, part) for part in (0.5, 0.95, 1))
        return [
            name,
            count,
            users,
            len(crowd.changes),
            *figures,
            duration(median(crowd.reads)),
            len(screens.faults),
        ]

    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    cases = [(1, 1, 0.3), *((count, USERS, PAUSE) for count in options.boards)]
    header = ["Set-up", "Boards", "Users", "TOBTs", "Median", "95th", "Slowest", "A page, median", "Errors"]
    show(
        "From typing a TOBT to its plan on a board",
        header,
        (row(name, *case) for case in cases for name in SET_UPS),
    )


def storage(options: argparse.Namespace) -> None:
    def megabytes(site: Site) -> float:
        with closing(sqlite3.connect(next(Path(site.env["RUNWAYSEQ_DATA_DIR"]).glob("*.sqlite3")))) as file:
            return (
                file.execute(
                    "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
                ).fetchone()[0]
                / 2**20
            )

    def rows() -> Iterator[Sequence[object]]:
        with running() as (site, _):
            api = site.users(admin="")["admin"]
            before, path = megabytes(site), hub(api, "04:00", 0)
            site.post_file("admin", path + "script/", (DATA / "hub-day-updates.csv").read_bytes())
            for minute in range(4 * 60 + 1, 26 * 60):
                now = datetime.fromisoformat("2013-04-15T00:00:00+00:00") + timedelta(minutes=minute)
                api("PATCH", path, {"now": now.isoformat()})
                version = api("GET", path + "board/")["version"]
            day = api("GET", path + "report/")["day"]
            yield (
                day["flights"],
                version,
                api("GET", path + "changes/")["count"],
                f"{megabytes(site) - before:.1f} MB",
            )

    show(
        "The hub day through the site, minute by minute",
        ["Flights", "Board versions", "Changes", "Added to SQLite"],
        rows(),
    )
