"""`make bench-site`: the site under load, on loopback, with real servers and workers (docs/benchmarks.md)."""

import argparse
import random
import re
import shutil
import signal
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from statistics import median, quantiles
from time import monotonic, sleep
from typing import Any

import requests
from playwright.sync_api import sync_playwright

from benchmarks import traffic
from benchmarks.processes import (
    BROWSER_FLAGS,
    ROOT,
    Client,
    Postgres,
    Redis,
    Site,
    eventually,
    peak_megabytes,
    postgres_folder,
)
from benchmarks.tables import duration, show, times

USERS, AIRLINES = 50, 25
# A user's mean pause between actions: brisk, and more than two cores can serve.
PAUSES = (10.0, 2.0)
# Playwright's own waiting soon looks only every half second.
UNTIL_DRAWN = """async () => {
  const until = Date.now() + 30000;
  while (!document.querySelector(".moves svg")) {
    if (Date.now() > until) throw new Error("No preview was drawn");
    await new Promise(requestAnimationFrame);
  }
}"""


@contextmanager
def running(postgres: bool = False, workers: int = 0) -> Iterator[tuple[Site, Redis | None]]:
    with ExitStack() as stack:
        settings, redis = {"RUNWAYSEQ_SOLVES_A_MINUTE": "10000"}, None
        if postgres:
            stack.callback((database := Postgres()).remove)
            settings["DATABASE_URL"] = database.url
        if workers:
            stack.callback((redis := Redis()).stop)
            settings["REDIS_URL"] = redis.url
        site = Site(Path(stack.enter_context(tempfile.TemporaryDirectory())), ROOT, **settings)
        stack.callback(site.stop)
        site.serve()
        for _ in range(workers):
            site.start_worker()
        yield site, redis


def seconds_of(action: Callable[[], Any]) -> float:
    began = monotonic()
    action()
    return monotonic() - began


def fetch(site: Site, user: str, path: str) -> None:
    reply = requests.get(
        f"{site.url}/{path}", cookies={"sessionid": site.sessions[user]}, allow_redirects=False
    )
    if reply.status_code != 200:
        raise RuntimeError(f"{path}: {reply.status_code}")


class Crowd:
    """Two users to each airline, so that their saves collide, while an admin keeps a long solve going."""

    def __init__(self, site: Site, seconds: float, pause: float) -> None:
        self.pause = pause
        self.site, self.codes = site, {f"user{at}": f"A{at % AIRLINES}" for at in range(USERS)}
        self.clients = site.users(admin="", **self.codes)
        self.admin = self.clients.pop("admin")
        self.path = self.admin.scenario(traffic.days(700, AIRLINES), auto_solve=True)
        self.slow = self.admin.scenario(traffic.overload(), time_limit=3, state="draft")
        self.admin("POST", self.path + "closures/", traffic.CLOSURE)
        self.admin("POST", f"runs/{self.admin.ended(self.admin('POST', self.path + 'runs/'))['id']}/publish/")
        self.timings: dict[str, list[float]] = defaultdict(list)
        self.accepted: dict[str, list[tuple[int, dict[int, int]]]] = defaultdict(list)
        self.stale = 0
        self.until = monotonic() + seconds

    def act(self, name: str) -> None:
        rng, api = random.Random(name), self.clients[name]
        own = f"{self.path}priorities/{self.codes[name]}/"
        mine = api("GET", own)
        while sleep(rng.uniform(0, 2 * self.pause)) or monotonic() < self.until:  # type: ignore[func-returns-value]
            (up, down), moved = rng.sample(mine["flights"], 2), rng.randint(1, 75)
            points = {up["id"]: 100 + moved, down["id"]: 100 - moved}
            body = {
                "version": mine["version"],
                "flights": [{"id": key, "points": n} for key, n in points.items()],
            }
            kind, began = rng.choices(["read", "preview", "save"], [6, 2, 2])[0], monotonic()
            if kind == "read":
                fetch(self.site, name, rng.choice(["", self.path, own]))
            elif kind == "preview":
                if api.ended(api("POST", own + "preview/", body))["state"] != "done":
                    raise RuntimeError("A preview failed")
            elif (reply := api.send("PUT", own, body)).status_code == 409:
                self.stale, mine = self.stale + 1, api("GET", own)
            else:
                reply.raise_for_status()
                mine = reply.json()
                self.accepted[own].append((body["version"], points))
            self.timings[kind].append(monotonic() - began)

    def run(self) -> None:
        logged = len(self.site.log.read_text())
        with ThreadPoolExecutor(USERS) as pool:
            users = pool.map(self.act, self.clients)
            while monotonic() < self.until:
                self.admin.ended(self.admin("POST", self.slow + "runs/"))
            list(users)
        for own, saves in self.accepted.items():
            saves.sort(key=lambda save: save[0])
            stored = {
                row["id"]: row["points"] for row in self.admin("GET", own)["flights"] if row["points"] != 100
            }
            recorded = self.admin("GET", own + "history/")["count"]
            if [version for version, _ in saves] != list(range(recorded)) or stored != saves[-1][1]:
                raise RuntimeError(f"A save was lost: {own}")
        if errors := re.findall(".* (?:ERROR|WARNING) .*", self.site.log.read_text()[logged:]):
            raise RuntimeError(errors)


def load(options: argparse.Namespace) -> None:
    def row(pause: float, postgres: bool, workers: int) -> list[str]:
        with running(postgres, workers) as (site, _):
            crowd = Crowd(site, options.seconds, pause)
            crowd.run()
        cuts = {
            kind: quantiles(timings, n=100, method="inclusive") for kind, timings in crowd.timings.items()
        }
        spread = [
            " / ".join(f"{1000 * cuts[kind][at - 1]:.0f}" for at in (50, 95, 99))
            for kind in ("read", "preview", "save")
        ]
        set_up = (
            f"{'PostgreSQL' if postgres else 'SQLite'}, {workers or 'embedded'} worker{'s' * (workers > 1)}"
        )
        saves = f"{sum(map(len, crowd.accepted.values()))} + {crowd.stale}"
        return [set_up, f"{sum(map(len, crowd.timings.values())) / options.seconds:.1f}", *spread, saves]

    header = ["Set-up", "Actions a second", "Read, ms", "Preview, ms", "Save, ms", "Saves + refused as stale"]
    for pause in PAUSES:
        title = (
            f"{USERS} users who pause {pause:g} s, for {options.seconds:g} s: 50th / 95th / 99th percentile"
        )
        show(title, header, (row(pause, *set_up) for set_up in ((False, 0), (True, 1), (True, 2))))


def throughput(options: argparse.Namespace) -> None:
    def rate(workers: int) -> float:
        with running(True, workers) as (site, _):
            api = site.users(admin="")["admin"]
            path = api.scenario(traffic.MORNING)
            api("POST", path + "closures/", traffic.CLOSURE | {"end": "2013-04-15T07:10:00Z"})
            api.ended(api("POST", path + "runs/"))
            return 60 / seconds_of(
                lambda: [api.ended(run) for run in [api("POST", path + "runs/") for _ in range(60)]]
            )

    one, two = rate(1), rate(2)
    rows = [[f"{one:.1f}", f"{two:.1f}", times(two / one)]]
    show(
        "Runs a second: 60 of the morning with a 40-minute closure",
        ["One worker", "Two workers", "Ratio"],
        rows,
    )


def page_actions(site: Site, flights: int) -> dict[str, Callable[[], Any]]:
    api, content = site.users(admin="", ual="UAL")["admin"], traffic.days(flights)
    path = api.scenario(content)
    api.ended(api("POST", path + "runs/"))
    api("POST", path + "closures/", traffic.CLOSURE)
    run = f"runs/{api.ended(api('POST', path + 'runs/'))['id']}/"
    api("POST", run + "publish/")
    api.ended(api("POST", run + "trade-off/"))
    pages = {"home": ("admin", ""), "result": ("admin", path)}
    pages |= {name: ("admin", f"{run}{name}/") for name in ("costs", "trade-off", "compare", "print")}
    pages |= {
        name: ("admin", f"{path}{name}/") for name in ("flights", "runway", "budgets", "runs", "settings")
    }
    pages |= {"airline home": ("ual", ""), "airline result": ("ual", path)}
    pages["priorities"] = ("ual", path + "priorities/UAL/")
    actions: dict[str, Callable[[], Any]] = {
        name: partial(fetch, site, *page) for name, page in pages.items()
    }
    return actions | {"import": partial(api.scenario, content)}


def pages(options: argparse.Namespace) -> None:
    with running() as (one, _), running() as (other, _):
        idle = {site: peak_megabytes(site.server.pid) for site in (one, other)}
        small, large = page_actions(one, 700), page_actions(other, 7000)
        rows = []
        for name in small:
            turns = [(seconds_of(small[name]), seconds_of(large[name])) for _ in range(7)]
            few, many = map(median, zip(*turns, strict=True))
            rows.append([name, duration(few), duration(many), times(many / few)])
        few, many = (peak_megabytes(site.server.pid) - idle[site] for site in (one, other))
        rows.append(["peak memory above idle", f"{few:.0f} MB", f"{many:.0f} MB", times(many / few)])
        api = other.users(importer="")["importer"]
        rows.append(
            ["import of 10,000", "", duration(seconds_of(partial(api.scenario, traffic.days(10_000)))), ""]
        )
    show("Pages on an idle server", ["", "700 flights", "7,000", "Ratio"], rows)


def click_to_picture(site: Site, path: str) -> str:
    """Five previews in Chromium, the first on a server that has solved nothing yet."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=BROWSER_FLAGS)
        page = browser.new_page()
        page.context.add_cookies([{"name": "sessionid", "value": site.sessions["ual"], "url": site.url}])

        def preview() -> None:
            page.click("#preview")
            page.evaluate(UNTIL_DRAWN)

        def once(points: int) -> float:
            page.goto(f"{site.url}/{path}priorities/UAL/")
            page.get_by_label("UAL1498 points").fill("25")
            page.get_by_label("UAL746 points").fill(str(points))
            return seconds_of(preview)

        seconds = list(map(once, range(171, 176)))
    return f"{duration(median(seconds))} (slowest {duration(max(seconds))})"


def cancel_time(site: Site, api: Client) -> float:
    run = api("POST", api.scenario(traffic.overload(), time_limit=60) + "runs/")
    eventually(lambda: (api("GET", f"runs/{run['id']}/")["progress"] or {}).get("seconds", 0) > 2)
    stopped = f"Run {run['id']} dropped"
    return seconds_of(
        lambda: (
            api("POST", f"runs/{run['id']}/cancel/"),
            eventually(lambda: stopped in site.log.read_text()),
        )
    )


def responses(options: argparse.Namespace) -> None:
    def row(workers: int) -> list[str]:
        with running(bool(workers), workers) as (site, redis):
            api = site.users(admin="", ual="UAL")["admin"]
            path = api.scenario(traffic.MORNING)
            api("POST", path + "closures/", traffic.CLOSURE)
            found = [click_to_picture(site, path), duration(cancel_time(site, api))]
            if not redis:
                return ["SQLite, embedded worker", *found, "", ""]
            redis.process.send_signal(signal.SIGSTOP)
            silent = seconds_of(lambda: api("POST", path + "runs/"))
            redis.stop()
            sleep(4)
            down = seconds_of(lambda: api("POST", path + "runs/"))
            return ["PostgreSQL, Redis", *found, duration(silent), duration(down)]

    header = [
        "Set-up",
        "Preview, click to picture",
        "Cancel to stop",
        "Asking, Redis silent",
        "Asking, Redis down",
    ]
    show("Time to an answer", header, map(row, (0, 1)))


PARTS = {part.__name__: part for part in (load, throughput, pages, responses)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seconds", type=float, default=30, help="of load on each set-up")
    options = parser.parse_args()
    if not (postgres_folder() and shutil.which("redis-server") and shutil.which("chromium")):
        print("Skipped: this needs PostgreSQL's server programs, redis-server and chromium.")
        return
    for name in options.parts:
        PARTS[name](options)


if __name__ == "__main__":
    main()
