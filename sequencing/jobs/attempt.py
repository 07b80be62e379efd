"""One worker's attempt at one run: claim it, keep its heartbeat, solve it and store the result."""

import logging
import threading
import traceback
import uuid
from time import monotonic, sleep
from typing import Any

from django.db import Error as DatabaseError
from django.db import close_old_connections, connection
from django.db.models import F, QuerySet
from django.db.models.functions import Now

from sequencing.core.errors import Refused
from sequencing.core.statements import statement
from sequencing.jobs import solving
from sequencing.models import Run, RunState
from sequencing.models.runs import gap_of
from sequencing.queues import health, waiting
from sequencing.services.locking import locked
from sequencing.services.runs import take_snapshot
from solver import ProblemError, Progress

log = logging.getLogger(__name__)

BEAT_SECONDS = 0.25
STORE_FOR_SECONDS = 30
BUG = "The solver met an error of its own. The worker's log has the details."

# This process's claims, and whether it has stopped making them.
_claims: set[uuid.UUID] = set()
_claiming = threading.Lock()
_leaving = threading.Event()


def attempt(run_id: int) -> None:
    claim = uuid.uuid4()
    try:
        if not connection.in_atomic_block:
            close_old_connections()
        if _claim(run_id, claim):
            _Attempt(run_id, claim).make()
    except DatabaseError as error:
        log.warning(
            "Run %s is left to the sweeper, since the database failed (%s)", run_id, type(error).__name__
        )
        connection.close()
    finally:
        _claims.discard(claim)


def _claim(run_id: int, claim: uuid.UUID) -> bool:
    due = health.due_runs().filter(pk=run_id)
    begun = {"attempts": F("attempts") + 1, "heartbeat_at": Now(), "started_at": Now()}
    with _claiming:
        _claims.add(claim)
        return not _leaving.is_set() and bool(due.update(state=RunState.RUNNING, claim=claim, **begun))


def hand_back() -> None:
    """Queue this process's runs again as it stops. That is no fault of theirs, so it costs no attempt."""
    with _claiming:
        _leaving.set()
        if claims := list(_claims):
            Run.objects.filter(claim__in=claims, state=RunState.RUNNING).update(
                state=RunState.QUEUED, claim=None, progress=None, sent_at=None, attempts=F("attempts") - 1
            )


@statement
def _whole_run(run_id: int) -> QuerySet[Run]:
    running = Run.objects.filter(pk=run_id, state=RunState.RUNNING)
    return running.defer(None).select_related("scenario", "airline")


class _Attempt:
    def __init__(self, run_id: int, claim: uuid.UUID) -> None:
        self.run_id, self.claim = run_id, claim
        self.claimed = Run.objects.filter(pk=run_id, claim=claim, state=RunState.RUNNING)  # empty once lost
        self.lost, self.over = threading.Event(), threading.Event()
        self.progress: dict[str, Any] | None = None
        self.began = monotonic()

    def make(self) -> None:
        log.info("Run %s started", self.run_id)
        # Inside a transaction, as when the demo loads, the heartbeat's connection would see no claim.
        if not connection.in_atomic_block:
            threading.Thread(target=self._beat, name=f"heartbeat-{self.run_id}", daemon=True).start()
        try:
            result = self._solve()
            stored = result is not None and not self.lost.is_set() and self._store(result)
        finally:
            self.over.set()
        ending = (
            result["state"] if result and stored else "dropped, as it was cancelled, deleted or taken over"
        )
        log.info("Run %s %s after %.2f s", self.run_id, ending, monotonic() - self.began)
        waiting.announce()

    def _solve(self) -> dict[str, Any] | None:
        try:
            run = next(iter(_whole_run(self.run_id)), None)
            if run is None or run.claim != self.claim:
                return None
            if run.input is None and run.scenario:
                with locked(run.scenario) as scenario:
                    take_snapshot(run, scenario)
                    self.claimed.update(
                        input=run.input, revision=run.revision, priorities_revision=run.priorities_revision
                    )
            return {"state": RunState.DONE} | solving.solve(run, self._hear, self.lost.is_set)
        except DatabaseError:
            raise
        except (Refused, ProblemError) as error:
            return {"state": RunState.FAILED, "message": str(error)}
        except MemoryError:
            return {"state": RunState.FAILED, "message": "The worker ran out of memory."}
        except Exception as error:
            # Without the error's own text, which might quote priorities.
            frames = "".join(traceback.format_tb(error.__traceback__))
            log.error("Run %s raised %s\n%s", self.run_id, type(error).__name__, frames)
            return {"state": RunState.FAILED, "message": BUG}

    def _hear(self, phase: str, news: Progress) -> None:
        gap = None if news.cost is None else gap_of(news.cost, news.lower_bound)
        self.progress = {"phase": phase, "cost": news.cost, "lower_bound": news.lower_bound, "gap": gap}

    def _beat(self) -> None:
        while not self.over.wait(BEAT_SECONDS):
            seconds = round(monotonic() - self.began, 2)
            news = {"progress": self.progress | {"seconds": seconds}} if self.progress else {}
            try:
                if not self.claimed.update(heartbeat_at=Now(), **news):
                    self.lost.set()
                    break
            except DatabaseError:
                connection.close()
        connection.close()

    def _store(self, result: dict[str, Any]) -> bool:
        """One UPDATE, so all or nothing. Tried again, so that a dropped connection wastes no solve."""
        seconds, until = monotonic() - self.began, monotonic() + STORE_FOR_SECONDS
        while True:
            try:
                return bool(self.claimed.update(**result, seconds=seconds, finished_at=Now(), progress=None))
            except DatabaseError:
                if monotonic() > until:
                    raise
                connection.close()
                sleep(0.5)
