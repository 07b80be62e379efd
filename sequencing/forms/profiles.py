"""A separation profile, with its tables."""

from functools import reduce
from itertools import product
from operator import getitem
from typing import Any

from django import forms

from sequencing.core import limits
from sequencing.core.errors import Fault, Refused, quoted
from sequencing.files import values as cells
from sequencing.forms.fields import Decimals, Form
from sequencing.models import Profile
from sequencing.models.scenarios import Movement
from sequencing.runway.flights import ARRIVAL
from sequencing.runway.separation import LANDINGS, table_name

SPARE_PAIRS = 3


def _seconds(label: str, least: int = 0, help_text: str = "") -> forms.IntegerField:
    return forms.IntegerField(
        label=label, min_value=least, max_value=limits.SEPARATION_SECONDS, help_text=help_text
    )


class ProfileForm(Form):
    """The tables are not Django fields: a large profile has thousands of cells."""

    name = forms.CharField(max_length=100)
    minimum = _seconds("Minimum spacing, seconds", 1, "Between any two flights. Raise it in low visibility.")
    classes = forms.CharField(
        label="Wake classes", help_text="With commas between. New ones get empty cells."
    )
    movements = forms.MultipleChoiceField(choices=Movement.choices, widget=forms.CheckboxSelectMultiple)
    same_route = _seconds("Same route, seconds")
    speed_step = _seconds("…plus, for each speed group faster")
    other_route = _seconds("Different routes, seconds")
    arrival_factor = forms.FloatField(
        label="Arrivals' factor",
        min_value=0,
        max_value=limits.ARRIVAL_FACTOR,
        required=False,
        widget=Decimals,
        help_text="What a minute in the air costs, against one at the stand.",
    )

    def __init__(self, data: Any, profile: Profile) -> None:
        self.stored = profile.separations
        initial = self.stored.to_dict() | {"name": profile.name, "classes": ", ".join(self.stored.classes)}
        super().__init__(data, initial=initial)
        self.lands = ARRIVAL in (self["movements"].value() or ())
        self.approach = self.stored.approach if self.lands else None
        if self.approach:
            self.fields["radar"] = forms.FloatField(
                label="Radar spacing, NM",
                min_value=0,
                max_value=limits.APPROACH_MILES,
                initial=self.approach["radar"],
                widget=Decimals,
                help_text="The least between two arrivals.",
            )

    def approach_rows(self) -> list[dict[str, Any]]:
        """By class: its speed, and each follower's distance behind it with the seconds as last saved."""
        approach, classes = self.approach or {}, self.class_names()

        def cell(name: str, *keys: str) -> str:
            if self.is_bound:
                return self.data.get(":".join((name, *keys)), "").strip()
            return f"{reduce(getitem, keys, approach[name]):g}"

        saved = self.stored.wake.get(LANDINGS, {})
        return [
            {
                "name": one,
                "speed": cell("speeds", one),
                "cells": [(two, cell("distances", one, two), saved.get(one, {}).get(two)) for two in classes],
            }
            for one in classes
        ]

    def _typed_approach(self, faults: list[Fault]) -> dict[str, Any]:
        def number(text: str, where: str, low: float, high: float) -> float:
            try:
                return cells.number(text, low, high, decimal_comma=True)
            except ValueError as error:
                faults.append(Fault(f"{where}: {error if text else 'it is missing'}"))
                return low

        speeds, distances = {}, {}
        for row in self.approach_rows():
            name = row["name"]
            speeds[name] = number(row["speed"], f"The speed of {name}", *limits.APPROACH_KNOTS)
            distances[name] = {
                two: number(text, f"NM, {two} behind {name}", 0, limits.APPROACH_MILES)
                for two, text, _ in row["cells"]
            }
        return {"speeds": speeds, "distances": distances, "radar": self.cleaned_data["radar"]}

    def class_names(self) -> list[str]:
        return (self["classes"].value() or "").upper().replace(",", " ").split()[: limits.WAKE_CLASSES + 1]

    def tables(self) -> list[dict[str, Any]]:
        classes, tables = self.class_names(), []
        movements = [name for name in Movement.values if name in (self["movements"].value() or ())]
        for first, second in product(movements, repeat=2):
            if (name := table_name(first, second)) == LANDINGS and self.approach:
                continue
            rows = [(one, [(two, self._cell(name, one, two)) for two in classes]) for one in classes]
            tables.append({"name": name, "first": first, "second": second, "rows": rows})
        return tables

    def _cell(self, table: str, leader: str, follower: str) -> str:
        if self.is_bound:
            return self.data.get(f"{table}:{leader}:{follower}", "").strip()
        return str(self.stored.wake[table][leader][follower])

    def pairs(self) -> list[tuple[str, ...]]:
        ends = ("leader", "follower", "seconds")
        rows = [tuple(str(pair[end]) for end in ends) for pair in self.stored.route_pairs]
        if self.is_bound:
            typed = zip(*(self.data.getlist(end) for end in ends), strict=False)  # type: ignore[attr-defined]
            rows = [row for row in (tuple(map(str.strip, row)) for row in typed) if any(row)]
        return rows[: limits.ROUTE_PAIRS] + [("", "", "")] * SPARE_PAIRS

    def rules(self) -> dict[str, Any]:
        faults: list[Fault] = []

        def seconds(text: str, where: str) -> int | None:
            if (
                text.isascii()
                and text.isdecimal()
                and len(text) < 9
                and int(text) <= limits.SEPARATION_SECONDS
            ):
                return int(text)
            faults.append(
                Fault(f"{where}: {quoted(text)} is not 0 to {limits.SEPARATION_SECONDS:,} whole seconds")
            )
            return None

        wake = {
            table["name"]: {
                one: {two: seconds(text, f"{two} behind {one}") for two, text in row if text}
                for one, row in table["rows"]
            }
            for table in self.tables()
        }
        pairs = [
            {"leader": one, "follower": two, "seconds": seconds(text, f"Route {two} after {one}")}
            for one, two, text in filter(any, self.pairs())
        ]
        faults += [
            Fault("a route pair needs both routes")
            for pair in pairs
            if not (pair["leader"] and pair["follower"])
        ]
        approach = self._typed_approach(faults) if self.approach else None
        Refused.if_any(faults)
        given = {name: value for name, value in self.cleaned_data.items() if name not in ("name", "radar")}
        factor = given["arrival_factor"]
        given |= {
            "approach": approach,
            "arrival_factor": self.stored.arrival_factor if factor is None else factor,
        }
        return given | {"classes": self.class_names(), "wake": wake, "route_pairs": pairs}
