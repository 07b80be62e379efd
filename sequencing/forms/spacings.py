"""A spacing, in whichever unit the admin thinks in."""

from math import ceil
from typing import Any

from django import forms

from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.forms.fields import Decimals
from sequencing.forms.scenarios import PeriodForm
from sequencing.models import Scenario, Spacing
from sequencing.services import restrictions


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
