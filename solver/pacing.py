"""How much each of a block's steps may take on. It bears on the time taken, never on the answer."""

from dataclasses import dataclass, replace
from math import inf

from solver.search import UNLIMITED, Search

FIRST_PRICED_WIDTH, WIDENING = 32, 4
CHEAP_SEARCH = 30_000_000
SEARCH_SHARE = 0.5  # A search gets at least this share of the work of the pricing before it.
# Pricing gets the work of the last search, or a multiple if that closed under this share of the gap.
STUCK_FACTOR, STUCK_BELOW = 10, 0.15
# A search for the bound aims beyond the last by a share of what that one added, or of the gap.
STRIDE_OF_LIFT, STRIDE_OF_GAP, WHOLE_GAP_FROM = 0.3, 0.15, 0.75
HURRIED_SHARE = 0.8


@dataclass(slots=True)
class Pace:
    work: float = 0  # about what the next step will cost
    width: int = 0  # of the next search; 0 before the first
    allowance: float = 0  # the work that the next pricing may take
    searched: float = 0  # the work of the last search…
    work_a_label: float = 1  # …that for each label of its width…
    lift: float = 0  # …and what it added to the bound from the prices
    boldness: float = 1  # a factor on the stride
    seconds_a_work: float = 0  # by the clock, so only `width_within` may read it

    def resumed(self) -> "Pace":
        """For a block with much the same flights."""
        width = max(self.width // WIDENING**2, 1)
        return replace(self, work=self.work / WIDENING, width=width, lift=0, boldness=1)

    def aim(self, priced: float, bound: float, cost: float) -> float:
        """The bound that the next search can hope to reach. `priced` is the one from the prices alone."""
        gap = cost - bound
        stride = self.boldness * max(STRIDE_OF_LIFT * self.lift, STRIDE_OF_GAP * gap)
        aim = max(priced + self.lift, bound) + stride
        return aim if self.lift > 0 and aim < bound + WHOLE_GAP_FROM * gap else inf

    def width_within(self, seconds: float) -> int:
        """The width of the next search, or a smaller one if that would hardly finish in time."""
        needed = self.width * self.work_a_label * self.seconds_a_work
        return self.width if needed <= seconds else int(self.width * HURRIED_SHARE * seconds / needed) + 1

    def after_pricing(self, work: float, first: bool) -> None:
        """A `first` priced search needs far less width than the last plain one."""
        matching = int(SEARCH_SHARE * work / self.work_a_label)
        self.width = min(max(1 if first else self.width, matching, FIRST_PRICED_WIDTH), UNLIMITED)
        self.work = self.width * self.work_a_label

    def after_search(self, search: Search, priced: float, cost: float) -> None:
        self.lift = search.lower_bound() - priced if priced > -inf else 0
        if not search.narrowing:  # A beam that was seldom full may cost little more for being much wider.
            widening = WIDENING / max(search.fullness, 1 / 8, min(search.work / CHEAP_SEARCH, 1))
        elif search.trimmed:
            widening, self.boldness = WIDENING, 1
        else:
            widening = WIDENING / 2
            self.boldness *= 2 if search.work < 2 * self.searched else 1
        self.width = min(int(widening * search.width), UNLIMITED)
        self.searched, self.work_a_label = search.work, search.work / search.width
        self.work, self.seconds_a_work = WIDENING * search.work, search.seconds / search.work
        stuck = priced > -inf and self.lift < STUCK_BELOW * (cost - priced)
        self.allowance = max(self.allowance, (STUCK_FACTOR if stuck else 1) * search.work)
