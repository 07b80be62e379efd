"""The data that kernels work on. Times are seconds after the problem's first release.

A *lane* is a class on a runway, numbered `runway * classes + cls`. With one runway, lanes are classes. One
matrix over lanes holds the separations on and between runways, and its zeros keep a sequence in time order.
"""

from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray
Record = Any  # One element of a structured array.
# Widens a number in a kernel. Around a constant, it keeps Numba from compiling a callee again for that value.
int64: Any = np.int64

NEVER = 2**30
NONE = -1
# Costs that differ by less than this share are a tie: sums of floats depend on their order.
TOLERANCE = 1e-10


def _record(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


FLIGHT = _record(
    release="i8",  # the first time at which it may go on a runway that is open
    index="i8",  # its place in the problem
    cls="i8",
    ready="i8",
    latest="i8",  # NEVER if it has no hard limit
    slot_end="i8",  # NEVER if it has no slot
    weight="f8",
    alpha="f8",
    first_step="i4",  # its tolls are `steps[first_step:last_step]`, in order of time
    last_step="i4",
    next_in_class="i4",
    predecessor="i4",  # the flight that a complete order puts before it
)
STEP = _record(time="i8", jump="f8", slope="f8")


class Model(NamedTuple):
    """A problem, or a block of one, with its flights in order of release."""

    flights: Array
    releases: Array  # [index, runway]: NEVER where it may not go. Not read with one runway
    steps: Array
    separation: Array  # [leader's lane, follower's lane]
    reach: Array  # by lane: the longest separation behind it
    closures: Array  # by runway: sorted and disjoint [start, end) rows, padded with empty ones at NEVER
    spacings: Array  # [start, end, seconds] rows
    spaced: Array  # [spacing, lane]: whether it binds that lane. It holds between any two that it binds
    twins: Array  # by runway: the nearest one before it that is interchangeable with it, or NONE
    by_deadline: Array  # the flights that have a hard limit, earliest limit first
    runways: int
    classes: int
    min_gap: int  # the shortest separation on one runway
    max_gap: int
    max_hold: int  # the longest separation or spacing
    even: bool  # whether ties in cost go to the least sum of squared delays
    delay_unit: float
    penalty: tuple[float, float, float, float]  # ω1…ω4, each times P


LABEL = _record(
    cost="f8",
    bound="f8",  # no completion costs less in total
    credit="f8",  # the prices of the flights still waiting
    squares="f8",  # the sum of its squared delays
    key="u8",  # a hash of its set
    time="i4",  # of its last flight
    flight="i4",  # its last flight; NONE once it is dominated
    parent="i4",
    next="i4",  # the next label with the same set
    context="i4",  # of its last flight (see solver/contexts.py)
    names="i4",  # the real runway behind each of its own, in three bits each (see symmetry.py)
    tracked="i2",  # the mask of the tracked flights in its set (see chains.py)
    runway="i2",  # the real runway of its last flight
)


class Labels(NamedTuple):
    """Partial sequences of one length."""

    rows: Array
    free: Array  # [label, lane]: the first time a waiting flight could go there; NEVER if none waits


MOVE = _record(flight="i4", runway="i4", time="i4", next="i4", allowed="i4")
WAITING = _record(first="i4", due="i4", due_flight="i4", second_due="i4")

STATE = _record(
    # What the caller asks for.
    width="i8",
    trial_width="i8",  # the width until a stage has been trimmed…
    trial_labels="i8",  # …or this many labels have been made
    cutoff="f8",  # labels bounded at or above this cannot beat the best sequence…
    tie_cutoff="f8",  # …but below this they may tie with it…
    tie_makespan="i8",  # …which matters if they can end before this.
    dropped_bound="f8",  # the lowest bound that the beam has dropped, or may drop unseen
    use_dominance="?",
    use_complete_orders="?",
    use_conditional_orders="?",
    use_idle_time="?",
    narrowing="?",  # whether it is run only for its bound (see beam.py)
    # Where the search stands.
    stage="i8",
    parents="i8",
    children="i8",
    cursor="i8",
    trail_start="i8",
    first_open="i8",  # every label holds all flights before this one…
    last_taken="i8",  # …and none after this one
    first_due="i8",
    idle_from="i8",  # no earlier move from the current label can leave idle time
    mask="i8",
    trimmed="?",
    work="i8",
    # What it has counted.
    labels="i8",
    dominance="i8",
    complete_orders="i8",
    conditional_orders="i8",
    idle_time="i8",
    deadlines="i8",
    bound="i8",
    beam="i8",
)
COUNTERS = STATE.names[-8:]  # type: ignore[index]


class Space(NamedTuple):
    """A search's memory. Only two stages are held; the trail is enough to read a sequence back."""

    state: Array
    parents: Labels
    children: Labels
    sets: Array  # [stage % 2, parent, word]: a bit for each flight taken
    table: Array  # open addressing, from a set to its first child
    ranks: Array  # [2, child]: the beam's ranking, and a copy to select in
    trail: Array  # [label, (label before, flight * runways + runway)]
    moves: Array
    last_move: Array  # by lane: the head of a list of its moves
    waiting: Array  # by class
    last_start: Array  # by flight


class Chains(NamedTuple):
    """The completion bound's tables (see chains.py). With no cells, there is no such bound."""

    prices: Array
    bits: Array  # by flight: its bit in a mask if it is tracked, else 0
    enter: Array  # [row, mask]: the cheapest chain that starts in that context, in that cell or later
    after: Array  # [row, mask]: the cheapest chain behind a flight in that context and cell
    jumps: Array  # these three are those of `Contexts`
    following: Array
    aged: Array
    origin: int
    step: int
    cells: int
