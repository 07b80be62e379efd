"""Telling a worker that a run is waiting. A message may be lost or doubled without harm."""

import logging
import threading
from queue import SimpleQueue
from time import monotonic

import redis
from celery import Celery
from django.conf import settings
from django.db import DatabaseError
from django.db.models.functions import Now
from redis.backoff import NoBackoff
from redis.retry import Retry

from sequencing.models import Run
from sequencing.models.runs import LANES

log = logging.getLogger(__name__)

TASK = "runwayseq.solve_run"
TIMEOUT = 0.7
# After a failure, requests leave Redis alone for this long. The sweeper sends what they could not.
PAUSE = 2.0

# Where there is no Redis: the ids that the server's own worker threads are to solve.
local_lanes: dict[str, SimpleQueue[int]] = {lane: SimpleQueue() for lane in LANES}
local_worker = threading.Event()
_paused_until = 0.0
_sender = Celery(set_as_current=False)


def queue_name(lane: str) -> str:
    return f"runwayseq.{lane}"


def send(run: Run) -> bool:
    """Never raises, since the run is committed by now. Returns whether the message went out."""
    if not settings.REDIS_URL and not local_worker.is_set():
        return False  # This process is no server. A server's sweeper will find the run.
    if not settings.REDIS_URL:
        local_lanes[run.lane].put(run.pk)
    elif not _publish(run):
        return False
    try:
        Run.objects.filter(pk=run.pk).update(sent_at=Now())
    except DatabaseError:
        log.warning("Run %s was sent, but that could not be noted", run.pk)
    return True


def _publish(run: Run) -> bool:
    global _paused_until
    if monotonic() < _paused_until:
        return False
    # A connection of its own, with no retries: Celery's pooled ones wait for ever on a silent broker.
    options = {"socket_timeout": TIMEOUT, "socket_connect_timeout": TIMEOUT, "max_retries": 0}
    try:
        with _sender.connection_for_write(settings.REDIS_URL, transport_options=options) as connection:
            connection.ensure_connection(max_retries=0)  # `connect` would sleep 2 s and try again.
            queue = queue_name(run.lane)
            _sender.send_task(
                TASK, [run.pk], queue=queue, connection=connection, retry=False, ignore_result=True
            )
    except Exception as error:  # Kombu, redis-py and the socket layer each have their own.
        log.warning("Run %s waits, since Redis does not answer (%s)", run.pk, type(error).__name__)
        _paused_until = monotonic() + PAUSE
        return False
    return True


def broker_answers() -> bool:
    options = {"socket_timeout": TIMEOUT, "socket_connect_timeout": TIMEOUT, "retry": Retry(NoBackoff(), 0)}
    try:
        with redis.Redis.from_url(settings.REDIS_URL, **options) as client:
            return bool(client.ping())
    except (redis.RedisError, OSError):
        return False
