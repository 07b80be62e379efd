"""The audit trail in words. An action or a field that is not listed here is worded from its name."""

import re
from datetime import datetime, tzinfo
from typing import Any, NamedTuple

from sequencing.models import AuditEntry
from sequencing.runway.clock import clock

PHRASES = {
    "budget.changed": "Changed the budget of {}",
    "closure.added": "Closed the runway",
    "closure.removed": "Removed a closure",
    "exception.asked": "Asked for an exception for {}",
    "exception.granted": "Granted the exception for {}",
    "exception.refused": "Refused the exception for {}",
    "flights.imported": "Imported a flight list {}",
    "freeze.lifted": "Lifted the freeze",
    "freeze.set": "Froze the sequence",
    "invitation.accepted": "Accepted the invitation",
    "invitation.created": "Invited {}",
    "password.changed": "Changed their password",
    "password.reset": "Reset the password of {}",
    "priorities.saved": "Saved the priorities of {}",
    "request.made": "Made a request for {}",
    "request.withdrawn": "Withdrew a request of {}",
    "runways.changed": "Changed the runways",
    "scenario.changed": "Changed the settings",
    "scenario.copied": "Made the scenario as a copy",
    "scenario.created": "Created the scenario",
    "scenario.deleted": "Deleted the scenario",
    "token.created": "Created a token for {}",
    "token.revoked": "Revoked a token of {}",
    "token.shortened": "Shortened a token of {}",
    "token_life.changed": "Set the longest life of tokens",
}
LABELS = {
    "alpha": "Exponent",
    "auto_solve": "Solve after saves",
    "ctot": "CTOT",
    "email": "Mail",
    "expires_at": "Expires",
    "gone_at": "Gone",
    "icao": "ICAO class",
    "is_active": "Active",
    "is_admin": "Admin",
    "longest_days": "Days",
    "max_alpha": "Steepest curve",
    "off_at": "Off stand",
    "pinned_at": "Pinned to",
    "priorities_close_at": "Deadline",
    "recat": "RECAT class",
    "tobt": "TOBT",
}
MOMENT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z")
TIME_FIELDS = re.compile(r"by|ready|tobt|ctot|earliest|latest|scheduled|.*(start|end|_at|_until)")
FIRST_SHOWN = 5


class Change(NamedTuple):
    """With no `before`, it is a plain fact."""

    label: str
    before: str | None
    after: str


class Told(NamedTuple):
    entry: AuditEntry
    what: str
    changes: list[Change]
    more: list[Change]


def label(name: str) -> str:
    return LABELS.get(name) or name[:1].upper() + name[1:].replace("_", " ")


def action_label(action: str) -> str:
    return label(action.replace(".", " "))


def told(entry: AuditEntry, zone: tzinfo) -> Told:
    thing, _, verb = entry.action.replace("_", " ").partition(".")
    what = PHRASES.get(entry.action, f"{verb.capitalize()} {thing} {{}}").replace("{}", entry.subject)
    before, after = entry.before or {}, entry.after or {}
    changes = []
    for name in sorted({**before, **after}, key=_place):
        old, new = (_value(name, side.get(name), zone) for side in (before, after))
        if name in before and name in after and before[name] != after[name]:
            changes.append(Change(label(name), old, new))
        elif (value := after.get(name, before.get(name))) not in (None, "", []) and value is not False:
            changes.append(Change(label(name), None, new if name in after else old))
    changes = [change for change in changes if change[1:] != (None, entry.subject)]
    shown = len(changes) if len(changes) <= FIRST_SHOWN + 1 else FIRST_SHOWN
    return Told(entry, what.strip(), changes[:shown], changes[shown:])


def _place(name: str) -> tuple[int, str]:
    """PostgreSQL keeps JSON in an order of its own, so the page sets one."""
    first = ("name", "state", "start", "end", "tobt", "ready", "airlines", "profile", "date", "time_zone")
    return first.index(name) if name in first else len(first), name


def _value(name: str, value: Any, zone: tzinfo) -> str:
    if value in (None, "", []):
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.12g}"
    if isinstance(value, dict):
        return ", ".join(f"{key.replace('_', ' ')} {_value(key, value[key], zone)}" for key in sorted(value))
    if isinstance(value, list):
        return ", ".join(_value(name, part, zone) for part in value)
    if TIME_FIELDS.fullmatch(name) and MOMENT.fullmatch(value):
        moment = datetime.fromisoformat(value).astimezone(zone).replace(microsecond=0)
        if name == "expires_at":
            return f"{moment.day} {moment:%b %Y, %H:%M}"
        return f"{moment.day} {moment:%b} {clock(moment, zone)}"
    return value
