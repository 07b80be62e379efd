"""Starting from a layout, saving one, and changing the runways in use."""

import re
from typing import Any

from django import forms

from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.files.airport import runway_name
from sequencing.forms.fields import Decimals, Form, TimeField
from sequencing.models import SavedLayout, Scenario
from sequencing.queries import selectors
from sequencing.runway.common_layouts import COMMON_LAYOUTS, USUAL_NAMES
from sequencing.runway.flights import TEXT_LENGTH
from sequencing.runway.layout import Layout, RunwayChange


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
