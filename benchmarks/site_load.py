"""`make bench-site`: the site under load, on loopback, with real servers and workers (docs/benchmarks.md)."""

import argparse
import random
import re
import shutil
import signal
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median, quantiles
from time import monotonic, sleep
from typing import Any

import requests
from playwright.sync_api import sync_playwright

from benchmarks import release, traffic
from benchmarks.live_boards import boards, storage
from benchmarks.live_planning import quotes, replays
from benchmarks.processes import (
    BROWSER_FLAGS,
    ROOT,
    Client,
    Site,
    children_of,
    chromium_path,
    eventually,
    peak_megabytes,
    postgres_folder,
    running,
)
from benchmarks.tables import duration, show, times

USERS, AIRLINES = 50, 25
KINDS = ("read", "preview", "save")
# Playwright's own waiting soon looks only every half second.
UNTIL_DRAWN = """async () => {
  const until = Date.now() + 30000;
  while (!document.querySelector("[data-preview] .moves")) {
    if (Date.now() > until) throw new Error("No preview was drawn");
    await new Promise(requestAnimationFrame);
  }
}"""


def seconds_of(action: Callable[[], Any]) -> float:
    began = monotonic()
    action()
    return monotonic() - began


def fetch(site: Site, user: str, path: str, http: Any = requests) -> None:
    reply = http.get(f"{site.url}/{path}", cookies={"sessionid": site.sessions[user]}, allow_redirects=False)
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
        self.stale = self.in_time = 0
        self.until = monotonic() + seconds

    def act(self, name: str) -> None:
        rng, api = random.Random(name), self.clients[name]
        own = f"{self.path}priorities/{self.codes[name]}/"
        api.keep_alive()
        mine = api("GET", own)
        while sleep(rng.uniform(0, 2 * self.pause)) or monotonic() < self.until:  # type: ignore[func-returns-value]
            (up, down), moved = rng.sample(mine["flights"], 2), rng.randint(1, 75)
            points = {up["id"]: 100 + moved, down["id"]: 100 - moved}
            body = {
                "version": mine["version"],
                "flights": [{"id": key, "points": n} for key, n in points.items()],
            }
            kind, began = rng.choices(KINDS, [6, 2, 2])[0], monotonic()
            if kind == "read":
                fetch(self.site, name, rng.choice(["", self.path, own]), api.http)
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
            self.in_time += monotonic() < self.until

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
    def turn(pause: float, postgres: bool, source: Path) -> Crowd:
        with running(postgres, int(postgres), source) as (site, _):
            (crowd := Crowd(site, options.seconds, pause)).run()
        return crowd

    def figures(name: str, crowds: Sequence[Crowd]) -> tuple[float, float, list[str]]:
        rate = sum(crowd.in_time for crowd in crowds) / len(crowds) / options.seconds
        cuts = [
            quantiles([one for crowd in crowds for one in crowd.timings[kind]], n=100, method="inclusive")
            for kind in KINDS
        ]
        spread = [" / ".join(f"{1000 * cut[at - 1]:.0f}" for at in (50, 95, 99)) for cut in cuts]
        saves = sum(len(saves) for crowd in crowds for saves in crowd.accepted.values())
        return rate, cuts[0][94], [name, f"{rate:.1f}", *spread, f"{saves} + {sum(c.stale for c in crowds)}"]

    def rows(pause: float) -> Iterator[list[str]]:
        for postgres, name in ((False, "SQLite, no Redis"), (True, "PostgreSQL, one worker")):
            sources = (release.source(), ROOT)
            turns = [[turn(pause, postgres, source) for source in sources] for _ in range(options.turns)]
            before, now = zip(*turns, strict=True)
            old_rate, old_read, old_row = figures(f"{name}: {release.COMMIT}", before)
            rate, read, row = figures(f"{name}: this tree", now)
            yield old_row
            yield row
            yield ["Gain", times(rate / old_rate), f"{times(old_read / read)} at the 95th", "", "", ""]

    header = ["Set-up", "Actions a second", "Read, ms", "Preview, ms", "Save, ms", "Saves + refused as stale"]
    for pause in options.pauses:
        length = f"{options.turns} × {options.seconds:g} s"
        show(
            f"{USERS} users who pause {pause:g} s, for {length}: 50th / 95th / 99th percentile",
            header,
            rows(pause),
        )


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
    if site.source == ROOT:
        actions["airline's flights"] = partial(fetch, site, "ual", path + "airlines/UAL/")
    return actions | {"import": partial(api.scenario, content)}


def megabytes(site: Site) -> float:
    return sum(map(peak_megabytes, [site.server.pid, *children_of(site.server.pid)]))


def pages(options: argparse.Namespace) -> None:
    with ExitStack() as stack:
        # One serving process, so that it is the same one that has met each page before.
        sites = [
            stack.enter_context(running(source=source, RUNWAYSEQ_PROCESSES="1"))[0]
            for source in (release.source(), release.source(), ROOT, ROOT)
        ]
        idle = list(map(megabytes, sites))
        actions = list(map(page_actions, sites, (700, 7000, 700, 7000)))

        def row(name: str, values: Sequence[float], written: Callable[[float], str]) -> list[str]:
            pairs = values[:2], values[2:]
            return [
                name,
                *(cell for few, many in pairs for cell in (written(few), written(many), times(many / few))),
            ]

        rows = []
        for name in actions[-1]:
            # The release has one page for an airline, which is its priorities.
            pairs = [action.get(name, action["priorities"]) for action in actions]
            turns = [list(map(seconds_of, pairs)) for _ in range(7)]
            rows.append(row(name, list(map(median, zip(*turns, strict=True))), duration))
        peaks = [megabytes(site) - before for site, before in zip(sites, idle, strict=True)]
        rows.append(row("peak memory above idle", peaks, "{:.0f} MB".format))
        importers = [site.users(importer="")["importer"] for site in sites[1::2]]
        old, new = (duration(seconds_of(partial(api.scenario, traffic.days(10_000)))) for api in importers)
        rows.append(["import of 10,000", "", old, "", "", new, ""])
    header = ["", f"{release.COMMIT}: 700 flights", "7,000", "Ratio", "This tree: 700", "7,000", "Ratio"]
    show("Pages on an idle server", header, rows)


def click_to_picture(site: Site, path: str) -> str:
    """Five previews in Chromium, the first on a server that has solved nothing yet."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=BROWSER_FLAGS)
        page = browser.new_page()
        page.context.add_cookies([{"name": "sessionid", "value": site.sessions["ual"], "url": site.url}])

        def preview() -> None:
            page.click("#preview")
            page.evaluate(UNTIL_DRAWN)

        def once(points: int) -> float:
            page.goto(f"{site.url}/{path}priorities/UAL/")
            page.get_by_label("Exact points and curves").check()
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


PARTS = {
    part.__name__: part for part in (load, throughput, pages, responses, replays, quotes, boards, storage)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seconds", type=float, default=30, help="of load in each turn")
    parser.add_argument("--turns", type=int, default=2, help=f"each for this tree and for {release.COMMIT}")
    parser.add_argument("--pauses", type=float, nargs="+", default=[2, 0], help="a user's mean, in seconds")
    parser.add_argument("--boards", type=int, nargs="+", default=[200, 1000], help="open on the live day")
    options = parser.parse_args()
    if not (postgres_folder() and shutil.which("redis-server") and chromium_path()):
        print("Skipped: this needs PostgreSQL's server programs, redis-server and chromium.")
        return
    for name in options.parts:
        PARTS[name](options)


if __name__ == "__main__":
    main()
