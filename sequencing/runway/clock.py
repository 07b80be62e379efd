"""Time zones, and showing times in them."""

from datetime import datetime, tzinfo
from functools import cache
from zoneinfo import available_timezones


@cache
def zone_names() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime", "Factory"})


def clock(
    time: int | datetime, zone: tzinfo, named: bool = False, exact: bool = False, up: bool = False
) -> str:
    """`06:05`, as a clock shows it, and with the zone's name if `named`.

    With `exact` it has any seconds too. With `up` it is the next whole minute, as a time to be off *by* is.
    """
    seconds = int(time.timestamp()) if isinstance(time, datetime) else time
    moment = datetime.fromtimestamp(seconds + (-seconds % 60 if up else 0), zone)
    text = f"{moment.hour:02}:{moment.minute:02}" + (
        f":{moment.second:02}" if exact and moment.second else ""
    )
    return f"{text} {zone_name(moment)}" if named else text


def zone_name(moment: datetime) -> str:
    name = moment.tzname() or ""
    return f"UTC{name}" if name[:1] in "+-" else name
