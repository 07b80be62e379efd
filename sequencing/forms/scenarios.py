"""A scenario's settings, closures and budgets."""

from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.utils import timezone

from sequencing.forms.fields import Decimals, Form, TimeField
from sequencing.models import Profile, SavedLayout, Scenario
from sequencing.queries import selectors
from sequencing.services.budgets import MOST_GRANTED

PENALTY_LABELS = {
    "w2": "Up to 5 minutes late",
    "w1": "…plus, for each second",
    "w4": "Over 5 minutes late",
    "w3": "…plus, for each second",
    "p": "Multiply all four by",
}


class ScenarioForm(Form):
    """What a scenario needs before its flights can be read."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.borrow(
            Scenario,
            name="Name",
            time_zone="Time zone",
            date="Day of the flights",
            taxi_minutes="Taxi time, minutes",
        )
        self.fields["profile"] = forms.ModelChoiceField(
            Profile.objects.defer("rules"), empty_label=None, to_field_name="slug", label="Separation profile"
        )
        if (saved := SavedLayout.objects.defer("layout")).exists():
            self.fields["saved_layout"] = forms.ModelChoiceField(
                saved, empty_label="One runway", required=False, label="Runways"
            )
        self.fields["time_zone"].widget.attrs |= {"list": "zones", "autocomplete": "off"}
        self.fields["date"].help_text = ""
        self.fields["date"].widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")


class SettingsForm(ScenarioForm):
    def __init__(self, data: Any, scenario: Scenario) -> None:
        super().__init__(data)
        self.fields.pop("saved_layout", None)
        self.borrow(
            Scenario,
            alpha="Delay exponent α",
            time_limit="Time limit, seconds",
            auto_solve="Solve again after each save",
            protection_minutes="Protection, minutes",
            max_alpha="Steepest exponent for staff",
            min_share="Least points for a flight",
            max_share="Most points for a flight",
        )
        if scenario.live:
            del self.fields["auto_solve"], self.fields["time_limit"]
            self.borrow(
                Scenario,
                firm_minutes="Firm, minutes before TSAT",
                steady_minutes="Steady, minutes before TSAT",
                reports="We report each off-block and take-off",
            )
            self.fields["reports"].help_text = "A flight that does not leave then expires."
        self.fields["protection_minutes"].help_text = (
            "At 0, no airline's priorities can delay another's flight. Above 0, each airline may put that "
            "many minutes on every other flight, and can do so at no cost to itself. Empty: no limit."
        )
        self.initial = {name: getattr(scenario, name) for name in self.fields} | scenario.slot_penalty
        self.initial["profile"] = scenario.profile.slug
        for name, label in PENALTY_LABELS.items():
            self.fields[name] = forms.FloatField(label=label, min_value=0, widget=Decimals)

    def values(self) -> dict[str, Any]:
        values = dict(self.cleaned_data)
        penalty = {name: values.pop(name) for name in PENALTY_LABELS}
        return values | {"slot_penalty": penalty}


class FreezeForm(Form):
    def __init__(self, data: Any, scenario: Scenario) -> None:
        super().__init__(data, initial={"until": scenario.frozen_until})
        self.fields["until"] = TimeField(
            "Freeze before", scenario.zone, selectors.typing_span(scenario), required=True
        )


class DeadlineForm(Form):
    """A bare time is the next one by the wall clock, whichever day the scenario is about."""

    def __init__(self, data: Any, scenario: Scenario) -> None:
        super().__init__(data, initial={"deadline": scenario.priorities_close_at})
        start = timezone.now() - timedelta(hours=1)
        self.fields["deadline"] = TimeField(
            "Deadline (empty: none)", scenario.zone, (start, start + timedelta(1))
        )


class PeriodForm(Form):
    def __init__(self, data: Any, scenario: Scenario, **options: Any) -> None:
        super().__init__(data, **options)
        span = selectors.typing_span(scenario)
        self.fields["start"] = TimeField("From", scenario.zone, span, required=True)
        self.fields["end"] = self.end = TimeField("Until", scenario.zone, span, required=True)
        self.fields.update(runway_choice(scenario))
        self.fields["reason"] = forms.CharField(max_length=120, required=False)

    def clean_start(self) -> datetime:
        start = self.cleaned_data["start"]
        self.end.span = (start, start)
        return start


def runway_choice(scenario: Scenario) -> dict[str, forms.Field]:
    names = scenario.runways.names
    choices = [("", "All"), *zip(names, names, strict=True)]
    return {"runway": forms.ChoiceField(choices=choices, required=False)} if len(names) > 1 else {}


class ClosureForm(PeriodForm):
    pass


class GrantForm(Form):
    airline = forms.ChoiceField()
    points = forms.IntegerField(
        min_value=-MOST_GRANTED, max_value=MOST_GRANTED, label="Points (− takes away)"
    )
    reason = forms.CharField(max_length=300)

    def __init__(self, data: Any, codes: list[str]) -> None:
        super().__init__(data)
        self.fields["airline"].choices = [(code, code) for code in codes]  # type: ignore[attr-defined]
