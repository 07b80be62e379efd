"""Starting real sites quickly."""

import multiprocessing
import os
import shutil
import signal
from contextlib import contextmanager
from importlib import import_module
from itertools import count

from benchmarks.processes import Client, Postgres, Site, children_of

USERS = {"admin": "", "ual": "UAL", "dal": "DAL"}
QUICK = {"RUNWAYSEQ_WORKER_SILENCE_SECONDS": "3", "RUNWAYSEQ_PROCESSES": "2"}

PRELOADED = "tests.live.preloaded"

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload([PRELOADED])


def _command(*arguments):
    import_module(PRELOADED).command(*arguments)


class Forked:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, *arguments):
        self._process = _forks.Process(target=_command, args=arguments)
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def send_signal(self, how):
        if self.poll() is None:
            os.kill(self.pid, how)

    def wait(self, seconds=60):
        self._process.join(seconds)
        if self.poll() is None:
            raise TimeoutError(f"Process {self.pid} has not ended")
        return self.poll()


class ForkedSite(Site):
    """Its commands skip the seconds of importing. tests/live/test_installing.py starts them as users do."""

    def __init__(self, folder, **settings):
        super().__init__(folder, **QUICK | {"DJANGO_SETTINGS_MODULE": "tests.live.settings"} | settings)

    def launch(self, arguments, output, errors):
        return Forked(arguments, self.env, self.source, output, errors)


class Cluster(Postgres):
    def __init__(self):
        super().__init__("-c", "fsync=off")
        self._numbers = count()

    def new_database(self, like="template0"):
        name = f"site{next(self._numbers)}"
        self.query(f"CREATE DATABASE {name} TEMPLATE {like}")
        return f"{self.url.rpartition('/')[0]}/{name}"

    @contextmanager
    def lent(self):
        own, self.url = self.url, self.new_database()
        try:
            yield
        finally:
            self.url = own
            if self.process.poll() is not None:
                self.start()

    @contextmanager
    def stalled(self):
        """Its host still accepts connections and acknowledges every packet."""
        os.kill(self.process.pid, signal.SIGSTOP)
        stopped = children_of(self.process.pid)
        try:
            for pid in stopped:
                os.kill(pid, signal.SIGSTOP)
            yield
        finally:
            for pid in [*stopped, self.process.pid]:
                os.kill(pid, signal.SIGCONT)


class Template:
    """A migrated database with the usual users."""

    def __init__(self, folder, cluster):
        self.folder, self.cluster = folder, cluster
        self.site = ForkedSite(folder, DATABASE_URL=cluster.new_database() if cluster else "")
        self.site.run("migrate")
        self.clients = self.site.users(**USERS)

    def copy_to(self, site):
        shutil.copytree(self.folder, site.log.parent, dirs_exist_ok=True)
        if self.cluster:
            name = self.site.env["DATABASE_URL"].rpartition("/")[2]
            site.env["DATABASE_URL"] = self.cluster.new_database(like=name)
        site.sessions |= self.site.sessions
        vars(site).update({name: Client(site.url, client.token) for name, client in self.clients.items()})
