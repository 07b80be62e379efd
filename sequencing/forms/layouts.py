"""Setting up runways, changing those in use, and slowing them."""

import hashlib
import re
from dataclasses import replace
from itertools import zip_longest
from math import ceil
from typing import Any

from django import forms
from django.http import QueryDict

from sequencing.core import limits
from sequencing.core.errors import Refused, Stale
from sequencing.files import values as cells
from sequencing.files.airport import runway_name
from sequencing.forms.fields import Decimals, Form, TimeField
from sequencing.forms.scenarios import PeriodForm
from sequencing.models import SavedLayout, Scenario, Spacing
from sequencing.queries import selectors
from sequencing.runway.common_layouts import COMMON_LAYOUTS, USUAL_NAMES
from sequencing.runway.flights import TEXT_LENGTH
from sequencing.runway.layout import MIXED, Layout, RunwayChange
from sequencing.services import restrictions

SPARE_STANDS = 3
DEPENDENCY = ("leader", "leader_movement", "follower", "follower_movement", "seconds")


def _name(text: str) -> None:
    try:
        runway_name(text)
    except ValueError as error:
        raise forms.ValidationError(f"{str(error)[:1].upper()}{str(error)[1:]}.") from None


class StartForm(Form):
    """The button that is pressed names a common layout, or gives a saved one's id."""

    first = forms.CharField(label="First runway", max_length=TEXT_LENGTH, required=False, validators=[_name])
    second = forms.CharField(
        label="Second runway", max_length=TEXT_LENGTH, required=False, validators=[_name]
    )

    def __init__(self, data: Any, scenario: Scenario) -> None:
        super().__init__(data)
        self.names = list(dict.fromkeys([*scenario.runways.names, *USUAL_NAMES]))[:2]
        for field, name in zip(self.fields.values(), self.names, strict=True):
            field.widget.attrs |= {"placeholder": name, "autocomplete": "off"}

    def layout(self) -> Layout:
        wanted = self.data.get("start", "")
        if common := COMMON_LAYOUTS.get(wanted):
            typed = self.cleaned_data.values()
            return common.layout(*(name or usual for name, usual in zip(typed, self.names, strict=True)))
        if re.fullmatch(r"[0-9]{1,18}", wanted) and (saved := SavedLayout.objects.filter(pk=wanted).first()):
            return saved.runways
        raise Refused("That layout is not there any more.")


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


class ChangeForm(Form):
    def __init__(self, data: Any, scenario: Scenario) -> None:
        super().__init__(data, initial={"pause": 5})
        self.scenario, names = scenario, scenario.runways.names
        self.fields["at"] = TimeField(
            "From", scenario.zone, selectors.typing_span(scenario), not scenario.live
        )
        if scenario.live:
            self.fields["at"].widget.attrs["placeholder"] = "Now"
        self.fields["runways"] = forms.MultipleChoiceField(
            label="In use from then",
            choices=list(zip(names, names, strict=True)),
            widget=forms.CheckboxSelectMultiple,
            error_messages={"required": "Tick at least one."},
        )
        self.fields["pause"] = forms.FloatField(
            label="Pause, minutes", min_value=0, max_value=limits.SPACING_SECONDS // 60, widget=Decimals
        )

    def change(self) -> RunwayChange:
        given = self.cleaned_data
        at = int((given["at"] or self.scenario.now).timestamp())
        return RunwayChange(at, given["runways"], round(60 * given["pause"]))


class SaveForm(Form):
    name = forms.CharField(label="Save this layout as", max_length=100)


class SpacingForm(PeriodForm):
    UNITS = {"hour": "movements an hour", "minutes": "minutes apart", "seconds": "seconds apart"}

    def __init__(self, data: Any, scenario: Scenario) -> None:
        super().__init__(data, scenario, prefix="spacing")
        self.scenario = scenario
        self.fields["start"].label, self.fields["end"].label = "Starts", "Ends"
        self.fields["reason"].label = "Why"
        self.fields["amount"] = forms.FloatField(
            label="Limit", min_value=0.1, max_value=3600, widget=Decimals
        )
        self.fields["unit"] = forms.ChoiceField(choices=list(self.UNITS.items()))
        routes = scenario.flights.exclude(route="").order_by("route").values_list("route", flat=True)
        if choices := [(route, f"Route {route}") for route in routes.distinct()]:
            self.fields["route"] = forms.ChoiceField(
                choices=[("", "All flights"), *choices], required=False, label="For"
            )
        self.order_fields(["start", "end", "amount", "unit", "route", "runway", "reason"])

    def spacing(self) -> Spacing:
        given = dict(self.cleaned_data)
        amount, unit = given.pop("amount"), given.pop("unit")
        exact = {"hour": 3600 / amount, "minutes": 60 * amount, "seconds": amount}[unit]
        if (seconds := ceil(round(exact, 6))) > limits.SPACING_SECONDS:
            raise Refused("That is over an hour apart. Close the runway instead.", "amount")
        return restrictions.spacing(self.scenario, seconds=seconds, **given)
