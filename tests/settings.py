"""The site's settings, kept away from any real data. TEST_DATABASE_URL chooses PostgreSQL."""

import atexit
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("RUNWAYSEQ_")]:
    del os.environ[name]
os.environ.pop(
    "PYTHONDONTWRITEBYTECODE", None
)  # Else each command that a test starts compiles the site anew.
folder = os.environ["RUNWAYSEQ_DATA_DIR"] = tempfile.mkdtemp(prefix="runwayseq-tests-")
atexit.register(shutil.rmtree, folder, ignore_errors=True)
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
os.environ["REDIS_URL"] = os.environ["EMAIL_URL"] = ""

from runwayseq_site.settings import *  # noqa: E402, F403
from runwayseq_site.settings import DATABASES  # noqa: E402

# SQLite in memory locks in another way than the file that production uses.
DATABASES["default"]["TEST"] = {
    "NAME": f"test_runwayseq_{os.getpid()}" if os.environ["DATABASE_URL"] else f"{folder}/test.sqlite3"
}
if not os.environ["DATABASE_URL"]:
    DATABASES["default"]["OPTIONS"]["init_command"] += ";PRAGMA synchronous=OFF"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
