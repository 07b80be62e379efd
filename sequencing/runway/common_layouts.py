"""The layouts that most airports start from."""

from typing import NamedTuple

from sequencing.runway.layout import MIXED, Dependency, Layout, Runway

CROSSING_SECONDS = 40
USUAL_NAMES = ("R1", "R2")


class Common(NamedTuple):
    title: str
    meaning: str
    modes: tuple[str, ...]
    between: int = 0  # seconds, each way

    def layout(self, *names: str) -> Layout:
        runways = [Runway(name, mode) for name, mode in zip(names, self.modes, strict=False)]
        pairs = (names, names[::-1]) if self.between else ()
        return Layout(runways, [Dependency(one, two, self.between) for one, two in pairs])


COMMON_LAYOUTS = {
    "single": Common("One mixed runway", "Take-offs and landings share it.", (MIXED,)),
    "segregated": Common(
        "Segregated parallels", "Take-offs on the first, landings on the second.", ("departures", "arrivals")
    ),
    "independent": Common("Independent parallels", "Either takes any flight, at any time.", (MIXED, MIXED)),
    "crossing": Common(
        "Crossing",
        f"Either takes any flight, {CROSSING_SECONDS} s after one on the other.",
        (MIXED, MIXED),
        CROSSING_SECONDS,
    ),
}
