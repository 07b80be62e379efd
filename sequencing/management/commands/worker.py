import logging
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

import solver
from sequencing.management import slots
from sequencing.management.starting import migrate
from sequencing.management.supervisor import supervise
from sequencing.models.runs import LANES, PROBLEMS, SOLVES

log = logging.getLogger(__name__)


class Command(BaseCommand):
    help = "Solve the runs and plan the live days that come through Redis."

    def add_arguments(self, parser: ArgumentParser) -> None:
        for flag, default, meaning in (
            ("--solves", 1, "scenarios' runs at once (default: 1)"),
            ("--previews", 1, "previews at once (default: 1)"),
            ("--live", 1, "plans of live days at once (default: 1)"),
            ("--problems", None, "problem files at once (default: 1, or 0 with --solves 0)"),
        ):
            parser.add_argument(flag, type=int, default=default, metavar="N", help=meaning)

    def handle(self, *_: Any, **options: Any) -> None:
        if not settings.REDIS_URL:
            raise CommandError("A worker needs REDIS_URL. Without Redis, `runwayseq serve` solves by itself.")
        if options[PROBLEMS] is None:
            options[PROBLEMS] = min(options[SOLVES], 1)
        lanes = [lane for lane in LANES for _ in range(options[lane])]
        if not lanes:
            raise CommandError("Give --solves, --previews, --live or --problems a number above 0.")
        migrate()
        solver.prepare(log.info)
        supervise(slots.children(lanes, {}))
