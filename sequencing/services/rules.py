"""Separation profiles and aircraft types. No edit may leave a stored flight without a rule."""

from itertools import count, product
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.utils.text import slugify

from sequencing.core.errors import Conflict, Fault, Refused
from sequencing.files import values as cells
from sequencing.models import AircraftType, Flight, Profile, Scenario
from sequencing.queries import selectors
from sequencing.runway.flights import ARRIVAL
from sequencing.runway.separation import (
    LANDINGS,
    RECAT_EU_MIXED,
    NoRule,
    Separations,
    landing_seconds,
    table_name,
)
from sequencing.services import audit
from sequencing.services.locking import assign, locked, outdate_runs


def require_rules_for(scenario: Scenario, field: str) -> None:
    separations, types = scenario.profile.separations, selectors.types()
    examples = {
        row[:3]: row[3]
        for row in scenario.flights.values_list("movement", "wake", "aircraft_type", "callsign")
    }
    faults = {}
    for kind, callsign in examples.items():
        try:
            separations.wake_class(*kind, types)
        except NoRule as error:
            faults[str(error)] = Fault(
                f"{callsign} in “{scenario.name}” would have no separation: {error}.", field
            )
    Refused.if_any(list(faults.values()))


def _recheck(scenarios: QuerySet[Scenario], field: str) -> None:
    for scenario in scenarios.order_by("id"):
        with locked(scenario):
            require_rules_for(scenario, field)
            outdate_runs(scenario)


def _by_classes(table: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    return {
        cells.wake(leader): {cells.wake(key): gap for key, gap in row.items()}
        for leader, row in table.items()
    }


def _approach(given: dict[str, Any], classes: list[str]) -> dict[str, Any]:
    speeds = {cells.wake(name): knots for name, knots in given["speeds"].items()}
    Refused.if_any(
        [
            Fault(f"class {name} needs a speed on final approach", "approach")
            for name in classes
            if name not in speeds
        ]
    )
    miles = _by_classes(given["distances"])
    distances = {one: {two: miles.get(one, {}).get(two, 0) for two in classes} for one in classes}
    return {
        "distances": distances,
        "radar": given["radar"],
        "speeds": {name: speeds[name] for name in classes},
    }


def _tidied(given: dict[str, Any], before: Separations = RECAT_EU_MIXED) -> dict[str, Any]:
    """The rules with their names spelt as flights spell them, and no table or cell that is not used.

    Of the approach and the seconds between two arrivals, the one that differs from `before` wins.
    """
    try:
        wake = {name: _by_classes(table) for name, table in given["wake"].items()}
        pairs = [
            pair | {end: cells.code(pair[end]) for end in ("leader", "follower")}
            for pair in given.get("route_pairs", [])
        ]
        classes = [cells.wake(name) for name in given["classes"]]
        lands = given.get("approach") and ARRIVAL in given["movements"]
        approach = _approach(given["approach"], classes) if lands else None
    except ValueError as error:
        raise Refused(str(error), "classes") from None
    if approach:
        seconds = landing_seconds(approach, classes)
        if approach == before.approach and wake.get(LANDINGS, seconds) != seconds:
            approach = None
        else:
            wake[LANDINGS] = seconds
    given, movements = given | {"approach": approach}, list(dict.fromkeys(given["movements"]))
    rules = Separations(
        **given | {"wake": wake, "route_pairs": pairs, "classes": classes, "movements": movements}
    )
    Refused.if_any(rules.faults())
    names = [table_name(*pair) for pair in product(movements, repeat=2)]
    used = {name: {one: {two: wake[name][one][two] for two in classes} for one in classes} for name in names}
    return rules.to_dict() | {"wake": used}


def create_profile(name: str, rules: dict[str, Any], slug: str = "") -> Profile:
    profile, stem = Profile(), slugify(name)[:50].strip("-") or "profile"
    taken = set(Profile.objects.filter(slug__startswith=stem).values_list("slug", flat=True))
    free = next(
        slug for number in count(1) if (slug := stem if number == 1 else f"{stem}-{number}") not in taken
    )
    assign(profile, {"name": name, "slug": slug or free, "rules": _tidied(rules)})
    try:
        with transaction.atomic():
            profile.save()
            audit.record("profile.created", subject=profile.slug, after={"name": profile.name})
    except IntegrityError:
        raise Conflict("A profile of that name has just been made.", "slug") from None
    return profile


def copy_profile(profile: Profile, name: str = "") -> Profile:
    return create_profile(name or f"{profile.name[:93]} (copy)", profile.separations.to_dict())


def _facts(profile: Profile) -> dict[str, Any]:
    """A value for each separation, so that the audit trail keeps only those that change."""
    rules = profile.separations.to_dict()
    wake, pairs = rules.pop("wake"), rules.pop("route_pairs", [])
    for name, table in wake.items():
        rules |= {f"{name}, {two} behind {one}": gap for one in table for two, gap in table[one].items()}
    rules |= {f"route {pair['follower']} behind {pair['leader']}": pair["seconds"] for pair in pairs}
    if approach := rules.pop("approach"):
        miles = approach["distances"]
        rules |= {f"NM, {two} behind {one}": gap for one in miles for two, gap in miles[one].items()}
        rules |= {f"knots of {name}": knots for name, knots in approach["speeds"].items()}
        rules["radar spacing"] = approach["radar"]
    return rules | {"name": profile.name}


def _require_own(profile: Profile) -> None:
    if profile.built_in:
        raise Conflict("A built-in profile cannot be changed. Copy it, and edit the copy.")


@transaction.atomic
def update_profile(profile: Profile, name: str, rules: dict[str, Any]) -> Profile:
    _require_own(profile)
    before, facts = profile.separations, _facts(profile)
    assign(profile, {"name": name, "rules": _tidied(rules, before)})
    profile.save()
    audit.record_change("profile.changed", None, profile.slug, facts, _facts(profile))
    if profile.separations != before:
        _recheck(profile.scenarios.all(), "classes")
    return profile


@transaction.atomic
def delete_profile(profile: Profile) -> None:
    _require_own(profile)
    if user := profile.scenarios.first():
        raise Conflict(f"The scenario “{user.name}” uses this profile.")
    audit.record("profile.deleted", subject=profile.slug, before={"name": profile.name})
    profile.delete()


def _using_type(code: str) -> QuerySet[Scenario]:
    return Scenario.objects.filter(
        pk__in=Flight.objects.filter(aircraft_type=code, wake="").values("scenario")
    )


@transaction.atomic
def set_type(code: str, icao: str, recat: str) -> AircraftType:
    try:
        code = cells.code(code.strip())
    except ValueError as error:
        raise Refused(str(error), "code") from None
    before = selectors.types().get(code)
    row = AircraftType.objects.filter(code=code).first() or AircraftType()
    assign(row, {"code": code, "icao": icao, "recat": recat})
    row.save()
    if before != (icao, recat):
        action = "aircraft_type.changed" if before else "aircraft_type.added"
        audit.record(action, None, code, before._asdict() if before else None, {"icao": icao, "recat": recat})
        _recheck(_using_type(code), "code")
    return row


@transaction.atomic
def remove_type(row: AircraftType) -> None:
    """Remove an added type, or return an overridden one to its built-in classes."""
    row.delete()
    built_in = selectors.types().get(row.code)
    before, after = {"icao": row.icao, "recat": row.recat}, built_in._asdict() if built_in else None
    audit.record(
        "aircraft_type.restored" if built_in else "aircraft_type.removed", None, row.code, before, after
    )
    _recheck(_using_type(row.code), "code")
