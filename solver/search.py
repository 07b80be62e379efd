"""One pass of the dynamic programme: gives the kernel its memory, and watches the limits."""

from math import inf
from operator import add
from struct import Struct
from time import perf_counter
from typing import NamedTuple

import numpy as np

from solver.effort import SLICE, Effort, Stopped
from solver.kernel import stages
from solver.kernel.arrays import (
    COUNTERS,
    LABEL,
    MOVE,
    NONE,
    STATE,
    TOLERANCE,
    WAITING,
    Array,
    Chains,
    Labels,
    Model,
    Space,
)
from solver.model import Plan, timed_in_place

UNLIMITED = 2**31 - 1
TRIAL_WIDTH, TRIAL_LABELS_A_FLIGHT = 1024, 500
# Hard limits keep the stages from growing without end, so with them a trial is likelier to finish.
TRIAL_LABELS_A_LIMIT, LIMITS_COUNTED = 1500, 100
_NO_TABLE, _NO_CONTEXTS = np.empty((0, 0)), np.empty((0, 0), np.int32)
NO_CHAINS = Chains(
    np.empty(0),
    np.empty(0, np.int64),
    _NO_TABLE,
    _NO_TABLE,
    _NO_CONTEXTS,
    _NO_CONTEXTS,
    _NO_CONTEXTS,
    0,
    1,
    0,
)
# The part of a STATE record that the caller fills. NumPy takes several times as long to do it.
_pack_request = Struct(f"=3q2dqd5?{STATE.itemsize - 61}x").pack


class Cutoff(NamedTuple):
    """What a label must be able to reach: a cost below `cost`, or one up to `tie_cost` before `makespan`."""

    cost: float = inf
    tie_cost: float = -inf
    makespan: int = 0


class Search:
    def __init__(
        self,
        model: Model,
        effort: Effort,
        width: int,
        cutoff: Cutoff | None = None,
        chains: Chains = NO_CHAINS,
        on_trial: bool = False,
        aim: float | None = None,
    ) -> None:
        """`on_trial` lets it run wider than `width` for as long as that is cheap and nothing was dropped.

        With an `aim` it is run only for its bound, which is to rise that far at most (see kernel/beam.py).
        """
        if model.runways > 1 and not effort.rules.symmetry:
            model = model._replace(twins=np.full(model.runways, NONE))
        self.model, self.effort, self.chains = model, effort, chains
        self.width, self.narrowing = width, aim is not None
        flights, lanes, rules = len(model.flights), len(model.separation), effort.rules
        limits = min(len(model.by_deadline), LIMITS_COUNTED)
        switches = (rules.dominance, rules.complete_orders, rules.conditional_orders, rules.idle_time)
        cutoff, unseen = cutoff or Cutoff(), inf
        if aim is not None and aim < cutoff.cost:
            cutoff, unseen = Cutoff(aim), aim
        asked = (
            width,
            TRIAL_WIDTH,
            on_trial * (TRIAL_LABELS_A_FLIGHT * flights + TRIAL_LABELS_A_LIMIT * limits),
            *cutoff,
            unseen,
            *switches,
            self.narrowing,
        )
        state = np.frombuffer(bytearray(_pack_request(*asked)), STATE)
        parents = min(width, 256)
        children = 1 << (2 * parents + flights * model.runways).bit_length()
        self.state = state[0]
        self.space = Space(
            state=state,
            parents=Labels(np.empty(parents, LABEL), np.empty((parents, lanes), np.int32)),
            children=Labels(np.empty(children, LABEL), np.empty((children, lanes), np.int32)),
            sets=np.zeros((2, parents, (flights + 63) >> 6), np.uint64),
            table=np.empty(2 * children, np.int32),
            ranks=np.empty((2, children)),
            trail=np.empty((32 * flights, 2), np.int32),
            moves=np.empty(flights * model.runways, MOVE),
            last_move=np.empty(lanes, np.int32),
            waiting=np.empty(model.classes, WAITING),
            last_start=np.empty(flights, np.int64),
        )

    def run(self) -> "Search":
        began = perf_counter()
        try:
            while (need := stages.advance(self.model, self.space, self.chains, SLICE)) != stages.FINISHED:
                self.effort.check()
                if need != stages.PAUSED:
                    self._grow(need)
        finally:
            self.seconds = perf_counter() - began
            self.effort.held.pop(id(self), None)
            self.effort.counts = list(map(add, self.effort.counts, self.state.item()[-len(COUNTERS) :]))
        return self

    @property
    def exhaustive(self) -> bool:
        """After a run: whether it kept all that its cutoff allowed."""
        return bool(self.state["dropped_bound"] == inf)

    @property
    def trimmed(self) -> bool:
        return bool(self.state["trimmed"])

    def kept_all_up_to(self, cost: float) -> bool:
        """After a run: whether all that the beam dropped would have cost more."""
        return bool(self.state["dropped_bound"] > cost * (1 + 2 * TOLERANCE) + 2e-12)

    @property
    def found(self) -> bool:
        """After a run: whether it has any complete sequence."""
        return bool(self.state["parents"])

    @property
    def work(self) -> int:
        return int(self.state["work"])

    @property
    def fullness(self) -> float:
        """After a run: the labels that it kept, as a share of those that its width allowed."""
        return min(int(self.state["trail_start"]) / (int(self.state["width"]) * len(self.model.flights)), 1)

    def lower_bound(self) -> float:
        """No sequence within the cutoff costs less. It holds at any moment, also after a stop."""
        if not self.state["labels"]:
            return 0.0
        bounds = self.space.parents.rows["bound"][: self.state["parents"]]
        return float(bounds.min(initial=self.state["dropped_bound"]))

    def plans(self) -> list[Plan]:
        """After a run: the complete sequences that it found."""
        plans, count = [], len(self.model.flights)
        first = int(self.state["trail_start"])
        for label in range(first, first + self.state["parents"]):
            order, runways = np.empty(count, np.int64), np.empty(count, np.int64)
            stages.read_order(self.space.trail, label, self.model.runways, order, runways)
            plans.append(timed_in_place(self.model, order, runways))
        return plans

    def _grow(self, need: int) -> None:
        space = self.space
        if need == stages.NEEDS_TRAIL:
            self._afford(space.trail)
            self.space = space._replace(trail=_doubled(space.trail))
        elif need == stages.NEEDS_PARENTS:
            self._afford(*space.parents, space.sets)
            self.space = space._replace(
                parents=Labels(*map(_doubled, space.parents)), sets=_doubled(space.sets, axis=1)
            )
        else:
            self._afford(*space.children, space.table, space.ranks)
            self.space = space._replace(
                children=Labels(*map(_doubled, space.children)),
                table=_doubled(space.table),
                ranks=_doubled(space.ranks, axis=1),
            )

    def _afford(self, *doubling: Array) -> None:
        space = self.space
        held = (*space.parents, *space.children, space.sets, space.table, space.ranks, space.trail)
        self.effort.held[id(self)] = sum(array.nbytes for array in (*held, *doubling, *doubling))
        if sum(self.effort.held.copy().values()) > self.effort.memory_limit:
            raise Stopped("memory")


def _doubled(array: Array, axis: int = 0) -> Array:
    shape = list(array.shape)
    shape[axis] *= 2
    larger = np.zeros(shape, array.dtype)
    # As bytes, since NumPy copies structured arrays field by field.
    larger[tuple(map(slice, array.shape))].view(np.uint8)[...] = array.view(np.uint8)
    return larger
