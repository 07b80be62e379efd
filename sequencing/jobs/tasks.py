"""What a worker does with a message, whether it came through Redis or not."""

import logging
import traceback

from celery import shared_task
from django.conf import settings
from django.db import Error as DatabaseError
from django.db import close_old_connections, connection

from sequencing.jobs import live
from sequencing.jobs.attempt import attempt
from sequencing.queues import broker

log = logging.getLogger(__name__)


@shared_task(name=broker.RUN_TASK)
def solve_run(run_id: int) -> None:
    attempt(run_id)


@shared_task(name=broker.PLAN_TASK)
def plan_live(scenario_id: int) -> None:
    if settings.REDIS_URL:
        broker.plan_taken(scenario_id)
    try:
        close_old_connections()
        live.plan(scenario_id)
    except DatabaseError as error:
        log.warning(
            "Scenario %s was not planned: the database failed (%s)", scenario_id, type(error).__name__
        )
        connection.close()
    except Exception as error:
        # Without the error's own text, which might quote priorities.
        frames = "".join(traceback.format_tb(error.__traceback__))
        log.error("Planning scenario %s raised %s\n%s", scenario_id, type(error).__name__, frames)
