"""Round times to mark on an axis."""

from datetime import datetime, tzinfo

STEPS = [60 * minutes for minutes in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)]


def round_step(span: float, most: int) -> int:
    """The shortest round number of seconds that cuts `span` into at most `most` parts."""
    return next(
        (step for step in STEPS if span <= step * most), STEPS[-1] * (1 + int(span / STEPS[-1] / most))
    )


def floor_to(time: int, step: int, zone: tzinfo) -> int:
    """The last moment at or before `time` that is round on the local clock."""
    offset = datetime.fromtimestamp(time, zone).utcoffset()
    return time - (time + int(offset.total_seconds() if offset else 0)) % step


def marks(start: int, end: int, step: int, zone: tzinfo) -> range:
    return range(floor_to(start + step - 1, step, zone), end + 1, step)
