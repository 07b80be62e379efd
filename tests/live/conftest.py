"""Real servers, workers, brokers, databases and browsers. Each test gets its own, on free loopback ports."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from benchmarks.processes import BROWSER_FLAGS, PASSWORD, Postgres, Redis, Site, postgres_folder
from tests.support import need


@pytest.fixture
def redis():
    need(shutil.which("redis-server"), "redis-server")
    yield (server := Redis())
    server.stop()


@pytest.fixture
def postgres():
    need(postgres_folder(), "PostgreSQL's server programs")
    yield (server := Postgres())
    server.remove()


@pytest.fixture
def start_site(tmp_path, request):
    """Starts a site with the API clients `admin`, `ual` and `dal`, on the kind of database under test."""
    sites = []

    def start(**settings):
        if os.environ.get("TEST_DATABASE_URL"):
            settings.setdefault("DATABASE_URL", request.getfixturevalue("postgres").url)
        sites.append(site := Site(tmp_path, **settings))
        site.serve()
        vars(site).update(site.users(admin="", ual="UAL", dal="DAL"))
        return site

    yield start
    for site in sites:
        site.stop()
        print(site.log.read_text()[-6000:])


@pytest.fixture
def site(start_site):
    return start_site()


@pytest.fixture
def browser():
    path = need(shutil.which("chromium") or shutil.which("chromium-browser"), "chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=BROWSER_FLAGS)


@pytest.fixture
def visit(browser):
    """Logs in, in a window of its own. Any console message, script error or other host fails the test."""
    complaints = []

    def log_in(site, username, allow="\0", **window):
        page = browser.new_context(base_url=site.url, **window).new_page()
        page.set_default_timeout(30_000)
        page.on("console", lambda message: allow in message.text or complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error))
        page.on(
            "request", lambda sent: sent.url.startswith((site.url, "data:")) or complaints.append(sent.url)
        )
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto("/")
        if username:
            page.get_by_label("Username").fill(username)
            page.get_by_label("Password").fill(PASSWORD)
            page.get_by_role("button", name="Log in").click()
            page.wait_for_url("/")
        return page

    yield log_in
    assert not complaints
