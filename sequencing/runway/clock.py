"""Time zones, and showing times in them."""

from datetime import datetime, tzinfo
from functools import cache
from zoneinfo import available_timezones


@cache
def zone_names() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime", "Factory"})


def clock(time: int | datetime, zone: tzinfo, named: bool = False) -> str:
    """`06:05`, with seconds only where there are some, and with the zone's name if `named`."""
    moment = time.astimezone(zone) if isinstance(time, datetime) else datetime.fromtimestamp(time, zone)
    text = f"{moment.hour:02}:{moment.minute:02}" + (f":{moment.second:02}" if moment.second else "")
    return f"{text} {zone_name(moment)}" if named else text


def zone_name(moment: datetime) -> str:
    name = moment.tzname() or ""
    return f"UTC{name}" if name[:1] in "+-" else name
