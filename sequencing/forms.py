"""The pages' forms. They read what was typed; the services judge it."""

from datetime import datetime, timedelta, tzinfo
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.utils import timezone

from sequencing import selectors
from sequencing.files.days import Span, typed_time
from sequencing.models import AircraftType, Airline, Flight, Profile, Scenario
from sequencing.runway.flights import OTHER_TIMES, TEXT_LENGTH
from sequencing.services.budgets import MOST_GRANTED

PENALTY_LABELS = {
    "w2": "Up to 5 minutes late",
    "w1": "…plus, for each second",
    "w4": "Over 5 minutes late",
    "w3": "…plus, for each second",
    "p": "Multiply all four by",
}


class Form(forms.Form):
    def borrow(self, model: Any, **labels: str) -> None:
        """Add fields of a model, under these labels."""
        self.fields.update(forms.fields_for_model(model, labels, labels=labels))
        for field in self.fields.values():
            if isinstance(field, forms.FloatField):
                field.widget = Decimals(field.widget.attrs)


class Decimals(forms.NumberInput):
    def format_value(self, value: Any) -> str | None:
        return super().format_value(int(value) if isinstance(value, float) and value.is_integer() else value)


class TimeField(forms.CharField):
    """Takes a time however a file may spell it. With no date, it is the one nearest to `span`."""

    def __init__(
        self, label: str, zone: tzinfo, span: Span, required: bool = False, help_text: str = ""
    ) -> None:
        widget = forms.TextInput({"placeholder": "HH:MM", "autocomplete": "off"})
        super().__init__(label=label, required=required, help_text=help_text, widget=widget)
        self.zone, self.span = zone, span

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, datetime):
            return value
        local = value.astimezone(self.zone)
        twice = local.utcoffset() != local.replace(fold=1 - local.fold).utcoffset()
        return (local if twice else local.replace(tzinfo=None)).isoformat(
            " ", "seconds" if local.second else "minutes"
        )

    def to_python(self, value: Any) -> Any:
        text = super().to_python(value)
        try:
            return typed_time(text, self.zone, self.span) if text else None
        except ValueError as error:
            raise forms.ValidationError(f"{str(error)[:1].upper()}{str(error)[1:]}.") from None


class ScenarioForm(Form):
    """What a scenario needs before its flights can be read."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.borrow(
            Scenario,
            name="Name",
            time_zone="Time zone",
            date="Day of times with no date",
            taxi_minutes="Taxi time, minutes",
        )
        self.fields["profile"] = forms.ModelChoiceField(
            Profile.objects.defer("rules"), empty_label=None, to_field_name="slug", label="Separation profile"
        )
        self.fields["time_zone"].widget.attrs |= {"list": "zones", "autocomplete": "off"}
        self.fields["date"].help_text = ""
        self.fields["date"].widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")


class SettingsForm(ScenarioForm):
    def __init__(self, data: Any, scenario: Scenario) -> None:
        super().__init__(data)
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
        self.initial = {name: getattr(scenario, name) for name in self.fields} | scenario.slot_penalty
        self.initial["profile"] = scenario.profile.slug
        for name, label in PENALTY_LABELS.items():
            self.fields[name] = forms.FloatField(label=label, min_value=0, widget=Decimals)

    def values(self) -> dict[str, Any]:
        values = dict(self.cleaned_data)
        penalty = {name: values.pop(name) for name in PENALTY_LABELS}
        return values | {"slot_penalty": penalty}


class FlightForm(Form):
    TIMES = {
        "tobt": ("TOBT", "Target off-block time."),
        "ready": ("Ready at the runway", "TOBT plus taxi time. Give either."),
        "ctot": ("CTOT", "The slot runs from 5 minutes before to 10 after."),
        "pinned_at": ("Pinned to", "It goes at exactly this time."),
        "gone_at": ("Gone at", "Its actual time. It then only holds back its followers."),
        "earliest": ("Not before", ""),
        "latest": ("Not after", ""),
        "slot_start": ("Slot start", "For a slot that is not a CTOT's."),
        "slot_end": ("Slot end", ""),
    }

    def __init__(self, data: Any, scenario: Scenario, flight: Flight | None) -> None:
        super().__init__(data)
        self.borrow(
            Flight,
            callsign="Callsign",
            movement="Movement",
            aircraft_type="Aircraft type",
            wake="Wake class",
            route="Route (SID)",
            speed_group="Speed group",
            destination="Destination",
            taxi_minutes="Taxi time, minutes",
            weight="Base weight",
            alpha="Its own delay exponent",
            cancelled="Cancelled",
        )
        self.fields["airline"] = forms.CharField(
            max_length=TEXT_LENGTH, required=False, help_text="Empty: from the callsign."
        )
        span = (flight.ready, flight.ready) if flight else selectors.typing_span(scenario)
        for name, (label, hint) in self.TIMES.items():
            self.fields[name] = TimeField(label, scenario.zone, span, help_text=hint)
        if flight:
            self.initial = {name: getattr(flight.data(), name) for name in self.fields}
            for field in self.fields.values():
                field.show_hidden_initial = True
        self.editing = flight is not None

    def clean(self) -> None:
        """Other bare times belong near the flight's own: ready at 2356, a CTOT of 0005 is next day."""
        if main := self.cleaned_data.get("tobt") or self.cleaned_data.get("ready"):
            for name in filter(self.cleaned_data.get, OTHER_TIMES):
                field = self.fields[name]
                assert isinstance(field, TimeField)
                field.span = (main, main)
                self.cleaned_data[name] = field.to_python(self.data[name])

    def values(self) -> dict[str, Any]:
        """Of an edit, only what this admin changed, so that it does not undo another's."""
        return {
            name: self.cleaned_data[name] for name in (self.changed_data if self.editing else self.fields)
        }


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


class ClosureForm(Form):
    def __init__(self, data: Any, scenario: Scenario) -> None:
        super().__init__(data)
        span = selectors.typing_span(scenario)
        self.fields["start"] = TimeField("From", scenario.zone, span, required=True)
        self.fields["end"] = self.end = TimeField("Until", scenario.zone, span, required=True)
        self.fields["reason"] = forms.CharField(max_length=120, required=False)

    def clean_start(self) -> datetime:
        start = self.cleaned_data["start"]
        self.end.span = (start, start)
        return start


class GrantForm(Form):
    airline = forms.ChoiceField()
    points = forms.IntegerField(
        min_value=-MOST_GRANTED, max_value=MOST_GRANTED, label="Points (− takes away)"
    )
    reason = forms.CharField(max_length=300)

    def __init__(self, data: Any, codes: list[str]) -> None:
        super().__init__(data)
        self.fields["airline"].choices = [(code, code) for code in codes]  # type: ignore[attr-defined]


class AirlineForm(Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.borrow(Airline, code="Code", name="Name")


class UserForm(Form):
    is_admin = forms.BooleanField(required=False, label="Airport admin: sees and manages everything")
    is_active = forms.BooleanField(required=False, initial=True, label="May log in and use tokens")
    airlines = forms.ModelMultipleChoiceField(
        Airline.objects.all(), required=False, widget=forms.CheckboxSelectMultiple, label="Works for"
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.borrow(User, username="Username")
        self.fields["username"].help_text = "Letters, digits and @ . + - _"
        self.order_fields(["username", "airlines"])


class TokenForm(Form):
    name = forms.CharField(max_length=100, label="What it is for")
    days = forms.IntegerField(
        min_value=1, max_value=3650, required=False, initial=90, label="Days valid (empty: for ever)"
    )
    read_only = forms.BooleanField(required=False, label="Read-only")


class AircraftTypeForm(Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.borrow(AircraftType, code="Type", icao="ICAO class", recat="RECAT-EU class")
