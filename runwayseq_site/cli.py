"""The `runwayseq` command. What it does not know it hands to Django."""

import io
import os
import sys
from importlib import import_module

USAGE = """\
usage: runwayseq COMMAND [options]

  solve FILE...           Find the best sequence for a flight file or a problem file
  replay FLIGHTS UPDATES  Play a past day as the live site would have
  demo                    Serve the site with demo data, on this machine alone
  serve                   Serve the site
  worker                  Solve runs that come through Redis
  createtoken USERNAME    Print a new API token
  createsuperuser         Create an airport admin

Each takes --help. Any other command goes to Django: `runwayseq help` lists them.
"""


def main() -> int:
    command, arguments = sys.argv[1:2], sys.argv[2:]
    if command in ([], ["-h"], ["--help"]):
        print(USAGE, end="")
        return 0
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A terminal may not be able to show every callsign.
    try:
        if command in (["solve"], ["replay"]):  # Neither loads Django.
            return import_module(f"runwayseq_site.{command[0]}_command").main(arguments)
        return _django()
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # Python flushes standard output at exit, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _django() -> int:
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "runwayseq_site.settings")
    try:
        execute_from_command_line(["runwayseq", *sys.argv[1:]])
    except ImproperlyConfigured as error:
        print(f"runwayseq: {error}", file=sys.stderr)
        return 2
    return 0
