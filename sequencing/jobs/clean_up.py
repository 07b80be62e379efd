"""Clearing out what is no longer needed. Any number of processes may do it at once."""

from datetime import timedelta

from django.conf import settings
from django.contrib.sessions.models import Session
from django.db.models import ForeignObjectRel
from django.db.models.functions import Now

from sequencing.core.errors import Conflict
from sequencing.models import Receipt, Run, RunKind, Scenario, Upload, Worker
from sequencing.services.locking import locked

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
# So that a first clean-up of years of runs holds no lock for long.
DELETED_AT_ONCE = 100


def tidy() -> None:
    Run.objects.filter(kind=RunKind.PREVIEW, created_at__lt=Now() - HOUR).delete()
    Run.objects.filter(kind=RunKind.PROBLEM, finished_at__lt=Now() - DAY).delete()
    Upload.objects.filter(created_at__lt=Now() - DAY).delete()
    Receipt.objects.filter(created_at__lt=Now() - DAY).delete()
    Worker.objects.filter(seen_at__lt=Now() - HOUR).delete()
    Session.objects.filter(expire_date__lt=Now()).delete()
    if settings.KEEP_RUNS_DAYS:
        _retire_runs(timedelta(days=settings.KEEP_RUNS_DAYS))


def _retire_runs(age: timedelta) -> None:
    old = Run.objects.filter(finished_at__lt=Now() - age, published_at=None)
    for scenario in list(Scenario.objects.filter(pk__in=old.values("scenario"))):
        try:
            while _retire_some(scenario, set(old.filter(scenario=scenario).values_list("pk", flat=True))):
                pass
        except Conflict:
            continue  # The scenario has just been deleted.


def _retire_some(scenario: Scenario, old: set[int]) -> bool:
    with locked(scenario):
        spare = sorted(old - _needed(scenario, old), reverse=True)[:DELETED_AT_ONCE]
        Run.objects.filter(pk__in=spare).delete()
    return len(spare) == DELETED_AT_ONCE


def _needed(scenario: Scenario, old: set[int]) -> set[int]:
    runs = list(scenario.runs.order_by("-id").values("pk", "kind", "source", "cost", "published_at"))
    proper = [run for run in runs if run["kind"] == RunKind.RUN]
    # The newest holds the count, so that no number is given twice. The newest solved is the result.
    newest = proper[:1] + [run for run in proper if run["cost"] is not None][:1]
    kept = {run["pk"] for run in runs if run in newest or run["published_at"] or run["pk"] not in old}
    for relation in Run._meta.get_fields(include_hidden=True):
        if isinstance(relation, ForeignObjectRel) and relation.related_model is not Run:
            name = relation.field.name
            pointing = relation.field.model._base_manager.filter(**{f"{name}__scenario": scenario})
            kept.update(pointing.values_list(name, flat=True))
    while True:
        sources = {run["source"] for run in runs if run["pk"] in kept and run["source"]}
        fronts = {run["pk"] for run in runs if run["kind"] == RunKind.TRADE_OFF and run["source"] in kept}
        if sources | fronts <= kept:
            return kept
        kept |= sources | fronts
