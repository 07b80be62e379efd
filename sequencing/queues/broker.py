"""The queues in Redis. No call here raises, or waits long."""

import logging
import threading
from contextlib import suppress
from functools import cache
from time import monotonic

import redis
from celery import Celery
from django.conf import settings
from kombu import Connection
from redis.backoff import NoBackoff
from redis.retry import Retry

from sequencing.models.runs import LIVE

log = logging.getLogger(__name__)

RUN_TASK, PLAN_TASK = "runwayseq.solve_run", "runwayseq.plan_live"
TIMEOUT = 0.7
# After a failure, requests leave Redis alone for this long. The sweeper sends what they could not.
PAUSE = 2.0
# A mark says that a live day's message is in the queue. It lapses, in case the message was lost.
MARK_SECONDS = 3

_paused_until = 0.0
_sender = Celery(set_as_current=False)
_kept = threading.local()


def queue_name(lane: str) -> str:
    return f"runwayseq.{lane}"


@cache
def _client(url: str) -> redis.Redis:
    return redis.Redis.from_url(
        url, socket_timeout=TIMEOUT, socket_connect_timeout=TIMEOUT, retry=Retry(NoBackoff(), 0)
    )


def _mark(scenario_id: int) -> str:
    return f"runwayseq.asked.{scenario_id}"


def send(lane: str, key: int) -> bool:
    global _paused_until
    if monotonic() < _paused_until:
        return False
    try:
        if lane != LIVE or _client(settings.REDIS_URL).set(_mark(key), 1, nx=True, ex=MARK_SECONDS):
            _publish(lane, key)
    except Exception as error:  # Kombu, redis-py and the socket layer each have their own.
        what = "The plan of scenario" if lane == LIVE else "Run"
        log.warning("%s %s waits, since Redis does not take it (%s)", what, key, type(error).__name__)
        _paused_until = monotonic() + PAUSE
        return False
    return True


def _publish(lane: str, key: int) -> None:
    """Each thread keeps a connection until it fails. Celery's pooled ones wait for ever on a silent Redis."""
    connection = vars(_kept).pop(settings.REDIS_URL, None) or _connection()
    task = PLAN_TASK if lane == LIVE else RUN_TASK
    _sender.send_task(
        task, [key], queue=queue_name(lane), connection=connection, retry=False, ignore_result=True
    )
    vars(_kept)[settings.REDIS_URL] = connection


def _connection() -> Connection:
    options = {"socket_timeout": TIMEOUT, "socket_connect_timeout": TIMEOUT, "max_retries": 0}
    connection = _sender.connection_for_write(settings.REDIS_URL, transport_options=options)
    return connection.ensure_connection(max_retries=0)  # `connect` would sleep 2 s and try again.


def plan_taken(scenario_id: int) -> None:
    """Call before planning, so that news which comes meanwhile sends a message of its own."""
    with suppress(redis.RedisError, OSError):
        _client(settings.REDIS_URL).delete(_mark(scenario_id))


def takes_work() -> bool:
    """A write, since a Redis that is full or read-only still answers a PING."""
    try:
        return bool(_client(settings.REDIS_URL).set("runwayseq.probe", 1, ex=60))
    except (redis.RedisError, OSError):
        return False
