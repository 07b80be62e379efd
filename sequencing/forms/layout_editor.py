"""The tables of the Runways page: runways, dependencies and taxi times."""

import hashlib
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from django import forms
from django.http import QueryDict

from sequencing.core.errors import Refused, Stale
from sequencing.files import values as cells
from sequencing.forms.fields import Form
from sequencing.models import Scenario
from sequencing.runway.layout import MIXED, Layout

SPARE_STANDS = 3
DEPENDENCY = ("leader", "leader_movement", "follower", "follower_movement", "seconds")


def _stamp(layout: Layout) -> str:
    return hashlib.sha256(repr(replace(layout, changes=[])).encode()).hexdigest()[:16]


def _number(text: str) -> Any:
    """What is no number is passed on, to be refused with the rest."""
    try:
        number = cells.number(text, 0, 10**9, decimal_comma=True)
    except ValueError:
        return text
    return int(number) if number.is_integer() else number


class LayoutForm(Form):
    """The tables are not Django fields. Their cells know a runway by id, so that it can be renamed."""

    fixed_arrivals = forms.BooleanField(
        required=False, label="Arrivals are fixed at their times, and departures fit between them"
    )

    def __init__(self, data: Any, scenario: Scenario) -> None:
        super().__init__(data, initial={"fixed_arrivals": scenario.fixed_arrivals})
        self.stored, self.classes = scenario.runways, scenario.profile.separations.classes
        self.cells: QueryDict = self._stored_cells() if data is None else data

    def _stored_cells(self) -> QueryDict:
        found, layout = QueryDict(mutable=True), self.stored
        keys = {runway.name: str(runway.id) for runway in layout.runways}
        stands = sorted({stand for runway in layout.runways for stand in runway.taxi} - {""})
        found["stamp"] = _stamp(layout)
        found.setlist("stand", stands)
        for runway in layout.runways:
            key, taxi = runway.id, {stand: f"{minutes:g}" for stand, minutes in runway.taxi.items()}
            found.update({f"name-{key}": runway.name, f"mode-{key}": runway.mode})
            found.update({f"wakes-{key}": " ".join(runway.wakes), f"routes-{key}": ", ".join(runway.routes)})
            found.update({f"in_use-{key}": "on" * runway.in_use, f"usual-{key}": taxi.get("", "")})
            found.setlist(f"taxi-{key}", [taxi.get(stand, "") for stand in stands])
        for rule in layout.dependencies:
            named = rule._replace(leader=keys[rule.leader], follower=keys[rule.follower])
            found.update({name: str(getattr(named, name)) for name in DEPENDENCY})
        return found

    def _cell(self, name: str) -> str:
        return str(self.cells.get(name, "")).strip()

    def _table(self, *columns: str) -> list[list[str]]:
        rows = zip_longest(*map(self.cells.getlist, columns), fillvalue="")
        return [[cell.strip() for cell in row] for row in rows]

    @property
    def stamp(self) -> str:
        """After a refusal it is today's, so that a second press goes through."""
        return _stamp(self.stored)

    def runways(self) -> list[dict[str, Any]]:
        """The last, whose id is 0, is the row for a new one."""
        keys = [runway.id for runway in self.stored.runways if f"name-{runway.id}" in self.cells]
        names = ("name", "mode", "wakes", "routes", "in_use", "usual", "remove")
        return [{"id": key} | {name: self._cell(f"{name}-{key}") for name in names} for key in (*keys, 0)]

    def named(self) -> list[dict[str, Any]]:
        return self.runways()[:-1]

    def dependencies(self) -> list[dict[str, str]]:
        """A row whose seconds are cleared is removed."""
        return [dict(zip(DEPENDENCY, row, strict=True)) for row in self._table(*DEPENDENCY) if row[-1]]

    def dependency_rows(self) -> list[dict[str, str]]:
        keys = [str(row["id"]) for row in self.named()[:2]]
        spare = [{"leader": one, "follower": two} for one, two in (keys, keys[::-1])] if keys[1:] else []
        given = self.dependencies()
        return given + spare[: 1 if given else 2]

    def stands(self) -> list[list[str]]:
        return [
            row for row in self._table("stand", *(f"taxi-{row['id']}" for row in self.named())) if any(row)
        ]

    def stand_rows(self) -> list[tuple[str, list[tuple[dict[str, Any], str]]]]:
        runways = self.named()
        rows = self.stands() + [[""] * (1 + len(runways))] * SPARE_STANDS
        return [(stand, list(zip(runways, times, strict=True))) for stand, *times in rows]

    def has_taxi_times(self) -> bool:
        return bool(self.stands()) or any(row["usual"] for row in self.runways())

    def _taxi(self, column: int, usual: str) -> dict[str, Any]:
        times = {"": _number(usual)} if usual else {}
        for stand, *minutes in self.stands():
            if not stand:
                raise Refused("A row of taxi times needs its stand or apron.")
            if minutes[column:] and minutes[column]:
                if stand in times:
                    raise Refused(f"Stand {stand} has two rows of taxi times.")
                times[stand] = _number(minutes[column])
        return times

    def layout(self, old: Layout) -> dict[str, Any]:
        if self._cell("stamp") != _stamp(old):
            raise Stale(
                "Someone has changed the runways meanwhile. Reload to see that, or save again to replace it."
            )
        runways = [
            {
                "id": row["id"],
                "name": row["name"],
                "mode": row["mode"] or MIXED,
                "wakes": row["wakes"].replace(",", " ").split(),
                "routes": [route for route in row["routes"].split(",") if route.strip()],
                "taxi": self._taxi(column, row["usual"]),
                "in_use": bool(row["in_use"]) or not row["id"],
            }
            for column, row in enumerate(self.runways())
            if not row["remove"] and (row["id"] or row["name"])
        ]
        names = {str(runway["id"]): runway["name"] for runway in runways}
        dependencies = [
            row
            | {end: names[row[end]] for end in ("leader", "follower")}
            | {"seconds": _number(row["seconds"])}
            for row in self.dependencies()
            if row["leader"] in names and row["follower"] in names
        ]
        changes = old.renamed({one.name: names.get(str(one.id)) for one in old.runways}).to_dict()["changes"]
        return {"runways": runways, "dependencies": dependencies, "changes": changes}
