"""Making and storing the plans of a live day.

A plan is worked out with no lock held, and stored only over the plan that it began from. So a worker that
dies, or two that plan at once, do no harm: the scenario stays behind until a plan has been stored.
"""

from django.db.models import F, Max
from django.utils import timezone

from sequencing.models import Allocation, Change, LiveDay, Run, RunState, Scenario
from sequencing.queries import live, selectors
from sequencing.queries.facts import facts
from sequencing.runway.live import planning
from sequencing.runway.live.planning import ALWAYS, PLAN_SECONDS, Day, replan
from sequencing.runway.live.states import next_change
from sequencing.runway.live.whole_day import adopted, placed
from sequencing.runway.problems import priced
from sequencing.runway.snapshot import Snapshot
from sequencing.services import budgets
from sequencing.services.locking import locked, outdate_runs, refresh_boards
from sequencing.services.storing import BATCH

# After this many attempts that came to nothing, the last plan is only mended.
ATTEMPTS = 3
PLAN_FIELDS = (
    "plans",
    "attempts",
    "revision",
    "priorities_revision",
    "conditions",
    "planned_at",
    "played_at",
    "wake_at",
)


def plan(scenario: Scenario, even_if_paused: bool = False) -> None:
    snapshot, (row, day) = facts(scenario), live.day_of(scenario)
    revisions = scenario.revision, scenario.priorities_revision
    now, set_at = _as_of(scenario, row), scenario.rehearsal_set_at
    changes: list[planning.Change] = []
    new, planned = day, even_if_paused or not scenario.paused
    if planned:
        if live.is_behind(scenario, row):
            LiveDay.objects.filter(pk=row.pk, plans=row.plans).update(attempts=F("attempts") + 1)
        seconds = PLAN_SECONDS if row.attempts < ATTEMPTS else None
        new, changes = replan(snapshot, day, now, scenario.live_rules, seconds)
    with locked(scenario):
        stored = LiveDay.objects.filter(pk=row.pk, plans=row.plans).first()
        # A plan knows runways by name, so it is not stored over a change of them.
        if stored is None or not scenario.live or scenario.runways.names != snapshot.layout.names:
            return
        # A save that moves nothing must not show, or rivals could tell when an airline has saved.
        shows = (
            bool(changes) or revisions[0] != row.revision or (row.wake_at is not None and row.wake_at <= now)
        )
        if planned:
            stored.revision, stored.priorities_revision = revisions
        if stored.played_at == row.played_at:
            stored.played_at = None
        stored.planned_at, stored.attempts = now, 0
        # If the clock was set meanwhile, or updates were played, the day needs another look.
        again = stored.played_at or (
            stored.wake_at == 0 and (row.wake_at != 0 or scenario.rehearsal_set_at != set_at)
        )
        stored.wake_at = 0 if again else _wake_at(scenario, new, now)
        _store(scenario, stored, day, new, changes if day.told else [], now)
        if shows:
            _publish(scenario, stored, snapshot, new)


def _as_of(scenario: Scenario, row: LiveDay) -> int:
    """A rehearsal that has jumped ahead plans each scripted update at its own time."""
    now = live.now_of(scenario)
    coming = row.played_at or scenario.script.values_list("at", flat=True).first()
    return max(min(now, coming or now), min(row.planned_at or 0, now))


def _wake_at(scenario: Scenario, day: Day, now: int) -> int | None:
    rules = scenario.live_rules
    times = [next_change(told, now, rules) for told in day.told.values()]
    return min(filter(None, (*times, scenario.script.values_list("at", flat=True).first())), default=None)


def _store(
    scenario: Scenario, row: LiveDay, old: Day, new: Day, changes: list[planning.Change], now: int
) -> None:
    rows = [
        Allocation(scenario=scenario, flight=key, tsat=told.tsat, told=told)
        for key, told in new.told.items()
        if told != old.told.get(key)
    ]
    Allocation.objects.bulk_create(
        rows,
        BATCH,
        update_conflicts=True,
        unique_fields=["scenario", "flight"],
        update_fields=["tsat", "told"],
    )
    edge = now + scenario.live_rules.firm
    firm = (key for key, told in old.told.items() if told.tsat is not None and told.tsat <= edge)
    loose = [key for key in firm if (new.told[key].tsat or ALWAYS) > edge]
    budgets.keep_spent(scenario, {key: new.told[key].priority.points for key in loose})
    if changes:
        moved = scenario.flights.filter(pk__in=[change.flight for change in changes])
        names = {
            key: (name, airline) for key, name, airline in moved.values_list("id", "callsign", "airline")
        }
        Change.objects.bulk_create(
            Change(
                scenario=scenario,
                at=now,
                callsign=names[change.flight][0],
                airline_id=names[change.flight][1],
                **change._asdict(),
            )
            for change in changes
            if change.flight in names
        )
    row.plans += bool(rows) or new.conditions != old.conditions
    row.conditions = new.conditions
    row.save(update_fields=PLAN_FIELDS)


def _publish(scenario: Scenario, row: LiveDay, snapshot: Snapshot, day: Day) -> None:
    """The day has one run, which stands for its latest plan wherever a published run is asked for."""
    entries, turns = placed(snapshot, day)
    now, run = (
        timezone.now(),
        scenario.runs.filter(pk=scenario.published_id or 0, live=True, input__isnull=True),
    )
    values = {
        "cost": priced(snapshot, entries, turns).cost if entries else None,
        "revision": row.revision,
        "priorities_revision": row.priorities_revision,
        "finished_at": now,
        "published_at": now,
    }
    if not run.update(**values) and entries:
        number = 1 + (scenario.runs.aggregate(last=Max("number"))["last"] or 0)
        scenario.published = scenario.runs.create(
            live=True, number=number, state=RunState.DONE, status="feasible", **values
        )
        scenario.save(update_fields=["published"])
    refresh_boards(scenario)


def adopt(scenario: Scenario, run: Run) -> None:
    """Make a run's times the day's. The scenario must be locked."""
    if run.pk == scenario.published_id and run.input is None:
        return
    today, (row, day), now = facts(scenario), live.day_of(scenario), live.now_of(scenario)
    new = adopted(selectors.snapshot_of(run), selectors.outcome_of(run), day, today)
    changes = [
        planning.Change(key, old.time, told.time, old.tsat, told.tsat, "The airport published a new sequence")
        for key, told in new.told.items()
        if (old := day.told.get(key)) and old.time != told.time
    ]
    _store(scenario, row, day, new, changes, now)
    outdate_runs(scenario)


def close(scenario: Scenario) -> None:
    """Call before the clock goes off: the day's run becomes an ordinary one, with the last plan."""
    run = scenario.runs.filter(pk=scenario.published_id or 0, live=True, input__isnull=True)
    if run.exists():
        snapshot, outcome = live.whole_day(scenario)
        if not snapshot.flights:
            scenario.published = None
            run.delete()
            return
        stored = {"input": {"snapshot": snapshot.to_dict()}, "output": outcome.to_dict()}
        run.update(**stored, cost=outcome.cost, finished_at=timezone.now())
