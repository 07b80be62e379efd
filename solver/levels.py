"""How fine a block's completion bound can be made: a ladder of ever tighter and dearer levels."""

from functools import cached_property
from itertools import product
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from solver.contexts import Contexts, all_pairs, neighbours_only
from solver.effort import Effort
from solver.granularity import exact_step
from solver.kernel.arrays import Array, Model
from solver.model import Plan

MAX_ENTRIES, BYTES_PER_ENTRY = 8_000_000, 44
MAX_CONTEXTS = 1500
# The first level, and the two on trial, may cost so many times what is offered.
FIRST_DISCOUNT, TRIAL_DISCOUNT = 25, 4
CHEAP_CONTEXTS = 3  # With no more than these for each class, all pairs are kept apart without a trial.
TRACKED = (0, 4, 7, 10)


class Level(NamedTuple):
    step: int  # the seconds in a cell
    contexts: Contexts
    tracked: int  # the number of flights tracked
    most_costs: int = MAX_ENTRIES  # room for the table of costs by flight and cell
    work: float = 0  # an estimate for one round of pricing


def span(model: Model, plan: Plan) -> int:
    """The time that the grid covers."""
    return plan.makespan + 4 * model.max_hold - int(model.flights[0]["release"])


class Ladder:
    """The levels whose tables fit in memory. There may be none.

    It starts with neighbours only. Then it tries both ways up, keeping all pairs apart and tracking a few
    flights, since either can be worth far more than the other. From there it tracks ever more flights on ever
    finer cells, and keeps all pairs apart if that won or is cheap.
    """

    def __init__(self, model: Model, plan: Plan, effort: Effort, deep: bool | None = None) -> None:
        """`deep` is whether keeping all pairs apart pays, if that is known."""
        self.model, self.deep = model, deep if effort.rules.all_pairs else False
        self.all_room = effort.memory_limit / 3 / BYTES_PER_ENTRY  # in entries, for all blocks together
        self.room = min(MAX_ENTRIES, self.all_room)
        self.seconds = (span(model, plan) + model.max_hold) * model.runways
        self.steps = self._steps()
        self.contexts: dict[tuple[int, bool], Contexts | None] = {}
        self.level: Level | None = None
        self.stalled = False
        self.reached: dict[bool, float] = {}  # the bounds at which the trials stalled, by whether deep

    def climb(self, work: float, share: float = 1) -> Level | None:
        """A new level, if there is one for about `work` a round and that `share` of the memory."""
        self.room = min(MAX_ENTRIES, share * self.all_room)
        if not self.steps:
            return None
        if self.level is None:
            level = self._level(self.steps[0], bool(self.deep), 0) or self._level(self.steps[0], False, 0)
            level = level if level and level.work <= FIRST_DISCOUNT * work else None
        elif self.deep is None:
            level = self._trial(work) if self.stalled else None
        else:
            level = self._highest(work)
        self.level = level or self.level
        return level

    def report(self, bound: float, stalled: bool) -> None:
        """Say what the level has reached so far."""
        assert self.level
        self.stalled, deep = stalled, len(self.level.contexts.classes) > self.model.classes
        if self.deep is not None or not (deep or self.level.tracked):
            return
        if stalled:
            self.reached[deep] = bound
        if bound > self.reached.get(not deep, inf):
            self.deep = deep
        elif len(self.reached) == 2:
            self.deep = not deep
            self.level = self._level(self.steps[0], self.deep, 0 if self.deep else TRACKED[1]) or self.level

    def _trial(self, work: float) -> Level | None:
        coarse, cheap = self.steps[0], CHEAP_CONTEXTS * self.model.classes
        deep, tracking = self._level(coarse, True, 0), self._level(coarse, False, TRACKED[1])
        if not (deep and tracking and tracking.tracked) or len(deep.contexts.classes) <= cheap:
            self.deep = bool(deep)
            return self._highest(max(work, deep.work if deep else 0))
        untried = [level for level in (deep, tracking) if (level is deep) not in self.reached]
        level = min(untried, key=lambda level: level.work)
        return level if level.work <= TRIAL_DISCOUNT * work else None

    def _highest(self, work: float) -> Level | None:
        assert self.level
        best = self.level
        for step, tracked in product(self.steps, TRACKED):
            # Tracking the most on coarse cells does less than finer cells would.
            if step == self.steps[-1] or tracked < TRACKED[-1]:
                level = self._level(step, bool(self.deep), tracked)
                best = level if level and best.work < level.work <= work else best
        return None if best is self.level else best

    @cached_property
    def _wide_flights(self) -> int:
        return int((extra_gaps(self.model) > 0).sum())

    def _steps(self) -> list[int]:
        """A coarse and a fine length of cell, which may be the same."""
        model = self.model
        exact = exact_step(model)
        finest = max(exact, ceil(self.seconds * model.classes / self.room))
        if finest > model.min_gap:
            return []
        # A coarse cell is only of use if rounding the separations down to it loses little.
        gaps, sizes = np.unique(_own_separation(model)), np.arange(min(model.min_gap, 120), finest - 1, -1)
        close = sizes[np.mean(gaps % sizes[:, None] / gaps, axis=1) < 0.02].tolist() or [finest]
        fine = exact if finest == exact else close[-1]
        return [close[0] if close[0] >= 3 * fine else fine, fine]

    def _level(self, step: int, deep: bool, tracked: int) -> Level | None:
        tracked = tracked and min(tracked, self._wide_flights)
        cells, classes, masks = self.seconds / step, self.model.classes, 2**tracked
        if (step, deep) not in self.contexts:
            jumps = _own_separation(self.model) // np.int32(step)
            most = int(min(MAX_CONTEXTS, self.all_room / cells))
            self.contexts[step, deep] = all_pairs(jumps, most) if deep else neighbours_only(jumps)
        contexts = self.contexts[step, deep]
        plainest = step == self.steps[0] and not deep and not tracked
        if contexts is None or (cells * len(contexts.classes) * masks > self.room and not plainest):
            return None
        a_row = 12 + masks + classes * (2.5 + masks / 6) if tracked else 5 + 0.6 * classes
        work = cells * (len(contexts.classes) * a_row + 50) + 300 * len(self.model.flights)
        return Level(step, contexts, tracked, int(2 * self.room), work)


def extra_gaps(model: Model) -> Array:
    """By flight: how much longer than usual its gaps before and behind a typical flight are."""
    classes, separation = model.flights["cls"], _own_separation(model)
    sample = classes[:: len(classes) // 200 + 1]
    gaps = np.median(separation[:, sample], axis=1) + np.median(separation[sample], axis=0)
    return gaps[classes] - np.median(gaps[classes])


def _own_separation(model: Model) -> Array:
    return model.separation[: model.classes, : model.classes]
