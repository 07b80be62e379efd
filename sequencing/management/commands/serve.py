import logging
import os
from argparse import ArgumentParser
from tempfile import TemporaryDirectory
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import BaseCommand, CommandError

import solver
from sequencing.management import serving, slots
from sequencing.management.starting import migrate
from sequencing.management.supervisor import supervise
from sequencing.models.runs import LANES
from sequencing.queues import local
from sequencing.web import metrics

log = logging.getLogger(__name__)

NO_ADMIN = "There is no admin yet. To create the first, run: runwayseq createsuperuser"


class Command(BaseCommand):
    help = "Migrate the database and serve the site. With no REDIS_URL, the server also solves."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)"
        )
        parser.add_argument("--port", type=int, default=8000, help="default: 8000")

    def handle(self, *_: Any, host: str, port: int, **options: Any) -> None:
        migrate()
        greeting = "" if User.objects.filter(is_staff=True).exists() else NO_ADMIN
        self.serve(host, port, greeting)

    def serve(self, host: str, port: int, greeting: str) -> None:
        if not 0 <= port <= 65535:
            raise CommandError("The port must be 0 to 65535.")
        host = "0.0.0.0" if host == "*" else host.strip("[]")
        shown = f"[{host}]" if ":" in host else host
        if host not in ("0.0.0.0", "::"):
            # A child that is forked has these settings, and one that starts afresh reads the environment.
            settings.ALLOWED_HOSTS.append(shown)
            os.environ["RUNWAYSEQ_HOSTS"] = ",".join(settings.ALLOWED_HOSTS)
        lanes = [] if settings.REDIS_URL else list(LANES)
        solver.prepare(log.info)  # Requests solve small problems themselves.
        try:
            listener = serving.listen(host, port)
        except (OSError, ValueError) as error:
            raise CommandError(f"Cannot listen on {shown}:{port}: {error}. Try another --port.") from None
        with listener, TemporaryDirectory(prefix="runwayseq-metrics-") as counts:
            metrics.count_in(counts)
            serving.site()
            wires = {lane: local.Wire.made() for lane in lanes}
            self.stdout.write(f"RunwaySeq is at http://{shown}:{listener.getsockname()[1]}/\n{greeting}")
            self.stdout.flush()
            supervise(slots.children(lanes, wires) + serving.children(listener, wires))
