"""The site with a few bare views that wait."""

from tests.live.settings import *  # noqa: F403

ROOT_URLCONF = "tests.live.waiting_urls"
SILENT_CLIENT_SECONDS = 2
