"""Airlines, users, invitations and tokens."""

from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.models import User

from sequencing.forms.fields import Form
from sequencing.models import Airline
from sequencing.models.accounts import MOST_TOKEN_DAYS

EXAMPLE_LIST = (
    "dispatch@united.example, UAL\nOps desk <ops@handler.example>, LH, Swiss\nduty@airport.example, admin"
)
USUAL_TOKEN_DAYS = 90


class LoginForm(AuthenticationForm):
    def clean_username(self) -> str:
        """Many usernames are mail addresses, which people type in any case."""
        typed = self.cleaned_data["username"]
        fits = User.objects.filter(username__iexact=typed).values_list("username", flat=True)
        return fits[0] if len(fits) == 1 else typed


class AirlineForm(Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.borrow(Airline, code="Code", name="Name")


class InviteForm(Form):
    people = forms.CharField(
        label="People and their airlines",
        strip=False,
        help_text="One person on each line, as typed or from a spreadsheet: a mail address or a name, then "
        "airlines by code or name, or “admin”.",
        widget=forms.Textarea(
            {"rows": 8, "placeholder": EXAMPLE_LIST, "autofocus": True, "spellcheck": "false"}
        ),
    )
    add_airlines = forms.BooleanField(required=False)


class UserForm(Form):
    name = forms.CharField(max_length=150, required=False)
    is_admin = forms.BooleanField(required=False, label="Airport admin: sees and manages everything")
    airlines = forms.ModelMultipleChoiceField(
        Airline.objects.all(), required=False, widget=forms.CheckboxSelectMultiple, label="Works for"
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.borrow(User, username="Username", email="Mail address")
        self.fields["username"].help_text = ""
        self.order_fields(["username", "name", "email", "airlines"])


class TokenForm(Form):
    name = forms.CharField(max_length=100, label="What it is for")
    days = forms.IntegerField(min_value=1, max_value=MOST_TOKEN_DAYS, required=False)
    read_only = forms.BooleanField(required=False, label="Read-only")

    def __init__(self, data: Any, longest: int | None) -> None:
        super().__init__(data, initial={"days": min(USUAL_TOKEN_DAYS, longest or USUAL_TOKEN_DAYS)})
        self.fields["days"].label = f"Days ({f'at most {longest:,}' if longest else 'empty: for ever'})"


class TokenLifeForm(Form):
    longest_days = forms.IntegerField(
        min_value=1, max_value=MOST_TOKEN_DAYS, required=False, label="Days (empty: no limit)"
    )
