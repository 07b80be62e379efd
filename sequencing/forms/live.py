"""What is typed on the boards: a disruption, a request, an exception."""

from datetime import datetime, timedelta
from typing import Any

from django import forms

from sequencing.core import limits
from sequencing.forms.fields import Form, TimeField
from sequencing.forms.scenarios import runway_choice
from sequencing.models import Closure, Flight, Scenario, Spacing
from sequencing.runway.quotes import EARLIER, OFF_BY, SWAP, Ask
from sequencing.services import restrictions

SHUT, SLOW = "shut", "slow"


class DisruptionForm(Form):
    kind = forms.ChoiceField(
        choices=[(SHUT, "Shut it"), (SLOW, "Slow it")], widget=forms.RadioSelect, label="The runway"
    )
    minutes = forms.IntegerField(min_value=1, max_value=1440, label="For how many minutes")
    rate = forms.IntegerField(
        min_value=1, max_value=limits.SPACING_SECONDS, required=False, label="Movements an hour"
    )
    reason = forms.CharField(max_length=120, required=False, label="Reason, for the airlines")
    USUAL = {"kind": SHUT, "minutes": "30", "rate": "20"}

    def __init__(self, data: Any, scenario: Scenario) -> None:
        super().__init__(data or self.USUAL)
        self.scenario, now = scenario, scenario.now
        self.fields["start"] = TimeField("From", scenario.zone, (now, now + timedelta(hours=12)))
        self.fields["start"].widget.attrs["placeholder"] = "Now"
        self.fields.update(runway_choice(scenario))
        routes = (
            scenario.flights.exclude(route="").order_by("route").values_list("route", flat=True).distinct()
        )
        if choices := [(route, f"Route {route}") for route in routes]:
            self.fields["route"] = forms.ChoiceField(
                choices=[("", "All flights"), *choices], required=False, label="For"
            )

    def clean(self) -> None:
        if (
            self.cleaned_data.get("kind") == SLOW
            and not self.cleaned_data.get("rate")
            and "rate" not in self.errors
        ):
            self.add_error("rate", "Give the number of movements an hour.")

    def restriction(self) -> Closure | Spacing:
        given = self.cleaned_data
        start: datetime = given["start"] or self.scenario.now
        end = (start + timedelta(minutes=given["minutes"])).replace(second=0)
        where = {"runway": given.get("runway"), "reason": given["reason"]}
        if given["kind"] == SHUT:
            return restrictions.closure(self.scenario, start, end, **where)
        return restrictions.spacing(
            self.scenario, start, end, -(-3600 // given["rate"]), given.get("route"), **where
        )


def _by_label(flight: Flight) -> str:
    """Not "off by", which a dispatcher takes for off-block."""
    return "Land by" if flight.movement == "arrival" else "Take off by"


class AskForm(Form):
    """The kind of request follows from what is filled in."""

    most = forms.IntegerField(
        min_value=0, max_value=10**6, required=False, label="Others pay at most, minutes"
    )

    def __init__(
        self, data: Any, flight: Flight, others: list[tuple[int, str]], ahead: list[tuple[int, str]]
    ) -> None:
        super().__init__(data or {})
        self.flight = flight
        self.fields["by"] = TimeField(_by_label(flight), flight.scenario.zone, (flight.ready, flight.ready))
        self.fields["by"].widget.attrs |= {"placeholder": "As early as it can", "inputmode": "numeric"}
        self.fields["swap"] = forms.TypedChoiceField(
            choices=[("", "No swap"), *(others if data else ahead)],
            coerce=int,
            empty_value=None,
            required=False,
            label="Or swap with",
        )
        self.fields["swap"].widget.choices = [("", "No swap"), *ahead]
        self.fields["spare"] = forms.TypedMultipleChoiceField(choices=others, coerce=int, required=False)

    def ask(self) -> Ask:
        given = self.cleaned_data
        by = None if given["swap"] or not given["by"] else int(given["by"].timestamp())
        kind = SWAP if given["swap"] else OFF_BY if by else EARLIER
        most = None if given["most"] is None else 60 * given["most"]
        return Ask(kind, self.flight.pk, by, given["swap"], given["spare"], most)


class ExceptionForm(Form):
    reason = forms.CharField(
        max_length=300, widget=forms.TextInput({"placeholder": "Crew hours, a curfew, a medical case"})
    )

    def __init__(self, data: Any, flight: Flight, by: str = "") -> None:
        super().__init__(data, prefix="exception", initial={"by": by})
        self.fields["by"] = TimeField(
            _by_label(flight), flight.scenario.zone, (flight.ready, flight.ready), required=True
        )
        self.fields["by"].widget.attrs["inputmode"] = "numeric"
        self.order_fields(["by", "reason"])
