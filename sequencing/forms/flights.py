"""Adding or changing one flight."""

from typing import Any

from django import forms

from sequencing.forms.fields import Form, TimeField
from sequencing.models import Flight, Scenario
from sequencing.queries import selectors
from sequencing.runway.flights import OTHER_TIMES, TEXT_LENGTH


class FlightForm(Form):
    TIMES = {
        "tobt": ("TOBT", "Target off-block time."),
        "ready": ("Ready at the runway", "TOBT plus taxi time. Give either."),
        "ctot": ("CTOT", "The slot runs from 5 minutes before to 10 after."),
        "pinned_at": ("Pinned to", "It goes at exactly this time."),
        "off_at": ("Off-block at", "When it left its stand."),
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
        names, had = scenario.runways.names, flight.runways if flight else ()
        if names or (flight and flight.stand):
            self.borrow(Flight, stand="Stand")
        if len(names) > 1 or (names and had):
            self.fields["runways"] = forms.MultipleChoiceField(
                label="May use",
                choices=[
                    (name, name + " (removed)" * (name not in names))
                    for name in dict.fromkeys((*names, *had))
                ],
                required=False,
                widget=forms.CheckboxSelectMultiple,
                help_text="None ticked: any runway that takes it.",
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
