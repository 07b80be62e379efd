import logging
import os
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import CommandError

import solver
from sequencing.demo import loading
from sequencing.management.commands import serve
from sequencing.management.starting import migrate

ROLES = {"admin": "the airport: press Start the rehearsal", "ual": "a dispatcher at United"}


class Command(serve.Command):
    help = "Load the demo once, and serve it on this machine alone, with a worker inside."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="default: 8000")
        parser.add_argument(
            "--use-database-url", action="store_true", help="load the demo and its users into DATABASE_URL"
        )

    def handle(self, *_: Any, port: int, **options: Any) -> None:
        if os.environ.get("DATABASE_URL") and not options["use_database_url"]:
            raise CommandError(
                "DATABASE_URL is set, and the demo would add an admin and other users to that database. "
                "Unset it, or add --use-database-url."
            )
        settings.REDIS_URL = os.environ["REDIS_URL"] = ""
        if not os.environ.get("RUNWAYSEQ_LOG_LEVEL"):  # So that the address and the logins stay in view.
            logging.getLogger("sequencing").setLevel(logging.WARNING)
            os.environ["RUNWAYSEQ_LOG_LEVEL"] = "WARNING"
        migrate()
        solver.prepare()
        logins, file = loading.load_once(), settings.DATA_DIR / "demo-logins.txt"
        lines = {name: f"  {name:<8}{password}" for name, password in logins.items()}
        file.touch(mode=0o600)
        file.write_text("\n".join(lines.values()) + "\n")
        first = [f"{lines[name]}   {role}" for name, role in ROLES.items() if name in lines]
        self.serve(
            "127.0.0.1", port, "\n".join(["", *first, "", f"The other airlines' logins are in {file}"])
        )
