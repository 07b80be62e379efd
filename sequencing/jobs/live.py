"""The plans of live days. The scenario's row is the truth about what is left to plan."""

from time import monotonic

from sequencing.core.errors import Conflict
from sequencing.models import Clock, LiveDay, Scenario
from sequencing.queries import live
from sequencing.queues import dispatch
from sequencing.services import live_plans, updates

# A rehearsal that has hours to catch up lets other days have the worker this often.
TURN_SECONDS = 0.5


def due() -> list[int]:
    """The ids of the scenarios that need a plan now. Every sweeper asks about once a second."""
    days = LiveDay.objects.exclude(scenario__clock=Clock.OFF).filter(scenario__archived=False)
    rows = days.select_related("scenario").defer("conditions", "figures")
    return [row.pk for row in rows if live.is_due(row.scenario, row)]


def plan(scenario_id: int) -> None:
    """Plan the scenario, if it needs it. Two workers may be told of it at once."""
    until = monotonic() + TURN_SECONDS
    while row := LiveDay.objects.select_related("scenario__profile").filter(pk=scenario_id).first():
        scenario = row.scenario
        if not live.is_due(scenario, row):
            return
        if monotonic() > until:
            dispatch.send_plan(scenario_id)
            return
        try:
            if row.played_at is None and (scenario.paused or not live.is_behind(scenario, row)):
                updates.play_next(scenario)
            live_plans.plan(scenario)
        except (Conflict, Scenario.DoesNotExist):  # It has just been deleted.
            return
