"""How the pages write times, costs and the trade's words."""

from datetime import UTC, datetime, tzinfo
from functools import cache
from math import ceil, log10
from typing import Any

from django import template
from django.templatetags.static import static
from django.utils.html import format_html, format_html_join

from sequencing.core.listing import Listing
from sequencing.reports import wording
from sequencing.runway import clock as clocks

register = template.Library()
register.simple_tag(cache(static), name="static")

LONG_DELAY = 900
TERMS = {
    "TOBT": "Target off-block time: when the aircraft is ready to leave the stand",
    "TSAT": "Target start-up approval time: the take-off time less the taxi time",
    "TTOT": "Target take-off time, or for an arrival its landing time",
    "CTOT": "Calculated take-off time: the slot runs from 5 minutes before it to 10 after",
    "Ready": "When it can be at the runway: the TOBT plus the taxi time. Delay counts from here",
    "Neutral": "The best sequence when no airline has moved any points",
    "Cost": "In weighted minutes: delay, weighted by points and curve, plus any penalty for a missed slot",
    "Rule": "Send the flight that can go soonest, the longest waiting first, "
    "and one about to miss its slot ahead of all",
    "Hindsight": "The least delay possible, had every final TOBT been known in advance",
}
STATES = {
    "planned": ("bare", "Its time may still move freely"),
    "steady": ("", "It is put back only for a clear gain"),
    "firm": ("accent", "It keeps its time, unless that becomes impossible"),
    "taxiing": ("good", "It has left its stand"),
    "gone": ("bare", "It has used the runway"),
    "cancelled": ("bad", "It can be restored"),
    "expired": ("warn", "It did not leave at its TSAT, and needs a new TOBT"),
}


def _moment(time: int | datetime, zone: tzinfo | None) -> datetime:
    return (
        time.astimezone(zone or UTC)
        if isinstance(time, datetime)
        else datetime.fromtimestamp(time, zone or UTC)
    )


@register.filter
def clock(time: int | datetime | None, zone: tzinfo) -> str:
    return "" if time is None else clocks.clock(time, zone)


@register.filter
def zoned(time: int | datetime, zone: tzinfo) -> str:
    return clocks.clock(time, zone, named=True)


@register.filter
def zone_of(time: int, zone: tzinfo) -> str:
    return clocks.zone_name(_moment(time, zone))


@register.filter
def day(time: int | datetime, zone: tzinfo) -> str:
    moment = _moment(time, zone)
    return f"{moment.day} {moment:%b}"


@register.filter
def dated(time: int | datetime | None, zone: tzinfo | None = None) -> str:
    if time is None:
        return "–"
    moment = _moment(time, zone)
    return f"{moment.day} {moment:%b %Y, %H:%M} {clocks.zone_name(moment)}"


@register.filter
def shown(value: Any, zone: tzinfo) -> str:
    """Any value of a flight."""
    if isinstance(value, datetime):
        return f"{day(value, zone)} {clocks.clock(value, zone, exact=True)}"
    if isinstance(value, tuple):
        return ", ".join(value) or "any"
    return "–" if value in (None, "") else f"{value:g}" if isinstance(value, float) else str(value)


@register.filter
def minutes(seconds: float | None) -> str:
    """Whole ones, as people say them."""
    if seconds is None:
        return ""
    return "<1" if 0 < seconds < 30 else f"{int(seconds / 60 + 0.5):,}"


@register.filter
def by_clock(time: int, zone: tzinfo) -> str:
    return clocks.clock(time, zone, up=True)


@register.filter
def for_the_airport(change: Any) -> str:
    """A cause is stored as its airline reads it."""
    return str(change.cause).replace("Your request", "The airline’s request", 1)


@register.filter
def shifted(move: Any) -> str:
    """How far a flight moves, so that it adds up with the two times as they are shown."""
    return wording.minutes_between(move.before, move.after)


@register.filter
def number(value: float | None, places: int = 0) -> str:
    return "" if value is None else f"{value:,.{places}f}"


@register.filter
def signed(value: float | None, places: int = 0) -> str:
    if value is None:
        return ""
    return "0" if round(value, places) == 0 else f"{value:+,.{places}f}".replace("-", "−")


@register.filter
def signed_minutes(seconds: float | None) -> str:
    return "" if seconds is None else signed(seconds / 60)


@register.filter
def tone(change: float | None) -> str:
    """The class for a change in delay or cost. Its sign is always written too."""
    return "quiet" if not change or abs(change) < 0.05 else "worse" if change > 0 else "better"


@register.filter
def tone_as_written(change: str) -> str:
    """For a rounded change, so that a 0 is neither red nor green."""
    return {"+": "worse", "−": "better"}.get(change[:1], "quiet")


@register.filter
def share_tone(share: float | None) -> str:
    return tone(100 * (share or 0)).removesuffix("quiet")


@register.filter
def percent(share: float) -> str:
    return f"{abs(share):.1%}" if abs(share) < 0.1 else f"{abs(share):.0%}"


@register.filter
def gap(share: float | None) -> str:
    """Rounded up, since it is a promise."""
    return "" if share is None else f"{max(ceil(share * 10_000), 1) / 100:g}%"


@register.filter
def closed_share(share: float) -> str:
    """How far a gap has closed, for a progress bar. Each tenfold narrowing fills another quarter."""
    return f"{min(-log10(max(share, 1e-4)) / 4, 1):.3f}"


@register.filter
def waited(seconds: int | None) -> str:
    if not seconds:
        return format_html('<span class="quiet">{}</span>', "–" if seconds is None else "0 min")
    return format_html('<span class="{}">{} min</span>', "long" * (seconds >= LONG_DELAY), minutes(seconds))


@register.filter
def share_of(part: float, whole: float) -> str:
    """As a length in SVG."""
    return f"{100 * abs(part) / whole:.2f}%" if whole else "0"


@register.simple_tag
def term(word: str, text: str = "") -> str:
    return format_html('<abbr title="{}">{}</abbr>', TERMS[word], text or word)


@register.simple_tag
def state_tag(state: str) -> str:
    style, meaning = STATES[state]
    return format_html('<span class="tag {}" title="{}">{}</span>', style, meaning, state.capitalize())


@register.simple_tag
def zone_options() -> str:
    return format_html_join("", '<option value="{}">', ((name,) for name in sorted(clocks.zone_names())))


@register.inclusion_tag("parts/sort_heading.html", takes_context=True)
def heading(context: Any, table: Listing, key: str, label: str, style: str = "") -> dict[str, Any]:
    """A column heading that sorts the table. The trade's words explain themselves on hover."""
    order = {key: "ascending", f"-{key}": "descending"}.get(table.sort)
    query = context.request.GET.copy()
    query["sort"], query["page"] = f"-{key}" if order == "ascending" else key, 1
    link = f"{context.get('here') or context.request.path}?{query.urlencode()}"
    return {
        "key": key,
        "label": term(label) if label in TERMS else label,
        "style": style,
        "order": order,
        "link": link,
    }
