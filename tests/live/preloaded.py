"""What every command would load, and can without the site's settings. Commands are forked from here."""

import gc
import os
import signal
import sys
from importlib import import_module

import solver
from runwayseq_site import cli

for name in (
    *(
        "celery.app.base",
        "celery.apps.worker",
        "kombu.transport.redis",
        "psycopg",
        "requests",
        "uvicorn",
        "yaml",
    ),
    *("django.core.management", "django.db.migrations.executor", "django.forms", "django.test", "openpyxl"),
):
    import_module(name)
solver.prepare()
gc.freeze()


def command(arguments, env, folder, output, errors):
    os.setpgid(0, 0)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for path, stream in ((output, 1), (errors, 2)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND), stream)
    sys.argv = ["runwayseq", *arguments]
    sys.exit(cli.main())
