"""Airlines, users and tokens."""

from typing import Any

from django import forms
from django.contrib.auth.models import User

from sequencing.forms.fields import Form
from sequencing.models import Airline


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
