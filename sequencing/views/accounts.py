"""Logging in, passwords and tokens, and the admin's page of airlines and users."""

from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.contrib.auth.models import User
from django.contrib.auth.views import LoginView
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache

from sequencing.forms.accounts import AirlineForm, TokenForm, UserForm
from sequencing.models import Airline
from sequencing.services import accounts
from sequencing.views.common import Request, faults_as_messages, faults_on, page, posted


class Login(LoginView):
    template_name = "accounts/login.html"
    redirect_authenticated_user = True

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(no_admin=not User.objects.filter(is_staff=True).exists(), **context)


@page("GET", "POST")
def password(request: Request) -> HttpResponse:
    form = PasswordChangeForm(request.user, posted(request))
    form.fields["new_password1"].help_text = "At least 8 characters, and not a common password."
    form.fields["new_password2"].help_text = ""
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        messages.success(request, "Your password is changed.")
        return redirect("home")
    return render(request, "accounts/password.html", {"form": form})


@never_cache
@page("GET", "POST")
def tokens(request: Request) -> HttpResponse:
    form, secret = TokenForm(posted(request)), None
    if form.is_valid():
        given = form.cleaned_data
        expiry = timezone.now() + timedelta(given["days"]) if given["days"] else None
        secret = accounts.create_token(request.user, given["name"], given["read_only"], expiry)
        form = TokenForm()
    return render(
        request, "accounts/tokens.html", {"form": form, "secret": secret, "tokens": request.user.tokens.all()}
    )


@page("POST")
def revoke_token(request: Request, pk: int) -> HttpResponse:
    accounts.revoke_token(token := get_object_or_404(request.user.tokens, pk=pk))
    messages.success(request, f"“{token.name}” is revoked.")
    return redirect("tokens")


@page("GET", "POST", admin=True)
def people(request: Request) -> HttpResponse:
    form = AirlineForm(posted(request))
    if form.is_valid():
        with faults_on(form):
            messages.success(request, f"{accounts.save_airline(Airline(), form.cleaned_data)} is added.")
            return redirect("people")
    users = User.objects.order_by("username").prefetch_related("airlines")
    context = {"form": form, "users": users, "airlines": Airline.objects.prefetch_related("staff")}
    return render(request, "accounts/people.html", context)


@page("GET", "POST", admin=True)
def airline(request: Request, code: str) -> HttpResponse:
    row = get_object_or_404(Airline, code=code)
    if "delete" in request.POST:
        with faults_as_messages(request):
            accounts.delete_airline(row)
            messages.success(request, f"{code} is deleted.")
        return redirect("people")
    form = AirlineForm(posted(request), initial={"code": row.code, "name": row.name})
    form.fields["code"].disabled = True
    if form.is_valid():
        with faults_on(form):
            messages.success(request, f"{accounts.save_airline(row, form.cleaned_data)} is saved.")
            return redirect("people")
    return render(request, "accounts/airline.html", {"form": form, "airline": row})


@never_cache
@page("GET", "POST", admin=True)
def user(request: Request, pk: int | None = None) -> HttpResponse:
    person = None if pk is None else get_object_or_404(User, pk=pk)
    if person and "reset" in request.POST:
        secret = accounts.reset_password(person)
        if person == request.user:
            update_session_auth_hash(request, person)
        return render(request, "accounts/new_password.html", {"person": person, "secret": secret})
    initial: dict[str, Any] = {"airlines": Airline.objects.filter(code=request.GET.get("airline", ""))}
    if person:
        initial = {"username": person.username, "is_admin": person.is_staff, "is_active": person.is_active}
        initial["airlines"] = person.airlines.all()
    form = UserForm(posted(request), initial=initial)
    if form.is_valid():
        with faults_on(form):
            if person is None:
                person, secret = accounts.create_user(form.cleaned_data)
                return render(request, "accounts/new_password.html", {"person": person, "secret": secret})
            messages.success(
                request, f"{accounts.save_user(person, form.cleaned_data, request.user)} is saved."
            )
            return redirect("people")
    return render(request, "accounts/user.html", {"form": form, "person": person})
