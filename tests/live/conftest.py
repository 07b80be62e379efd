"""Real servers, workers, brokers, databases and browsers, on free loopback ports.

Each test gets processes and a database of its own. What is slow to make is copied or shared.
"""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from benchmarks.processes import BROWSER_FLAGS, PASSWORD, Redis, chromium_path, postgres_folder
from tests.live.harness import USERS, Cluster, ForkedSite, Template
from tests.support import need


@pytest.fixture
def redis():
    need(shutil.which("redis-server"), "redis-server")
    yield (server := Redis())
    server.stop()


@pytest.fixture(scope="session")
def cluster():
    need(postgres_folder(), "PostgreSQL's server programs")
    yield (server := Cluster())
    server.remove()


@pytest.fixture
def postgres(cluster):
    """A server that the test may stop. Its `url` is that of an empty database."""
    with cluster.lent():
        yield cluster


@pytest.fixture(scope="session")
def template(tmp_path_factory, request):
    cluster = request.getfixturevalue("cluster") if os.environ.get("TEST_DATABASE_URL") else None
    return Template(tmp_path_factory.mktemp("template"), cluster)


@pytest.fixture
def new_site(tmp_path):
    """Makes a site on which nothing runs yet, and stops whatever the test starts on it."""
    sites = []

    def make(**settings):
        sites.append(site := ForkedSite(tmp_path, **settings))
        return site

    yield make
    for site in sites:
        site.stop()
        print(site.log.read_text()[-6000:] if site.log.exists() else "")


@pytest.fixture
def start_site(new_site, template):
    """Starts a site with the API clients `admin`, `ual` and `dal`, on the kind of database under test."""

    def start(**settings):
        site = new_site(**settings)
        if "DATABASE_URL" in settings:
            site.serve()
            vars(site).update(site.users(**USERS))
        else:
            template.copy_to(site)
            site.serve()
        return site

    return start


@pytest.fixture
def site(start_site):
    return start_site()


@pytest.fixture(scope="package")
def chromium():
    """Ended before any other package's tests, since Django refuses queries beside Playwright's event loop."""
    path = need(chromium_path(), "chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=BROWSER_FLAGS)


@pytest.fixture
def browser(chromium):
    yield chromium
    for context in chromium.contexts:
        context.close()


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
