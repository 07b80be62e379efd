"""Reading dates and times as people write them. A ValueError carries a message for the user."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Any, NamedTuple

from sequencing.core import limits
from sequencing.core.errors import quoted

DAY = 86_400
LONGEST_DAY = DAY + 6 * 3600  # Timetables count on past midnight, as in 24:10.
DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
SHEET_EPOCH = datetime(1899, 12, 30)
SECOND_DAY_OF_1904 = datetime(1904, 1, 2)  # 24:00, in a workbook that counts from that year
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905

_CLOCK = re.compile(
    r"(?:(?P<h>\d{1,2})[:h](?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,](?P<part>\d+))?)?"
    r"|(?P<hour>\d{1,2})(?= ?[ap])|(?P<digits>\d{1,4}|\d{6})(?:[.,]0+)?)"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?:(?P<utc>z|utc|gmt)? ?(?P<offset>[+-]\d\d?(?::?\d\d)?)?|l|lt|uhr|h)",
    re.ASCII,
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DATES = [
    re.compile(_WEEKDAY + pattern + r"(?:(?:,? at |,? |t|_)(?P<rest>.+))?", re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>(?:19|2[01])\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d)",
        r"(?P<first>\d\d?)[-/](?P<second>\d\d?)[-/](?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<name>[a-z]{3,9})\.?,?[- /]?(?P<year>\d{4}|\d\d)",
        r"(?P<name>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]
_SERIAL = re.compile(r"(?:0|\d{5})[.,]\d+|[3-9]\d{4}", re.ASCII)

_STAMP = re.compile(r"((?:19[7-9]|2[01]\d)\d[01]\d[0-3]\d)((?:\d\d){2,3} ?z?)(?:\.0)?", re.ASCII)
_UNIX = re.compile(r"(1\d{9}|20\d{8})(?:\d{3})?(?:\.\d+)?", re.ASCII)  # seconds or milliseconds


class Written(NamedTuple):
    """What a cell says. `seconds` count from midnight, and on past a whole day for 24:10."""

    day: date | None = None
    seconds: int | None = None
    zone: tzinfo | None = None
    short: bool = False  # one or two digits: minutes past midnight that lost their zeros, or perhaps an hour
    day_of_month: int | None = None  # of DDHHMM


class NoTime(ValueError):
    """It is in no notation that is known."""


class TwoWays(ValueError):
    """The date reads as day first and as month first."""


def evident_order(value: Any) -> str | None:
    """The order of day and month that this value alone allows, if it is written with slashes or dashes."""
    match = _DATES[3].fullmatch(value.lower()) if isinstance(value, str) else None
    if not match or (int(match["first"]) > 12) == (int(match["second"]) > 12):
        return None
    return DAY_FIRST if int(match["first"]) > 12 else MONTH_FIRST


def has_short_year(value: Any) -> bool:
    """Whether it is a date such as 17-07-14, in which some people put the year first."""
    match = _DATES[3].fullmatch(value.lower()) if isinstance(value, str) else None
    return match is not None and len(match["first"]) == len(match["year"]) == 2


def parse(value: Any, order: str | None = None) -> Written:
    if isinstance(value, time):
        value = datetime.combine(SHEET_EPOCH, value)
    elif isinstance(value, timedelta):
        if DAY < value.total_seconds() < LONGEST_DAY:
            return Written(None, round(value.total_seconds()))
        value = SHEET_EPOCH + value
    if isinstance(value, datetime):
        return _from_sheet(value)
    if isinstance(value, date):
        return Written(_checked(value))
    text = str(value).lower().lstrip("'").replace("−", "-")
    if stamp := _STAMP.fullmatch(text):
        text = f"{stamp[1]}t{stamp[2]}"
    elif unix := _UNIX.fullmatch(text):
        return _from_sheet(datetime.fromtimestamp(int(unix[1]), UTC))
    if _SERIAL.fullmatch(text) and (text[0] != "0" or len(text) > 5 or not isinstance(value, str)):
        days = float(text.replace(",", "."))
        written = _from_sheet(SHEET_EPOCH + timedelta(days))
        # A whole number may as well be HHMMSS that lost its zero, so it passes only as a date.
        return Written(written.day) if days and days.is_integer() else written
    for pattern in _DATES:
        if match := pattern.fullmatch(text):
            day = _date(match.groupdict(), value, order)
            return _clock(match["rest"], value)._replace(day=day) if match["rest"] else Written(day)
    if other := _other_meaning(text):
        raise ValueError(f"{quoted(value)} could also be {other}: write it as 06:05 or 2026-04-15 06:05")
    return _clock(text, value)


def _other_meaning(text: str) -> str | None:
    """What else a time with no date may be, in the notations of timetables and flight plans."""
    if re.fullmatch(r"(?:0[1-9]|[12]\d|3[01])(?:[01]\d|2[0-3])[0-5]\d ?z", text):
        return "a day, an hour and minutes"
    if window := re.fullmatch(r"(\d\d?):?(\d\d) ?- ?(\d\d?):?(\d\d)", text):
        start, end = (60 * int(window[at]) + int(window[at + 1]) for at in (1, 3))
        return "a range of times" if (end - start) % 1440 <= 120 else None
    return None


def _from_sheet(moment: datetime) -> Written:
    moment = (moment + timedelta(milliseconds=500)).replace(microsecond=0)
    seconds = moment.hour * 3600 + moment.minute * 60 + moment.second
    if moment.year > 1904:
        return Written(_checked(moment.date()), seconds, moment.tzinfo)
    if not seconds and moment > SHEET_EPOCH + timedelta(2) and moment != SECOND_DAY_OF_1904:
        raise ValueError("the cell holds a whole number but is formatted as a time: type it as 06:05")
    # A spreadsheet keeps a bare time as a moment in its first days, and 24:00 as the second midnight.
    return Written(None, DAY if seconds == 0 and moment > SHEET_EPOCH else seconds)


def _checked(day: date) -> date:
    if not limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR:
        raise ValueError(f"the year {day.year} is outside {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    return day


def _date(parts: dict[str, str], value: Any, order: str | None) -> date:
    if "first" in parts:
        order = evident_order(value) or order
        if order is None and int(parts["first"]) != int(parts["second"]):
            raise TwoWays(
                f"{quoted(value)} reads as day first or as month first: say which, or write YYYY-MM-DD"
            )
        pair = parts["first"], parts["second"]
        parts["day"], parts["month"] = pair if order == DAY_FIRST else pair[::-1]
    if "name" in parts:
        numbers = (number for number, name in enumerate(MONTHS, 1) if name.startswith(parts["name"]))
        parts["month"] = str(next(numbers, 0))
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 1900 if year > 70 else 2000
    try:
        day = date(year, int(parts["month"]), int(parts["day"]))
    except ValueError:
        raise ValueError(f"{quoted(value)} is not a date in the calendar") from None
    return _checked(day)


def _clock(text: str, value: Any) -> Written:
    match = _CLOCK.fullmatch(text)
    if not match:
        raise NoTime(f"{quoted(value)} is not a time: write it as 06:05, 0605 or 2026-04-15 06:05")
    if digits := match["digits"]:
        padded = digits.zfill(4).ljust(6, "0")
        hour, minute, second = int(padded[:2]), int(padded[2:4]), int(padded[4:])
    else:
        hour, minute, second = int(match["h"] or match["hour"]), int(match["m"] or 0), int(match["s"] or 0)
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(f"{quoted(value)} is not a time: with AM or PM the hour is 1 to 12")
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second > 59 or seconds >= LONGEST_DAY:
        raise ValueError(f"{quoted(value)} is not a time: minutes end at 59, and hours past midnight at 29")
    seconds += (match["part"] or "0") >= "5"
    return Written(None, seconds, _zone(match, value), short=bool(digits) and len(digits) < 3)


def _zone(match: re.Match[str], value: Any) -> tzinfo | None:
    if not match["offset"]:
        return UTC if match["utc"] else None
    digits = match["offset"][1:].replace(":", "")
    if len(digits) == 1 and not match["utc"]:
        raise ValueError(f"{quoted(value)} could mean another day or an offset: write the date, or +01:00")
    hours, minutes = (int(digits), 0) if len(digits) < 3 else divmod(int(digits), 100)
    if hours > 14 or minutes not in (0, 30, 45):
        raise ValueError(f"{quoted(value)} has an offset from UTC that does not exist")
    return timezone(timedelta(hours=hours, minutes=minutes) * (-1 if match["offset"][0] == "-" else 1))
