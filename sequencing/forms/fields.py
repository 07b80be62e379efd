"""What all forms share."""

from datetime import datetime, tzinfo
from typing import Any

from django import forms

from sequencing.files.days import Span, typed_time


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
